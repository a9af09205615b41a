"""A plan that keeps within given additions: each leg in turn takes the first days with room."""

import numpy as np

from mncp.arrays import Ints
from mncp.budgets.network import MOST_DAYS, OpenNetwork, Plan
from mncp.leveling.compiled import compiled, inner

NO_ROWS = Plan(*np.zeros((3, 0), np.int64))


def dispatch(
    network: OpenNetwork, added: Ints, wanted: Plan = NO_ROWS, order: Plan = NO_ROWS
) -> tuple[Plan, Ints]:
    """The plan, and each leg's loads that never find room.

    What fits of `wanted` leaves on its own day. Then loads take turns as they do in `order`.
    """
    latest = max(network.due.max(), network.start.max(), wanted.day.max(initial=0))
    days, first = int(latest + network.transit.max()) + 1, np.argsort(order.day, kind="stable")
    while True:
        days = min(2 * days, MOST_DAYS)
        free, left = network.room(added, days), network.loads.copy()
        # Legs at a node that shuts for good go before the others, whatever their due days.
        shuts = (np.arange(1, days + 1) * (free > 0)).max(axis=1)
        spare = np.minimum(shuts[network.port], shuts[network.destination] - network.transit)
        pressed = np.minimum(shuts[network.port], shuts[network.destination]) < days
        legs = np.argsort(np.where(pressed, spare, days), kind="stable")
        turns = np.append(order.leg[first], legs), np.append(order.loads[first], left[legs])
        # Each row either ends a turn or fills a node-day.
        most = min(len(wanted.leg) + len(turns[0]) + free.size, int(left.sum()))
        rows = Plan(*np.empty((3, most), np.int64))
        count = _dispatch(network, wanted, *turns, free, left, rows)
        shut_out = days > network.capacity.shape[1] and left[pressed].any()
        if not left.any() or days == MOST_DAYS or shut_out:
            return Plan(*(column[:count].copy() for column in rows)), left


@compiled
def _dispatch(
    network: OpenNetwork, wanted: Plan, legs: Ints, loads: Ints, free: Ints, left: Ints, rows: Plan
) -> int:
    row, day = 0, network.start.copy()
    for at in range(len(wanted.leg)):
        row = _send(
            network, wanted.leg[at], wanted.day[at], wanted.loads[at], free, left, rows, row
        )
    skip = np.zeros(free.shape, np.int64)  # the full days that are known to follow a full one
    for turn, leg in enumerate(legs):
        transit, later = network.transit[leg], max(left[leg] - loads[turn], 0)
        while left[leg] > later:
            leaves = _next_free(free, skip, network.port[leg], day[leg])
            day[leg] = _next_free(free, skip, network.destination[leg], leaves + transit) - transit
            if day[leg] + transit >= free.shape[1]:
                break
            row = _send(network, leg, day[leg], left[leg] - later, free, left, rows, row)
    return row


@inner
def _send(
    network: OpenNetwork,
    leg: int,
    day: int,
    most: int,
    free: Ints,
    left: Ints,
    rows: Plan,
    row: int,
) -> int:
    """Send as many loads as there is room for, and return the number of the next row."""
    port, destination = network.port[leg], network.destination[leg]
    arrives = day + network.transit[leg]
    loads = min(most, free[port, day], free[destination, arrives]) if arrives < free.shape[1] else 0
    if not loads:
        return row
    free[port, day] -= loads
    free[destination, arrives] -= loads
    left[leg] -= loads
    rows.leg[row], rows.day[row], rows.loads[row] = leg, day, loads
    return row + 1


@inner
def _next_free(free: Ints, skip: Ints, node: int, first: int) -> int:
    day = first
    while day < free.shape[1] and not free[node, day]:
        day += 1 + skip[node, day]
    if day > first:
        skip[node, first] = day - first - 1
    return day
