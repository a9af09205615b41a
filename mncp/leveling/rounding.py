"""Whole loads from a fractional plan, with nearly the same throughput on every node-day.

Rounding each leg by itself leaves each busy node-day a few loads out. The errors are mended on
running totals: a load that leaves one day sooner changes just two of those, one at each end of
its leg. So legs are the edges of a graph, and each error is passed along a shortest path.
"""

from typing import NamedTuple

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.leveling.board import Board, move
from mncp.leveling.compiled import RandomState, compiled, inner, random_below, signed
from mncp.network import Network

MOST_VISITS = 300  # node-days, in the search for one path


class Totals(NamedTuple):
    """By node-day: the throughput aimed at, and the plan's running total less that of the aims."""

    aim: Ints
    error: Ints
    capacity: Ints


class Paths(NamedTuple):
    """A breadth-first search. Each place in its queue has the move that led there."""

    seen_by: Ints  # by node-day: the last search to reach it
    day: Ints
    sign: Ints
    parent: Ints
    source: Ints


@compiled
def round_plan(loads: Ints, leg_start: Ints, fractional: Floats, random_state: RandomState) -> Ints:
    """Make whole loads of each leg."""
    plan = np.zeros(len(fractional), np.int64)
    for leg in range(len(loads)):
        # Running totals, not days, are rounded, so that a leg still sends exactly its loads.
        total, sent, fullest = (random_below(random_state, 1024) + 0.5) / 1024, 0, leg_start[leg]
        for departure in range(leg_start[leg], leg_start[leg + 1]):
            total += fractional[departure]
            plan[departure] = min(int(total), loads[leg]) - sent
            sent += plan[departure]
            if fractional[departure] > fractional[fullest]:
                fullest = departure
        plan[fullest] += loads[leg] - sent
    return plan


def mend_totals(board: Board, network: Network, traffic: Floats) -> None:
    """Bring the board's throughput to the fractional `traffic`, rounded within the bands."""
    aim = _aims(network.node_start, traffic, board.free, board.top)
    totals = Totals(aim, np.cumsum(board.throughput - aim), network.capacity)
    queue = (np.empty(MOST_VISITS, np.int64) for _ in range(4))
    _mend(board, totals, Paths(np.zeros(len(aim), np.int64), *queue))


@compiled
def _aims(node_start: Ints, traffic: Floats, low: Ints, high: Ints) -> Ints:
    aim = np.empty(len(traffic), np.int64)
    for node in range(len(node_start) - 1):
        first, last, owed = node_start[node], node_start[node + 1], 0.0
        for day in range(first, last):
            owed += traffic[day]
            aim[day] = max(min(max(int(np.rint(owed)), low[day]), high[day]), 0)
            owed -= aim[day]
        # What no later day had room for goes back, and at worst to the first.
        left = int(np.rint(owed))
        for day in range(last - 1, first - 1, -1):
            taken = max(min(max(aim[day] + left, low[day]), high[day]), 0) - aim[day]
            aim[day] += taken
            left -= taken
        aim[first] += left
    return aim


@compiled
def _mend(board: Board, totals: Totals, paths: Paths) -> None:
    search = 0
    for day in range(len(totals.error)):
        while totals.error[day]:
            search += 1
            sign = 1 if totals.error[day] > 0 else -1
            if not (
                _shift_aim(board, totals, day, sign) or _pass_on(board, totals, paths, day, search)
            ):
                break


@inner
def _shift_aim(board: Board, totals: Totals, day: int, sign: int) -> bool:
    """Take an error up by moving one load's aim between this day and the next, if that is free."""
    gains, loses = (day, day + 1) if sign > 0 else (day + 1, day)
    aim = totals.aim
    if aim[gains] >= board.top[gains] or aim[loses] <= board.free[loses]:
        return False
    if aim[gains] >= totals.capacity[gains] and aim[loses] <= totals.capacity[loses]:
        return False
    aim[gains] += 1
    aim[loses] -= 1
    totals.error[day] -= sign
    return True


@inner
def _pass_on(board: Board, totals: Totals, paths: Paths, start: int, search: int) -> bool:
    """Pass one unit of a node-day's error to where it cancels another, or can be taken up."""
    paths.day[0], paths.sign[0] = start, 1 if totals.error[start] > 0 else -1
    paths.seen_by[start], queued = search, 1
    for place in range(MOST_VISITS):
        if place == queued:
            break
        day, sign = paths.day[place], paths.sign[place]
        # Too many so far: a load of this day goes a day later. Too few: one of the next comes.
        leaves = day + (sign < 0)
        first = signed(board.user_start[leaves])
        count = signed(board.user_start[leaves + 1]) - first
        at = random_below(board.random_state, count)
        for _ in range(count):
            at = at + 1 if at + 1 < count else 0
            source = signed(board.users[first + at])
            if not board.plan[source] or not _adjacent(board, source, source + sign):
                continue
            earlier = min(source, source + sign)
            other = signed(board.leaving[earlier]) + signed(board.arriving[earlier]) - day
            if paths.seen_by[other] == search:
                continue
            # One place is always kept free, for the end of a path.
            paths.day[queued], paths.sign[queued] = other, -sign
            paths.parent[queued], paths.source[queued] = place, source
            if totals.error[other] * sign > 0 or _shift_aim(board, totals, other, -sign):
                return _follow(board, totals, paths, queued)
            if queued + 1 < MOST_VISITS:
                paths.seen_by[other] = search
                queued += 1
    return False


@inner
def _adjacent(board: Board, source: int, target: int) -> bool:
    """Whether two departures are of one leg, and a day apart."""
    return (
        0 <= target < len(board.plan)
        and board.leg[source] == board.leg[target]
        and board.departure[target] - board.departure[source] == target - source
    )


@inner
def _follow(board: Board, totals: Totals, paths: Paths, place: int) -> bool:
    """Make the moves of the path that ends at this place in the queue."""
    while place:
        source, parent = paths.source[place], paths.parent[place]
        if not board.plan[source]:  # another move of the path has taken that load
            return False
        sign = paths.sign[parent]
        move(board, source, source + sign)
        totals.error[paths.day[parent]] -= sign
        totals.error[paths.day[place]] -= sign
        place = parent
    return True
