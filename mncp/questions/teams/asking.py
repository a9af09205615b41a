"""`mncp.resources`: the teams and the fleet of each mode."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from mncp.methods.leveling import Effort
from mncp.methods.options import Options
from mncp.methods.solution import Solution
from mncp.methods.solving import solve
from mncp.problem.guards import InputError
from mncp.problem.open_network import Plan, modes_to_plan
from mncp.problem.problem import Problem
from mncp.problem.resources import Resources, checked_places, checked_roster, handling_of
from mncp.questions.teams.best_tour import best_gain
from mncp.questions.teams.dispatch import dispatched
from mncp.questions.teams.keeping import Ordered
from mncp.questions.teams.method import ResourceSearch
from mncp.questions.teams.mode_problem import Goal, TeamPlan
from mncp.questions.teams.named_problem import NamedProblem
from mncp.questions.teams.params import PARAMS
from mncp.questions.teams.search import Search
from mncp.questions.teams.tables import ResourcePlan, ResourcePlans, tabulate
from mncp.schedule.queues import NEVER, Queues
from mncp.support.clock import Clock
from mncp.support.cores import Cores

START_SHARE = 0.1  # of the time limit, for the plan that leveling starts the search with


@dataclass(frozen=True)
class ResourceProblem:
    """One mode, with all that is needed to solve it in any process."""

    named: NamedProblem
    start: Plan
    options: Options

    def solve(self, last_goal: Goal = Goal.MOVES) -> ResourcePlan:
        """Take the goals in order, as far as that one."""
        if stuck_at := self._node_that_never_opens():
            return ResourcePlan(self.named, stuck_at=stuck_at)
        compile_loops()
        began, options = time.perf_counter(), self.options
        effort = Effort(options.seed, options.gap, Clock.start(options.time_limit), Cores(1))
        search = ResourceSearch(self.named.problem, effort)
        search.run(self.start, last_goal, Ordered.of(self.named))
        if search.plan.loads.is_empty:
            return ResourcePlan(self.named)
        return ResourcePlan(
            self.named,
            plan=search.plan,
            bounds=tuple(search.bound(goal) for goal in Goal),
            worth_of_a_team=search.worth_of_a_team,
            worth_of_a_vehicle=search.worth_of_a_vehicle,
            kept_teams=search.kept_teams,
            cut_short=search.cut_short,
            seconds=time.perf_counter() - began,
        )

    def _node_that_never_opens(self) -> str | None:
        """One whose cargo cannot all pass, even with every team."""
        network, teams = self.named.problem.network, self.named.problem.teams
        queues = Queues(network)
        for node, name in enumerate(self.named.mode.nodes):
            least = queues.least(node, 1)
            if least == NEVER or (teams.rate and least > teams.rate * teams.most):
                return str(name)
        return None


def resources(
    problem: Problem,
    *,
    rate: Mapping[str, int] | None = None,
    move_days: int | Mapping[str, int] = 0,
    miles_per_day: float | Mapping[str, float] | None = None,
    min_stay: int | Mapping[str, int] | None = None,
    nodes: pd.DataFrame | None = None,
    roster: pd.DataFrame | None = None,
    teams: Mapping[str, int] | None = None,
    fleet: Mapping[str, int] | None = None,
    handling_days: Mapping[str, float] | None = None,
    time_limit: float = 120,
    gap: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> ResourcePlans:
    """Find the least lateness, then the fewest teams, the least fleet and the fewest moves.

    If the problem has `max_late_days`, that caps how late any load is.

    Args:
        rate: By mode, the loads a day that one team adds. A mode with no rate has no teams, and
            gets whatever expansion its limits allow.
        move_days: The days that a team loses between two nodes, for all modes or by mode.
        miles_per_day: Likewise. A move loses a day more for each whole one of great circle.
        min_stay: Likewise. No stay has fewer days.
        nodes: The `latitude` and `longitude` of each `node`, for `miles_per_day`.
        roster: Each `team` that there is, with its `mode`, its `node` and its `available_day`.
        teams: By mode, the teams that there are.
        fleet: By mode or by kind of asset, the vehicles that there are.
        handling_days: As in `fleet`.
        time_limit: Seconds for each mode. `gap`, `seed` and `threads` are as in `solve`.
    """

    def by_mode(value: Any) -> Any:
        return (
            value
            if isinstance(value, Mapping)
            else dict.fromkeys(() if value is None else rate or {}, value)
        )

    given = Resources(
        rate or {},
        by_mode(move_days),
        teams or {},
        fleet or {},
        by_mode(miles_per_day),
        by_mode(min_stay),
        checked_places(nodes),
        checked_roster(roster),
    )
    handling = handling_of(problem.legs, handling_days)
    options = Options.checked(time_limit, gap, seed)
    if fault := next(given.faults(handling), None):
        raise InputError(fault)
    if not (named := named_problems(problem, given, handling)):
        raise InputError("All the cargo has gone, so there is nothing for teams or a fleet to do.")
    start = solve(problem, time_limit=START_SHARE * time_limit, seed=seed, threads=threads)
    problems = resource_problems(named, start, options)
    return tabulate(problem, Cores(threads).map(ResourceProblem.solve, problems), handling)


def named_problems(
    problem: Problem, given: Resources, handling: pd.DataFrame
) -> list[NamedProblem]:
    """One for each mode that has anything left to send. Raises `InputError`."""
    return [NamedProblem.of(problem, mode, given, handling) for mode in modes_to_plan(problem)]


def resource_problems(
    by_mode: list[NamedProblem], start: Solution, options: Options
) -> list[ResourceProblem]:
    """Each starts from its part of a solution of the same problem, if that has a plan."""
    schedule = start.schedule
    return [
        ResourceProblem(named, named.mode.plan_of(schedule.leg, schedule.rows), options)
        for named in by_mode
    ]


@cache
def compile_loops() -> None:
    """Run each inner loop once, so that no clock counts its compilation."""
    legs = pd.DataFrame({"requirement_id": ["R"], "port": "P", "destination": "D"}).assign(
        mode="road", asset="road", start_day=0, end_day=2, transit_days=1, loads=5
    )
    given = Resources(rate={"road": 1})
    own = NamedProblem.of(Problem.from_legs(legs), "road", given, handling_of(legs, None)).problem
    plan = dispatched(own.without_teams(), own.vehicles.most, TeamPlan())
    assert plan is not None
    search = Search(own, plan, own.vehicles.most, np.random.default_rng(0))
    search.add_teams(1)
    search.run(PARAMS.fitting, 1, Clock.start(np.inf))
    best_gain(own.teams, search.state.tables, 0.0)
