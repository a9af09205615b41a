"""Each node as a queue by itself, which is served best by taking the earliest due day first."""

import heapq

import numpy as np

from mncp.problem.open_network import NEVER_DAYS, OpenNetwork, whole_crews
from mncp.support.arrays import Floats, Ints
from mncp.support.compiled import compiled

NEVER = -1
MOST_SHARES = 2000  # in which a budget is handed out
RELEASE, DUE, LOADS = 0, 1, 2  # the columns of a job: one leg's loads at one of its nodes


class Queues:
    """What each node would suffer if no other node ever held a load up."""

    def __init__(self, network: OpenNetwork) -> None:
        self.network = network
        node = np.concatenate([network.port, network.destination])
        release = np.concatenate([network.start, network.start + network.transit])
        due = np.concatenate([network.due, network.due + network.transit])
        jobs = np.column_stack([release, np.maximum(due, 0), np.tile(network.loads, 2)])
        in_order = jobs[np.lexsort((release, node))]
        counts = np.bincount(node, minlength=network.node_count)
        self._jobs = np.split(in_order, np.cumsum(counts)[:-1])  # by node

    def lateness(self, node: int, added: int) -> int:
        """In load-days, or `NEVER`."""
        return self._serve(node, added)[0]

    def least(self, node: int, step: int) -> int:
        """The least addition with which all the node's loads get through, or `NEVER`."""
        if self.lateness(node, 0) != NEVER:
            return 0
        too_few = 0
        overbooked = max(-self.network.capacity[node].min(), 0)
        enough = int(whole_crews(self._jobs[node][:, LOADS].sum() + overbooked, step))
        if self.lateness(node, enough * step) == NEVER:
            return NEVER
        while enough - too_few > 1:
            crews = (too_few + enough) // 2
            if self.lateness(node, crews * step) == NEVER:
                too_few = crews
            else:
                enough = crews
        return enough * step

    def share_out(self, least: Ints, budget: int, step: int) -> Ints:
        """Hand the budget out in crews, each to the queue that it shortens most."""
        added = least.copy()
        share = step * (1 + budget // (step * MOST_SHARES))

        def bid(node: int) -> tuple[int, int]:
            """The change in the node's lateness with one more share, and the node."""
            return self.lateness(node, added[node] + share) - self.lateness(node, added[node]), node

        bids = sorted(map(bid, range(len(added))))  # a sorted list is a heap
        for _ in range((budget - added.sum()) // share):
            change, node = bids[0]
            if not change:
                break
            added[node] += share
            heapq.heapreplace(bids, bid(node))
        return added

    def prices(self, added: Ints) -> Floats:
        """By node and day, about what one more load of capacity would save in that queue."""
        by_node = [_prices(self._serve(node, amount)[1]) for node, amount in enumerate(added)]
        price = np.zeros((len(by_node), max(map(len, by_node))))
        for node, prices in enumerate(by_node):
            price[node, : len(prices)] = prices
        return price

    def _serve(self, node: int, added: int) -> tuple[int, Ints]:
        room = self.network.capacity[node] + np.minimum(self.network.limit[node], added)
        return _serve(self._jobs[node], np.maximum(room, 0))


@compiled
def _serve(jobs: Ints, room: Ints) -> tuple[int, Ints]:
    """The lateness, and for each day the earliest due day of the loads that are left waiting."""
    past_all = 0  # a due day later than any job's, which stands for an empty queue
    for job in range(len(jobs)):
        past_all = max(past_all, jobs[job, DUE] + 1)
    waiting = np.zeros(past_all + 1, np.int64)  # by due day
    first_due = np.empty(NEVER_DAYS, np.int64)
    job = 0
    due = past_all
    lateness = 0
    for day in range(NEVER_DAYS):
        while job < len(jobs) and jobs[job, RELEASE] == day:
            waiting[jobs[job, DUE]] += jobs[job, LOADS]
            due = min(due, jobs[job, DUE])
            job += 1
        free = room[min(day, len(room) - 1)]
        while due < past_all and (free or not waiting[due]):
            served = min(free, waiting[due])
            waiting[due] -= served
            free -= served
            lateness += served * max(day - due, 0)
            if not waiting[due]:
                due += 1
        first_due[day] = due if due < past_all else NEVER_DAYS
        if due == past_all and job == len(jobs):
            return lateness, first_due[: day + 1]
    return NEVER, first_due[:0]


@compiled
def _prices(first_due: Ints) -> Floats:
    """Room for one more load saves a day for each later day on which the queue is overdue."""
    price = np.zeros(len(first_due) + 1)
    overdue_until = -1
    for day in range(len(first_due) - 1, -1, -1):
        if first_due[day] <= max(day, overdue_until):
            price[day] = price[day + 1]
            if first_due[day] <= day:
                price[day] += 1
            overdue_until = max(day, overdue_until)
        else:
            overdue_until = -1
    return price
