"""The one dispatcher: each leg in turn sends its loads on the first days with room."""

from typing import NamedTuple

import numpy as np

from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import NEVER_DAYS, NO_ROWS, OpenNetwork, Plan
from mncp.problem.resources import Teams, Vehicles
from mncp.schedule.tours import Postings, Tours, nearest_team, send_team
from mncp.support.arrays import Ints, Mask
from mncp.support.compiled import compiled, inner


class Pool(NamedTuple):
    """The teams and the vehicles that a load must wait for as well."""

    teams: Teams
    tours: Tours  # a row for each team, with what is settled of its tour
    vehicles: Vehicles
    fleet: Ints  # by kind of asset

    @classmethod
    def none(cls, network: OpenNetwork) -> "Pool":
        """No teams are needed, and no vehicle is ever away."""
        by_leg, one_kind = np.zeros_like(network.loads), np.zeros(1, np.int64)
        vehicles = Vehicles(by_leg, by_leg, one_kind[:, None], one_kind, one_kind, NO_LIMIT)
        return cls(Teams.none(), Tours.none(), vehicles, one_kind)


class Bookings(NamedTuple):
    """A plan that is being filled in, and what it has left."""

    rows: Plan  # with room for as many as there can be
    unsent: Ints  # by leg
    free: Ints  # by node and day: the room that is left
    free_at_capacity: Ints  # likewise, once today's capacity is full. Any more takes teams
    postings: Postings
    vehicles: Vehicles
    idle: Ints  # by kind and day: the vehicles that are not away


def dispatch(
    network: OpenNetwork, added: Ints, wanted: Plan = NO_ROWS, order: Plan = NO_ROWS
) -> tuple[Plan, Ints]:
    """The plan within these additions by node, and each leg's loads that never find room.

    What fits of `wanted` leaves on its own day. Then loads take turns as they do in `order`.
    """
    plan, bookings = _booked(network, added, wanted, order, Pool.none(network))
    return plan, bookings.unsent


def dispatch_with(network: OpenNetwork, pool: Pool, wanted: Plan) -> tuple[Plan, Tours] | None:
    """The same within a pool, with the teams' tours. None if some load never finds room."""
    unlimited = np.full(network.node_count, NO_LIMIT)
    plan, bookings = _booked(network, unlimited, wanted, NO_ROWS, pool)
    return None if bookings.unsent.any() else (plan, bookings.postings.finished())


def _booked(
    network: OpenNetwork, added: Ints, wanted: Plan, order: Plan, pool: Pool
) -> tuple[Plan, Bookings]:
    latest = max(network.due.max(), network.start.max(), wanted.day.max(initial=0))
    longest_trip = max(network.transit.max(), pool.vehicles.trip_days.max())
    days = int(max(latest, pool.tours.where.shape[1]) + longest_trip) + pool.teams.longest_wait
    earliest_first = np.argsort(order.day, kind="stable")
    left_before = None
    while True:  # with twice the days, until they are enough or bring no more
        days = min(2 * days, NEVER_DAYS)
        bookings = _empty_bookings(network, added, pool, days, len(wanted.leg) + len(order.leg))
        legs, at_closing_node = _legs_by_urgency(network, bookings.free)
        turn_legs = np.append(order.leg[earliest_first], legs)
        turn_loads = np.append(order.loads[earliest_first], network.loads[legs])
        count = _dispatch(network, wanted, turn_legs, turn_loads, bookings)
        unsent, left = bookings.unsent, int(bookings.unsent.sum())
        past_last_change = days > network.capacity.shape[1]
        stuck = past_last_change and (left == left_before or unsent[at_closing_node].any())
        if not left or stuck or days == NEVER_DAYS:
            return Plan._make(column[:count].copy() for column in bookings.rows), bookings
        left_before = left if past_last_change else None


