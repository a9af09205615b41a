"""Each node as a queue by itself, which is served best by taking the earliest due day first."""

import heapq

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.budgets.network import MOST_DAYS, OpenNetwork
from mncp.leveling.compiled import compiled

NEVER = -1
MOST_SHARES = 2000  # in which a budget is handed out


class Queues:
    """What each node would suffer if no other node ever held a load up."""

    def __init__(self, network: OpenNetwork) -> None:
        self.network = network
        node = np.concatenate([network.port, network.destination])
        opens, due = (
            np.concatenate([day, day + network.transit]) for day in (network.start, network.due)
        )
        order = np.lexsort((opens, node))
        visits = np.column_stack([opens, np.maximum(due, 0), np.tile(network.loads, 2)])[order]
        self._visits = np.split(visits, np.cumsum(np.bincount(node))[:-1])

    def lateness(self, node: int, added: int) -> int:
        """In load-days, or `NEVER`."""
        return self._serve(node, added)[0]

    def least(self, node: int, step: int) -> int:
        """The least addition with which all the node's loads get through, or `NEVER`."""
        low, high = 0, -(-int(self._visits[node][:, 2].sum()) // step)
        if self.lateness(node, 0) != NEVER:
            return 0
        if self.lateness(node, high * step) == NEVER:
            return NEVER
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (
                (middle, high) if self.lateness(node, middle * step) == NEVER else (low, middle)
            )
        return high * step

    def share_out(self, least: Ints, budget: int, step: int) -> Ints:
        """Hand the budget out in crews, each to the queue that it shortens most."""
        added, size = least.copy(), step * (1 + budget // (step * MOST_SHARES))

        def offer(node: int) -> tuple[int, int]:
            return self.lateness(node, added[node] + size) - self.lateness(node, added[node]), node

        offers = sorted(map(offer, range(len(added))))
        for _ in range((budget - added.sum()) // size):
            change, node = offers[0]
            if not change:
                break
            added[node] += size
            heapq.heapreplace(offers, offer(node))
        return added

    def prices(self, added: Ints) -> Floats:
        """By node and day, about what one more load of capacity would save in that queue."""
        own = [_prices(self._serve(node, amount)[1]) for node, amount in enumerate(added)]
        price = np.zeros((len(own), max(map(len, own))))
        for row, prices in zip(price, own, strict=True):
            row[: len(prices)] = prices
        return price

    def _serve(self, node: int, added: int) -> tuple[int, Ints]:
        room = self.network.capacity[node] + np.minimum(self.network.limit[node], added)
        return _serve(self._visits[node], room)


@compiled
def _serve(visits: Ints, room: Ints) -> tuple[int, Ints]:
    """The lateness, and for each day the earliest due day of the loads that are left waiting."""
    none = 0
    for visit in range(len(visits)):
        none = max(none, visits[visit, 1] + 1)
    waiting, first_due = np.zeros(none + 1, np.int64), np.empty(MOST_DAYS, np.int64)
    visit, due, late = 0, none, 0
    for day in range(MOST_DAYS):
        while visit < len(visits) and visits[visit, 0] == day:
            waiting[visits[visit, 1]] += visits[visit, 2]
            due, visit = min(due, visits[visit, 1]), visit + 1
        free = room[min(day, len(room) - 1)]
        while due < none and (free or not waiting[due]):
            served = min(free, waiting[due])
            waiting[due] -= served
            free, late = free - served, late + served * max(day - due, 0)
            due += not waiting[due]
        first_due[day] = due if due < none else MOST_DAYS
        if due == none and visit == len(visits):
            return late, first_due[: day + 1]
    return NEVER, first_due[:0]


@compiled
def _prices(first_due: Ints) -> Floats:
    """Room for one more load saves a day for each later day on which the queue is overdue."""
    price, overdue_until = np.zeros(len(first_due) + 1), -1
    for day in range(len(first_due) - 1, -1, -1):
        if first_due[day] <= max(day, overdue_until):
            price[day] = price[day + 1] + (first_due[day] <= day)
            overdue_until = max(day, overdue_until)
        else:
            overdue_until = -1
    return price
