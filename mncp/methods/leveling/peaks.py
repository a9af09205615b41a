"""Each node's least whole peak: a bound that is stronger than the relaxation's."""

from typing import NamedTuple

import numpy as np

from mncp.problem.network import Network
from mncp.support.arrays import Ints
from mncp.support.compiled import compiled, inner


class Jobs(NamedTuple):
    """Each leg's loads at each of its two nodes, in order of the node-day that releases them."""

    first: Ints  # by node-day: the first job that it releases
    deadline: Ints  # by job: the last node-day on which it can be handled
    loads: Ints  # by job


def least_peaks(network: Network) -> Ints:
    """For each node, the lowest peak expansion that would do if no other node mattered."""
    release = np.concatenate([network.port_day, network.destination_day])
    deadline = release + np.tile(network.widths, 2) - 1
    order = np.argsort(release, kind="stable")
    first = np.searchsorted(release[order], np.arange(len(network.capacity) + 1))
    return _least_peaks(network, Jobs(first, deadline[order], np.tile(network.loads, 2)[order]))


@compiled
def _least_peaks(network: Network, jobs: Jobs) -> Ints:
    peaks = np.zeros(len(network.node_start) - 1, np.int64)
    waiting = np.zeros(len(network.capacity), np.int64)
    for node in range(len(peaks)):
        first_day, end_day = network.node_start[node], network.node_start[node + 1]
        # Bisect between nothing, and enough for all the node's loads at once.
        low, high = 0, 0
        for job in range(jobs.first[first_day], jobs.first[end_day]):
            high += jobs.loads[job]
        for day in range(first_day, end_day):
            high -= min(network.capacity[day], 0)
        while low < high:
            peak = (low + high) // 2
            if _fits(network, jobs, waiting, first_day, end_day, peak):
                high = peak
            else:
                low = peak + 1
        peaks[node] = low
    return peaks


@inner
def _fits(
    network: Network, jobs: Jobs, waiting: Ints, first_day: int, end_day: int, peak: int
) -> bool:
    """Serving the earliest deadline first fits the loads under a peak, if any order does.

    `waiting` is room to count the loads in, by their deadline.
    """
    waiting[first_day:end_day] = 0
    last_deadline = first_day
    for day in range(first_day, end_day):
        for job in range(jobs.first[day], jobs.first[day + 1]):
            waiting[jobs.deadline[job]] += jobs.loads[job]
            last_deadline = max(last_deadline, jobs.deadline[job])
        room = network.capacity[day] + min(peak, network.limit[day])
        if room < 0:  # in a region, where other legs have used the capacity
            return False
        deadline = day
        while room and deadline <= last_deadline:
            served = min(room, waiting[deadline])
            waiting[deadline] -= served
            room -= served
            deadline += 1
        if waiting[day]:
            return False
    return True
