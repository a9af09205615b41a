"""A plan within the teams and the vehicles: each leg in turn takes the first days it can have."""

from typing import NamedTuple

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.budgets.network import MOST_DAYS, NO_ROWS, OpenNetwork, Plan
from mncp.compiled import compiled, inner
from mncp.network import NO_LIMIT
from mncp.resourcing.haul import Haul, Teams, for_days
from mncp.resourcing.rosters import taken_up_by_node

WHOLE = 1e-4  # a number this near to a whole one is taken for it


class Schedule(NamedTuple):
    """A plan that is being filled in."""

    over: Ints  # by node and day: the loads above its capacity, which is below 0 while it has room
    limit: Ints  # by node and day
    taken_up: Ints  # by node and day: the teams that are there, or have just left
    busy: Ints  # by day: the sum of those
    idle: Ints  # by kind and day: the vehicles that are not away
    kind: Ints  # by leg
    trip_days: Ints  # by leg
    unsent: Ints  # by leg
    rows: Plan  # with room for as many as there can be


def dispatch(
    haul: Haul, fleet: Ints, wanted: Plan = NO_ROWS, placed: Ints | None = None
) -> Plan | None:
    """The plan, or None if some load never finds room.

    What fits of `wanted` leaves on its own day, with the teams that are `placed` by node and day.
    """
    network, vehicles = haul.network, haul.vehicles
    latest = max(network.due.max(), network.start.max(), wanted.day.max(initial=0))
    days = max(int(latest + vehicles.trip_days.max()), network.capacity.shape[1]) + 1
    left_before = None
    while True:  # with twice the days, until they are enough or bring no more
        days = min(2 * days, MOST_DAYS)
        capacity, limit = network.over(days)
        needed = for_days(haul.teams_needed(NO_ROWS), days)
        if placed is not None:
            needed = np.maximum(needed, for_days(placed, days))
        taken_up = taken_up_by_node(needed, haul.teams.move_days)
        most_rows = min(int(network.loads.sum()), 2 * len(network.loads) * days + len(wanted.leg))
        schedule = Schedule(
            over=-capacity,
            limit=limit,
            taken_up=taken_up,
            busy=taken_up.sum(axis=0),
            idle=fleet[:, None] - vehicles.away_already(days),
            kind=vehicles.kind,
            trip_days=vehicles.trip_days,
            unsent=network.loads.copy(),
            rows=Plan(*np.empty((3, most_rows), np.int64)),
        )
        count = _dispatch(network, haul.teams, wanted, _by_urgency(haul, days), schedule)
        left = int(schedule.unsent.sum())
        if not left:
            return Plan._make(column[:count].copy() for column in schedule.rows)
        if left == left_before or days == MOST_DAYS:
            return None
        left_before = left


def rounded_loads(leg: Ints, day: Ints, loads: Floats) -> Plan:
    """Rows to be wanted: the whole loads, and then one for each fraction, the largest first."""
    whole = np.floor(loads + WHOLE).astype(np.int64)
    fraction = loads - whole
    with_whole = np.flatnonzero(whole > 0)
    with_fraction = np.argsort(-fraction, kind="stable")[: np.count_nonzero(fraction > WHOLE)]
    rows = np.append(with_whole, with_fraction)
    return Plan(leg[rows], day[rows], np.append(whole[with_whole], np.ones_like(with_fraction)))


def fleet_to_try(haul: Haul, wanted: Floats | Ints) -> Ints:
    """By kind, the most that may be used. A mode's own count is shared out as `wanted` is."""
    vehicles = haul.vehicles
    if vehicles.most.sum() <= vehicles.most_in_all or vehicles.most_in_all == NO_LIMIT:
        return vehicles.most
    fleet = vehicles.least.copy()
    for _ in range(vehicles.most_in_all - int(fleet.sum())):
        fleet[np.argmax(np.where(fleet < vehicles.most, wanted / fleet, -1))] += 1
    return fleet


