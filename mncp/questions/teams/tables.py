"""Each mode's teams, fleet and plan, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.network import NO_LIMIT
from mncp.problem.problem import Problem
from mncp.problem.resources import placed_roster
from mncp.questions.teams.mode_problem import Goal, TeamPlan
from mncp.questions.teams.named_problem import NamedProblem
from mncp.questions.teams.stays import stays_of
from mncp.schedule.answers import of_teams
from mncp.schedule.holdups import schedule_to_go
from mncp.schedule.schedule import Orders, Schedule
from mncp.schedule.tours import NOWHERE, UNLISTED

TOTALS = {
    "mode": "str",
    "status": "str",
    **dict.fromkeys(["rate", "move_days", "teams_given", "fleet_given"], "Int64"),
    "late_load_days": "Int64",
    **dict.fromkeys(["weighted_lateness", "lateness_bound"], "float64"),
    **dict.fromkeys(["teams", "teams_bound", "fleet", "fleet_bound"], "Int64"),
    **dict.fromkeys(["moves", "moves_bound", "late_requirements", "most_days_late"], "Int64"),
    **dict.fromkeys(["last_day", "loads_beyond_cap", "loads_unhandled"], "Int64"),
    "binds": "str",
    **dict.fromkeys(["worth_of_a_team", "worth_of_a_vehicle"], "float64"),
    "stuck_at": "str",
    "seconds": "float64",
    "miles_per_day": "float64",
    "min_stay": "Int64",
    "keeps_orders": "boolean",
}
STAYS = {
    **{"team": "int64", "node": "str", "from_day": "int64", "to_day": "int64"},
    **{"team_name": "str", "travel_days": "int64", "loads": "int64"},
}
# Where both are used up, the one that is worth less than this part of the other does not bind.
LEAST_PART_THAT_BINDS = 0.05


class ResourcePlan(NamedTuple):
    """One mode's answer. Its plan has no rows if none was found."""

    named: NamedProblem
    plan: TeamPlan = TeamPlan()
    bounds: tuple[float, ...] = ()  # by goal
    worth_of_a_team: float = 0.0  # the lateness that one more would save, by the relaxation
    worth_of_a_vehicle: float = 0.0
    stuck_at: str | None = None  # a node that proves that there is no plan
    kept_teams: pd.DataFrame | None = None  # the numbers and names of the first tours, if ordered
    cut_short: bool = False
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class ResourcePlans:
    """Each frame is the warehouse's table of the same name."""

    resource_totals: pd.DataFrame
    resource_fleets: pd.DataFrame
    resource_shipments: pd.DataFrame
    team_stays: pd.DataFrame
    schedule: Schedule  # of the modes that have a plan

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: rows for name, rows in vars(self).items() if isinstance(rows, pd.DataFrame)}


def tabulate(
    problem: Problem, answers: Sequence[ResourcePlan], handling: pd.DataFrame
) -> ResourcePlans:
    """There is one answer for each mode. `handling` has each kind of asset's `handling_days`."""
    to_go = [_to_go(problem, found) for found in answers]
    figures = list(map(_figures, answers, to_go))

    def joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
        modes = [found.named.mode.name for found in answers]
        return pd.concat(tables, keys=modes, names=["mode"]).reset_index(0).reset_index(drop=True)

    totals = pd.DataFrame(figures, columns=list(TOTALS)).astype(TOTALS)
    fleets, stays = joined(list(map(_fleets, answers))), joined(list(map(_stays, answers)))
    shipments = joined([own.shipments.drop(columns="mode") for own in to_go])
    given = answers[0].named.resources
    orders = Orders(
        totals, fleets, stays, handling, given.places, placed_roster(given.postings, given.places)
    )
    schedule = of_teams(problem, shipments, orders)
    return ResourcePlans(totals, fleets, shipments, stays, schedule)


def _given(most: int) -> int | None:
    return most if most < NO_LIMIT else None


def _asked(named: NamedProblem) -> dict[str, Any]:
    teams, vehicles, given = named.problem.teams, named.problem.vehicles, named.resources
    return {
        "mode": named.mode.name,
        "rate": teams.rate or None,
        "move_days": given.move_days.get(named.mode.name, 0) if teams.rate else None,
        "miles_per_day": given.miles_per_day.get(named.mode.name),
        "min_stay": given.min_stay.get(named.mode.name),
        "teams_given": _given(teams.most),
        "fleet_given": _given(min(vehicles.most_in_all, int(vehicles.most.sum()))),
    }


