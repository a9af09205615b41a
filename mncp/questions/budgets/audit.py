"""Checks a budget's plan, additions and prices, given as tables, against its problem."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mncp.problem.open_network import NEVER_DAYS, Mode
from mncp.questions.budgets.bound import proven_bound
from mncp.questions.budgets.crew_bound import crew_bound
from mncp.questions.budgets.opening import Opening
from mncp.questions.budgets.tables import BudgetPlan
from mncp.support.arrays import Floats


def plan_from_tables(
    mode: Mode,
    opening: Opening,
    row: dict[str, Any],
    nodes: pd.DataFrame,
    shipments: pd.DataFrame,
    prices: pd.DataFrame,
) -> BudgetPlan:
    """The answer behind one row of `budgets`, with the bound that its prices prove."""
    budget, step = int(row["budget"]), int(row["step"])
    found = BudgetPlan(mode.name, budget, step, opening, seconds=row["seconds"])
    if shipments.empty:
        return found
    by_node = nodes.groupby("node")["added"].sum().reindex(mode.nodes, fill_value=0)
    added, price = by_node.to_numpy(np.int64), _price_of(mode, prices)
    bound = proven_bound(mode.network, price, opening.least, budget, step)
    if (row["lower_bound"] or 0) > bound and opening.is_met_by(budget):
        bound = max(bound, crew_bound(mode.network, price, opening.least, added, budget, step))
    return found._replace(
        plan=mode.plan_of(shipments),
        added=added,
        price=price,
        bound=bound,
        cut_short=row["status"] == "time_limit",
    )


def _price_of(mode: Mode, prices: pd.DataFrame) -> Floats:
    node = mode.nodes.get_indexer(pd.Index(prices["node"]))
    day = prices["day"] - mode.first_day
    # Any prices that are not negative prove some bound, so the others are simply left out.
    valid = (node >= 0) & day.between(0, 2 * NEVER_DAYS) & (prices["price"] > 0)
    price = np.zeros((len(mode.nodes), day[valid].to_numpy().max(initial=0) + 1))
    price[node[valid], day[valid]] = prices.loc[valid, "price"]
    return price


def faults_of(mode: Mode, found: BudgetPlan) -> Iterator[str]:
    """Every way in which a plan breaks its budget, or fails to bring all the cargo."""
    network, plan, added = mode.network, found.plan, found.added
    if plan.is_empty:
        if found.opening.is_met_by(found.budget):
            yield "it has no plan, though the budget opens every node"
        return
    if plan.leg.min() < 0 or plan.loads.min() <= 0:
        yield "a shipment has no loads, or is of no leg of this problem"
        return
    names = mode.legs["requirement_id"].to_numpy()
    outside = (plan.day < network.start[plan.leg]) | (plan.day > NEVER_DAYS)
    if outside.any():
        yield f"{names[plan.leg[outside][0]]} leaves before its start day, or never"
        return

    short = np.bincount(plan.leg, plan.loads, len(names)) < network.loads
    if short.any():
        yield f"{names[short][0]} leaves cargo behind"
    if added.sum() > found.budget or added.min() < 0 or (added % found.step).any():
        yield "the nodes do not get whole crews that sum to at most the budget"
    expansion = network.expansion(plan)
    _, limit = network.over(expansion.shape[1])
    overloaded = np.argwhere(expansion > np.minimum(added[:, None], limit))
    if len(overloaded):
        node, day = overloaded[0]
        yield f"{mode.nodes[node]} handles more than it can on day {mode.first_day + day}"
