"""Each mode's teams, fleet and plan, as tables. Every figure is computed here from the plan."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import NO_ROWS, Plan
from mncp.questions.teams.mode_problem import Goal
from mncp.questions.teams.named_problem import NamedProblem
from mncp.questions.teams.rosters import rosters
from mncp.schedule.holdups import shipments_of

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

    def tables(self) -> dict[str, pd.DataFrame]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def tabulate(answers: Sequence[ResourcePlan]) -> ResourcePlans:
    """There is one answer for each mode."""
    totals = [_asked(found.named) | _figures(found) for found in answers]

    def joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
        modes = [found.named.mode.name for found in answers]
        return pd.concat(tables, keys=modes, names=["mode"]).reset_index(0).reset_index(drop=True)

    return ResourcePlans(
        resource_totals=pd.DataFrame(totals, columns=list(TOTALS)).astype(TOTALS),
        resource_fleets=joined([_fleets(found) for found in answers]),
        resource_shipments=joined([_shipments(found) for found in answers]),
        team_stays=joined([_stays(found) for found in answers]),
    )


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


def _figures(found: ResourcePlan) -> dict[str, Any]:
    mode, problem, plan = found.named.mode, found.named.problem, found.plan
    if plan.is_empty:
        return {"status": "infeasible" if found.stuck_at else "no_plan", "stuck_at": found.stuck_at}
    network, standing = problem.network, problem.standing(plan)
    days_late, teams = network.days_late(plan), standing[Goal.TEAMS]
    beyond_cap = plan.loads[plan.day > problem.last_allowed[plan.leg]].sum()
    unproven = "time_limit" if found.cut_short else "feasible"
    figures = {
        "status": "optimal" if standing == found.bounds else unproven,
        "late_load_days": plan.loads @ days_late,
        "weighted_lateness": network.lateness(plan),
        # Beyond the cap, the bound is of a penalty and not of lateness.
        "lateness_bound": None if beyond_cap else found.bounds[Goal.LATENESS],
        "fleet": standing[Goal.FLEET],
        "fleet_bound": found.bounds[Goal.FLEET],
        "late_requirements": mode.legs["requirement_id"].iloc[plan.leg[days_late > 0]].nunique(),
        "most_days_late": days_late.max(),
        "last_day": mode.first_day + (plan.day + network.transit[plan.leg]).max(),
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
    if days_late.any() and not beyond_cap:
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


def _shipments(found: ResourcePlan) -> pd.DataFrame:
    """A node is full when it handles all that it can with the teams that it has."""
    problem = found.named.problem
    placed = problem.with_teams_placed(problem.teams_present(found.plan)).network
    mode = found.named.mode._replace(network=placed)
    return shipments_of(mode, found.plan, np.full(len(mode.nodes), NO_LIMIT))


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