def _empty_bookings(
    network: OpenNetwork, added: Ints, pool: Pool, days: int, given_rows: int
) -> Bookings:
    free = network.room(added, days)
    # A row ends a turn or fills a node-day, unless it is the pool that runs out.
    most_rows = given_rows + len(network.loads) + free.size
    if pool.vehicles.trip_days.any():
        most_rows += 2 * len(network.loads) * days
    return Bookings(
        rows=Plan(*np.empty((3, min(most_rows, int(network.loads.sum()))), np.int64)),
        unsent=network.loads.copy(),
        free=free,
        free_at_capacity=free - network.over(days)[0],
        postings=Postings.of(pool.teams, pool.tours, network.node_count, days),
        vehicles=pool.vehicles,
        idle=pool.fleet[:, None] - pool.vehicles.away_already(days),
    )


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
    network: OpenNetwork, wanted: Plan, turn_legs: Ints, turn_loads: Ints, bookings: Bookings
) -> int:
    """Fill the bookings in, and return their number of rows."""
    rows = 0
    for at, leg in enumerate(wanted.leg):
        rows = _send(network, bookings, rows, leg, wanted.day[at], wanted.loads[at], False)

    free, unsent = bookings.free, bookings.unsent
    next_day = network.start.copy()  # by leg: no day before this has room
    full_after = np.zeros(free.shape, np.int64)  # the full days that are known to follow a full one
    for turn, leg in enumerate(turn_legs):
        transit = network.transit[leg]
        for_later = max(unsent[leg] - turn_loads[turn], 0)
        if (
            bookings.postings.teams.rate
        ):  # first on time with the teams in place, then with any to be had
            for day in range(network.start[leg], network.due[leg] + 1):
                rows = _send(network, bookings, rows, leg, day, unsent[leg] - for_later, False)
        while unsent[leg] > for_later:
            leaves = _next_free(free, full_after, network.port[leg], next_day[leg])
            arrives = _next_free(free, full_after, network.destination[leg], leaves + transit)
            if arrives >= free.shape[1]:
                break
            day = arrives - transit
            rows = _send(network, bookings, rows, leg, day, unsent[leg] - for_later, True)
            next_day[leg] = day + 1 if unsent[leg] > for_later else day
    return rows


@inner
def _send(
    network: OpenNetwork,
    bookings: Bookings,
    row: int,
    leg: int,
    day: int,
    most: int,
    may_add_teams: bool,
) -> int:
    """Send as many loads as can go, and return the number of the next row."""
    free, idle = bookings.free, bookings.idle[bookings.vehicles.kind[leg]]
    port, destination = network.port[leg], network.destination[leg]
    arrives, back = day + network.transit[leg], day + bookings.vehicles.trip_days[leg]
    if max(arrives, back) >= free.shape[1]:
        return row
    loads = min(most, bookings.unsent[leg], free[port, day], free[destination, arrives])
    for away in range(day, back):
        loads = min(loads, idle[away])
    if bookings.postings.teams.rate and loads > 0:
        if may_add_teams:
            _bring_teams(bookings, port, day, destination, arrives, loads)
        loads = min(loads, _staffed(bookings, port, day), _staffed(bookings, destination, arrives))
    if loads <= 0:
        return row

    free[port, day] -= loads
    free[destination, arrives] -= loads
    for away in range(day, back):
        idle[away] -= loads
    bookings.unsent[leg] -= loads
    bookings.rows.leg[row] = leg
    bookings.rows.day[row] = day
    bookings.rows.loads[row] = loads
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


@inner
def _bring_teams(
    bookings: Bookings, port: int, day: int, destination: int, arrives: int, loads: int
) -> None:
    """One after another, to whichever end can handle fewer, if that lets more loads go."""
    postings = bookings.postings
    while True:
        at_port = _staffed(bookings, port, day)
        at_destination = _staffed(bookings, destination, arrives)
        if min(at_port, at_destination) >= loads:
            return
        node, when = (port, day) if at_port <= at_destination else (destination, arrives)
        team = nearest_team(postings, node, when)
        needs_both = at_destination <= max(at_port, 0)
        if team < 0 or (needs_both and nearest_team(postings, destination, arrives) < 0):
            return
        send_team(postings, team, node, when)


@inner
def _staffed(bookings: Bookings, node: int, day: int) -> int:
    """How many more loads a node can handle with the teams that it has."""
    over_capacity = bookings.free_at_capacity[node, day] - bookings.free[node, day]
    return int(bookings.postings.teams.rate * bookings.postings.present[node, day] - over_capacity)
