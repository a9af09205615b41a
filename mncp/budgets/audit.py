"""Checks a budget's plan, additions and prices, given as tables, against its problem."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mncp.budgets.bound import proven_bound
from mncp.budgets.network import MOST_DAYS, Mode, Plan
from mncp.budgets.opening import Opening
from mncp.budgets.tables import Spent


def spent_of(
    mode: Mode,
    opening: Opening,
    row: dict[str, Any],
    nodes: pd.DataFrame,
    shipments: pd.DataFrame,
    prices: pd.DataFrame,
) -> Spent:
    """The answer behind one row of `budgets`, with the bound that its prices prove."""
    budget, step = int(row["budget"]), int(row["step"])
    if shipments.empty:
        return Spent(mode.name, budget, step, opening, seconds=row["seconds"])
    names = ["requirement_id", "asset"]
    known = pd.MultiIndex.from_frame(mode.legs[names])
    plan = Plan(
        np.asarray(known.get_indexer(pd.MultiIndex.from_frame(shipments[names])), np.int64),
        shipments["depart_day"].to_numpy(np.int64) - mode.first_day,
        shipments["loads"].to_numpy(np.int64),
    )
    added = nodes.groupby("node")["added"].sum().reindex(mode.nodes, fill_value=0)
    node, day = mode.nodes.get_indexer(pd.Index(prices["node"])), prices["day"] - mode.first_day
    # Any prices that are not negative prove some bound, so the others are simply left out.
    valid = (node >= 0) & day.between(0, 2 * MOST_DAYS) & (prices["price"] > 0)
    price = np.zeros((len(mode.nodes), day[valid].to_numpy().max(initial=0) + 1))
    price[node[valid], day[valid]] = prices.loc[valid, "price"]
    bound = proven_bound(mode.network, price, opening.least, budget, step)
    found = plan, added.to_numpy(np.int64), price, bound, row["status"] == "time_limit"
    return Spent(mode.name, budget, step, opening, *found, row["seconds"])


def faults_of(mode: Mode, spent: Spent) -> Iterator[str]:
    """Every way in which a plan breaks its budget, or fails to bring all the cargo."""
    network, plan, added = mode.network, spent.plan, spent.added
    if not len(plan.leg):
        if spent.opening.budget is not None and spent.budget >= spent.opening.budget:
            yield "it has no plan, though the budget opens every node"
        return
    if plan.leg.min() < 0 or plan.loads.min() <= 0:
        yield "a shipment has no loads, or is of no leg of this problem"
        return
    names = mode.legs["requirement_id"].to_numpy()
    outside = (plan.day < network.start[plan.leg]) | (plan.day > MOST_DAYS)
    if outside.any():
        yield f"{names[plan.leg[outside][0]]} leaves before its start day, or never"
        return
    for name in names[np.bincount(plan.leg, plan.loads, len(names)) < network.loads][:1]:
        yield f"{name} leaves cargo behind"
    if added.sum() > spent.budget or added.min() < 0 or (added % spent.step).any():
        yield "the nodes do not get whole crews that sum to at most the budget"
    expansion = network.expansion(plan)
    allowed = np.minimum(added[:, None], network.over(expansion.shape[1])[1])
    for node, day in np.argwhere(expansion > allowed)[:1]:
        yield f"{mode.nodes[node]} handles more than it can on day {mode.first_day + day}"
