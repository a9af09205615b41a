"""The bound on lateness that prices prove, over all days to come. docs/budgets.md has the proof."""

from math import ceil, floor

import numpy as np

from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import OpenNetwork
from mncp.schedule.prices import MARGIN
from mncp.support.arrays import Floats, Ints
from mncp.support.compiled import compiled


def proven_bound(network: OpenNetwork, price: Floats, least: Ints, budget: int, step: int) -> int:
    """`price` is by node and day, and 0 after its last day. Each node must get its `least`."""
    cheapest, _ = cheapest_days(network, price, 1.0, 0.0)
    paid = float(network.loads @ cheapest)
    days = price.shape[1]
    worth = (price * network.room(least, days)).sum()
    _, limit = network.over(days)
    spare_crews = (budget - int(least.sum())) // step
    worth += _most_worth(price, np.maximum(limit - least[:, None], 0), spare_crews, step)
    return as_bound(network, paid - worth, size=paid)


def as_bound(network: OpenNetwork, value: float, size: float) -> int:
    """A whole number that is safe, for a value that comes of sums of this size."""
    rounding_error = MARGIN + 1e-12 * size
    bound = max(value - rounding_error, 0)
    # With whole weights every plan's lateness is whole, and so the bound can be rounded up.
    return ceil(bound) if (network.weight % 1 == 0).all() else floor(bound + 2 * rounding_error)


def _most_worth(price: Floats, limit: Ints, crews: int, step: int) -> float:
    """The most that the crews can be worth. At each node, a crew is worth no more than the last."""
    # A crew's worth changes only where it reaches a day's limit, so each node's crews come in a
    # few runs of equal worth.
    worths, counts = [], []
    for prices, limits in zip(price, limit, strict=True):
        reached = np.unique(limits[limits < NO_LIMIT // 2]) // step
        run_starts = np.unique(np.concatenate([[0], reached, reached + 1]))
        usable = np.clip(limits - step * run_starts[:, None], 0, step)  # by run and day
        worths.append(usable @ prices)
        counts.append(np.diff(run_starts, append=run_starts[-1] + crews))
    worth, count = np.concatenate(worths), np.concatenate(counts)
    best_first = np.argsort(-worth)
    taken = np.diff(np.minimum(np.cumsum(count[best_first]), crews), prepend=0)
    return float(worth[best_first] @ taken)


@compiled
def cheapest_days(
    network: OpenNetwork, price: Floats, late_cost: float, margin: float
) -> tuple[Floats, Ints]:
    """For each leg: the least that a load can pay, and the last day within `margin` of that."""
    count, days = len(network.loads), price.shape[1]
    cheapest = np.empty(count)
    last = np.empty(count, np.int64)
    for leg in range(count):
        day = network.start[leg]
        cost_of_a_day = late_cost * network.weight[leg]
        least = np.inf
        # Once lateness alone costs more, no later day can be cheap enough.
        while cost_of_a_day * (day - network.due[leg]) <= least + margin:
            cost = cost_of_a_day * max(day - network.due[leg], 0)
            if day < days:
                cost += price[network.port[leg], day]
            if day + network.transit[leg] < days:
                cost += price[network.destination[leg], day + network.transit[leg]]
            least = min(least, cost)
            if cost <= least + margin:
                last[leg] = day
            day += 1
        cheapest[leg] = least
    return cheapest, last
