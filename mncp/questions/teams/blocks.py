"""The blocks of teams and fleets. Each node of the core must have every day from 0 on."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mncp.methods.mip.loads import Core, Key
from mncp.problem.network import NO_LIMIT
from mncp.problem.resources import Teams, Vehicles
from mncp.questions.teams.covers import Cover
from mncp.support.arrays import Ints, ranges


def add_ceilings(core: Core) -> None:
    """throughput ≤ capacity + max_expansion, for a model that has no `expansion`."""
    network = core.network
    ceiling = core.by_node_day(network.capacity + network.limit)

    def keep_limit(model: Any, node: int, day: int) -> Any:
        return core.throughput(node, day) <= ceiling[node, day]

    at_risk = [core.node_days[at] for at in np.flatnonzero(_most_expansion(core) > network.limit)]
    core.model.keep_limit = pyo.Constraint(at_risk, rule=keep_limit)


def add_teams(core: Core, teams: Teams) -> None:
    """throughput ≤ capacity + rate · teams[node, day], in whole teams.

    leaving[node, day] ≥ teams[node, day − 1] − teams[node, day]. On each day, the teams at nodes
    and those that left in the last `move_days` are at most `team_count`. Its costs are
    `team_count` and `stays`.
    """
    model, network = core.model, core.network
    nodes = range(network.node_count)
    days = range(len(core.node_days) // len(nodes))
    capacity = core.by_node_day(network.capacity)
    usable = np.minimum(_most_expansion(core), network.limit)
    rate = core.by_node_day(np.minimum(network.limit, teams.rate))

    def cover_by_teams(model: Any, node: int, day: int) -> Any:
        added = rate[node, day] * model.teams[node, day]
        return core.throughput(node, day) - added <= capacity[node, day]

    def track_leaving(model: Any, node: int, day: int) -> Any:
        if not day:
            return pyo.Constraint.Skip
        return model.leaving[node, day] + model.teams[node, day] - model.teams[node, day - 1] >= 0

    def share_teams(model: Any, day: int) -> Any:
        recent = range(max(day - teams.move_days, 0) + 1, day + 1)
        at_work = pyo.quicksum(model.teams[node, day] for node in nodes)
        moving = pyo.quicksum(model.leaving[node, left] for node in nodes for left in recent)
        return at_work + moving - model.team_count <= 0

    model.teams = pyo.Var(core.node_days, domain=pyo.NonNegativeIntegers)
    model.leaving = pyo.Var(core.node_days, domain=pyo.NonNegativeReals)
    model.team_count = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, _upper(teams.most)))
    may_need_teams = [core.node_days[at] for at in np.flatnonzero(usable)]
    model.cover_by_teams = pyo.Constraint(may_need_teams, rule=cover_by_teams)
    model.track_leaving = pyo.Constraint(core.node_days, rule=track_leaving)
    model.share_teams = pyo.Constraint(days, rule=share_teams)
    model.stays = pyo.Expression(
        expr=pyo.quicksum(_visitors(model, node, 0, days[-1]) for node in nodes)
    )


def add_covers(core: Core, rate: int, covers: Sequence[Cover]) -> None:
    """Cuts that hold for whole teams: a span's shortfall takes whole team-days, and whole teams.

    With nothing late they are Σ teams ≥ ⌈shortfall / rate⌉, and visitors ≥ ⌈shortfall / (rate ·
    days)⌉. A load that is handled after the span eases them, by mixed-integer rounding.
    """
    model, network = core.model, core.network
    model.covers = pyo.ConstraintList()
    loads = list(model.loads.values())

    def loads_within(cover: Cover) -> Any:
        """Those of the cover's legs that are handled in its span."""
        legs = cover.legs
        at_port = (cover.first <= network.port_day[legs]) & (network.port_day[legs] <= cover.last)
        opens = np.where(at_port, network.port_day[legs], network.destination_day[legs])
        first = network.leg_start[legs]
        end = np.minimum(first + cover.last + 1 - opens, network.leg_start[legs + 1])
        return pyo.quicksum(loads[at] for at in ranges(first, end - first).tolist())

    for cover in covers:
        (node, first), (_, last) = core.node_days[cover.first], core.node_days[cover.last]
        days = range(first, last + 1)
        put_off = int(network.loads[cover.legs].sum()) - loads_within(cover)
        team_days = pyo.quicksum(model.teams[node, day] for day in days)
        visitors = _visitors(model, node, first, last)
        for units, size in ((team_days, rate), (visitors, rate * len(days))):
            full, remainder = divmod(cover.shortfall, size)
            if remainder:
                model.covers.add(remainder * units + put_off >= remainder * (full + 1))


def add_fleet(core: Core, vehicles: Vehicles) -> None:
    """fleet[kind] ≥ the vehicles of that kind that are away, on each day. Its cost is `fleet_size`.

    trips[kind, length, day] sums the loads that leave on a day for a round trip of that length.
    It keeps each load to one row, in place of one for each day that it is away.
    """
    model = core.model
    kind_of, length_of = vehicles.kind.tolist(), vehicles.trip_days.tolist()
    leaving: dict[tuple[int, ...], list[Key]] = defaultdict(list)
    for leg, day in core.departures:
        leaving[kind_of[leg], length_of[leg], day].append((leg, day))
    days = len(core.node_days) // core.network.node_count
    under_way = defaultdict(list)
    for kind, length, left in leaving:
        for day in range(left, min(left + length, days)):
            under_way[kind, day].append((kind, length, left))
    already = vehicles.away_already(days).tolist()

    def count_trips(model: Any, *trip: int) -> Any:
        loads = pyo.quicksum(model.loads[departure] for departure in leaving[trip])
        return loads - model.trips[trip] == 0

    def cover_trips(model: Any, kind: int, day: int) -> Any:
        away = pyo.quicksum(model.trips[trip] for trip in under_way[kind, day])
        return away - model.fleet[kind] <= -already[kind][day]

    model.trips = pyo.Var(list(leaving), domain=pyo.NonNegativeReals)
    model.fleet = pyo.Var(
        range(len(vehicles.most)),
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, kind: (int(vehicles.least[kind]), _upper(int(vehicles.most[kind]))),
    )
    model.count_trips = pyo.Constraint(list(leaving), rule=count_trips)
    model.cover_trips = pyo.Constraint(list(under_way), rule=cover_trips)
    model.fleet_size = pyo.Expression(expr=pyo.quicksum(model.fleet.values()))
    if vehicles.most_in_all < NO_LIMIT:
        model.share_fleet = pyo.Constraint(expr=model.fleet_size <= vehicles.most_in_all)


def add_cap(core: Core, last_allowed: Ints) -> None:
    """beyond_cap = Σ days after the leg's last allowed day · loads[leg, day]."""
    model, last = core.model, last_allowed.tolist()
    terms = (
        (day - last[leg]) * model.loads[leg, day] for leg, day in core.departures if day > last[leg]
    )
    model.beyond_cap = pyo.Expression(expr=pyo.quicksum(terms))


def _visitors(model: Any, node: int, first: int, last: int) -> Any:
    """The teams that are at a node at any time in a span: those that leave, and those that stay."""
    left = pyo.quicksum(model.leaving[node, day] for day in range(first + 1, last + 1))
    return left + model.teams[node, last]


def _most_expansion(core: Core) -> Ints:
    """By node-day, what it would need if every leg sent all its loads on that day."""
    network = core.network
    return network.expansion(network.loads[network.legs_of_departures()])


def _upper(count: int) -> int | None:
    return count if count < NO_LIMIT else None
