"""The search's rounds. Loads and teams in turn go where they cost least, and overloads get dearer.

A *place* is a node, or after those a kind of asset, whose room on a day is its fleet.
"""

from typing import NamedTuple

from mncp.problem.open_network import OpenNetwork
from mncp.problem.resources import Teams, Vehicles
from mncp.questions.teams.best_tour import NEVER, TIE, TourTables, longest_path, read_tour
from mncp.questions.teams.params import Weighting
from mncp.schedule.tours import NOWHERE, UNLISTED, Tours
from mncp.support.arrays import Floats, Ints
from mncp.support.compiled import RandomState, compiled, inner, random_below

HEAVIEST = 1e9  # weight
LIGHTEST = 1e-4
FINE = 1000  # sides of the die with which chances are taken


class State(NamedTuple):
    """A plan that sends every load, and may overload some places."""

    network: OpenNetwork
    teams: Teams
    vehicles: Vehicles  # with trips of no days, if the fleet does not count
    day_zero: Ints  # by leg: its departure on a day is numbered so much more than that day
    last: Ints  # by leg: the last day on which it may leave
    late_cost: Floats  # by departure
    penalty: float  # for a load on the road that is not handled
    capacity: Ints  # by day and node
    limit: Ints
    loads: Ints  # by departure
    tours: Tours
    present: Ints  # by day and node
    overload: Ints  # by day and place. Below 0 where there is room to spare
    weight: Floats  # by day and place
    shift: Floats  # by day and place
    tables: TourTables
    is_taken: Ints  # by team of the roster: 1 if it has a tour
    random: RandomState
    ordered: Ints  # by day, for the first teams: the node that each has orders for
    keeping_gain: float  # for each day on which a team keeps those


@compiled
def take_rounds(state: State, weighting: Weighting, legs: Ints, rounds: int) -> int:
    """Go on until nothing is overloaded, and return how many rounds that took."""
    for taken in range(1, rounds + 1):
        count = len(state.tours.member)
        first = random_below(state.random, max(count, 1))
        for turn in range(count):
            team = (first + turn) % count
            is_new = state.tours.where[team, -1] == NOWHERE
            if is_new or random_below(state.random, FINE) < FINE * weighting.rerouted:
                _reroute(state, weighting, team)
        for turn in range(len(legs)):
            other = turn + random_below(state.random, len(legs) - turn)
            legs[turn], legs[other] = legs[other], legs[turn]
            _level(state, weighting, legs[turn])
        if not _reweigh(state, weighting):
            return taken
    return rounds


@compiled
def cover(state: State, weighting: Weighting, first: int) -> int:
    """Give tours to the teams from `first` on, while one gains anything. Returns the next team."""
    for team in range(first, len(state.tours.member)):
        if _reroute(state, weighting, team) <= TIE:
            _post(state, team, -1)
            state.tours.where[team] = NOWHERE
            return team
    return len(state.tours.member)


@inner
def _cost(state: State, weighting: Weighting, day: int, place: int, more: int) -> float:
    """What so many more loads would add to a day's cost."""
    before = state.overload[day, place] + state.shift[day, place]
    before, after = max(before, 0.0), max(before + more, 0.0)
    square = weighting.square / max(state.teams.rate, 1)
    return float(
        state.weight[day, place] * (after - before) * (weighting.linear + square * (after + before))
    )


@inner
def _cost_of_loads(state: State, weighting: Weighting, leg: int, day: int, more: int) -> float:
    network, vehicles = state.network, state.vehicles
    cost = _cost(state, weighting, day, network.port[leg], more)
    cost += _cost(state, weighting, day + network.transit[leg], network.destination[leg], more)
    kind = state.present.shape[1] + vehicles.kind[leg]
    for away in range(day, day + vehicles.trip_days[leg]):
        cost += _cost(state, weighting, away, kind, more)
    return float(cost + more * state.late_cost[state.day_zero[leg] + day])


@inner
def _add_loads(state: State, leg: int, day: int, more: int) -> None:
    network, vehicles = state.network, state.vehicles
    state.loads[state.day_zero[leg] + day] += more
    state.overload[day, network.port[leg]] += more
    state.overload[day + network.transit[leg], network.destination[leg]] += more
    kind = state.present.shape[1] + vehicles.kind[leg]
    for away in range(day, day + vehicles.trip_days[leg]):
        state.overload[away, kind] += more


@inner
def _level(state: State, weighting: Weighting, leg: int) -> None:
    """Move a leg's loads from each day that is dear to the cheapest, twice as many each time."""
    first, zero = state.network.start[leg], state.day_zero[leg]
    last = state.last[leg] if weighting.may_be_later else state.network.due[leg]
    for day in range(first, last + 1):
        step = 1
        while state.loads[zero + day]:
            step = min(step, state.loads[zero + day])
            least = -_cost_of_loads(state, weighting, leg, day, -step) * (1 - TIE) - TIE
            if least <= 0:
                break
            _add_loads(state, leg, day, -step)
            cheapest = day
            for other in range(first, last + 1):
                if step * state.late_cost[zero + other] >= least:  # and later days are later still
                    break
                if other != day:
                    cost = _cost_of_loads(state, weighting, leg, other, step)
                    if cost < least:
                        least, cheapest = cost, other
            _add_loads(state, leg, cheapest, step)
            if cheapest == day and step == 1:
                break
            step = 1 if cheapest == day else 2 * step


