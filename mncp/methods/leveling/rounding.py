"""Whole loads from a fractional plan, with nearly the same throughput on every node-day.

Rounding each leg by itself leaves some node-days a few loads over, and others a few under. The
errors are mended on running totals, because a load that leaves one day sooner changes just two of
those, one at each end of its leg. So the legs are the edges of a graph, and an augmenting path
moves one load from a total that is too high to one that is too low.
"""

from typing import NamedTuple

import numpy as np

from mncp.methods.leveling.search_state import SearchState, incident_to, move
from mncp.problem.network import Network
from mncp.support.arrays import Floats, Ints
from mncp.support.compiled import RandomState, compiled, inner, random_below, signed

MOST_VISITS = 300  # node-days, in the search for one path


class Totals(NamedTuple):
    """By node-day: the throughput aimed at, and the plan's running total less that of the aims."""

    aim: Ints
    error: Ints
    capacity: Ints


class Paths(NamedTuple):
    """A breadth-first search. All but the first array are by place in its queue."""

    seen_by: Ints  # by node-day: the number of the last search to reach it
    day: Ints
    sign: Ints  # 1 if the day's total must fall, and -1 if it must rise
    parent: Ints  # the place from which this one was reached
    source: Ints  # the departure whose load moves on the way from there


@compiled
def round_plan(loads: Ints, leg_start: Ints, fractional: Floats, random_state: RandomState) -> Ints:
    """Make whole loads of each leg."""
    plan = np.zeros(len(fractional), np.int64)
    for leg in range(len(loads)):
        # Running totals, not days, are rounded, so that a leg still sends exactly its loads.
        total = (random_below(random_state, 1024) + 0.5) / 1024
        sent = 0
        fullest = leg_start[leg]
        for departure in range(leg_start[leg], leg_start[leg + 1]):
            total += fractional[departure]
            plan[departure] = min(int(total), loads[leg]) - sent
            sent += plan[departure]
            if fractional[departure] > fractional[fullest]:
                fullest = departure
        plan[fullest] += loads[leg] - sent  # the fractions may sum to a shade too little
    return plan


def mend_totals(state: SearchState, network: Network, traffic: Floats) -> None:
    """Bring the throughput to the fractional `traffic`, rounded between `free` and `ceiling`."""
    aim = _aims(network.node_start, traffic, state.free, state.ceiling)
    totals = Totals(aim, np.cumsum(state.throughput - aim), network.capacity)
    day, sign, parent, source = (np.empty(MOST_VISITS, np.int64) for _ in range(4))
    _mend(state, totals, Paths(np.zeros(len(aim), np.int64), day, sign, parent, source))


@compiled
def _aims(node_start: Ints, traffic: Floats, low: Ints, high: Ints) -> Ints:
    """Whole numbers near to the traffic and between `low` and `high`, with each node's sum kept."""
    aim = np.empty(len(traffic), np.int64)
    for node in range(len(node_start) - 1):
        first, end = node_start[node], node_start[node + 1]
        carried = 0.0
        for day in range(first, end):
            carried += traffic[day]
            aim[day] = _clipped(int(np.rint(carried)), low[day], high[day])
            carried -= aim[day]
        # What no later day had room for goes back, and at worst to the first.
        left = int(np.rint(carried))
        for day in range(end - 1, first - 1, -1):
            taken = _clipped(aim[day] + left, low[day], high[day]) - aim[day]
            aim[day] += taken
            left -= taken
        aim[first] += left
    return aim


@inner
def _clipped(loads: int, low: int, high: int) -> int:
    return max(min(max(loads, low), high), 0)


@compiled
def _mend(state: SearchState, totals: Totals, paths: Paths) -> None:
    search = 0
    for day in range(len(totals.error)):
        while totals.error[day]:
            search += 1
            sign = 1 if totals.error[day] > 0 else -1
            if _shift_aim(state, totals, day, sign):
                continue
            if not _augment(state, totals, paths, day, sign, search):
                break


@inner
def _shift_aim(state: SearchState, totals: Totals, day: int, sign: int) -> bool:
    """Take an error up by moving one load's aim between this day and the next, if that is free."""
    gains, loses = (day, day + 1) if sign > 0 else (day + 1, day)
    aim = totals.aim
    if aim[gains] >= state.ceiling[gains] or aim[loses] <= state.free[loses]:
        return False
    adds_expansion = aim[gains] >= totals.capacity[gains] and aim[loses] <= totals.capacity[loses]
    if adds_expansion:
        return False
    aim[gains] += 1
    aim[loses] -= 1
    totals.error[day] -= sign
    return True


@inner
def _augment(
    state: SearchState, totals: Totals, paths: Paths, start: int, start_sign: int, search: int
) -> bool:
    """Pass one unit of a node-day's error to where it cancels another, or can be taken up."""
    paths.day[0] = start
    paths.sign[0] = start_sign
    paths.seen_by[start] = search
    queued = 1
    for place in range(MOST_VISITS):
        if place == queued:
            break
        day, sign = paths.day[place], paths.sign[place]
        # Too many so far: a load of this day goes a day later. Too few: one of the next comes.
        first, count = incident_to(state, day if sign > 0 else day + 1)
        at = random_below(state.random_state, count)
        for _ in range(count):
            at = at + 1 if at + 1 < count else 0
            source = signed(state.incident[first + at])
            if not state.plan[source] or not _adjacent(state, source, source + sign):
                continue
            # The move changes the totals at both ends of the earlier departure. One end is `day`.
            earlier = min(source, source + sign)
            other = signed(state.leaving[earlier]) + signed(state.arriving[earlier]) - day
            if paths.seen_by[other] == search:
                continue
            paths.day[queued] = other
            paths.sign[queued] = -sign
            paths.parent[queued] = place
            paths.source[queued] = source
            if totals.error[other] * sign > 0 or _shift_aim(state, totals, other, -sign):
                return _follow(state, totals, paths, queued)
            if queued + 1 < MOST_VISITS:  # one place is always kept free, for the end of a path
                paths.seen_by[other] = search
                queued += 1
    return False


@inner
def _adjacent(state: SearchState, source: int, target: int) -> bool:
    """Whether two departures are of one leg, and a day apart."""
    return (
        0 <= target < len(state.plan)
        and state.leg[source] == state.leg[target]
        and state.departure[target] - state.departure[source] == target - source
    )


@inner
def _follow(state: SearchState, totals: Totals, paths: Paths, place: int) -> bool:
    """Make the moves of the path that ends at this place in the queue."""
    while place:
        source, parent = paths.source[place], paths.parent[place]
        if not state.plan[source]:  # another move of the path has taken that load
            return False
        sign = paths.sign[parent]
        move(state, source, source + sign)
        totals.error[paths.day[parent]] -= sign
        totals.error[paths.day[place]] -= sign
        place = parent
    return True
