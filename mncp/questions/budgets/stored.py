"""A stored budget's answer, with the bound that its stored prices prove."""

from typing import Any

import numpy as np
import pandas as pd

from mncp.problem.open_network import NEVER_DAYS, Mode
from mncp.questions.budgets.bound import proven_bound
from mncp.questions.budgets.crew_bound import crew_bound
from mncp.questions.budgets.opening import Opening
from mncp.questions.budgets.tables import BudgetPlan
from mncp.schedule.schedule import Schedule
from mncp.support.arrays import Floats


def plan_from_tables(
    mode: Mode,
    opening: Opening,
    row: dict[str, Any],
    schedule: Schedule | None,
    prices: pd.DataFrame,
) -> BudgetPlan:
    """The answer behind one row of `budgets`, with the bound that its prices prove."""
    budget, step = int(row["budget"]), int(row["step"])
    found = BudgetPlan(mode.name, budget, step, opening, seconds=row["seconds"])
    if schedule is None:
        return found
    by_node = schedule.additions.groupby("node")["loads"].sum().reindex(mode.nodes, fill_value=0)
    added, price = by_node.to_numpy(np.int64), _price_of(mode, prices)
    bound = proven_bound(mode.network, price, opening.least, budget, step)
    if (row["lower_bound"] or 0) > bound and opening.is_met_by(budget):
        bound = max(bound, crew_bound(mode.network, price, opening.least, added, budget, step))
    return found._replace(
        plan=mode.plan_of(schedule.leg, schedule.rows),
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
