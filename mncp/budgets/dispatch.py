"""A plan that keeps within given additions: each leg in turn takes the first days with room."""

from typing import NamedTuple

import numpy as np

from mncp.arrays import Ints, Mask
from mncp.budgets.network import MOST_DAYS, NO_ROWS, OpenNetwork, Plan
from mncp.compiled import compiled, inner


class Schedule(NamedTuple):
    """A plan that is being filled in."""

    free: Ints  # by node and day: the room that is left
    unsent: Ints  # by leg
    rows: Plan  # with room for as many as there can be


def dispatch(
    network: OpenNetwork, added: Ints, wanted: Plan = NO_ROWS, order: Plan = NO_ROWS
) -> tuple[Plan, Ints]:
    """The plan, and each leg's loads that never find room.

    What fits of `wanted` leaves on its own day. Then loads take turns as they do in `order`.
    """
    latest = max(network.due.max(), network.start.max(), wanted.day.max(initial=0))
    days = int(latest + network.transit.max()) + 1
    # Where not all of it fits, it is the lighter priorities that must give way.
    heaviest_first = np.argsort(-network.weight[wanted.leg], kind="stable")
    wanted = Plan._make(column[heaviest_first] for column in wanted)
    earliest_first = np.argsort(order.day, kind="stable")
    while True:  # with twice the days, until they are enough
        days = min(2 * days, MOST_DAYS)
        free = network.room(added, days)
        legs, at_closing_node = _legs_by_urgency(network, free)
        turn_legs = np.append(order.leg[earliest_first], legs)
        turn_loads = np.append(order.loads[earliest_first], network.loads[legs])

        # Each row either ends a turn or fills a node-day.
        most_rows = min(len(wanted.leg) + len(turn_legs) + free.size, int(network.loads.sum()))
        schedule = Schedule(free, network.loads.copy(), Plan(*np.empty((3, most_rows), np.int64)))
        count = _dispatch(network, wanted, turn_legs, turn_loads, schedule)

        unsent = schedule.unsent
        shut_out = days > network.capacity.shape[1] and unsent[at_closing_node].any()
        if not unsent.any() or days == MOST_DAYS or shut_out:
            return Plan._make(column[:count].copy() for column in schedule.rows), unsent


def _legs_by_urgency(network: OpenNetwork, free: Ints) -> tuple[Ints, Mask]:
    """Legs at a node that shuts for good go before the others, whatever their due days.

    The second result marks those legs.
    """
    days = free.shape[1]
    shuts = np.where(free > 0, np.arange(1, days + 1), 0).max(axis=1)  # by node: from which day
    port_shuts, destination_shuts = shuts[network.port], shuts[network.destination]
    at_closing_node = np.minimum(port_shuts, destination_shuts) < days
    too_late = np.minimum(port_shuts, destination_shuts - network.transit)
    return np.argsort(np.where(at_closing_node, too_late, days), kind="stable"), at_closing_node


@compiled
def _dispatch(
    network: OpenNetwork, wanted: Plan, turn_legs: Ints, turn_loads: Ints, schedule: Schedule
) -> int:
    """Fill the schedule in, and return its number of rows."""
    rows = 0
    for at in range(len(wanted.leg)):
        rows = _send(network, schedule, rows, wanted.leg[at], wanted.day[at], wanted.loads[at])

    free, unsent = schedule.free, schedule.unsent
    next_day = network.start.copy()  # by leg: no day before this has room
    full_after = np.zeros(free.shape, np.int64)  # the full days that are known to follow a full one
    for turn, leg in enumerate(turn_legs):
        transit = network.transit[leg]
        for_later_turns = max(unsent[leg] - turn_loads[turn], 0)
        while unsent[leg] > for_later_turns:
            leaves = _next_free(free, full_after, network.port[leg], next_day[leg])
            arrives = _next_free(free, full_after, network.destination[leg], leaves + transit)
            next_day[leg] = arrives - transit
            if arrives >= free.shape[1]:
                break
            rows = _send(network, schedule, rows, leg, next_day[leg], unsent[leg] - for_later_turns)
    return rows


@inner
def _send(network: OpenNetwork, schedule: Schedule, row: int, leg: int, day: int, most: int) -> int:
    """Send as many loads as there is room for, and return the number of the next row."""
    free, rows = schedule.free, schedule.rows
    port, destination = network.port[leg], network.destination[leg]
    arrives = day + network.transit[leg]
    if arrives >= free.shape[1]:
        return row
    loads = min(most, free[port, day], free[destination, arrives])
    if not loads:
        return row
    free[port, day] -= loads
    free[destination, arrives] -= loads
    schedule.unsent[leg] -= loads
    rows.leg[row] = leg
    rows.day[row] = day
    rows.loads[row] = loads
    return row + 1


@inner
def _next_free(free: Ints, full_after: Ints, node: int, first: int) -> int:
    """The node's first day with room, from `first` on."""
    day = first
    while day < free.shape[1] and not free[node, day]:
        day += 1 + full_after[node, day]
    if day > first:
        full_after[node, first] = day - first - 1
    return day