def _figures(found: ResourcePlan, to_go: Schedule) -> dict[str, Any]:
    problem, plan, figures = found.named.problem, found.plan.loads, _asked(found.named)
    if plan.is_empty:
        status = "infeasible" if found.stuck_at else "no_plan"
        return figures | {"status": status, "stuck_at": found.stuck_at}
    standing, unhandled = problem.standing(found.plan), problem.unhandled(found.plan)
    lateness_bound = max(round(found.bounds[Goal.LATENESS] - problem.penalty * unhandled, 6), 0)
    beyond_cap = plan.loads[plan.day > problem.last_allowed[plan.leg]].sum()
    unproven = "time_limit" if found.cut_short else "feasible"
    figures |= to_go.lateness._asdict() | {
        "status": "optimal" if standing == found.bounds else unproven,
        # Beyond the cap, the bound is of a penalty and not of lateness.
        "lateness_bound": None if beyond_cap else lateness_bound,
        "fleet": standing[Goal.FLEET],
        "fleet_bound": found.bounds[Goal.FLEET],
        "loads_beyond_cap": beyond_cap,
        "loads_unhandled": unhandled,
        "seconds": found.seconds,
        "keeps_orders": None
        if found.named.resources.earlier is None
        else found.kept_teams is not None,
    }
    if problem.teams.rate:
        figures |= {
            "teams": standing[Goal.TEAMS],
            "teams_bound": found.bounds[Goal.TEAMS],
            "moves": standing[Goal.MOVES],
            "moves_bound": found.bounds[Goal.MOVES],
        }
    if to_go.lateness.late_load_days and not beyond_cap:
        figures |= _what_binds(found)
    return figures


def _what_binds(found: ResourcePlan) -> dict[str, Any]:
    """Those that are used up, and what one more of each is worth."""
    problem, fleet = found.named.problem, found.named.problem.fleet(found.plan.loads)
    figures: dict[str, Any] = {}
    worth_in_all = {}
    if len(found.plan.tours.member) == problem.teams.most:
        figures["worth_of_a_team"] = round(found.worth_of_a_team, 1)
        worth_in_all["teams"] = found.worth_of_a_team * max(problem.teams.most, 1)
    if fleet.sum() == problem.vehicles.most_in_all or (fleet == problem.vehicles.most).any():
        figures["worth_of_a_vehicle"] = round(found.worth_of_a_vehicle, 1)
        worth_in_all["fleet"] = found.worth_of_a_vehicle * fleet.sum()
    enough = LEAST_PART_THAT_BINDS * max(worth_in_all.values(), default=0)
    binding = [name for name, worth in worth_in_all.items() if worth >= enough]
    return figures | {"binds": "both" if len(binding) == 2 else next(iter(binding), None)}


def _fleets(found: ResourcePlan) -> pd.DataFrame:
    problem = found.named.problem
    rows = pd.DataFrame({"asset": found.named.assets, "vehicles": problem.fleet(found.plan.loads)})
    rows["given"] = pd.array([_given(most) for most in problem.vehicles.most], "Int64")
    return rows[:0] if found.plan.loads.is_empty else rows


def _to_go(whole: Problem, found: ResourcePlan) -> Schedule:
    """A node is full when it handles all that it can with the teams that it has."""
    problem = found.named.problem
    days = max(problem.days_of(found.plan.loads), problem.network.capacity.shape[1])
    room = problem.room(found.plan.tours, days)
    mode = found.named.mode._replace(
        network=problem.network._replace(capacity=room, limit=0 * room)
    )
    return schedule_to_go(whole, mode, found.plan.loads, np.zeros(len(mode.nodes), np.int64))


def _stays(found: ResourcePlan) -> pd.DataFrame:
    """A team's last stay lasts until the last load has arrived."""
    named, (loads, tours) = found.named, found.plan
    mode, problem, teams = named.mode, named.problem, named.problem.teams
    left = problem.above_capacity(loads)
    arrivals = np.append(
        loads.day + problem.network.transit[loads.leg], np.flatnonzero(left.any(axis=0))
    )
    rows = []
    for row, number, name in _named_tours(found):
        where, member = tours.where[row], tours.member[row]
        stays, before = stays_of(where), None
        last = max(int(arrivals.max()), stays[-1].from_day + teams.min_stay - 1)
        for node, first, last_day in [*stays[:-1], stays[-1]._replace(to_day=last)]:
            handled = np.minimum(left[node, first : last_day + 1], teams.rate)
            left[node, first : last_day + 1] -= handled
            travel = (
                named.days_from_home(member, node) if before is None else teams.travel[before, node]
            )
            days = mode.first_day + max(first, teams.today), mode.first_day + last_day
            if last_day >= teams.today:
                rows.append((number, mode.nodes[node], *days, name, travel, handled.sum()))
            before = node
    return pd.DataFrame(rows, columns=list(STAYS)).astype(STAYS)


def _named_tours(found: ResourcePlan) -> list[tuple[int, int, str]]:
    """Each one's row, number and name. New teams are numbered by the day that they begin."""
    tours, roster, kept = found.plan.tours, found.named.roster, found.kept_teams
    listed = roster[["number", "team"]].to_numpy().tolist()
    known = {row: listed[member] for row, member in enumerate(tours.member) if member != UNLISTED}
    known |= {} if kept is None else dict(enumerate(kept.to_numpy().tolist()))
    taken = {mark for team in (*listed, *known.values()) for mark in team}
    free = (n for n in count(1) if n not in taken and f"Team {n}" not in taken)
    for row in np.argsort((tours.where == NOWHERE).argmin(axis=1), kind="stable").tolist():
        if row not in known:
            known[row] = [number := next(free), f"Team {number}"]
    named = [(row, number, name) for row, (number, name) in known.items()]
    return sorted(named, key=lambda team: team[1])
