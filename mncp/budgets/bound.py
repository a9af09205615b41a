"""The bound on lateness that prices prove, over all days to come. docs/budgets.md has the proof."""

from math import ceil

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.budgets.network import OpenNetwork
from mncp.leveling.compiled import compiled
from mncp.network import NO_LIMIT
from mncp.prices import MARGIN


def proven_bound(network: OpenNetwork, price: Floats, least: Ints, budget: int, step: int) -> int:
    """`price` is by node and day, and 0 after its last day. Each node must get its `least`."""
    capacity, limit = network.over(price.shape[1])
    paid = network.loads @ cheapest_days(network, price, 1.0, 0.0)[0]
    worth = (price * (capacity + np.minimum(least[:, None], limit))).sum()
    spare = np.maximum(limit - least[:, None], 0)
    worth += _most_worth(price, spare, (budget - int(least.sum())) // step, step)
    return max(ceil(paid - worth - MARGIN - 1e-12 * paid), 0)


def _most_worth(price: Floats, limit: Ints, crews: int, step: int) -> float:
    """The most that the crews can be worth. At each node, a crew is worth no more than the last."""
    worths, counts = [], []
    for prices, limits in zip(price, limit, strict=True):
        # A crew's worth changes only where it reaches a day's limit.
        reached = np.unique(limits[limits < NO_LIMIT // 2]) // step
        firsts = np.unique(np.concatenate([[0], reached, reached + 1]))
        worths.append(np.clip(limits - step * firsts[:, None], 0, step) @ prices)
        counts.append(np.diff(firsts, append=firsts[-1] + crews))
    worth, count = np.concatenate(worths), np.concatenate(counts)
    order = np.argsort(-worth)
    taken = np.diff(np.minimum(np.cumsum(count[order]), crews), prepend=0)
    return float(worth[order] @ taken)


@compiled
def cheapest_days(
    network: OpenNetwork, price: Floats, late_cost: float, margin: float
) -> tuple[Floats, Ints]:
    """For each leg: the least that a load can pay, and the last day within `margin` of that."""
    count, days = len(network.loads), price.shape[1]
    least, last = np.empty(count), np.empty(count, np.int64)
    for leg in range(count):
        day, best = network.start[leg], np.inf
        while late_cost * (day - network.due[leg]) <= best + margin:
            cost = late_cost * max(day - network.due[leg], 0)
            if day < days:
                cost += price[network.port[leg], day]
            if day + network.transit[leg] < days:
                cost += price[network.destination[leg], day + network.transit[leg]]
            best = min(best, cost)
            if cost <= best + margin:
                last[leg] = day
            day += 1
        least[leg] = best
    return least, last
