"""The transportation problem of one node: which leg's loads have which of its days.

Solved by successive shortest paths, with the days' prices as potentials.
"""

from typing import NamedTuple

import numpy as np

from mncp.support.arrays import Floats, Ints, Mask
from mncp.support.compiled import compiled, inner

NO_DAY = -1


class Assignment(NamedTuple):
    """The loads that have a day so far. Each leg's are on its cheapest days, at these prices."""

    loads: Ints  # by leg and day
    free: Ints  # by day
    price: Floats  # by day


class Paths(NamedTuple):
    """A search for the cheapest way to fit one more load in, by pushing others to other days."""

    distance: Floats  # by day
    taker: Ints  # by day: the leg whose load would move to it
    unreached: Ints  # by day: its loads whose legs the search has not come to
    left_day: Ints  # by leg: the day that its load would leave
    reached: Mask  # by leg


@compiled
def day_prices(cost: Floats, loads: Ints, room: Ints) -> Floats:
    """The days' dual prices. `cost` is by leg and day. Loads that find no room are left out."""
    legs, days = cost.shape
    assigned = Assignment(np.zeros((legs, days), np.int64), room.copy(), np.zeros(days))
    paths = Paths(
        np.empty(days),
        np.empty(days, np.int64),
        np.empty(days, np.int64),
        np.empty(legs, np.int64),
        np.empty(legs, np.bool_),
    )
    for leg in range(legs):
        waiting = loads[leg]
        while waiting:
            for day in range(days):
                paths.distance[day] = np.inf
                paths.unreached[day] = room[day] - assigned.free[day]
            day = _nearest_free_day(cost, assigned, paths, leg)
            if day == NO_DAY:
                break
            waiting -= _augment(assigned, paths, leg, day, waiting)
    return assigned.price


@inner
def _nearest_free_day(cost: Floats, assigned: Assignment, paths: Paths, leg: int) -> int:
    """Dijkstra's method, which goes from a full day to the legs that have it."""
    for other in range(len(cost)):
        paths.reached[other] = False
    to_leg = 0.0
    while True:
        _reach(cost, assigned, paths, leg, to_leg)
        day = _nearest_day(assigned, paths)
        if day == NO_DAY or assigned.free[day]:
            return day
        leg = 0
        while paths.reached[leg] or not assigned.loads[leg, day]:
            leg += 1
        paths.left_day[leg] = day
        to_leg = paths.distance[day] - cost[leg, day] - assigned.price[day]


@inner
def _reach(cost: Floats, assigned: Assignment, paths: Paths, leg: int, to_leg: float) -> None:
    paths.reached[leg] = True
    for day in range(len(assigned.price)):
        distance = to_leg + cost[leg, day] + assigned.price[day]
        is_nearer = distance < paths.distance[day]
        paths.distance[day] = distance if is_nearer else paths.distance[day]
        paths.taker[day] = leg if is_nearer else paths.taker[day]
        paths.unreached[day] -= assigned.loads[leg, day]


@inner
def _nearest_day(assigned: Assignment, paths: Paths) -> int:
    """Of the days that have room or lead to a new leg. Among equals, one with room is taken."""
    nearest, least = NO_DAY, np.inf
    for day in range(len(assigned.price)):
        distance = paths.distance[day]
        if distance < least:
            if assigned.free[day] or paths.unreached[day]:
                nearest, least = day, distance
        elif distance == least and nearest != NO_DAY and assigned.free[day]:
            nearest = day
    return nearest


@inner
def _augment(assigned: Assignment, paths: Paths, source: int, free_day: int, most: int) -> int:
    """Move as many loads as the path to this day can take, and return that number."""
    for day in range(len(assigned.price)):
        assigned.price[day] += max(paths.distance[free_day] - paths.distance[day], 0.0)
    moved = min(most, assigned.free[free_day])
    leg = paths.taker[free_day]
    while leg != source:
        moved = min(moved, assigned.loads[leg, paths.left_day[leg]])
        leg = paths.taker[paths.left_day[leg]]

    assigned.free[free_day] -= moved
    day = free_day
    while True:
        leg = paths.taker[day]
        assigned.loads[leg, day] += moved
        if leg == source:
            return moved
        day = paths.left_day[leg]
        assigned.loads[leg, day] -= moved