@inner
def _room(state: State, day: int, node: int, teams: int) -> int:
    return int(state.capacity[day, node] + min(state.teams.rate * teams, state.limit[day, node]))


@inner
def _post(state: State, team: int, change: int) -> None:
    """Count a team in at its nodes, or out."""
    where, member = state.tours.where[team], state.tours.member[team]
    for day, node in enumerate(where):
        if node != NOWHERE:
            teams = state.present[day, node]
            before, after = _room(state, day, node, teams), _room(state, day, node, teams + change)
            state.overload[day, node] -= max(after, 0) - max(before, 0)
            state.present[day, node] += change
    if member != UNLISTED and where[-1] != NOWHERE:
        state.is_taken[member] += change


@inner
def _reroute(state: State, weighting: Weighting, team: int) -> float:
    """Give a team the best tour, with all else as it is. Returns what that tour gains."""
    teams, tables, where = state.teams, state.tables, state.tours.where[team]
    _post(state, team, -1)
    where[-1] = NOWHERE
    days, nodes = state.present.shape
    has_orders = team < len(state.ordered)
    for day in range(days):
        for node in range(nodes):
            gain = 0.0
            if (
                state.overload[day, node] + state.shift[day, node] > 0
                or state.capacity[day, node] < 0
            ):
                count = state.present[day, node]
                before, after = _room(state, day, node, count), _room(state, day, node, count + 1)
                gain = -_cost(state, weighting, day, node, max(before, 0) - max(after, 0))
                gain += state.penalty * (min(after, 0) - min(before, 0))
            if has_orders and state.ordered[team, day] == node:
                gain += state.keeping_gain
            tables.gain_before[day + 1, node] = tables.gain_before[day, node] + gain
    if has_orders:
        _find_own_starts(state, state.tours.member[team])
    may_be_unlisted = has_orders or not len(teams.home) or _find_starts(state)
    value = longest_path(teams, tables, weighting.move_cost)
    first = read_tour(teams, tables, where)
    if first >= 0 and not has_orders:
        node = where[first]
        member = _member_for(state, node, first, may_be_unlisted)
        state.tours.member[team] = member
        for day in range(teams.today if member == UNLISTED else teams.ready[member, node], first):
            where[day] = node  # it may as well be there already
    _post(state, team, 1)
    return value


@inner
def _find_starts(state: State) -> bool:
    """Any team that has no tour may take this one. Returns whether an unlisted one is left."""
    teams, tables, tours = state.teams, state.tables, state.tours
    unlisted = teams.most - len(teams.home)
    for team in range(len(tours.member)):
        unlisted -= tours.member[team] == UNLISTED and tours.where[team, -1] != NOWHERE
    for node in range(len(tables.first_at_home)):
        at_home, elsewhere = (teams.today if unlisted > 0 else NEVER), NEVER
        for member in range(len(teams.home)):
            if not state.is_taken[member]:
                elsewhere = min(elsewhere, teams.ready[member, node])
                if teams.home[member] == node:
                    at_home = min(at_home, teams.ready[member, node])
        tables.first_at_home[node], tables.first_elsewhere[node] = at_home, elsewhere
    return bool(unlisted > 0)


@inner
def _find_own_starts(state: State, member: int) -> None:
    """A team that has orders stays the team that it is."""
    teams, tables = state.teams, state.tables
    for node in range(len(tables.first_at_home)):
        first = teams.today if member == UNLISTED else teams.ready[member, node]
        is_at_home = member == UNLISTED or teams.home[member] == node
        tables.first_at_home[node] = first if is_at_home else NEVER
        tables.first_elsewhere[node] = first


@inner
def _member_for(state: State, node: int, day: int, may_be_unlisted: bool) -> int:
    """One that is at the node, or else an unlisted one, or else the last that can come in time."""
    teams, found = state.teams, UNLISTED
    for member in range(len(teams.home)):
        if not state.is_taken[member] and teams.ready[member, node] <= day:
            if teams.home[member] == node:
                return member
            if found == UNLISTED or teams.ready[member, node] > teams.ready[found, node]:
                found = member
    return UNLISTED if may_be_unlisted and day >= teams.today else found


@inner
def _reweigh(state: State, weighting: Weighting) -> bool:
    """Returns whether anything is overloaded."""
    is_overloaded = False
    days, places = state.overload.shape
    for day in range(days):
        for place in range(places):
            overload, before = state.overload[day, place], state.weight[day, place]
            weight = before * weighting.kept_part
            if overload > 0:
                is_overloaded = True
                chance = 0.5 + random_below(state.random, FINE) / FINE  # so that ties are broken
                weight += chance * (weighting.raised_by + weighting.raised_part * weight)
            weight = min(max(weight, LIGHTEST), HEAVIEST)
            state.weight[day, place] = weight
            if overload > 0 or state.shift[day, place]:
                shift = state.shift[day, place] * before / weight  # the price stays as it was
                state.shift[day, place] = max(shift + weighting.shift_step * overload, 0.0)
    return is_overloaded
