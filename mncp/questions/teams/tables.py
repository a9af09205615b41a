"""Each mode's teams, fleet and plan, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import NO_ROWS, Plan
from mncp.problem.problem import Problem
from mncp.questions.teams.mode_problem import Goal
from mncp.questions.teams.named_problem import NamedProblem
from mncp.questions.teams.rosters import rosters
from mncp.schedule.answers import of_teams
from mncp.schedule.holdups import schedule_to_go
from mncp.schedule.schedule import Orders, Schedule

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
}
# Where both are used up, the one that is worth less than this part of the other does not bind.
LEAST_PART_THAT_BINDS = 0.05


class ResourcePlan(NamedTuple):
    """One mode's answer. Its plan has no rows if none was found."""

    named: NamedProblem
    plan: Plan = NO_ROWS
    bounds: tuple[float, ...] = ()  # by goal
    worth_of_a_team: float = 0.0  # the lateness that one more would save, by the relaxation
    worth_of_a_vehicle: float = 0.0
    stuck_at: str | None = None  # a node that proves that there is no plan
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
    schedule = of_teams(problem, shipments, Orders(totals, fleets, stays, handling))
    return ResourcePlans(totals, fleets, shipments, stays, schedule)


def _given(count: int) -> int | None:
    return count if count < NO_LIMIT else None


def _asked(named: NamedProblem) -> dict[str, Any]:
    teams, vehicles = named.problem.teams, named.problem.vehicles
    return {
        "mode": named.mode.name,
        "rate": teams.rate or None,
        "move_days": teams.move_days if teams.rate else None,
        "teams_given": _given(teams.most),
        "fleet_given": _given(min(vehicles.most_in_all, int(vehicles.most.sum()))),
    }


def _figures(found: ResourcePlan, to_go: Schedule) -> dict[str, Any]:
    problem, plan, figures = found.named.problem, found.plan, _asked(found.named)
    if plan.is_empty:
        status = "infeasible" if found.stuck_at else "no_plan"
        return figures | {"status": status, "stuck_at": found.stuck_at}
    standing = problem.standing(plan)
    teams = standing[Goal.TEAMS]
    beyond_cap = plan.loads[plan.day > problem.last_allowed[plan.leg]].sum()
    unproven = "time_limit" if found.cut_short else "feasible"
    figures |= to_go.lateness._asdict() | {
        "status": "optimal" if standing == found.bounds else unproven,
        # Beyond the cap, the bound is of a penalty and not of lateness.
        "lateness_bound": None if beyond_cap else found.bounds[Goal.LATENESS],
        "fleet": standing[Goal.FLEET],
        "fleet_bound": found.bounds[Goal.FLEET],
        "loads_beyond_cap": beyond_cap,
        "loads_unhandled": found.named.unhandled,
        "seconds": found.seconds,
    }
    if problem.teams.rate:
        figures |= {
            "teams": teams,
            "teams_bound": found.bounds[Goal.TEAMS],
            "moves": standing[Goal.STAYS] - teams,
            "moves_bound": max(found.bounds[Goal.STAYS] - teams, 0),
        }
    if to_go.lateness.late_load_days and not beyond_cap:
        figures |= _what_binds(found)
    return figures


def _what_binds(found: ResourcePlan) -> dict[str, Any]:
    """Those that are used up, and what one more of each is worth."""
    problem, fleet = found.named.problem, found.named.problem.fleet(found.plan)
    figures: dict[str, Any] = {}
    worth_in_all = {}
    if problem.measure(found.plan, Goal.TEAMS) == problem.teams.most:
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
    rows = pd.DataFrame({"asset": found.named.assets, "vehicles": problem.fleet(found.plan)})
    rows["given"] = pd.array([_given(count) for count in problem.vehicles.most], "Int64")
    return rows[:0] if found.plan.is_empty else rows


def _to_go(whole: Problem, found: ResourcePlan) -> Schedule:
    """A node is full when it handles all that it can with the teams that it has."""
    problem = found.named.problem
    placed = problem.with_teams_placed(problem.teams_present(found.plan)).network
    mode = found.named.mode._replace(network=placed)
    return schedule_to_go(whole, mode, found.plan, np.full(len(mode.nodes), NO_LIMIT))


def _stays(found: ResourcePlan) -> pd.DataFrame:
    mode, problem = found.named.mode, found.named.problem
    teams = rosters(problem.teams_present(found.plan), problem.teams.move_days)
    rows = [
        (team, mode.nodes[stay.node], mode.first_day + stay.from_day, mode.first_day + stay.to_day)
        for team, stays in enumerate([] if found.plan.is_empty else teams, 1)
        for stay in stays
    ]
    types = {"team": "int64", "node": "str", "from_day": "int64", "to_day": "int64"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)