def _by_urgency(haul: Haul, days: int) -> Ints:
    """Legs at a node that shuts for good go first. The others go by their due days."""
    network = haul.network
    is_open = network.room(np.full(network.node_count, NO_LIMIT), days) > 0
    shuts = np.where(is_open, np.arange(1, days + 1), 0).max(axis=1)
    return np.argsort(np.minimum(shuts[network.port], shuts[network.destination]), kind="stable")


@compiled
def _dispatch(
    network: OpenNetwork, teams: Teams, wanted: Plan, legs: Ints, schedule: Schedule
) -> int:
    """Fill the schedule in, and return its number of rows."""
    rows = 0
    for at in range(len(wanted.leg)):
        leg, day = wanted.leg[at], wanted.day[at]
        rows = _send(network, teams, schedule, rows, leg, day, wanted.loads[at], False)
    for leg in legs:
        end = len(schedule.busy) - schedule.trip_days[leg] - teams.move_days
        # First on time with the teams that are in place, and then with any that can be had.
        for day in range(network.start[leg], min(network.due[leg] + 1, end)):
            rows = _send(network, teams, schedule, rows, leg, day, schedule.unsent[leg], False)
        day = network.start[leg]
        while schedule.unsent[leg] and day < end:
            rows = _send(network, teams, schedule, rows, leg, day, schedule.unsent[leg], True)
            day += 1
    return rows


@inner
def _send(
    network: OpenNetwork,
    teams: Teams,
    schedule: Schedule,
    row: int,
    leg: int,
    day: int,
    most: int,
    may_add_teams: bool,
) -> int:
    """Send as many loads as can go, and return the number of the next row."""
    port, destination = network.port[leg], network.destination[leg]
    arrives, back = day + network.transit[leg], day + schedule.trip_days[leg]
    over, limit, idle = schedule.over, schedule.limit, schedule.idle[schedule.kind[leg]]
    most = min(most, schedule.unsent[leg], limit[port, day] - over[port, day])
    most = min(most, limit[destination, arrives] - over[destination, arrives])
    for away in range(day, back):
        most = min(most, idle[away])

    loads = 0
    while loads < most:  # bisect for the most that the teams can handle
        more = (loads + most + 1) // 2
        at_port = _teams_for(teams, over[port, day] + more)
        at_destination = _teams_for(teams, over[destination, arrives] + more)
        fits = True
        for busy_day in range(day, min(arrives + teams.move_days + 1, len(schedule.busy))):
            new = _new_teams(teams, schedule, port, day, at_port, busy_day)
            new += _new_teams(teams, schedule, destination, arrives, at_destination, busy_day)
            if new and (not may_add_teams or schedule.busy[busy_day] + new > teams.most):
                fits = False
        if fits:
            loads = more
        else:
            most = more - 1
    if not loads:
        return row

    _handle(teams, schedule, port, day, loads)
    _handle(teams, schedule, destination, arrives, loads)
    for away in range(day, back):
        idle[away] -= loads
    schedule.unsent[leg] -= loads
    schedule.rows.leg[row] = leg
    schedule.rows.day[row] = day
    schedule.rows.loads[row] = loads
    return row + 1


@inner
def _teams_for(teams: Teams, over_capacity: int) -> int:
    return (max(over_capacity, 0) + teams.rate - 1) // teams.rate if teams.rate else 0


@inner
def _new_teams(
    teams: Teams, schedule: Schedule, node: int, day: int, needed: int, busy_day: int
) -> int:
    """How many more are taken up on `busy_day`, if a node needs so many on `day`."""
    if day <= busy_day <= day + teams.move_days:
        return int(max(needed - schedule.taken_up[node, busy_day], 0))
    return 0


@inner
def _handle(teams: Teams, schedule: Schedule, node: int, day: int, loads: int) -> None:
    schedule.over[node, day] += loads
    needed = _teams_for(teams, schedule.over[node, day])
    for busy_day in range(day, min(day + teams.move_days + 1, len(schedule.busy))):
        new = _new_teams(teams, schedule, node, day, needed, busy_day)
        schedule.taken_up[node, busy_day] += new
        schedule.busy[busy_day] += new
