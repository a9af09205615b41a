"""The rest of a briefing's courses of action: those with another margin than its own.

Its budgets and its teams give `nothing`, and `fixed` and `teams` with the margin of the settings.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from mncp import Problem, Solution, solve
from mncp.methods.options import Options
from mncp.problem.open_network import modes_to_plan
from mncp.schedule.answers import FIXED, TEAMS, course_name, kept_throughout, modes_with_plan
from mncp.schedule.schedule import Schedule
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.questions.base import Answer, Piece, Question, Solved, stacked
from tasks.questions.resources import TeamsAndFleet, given_resources
from tasks.solve import options_of

USUAL_MARGIN = 1  # day, where the settings have none


class Comparison(NamedTuple):
    """What every piece is of."""

    problem: Problem
    margin_days: int
    modes: pd.DataFrame


class Courses(Question):
    tables = (
        "course_modes",
        "course_shipments",
        "course_additions",
        "course_stays",
        "course_fleets",
    )

    def pieces(
        self, accepted: Accepted, base: Solution, settings: Settings
    ) -> list[Piece | Solved]:
        from mncp.questions.budgets.asking import budget_problems  # numba is slow to import

        margin, options = (
            0 if settings.solve.margin_days else USUAL_MARGIN,
            options_of(settings.solve),
        )
        problem, modes = base.problem.with_margin(margin), accepted.editable(settings).modes
        # If the teams are at fault, their own question says so.
        has_teams = bool(settings.teams) and not TeamsAndFleet().faults_in(accepted, settings)
        pieces = _teams(problem, accepted, settings, options) if has_teams else []
        if not (pieces and margin):  # beside teams, fixed capacity is shown with no margin only
            each_mode = budget_problems(
                problem, dict.fromkeys(modes_to_plan(problem), 0), 1, options
            )
            pieces += [Piece("plan course", f"{FIXED} {own.mode}", own.enough) for own in each_mode]
        return [Solved(Comparison(problem, margin, modes)), *pieces] if pieces else []

    def answer(self, base: Solution, results: list[Any]) -> Answer:
        from mncp.questions.budgets.tables import BudgetPlan  # numba is slow to import

        comparison, *plans = results
        fixed = [plan for plan in plans if isinstance(plan, BudgetPlan)]
        teams = [plan for plan in plans if not isinstance(plan, BudgetPlan)]
        found = [_of_fixed(comparison, fixed)] if fixed else []
        found += [_of_teams(comparison, teams)] if teams else []
        return answer_of(found, comparison.margin_days)


def answer_of(found: list[tuple[Schedule, pd.DataFrame]], margin_days: int) -> Answer:
    """The tables of some courses, each with the `status` of each `mode` that it had to plan."""
    parts = [
        {
            name: rows.assign(schedule=own.name)
            for name, rows in _tables(own, ends, margin_days).items()
        }
        for own, ends in found
    ]
    return Answer(stacked(parts), [schedule for schedule, _ in found])


def _teams(
    problem: Problem, accepted: Accepted, settings: Settings, options: Options
) -> list[Piece]:
    """A comparison needs only their count, so the search stops there."""
    from mncp.questions.teams.asking import named_problems, resource_problems
    from mncp.questions.teams.mode_problem import Goal

    given, modes = given_resources(accepted, settings), accepted.editable(settings).modes
    by_mode = named_problems(problem, given, modes)
    if not any(named.problem.teams.rate for named in by_mode):
        return []
    start = solve(
        problem, time_limit=options.time_limit, gap=settings.solve.gap, seed=options.seed, threads=1
    )
    return [
        Piece("plan course", f"{TEAMS} {own.named.mode.name}", partial(own.solve, Goal.TEAMS))
        for own in resource_problems(by_mode, start, options)
    ]


def _of_fixed(comparison: Comparison, plans: list[Any]) -> tuple[Schedule, pd.DataFrame]:
    from mncp.questions.budgets.tables import tabulate

    problem, name = comparison.problem, course_name(FIXED, comparison.margin_days)
    found = tabulate(problem, plans).plain()
    modes = modes_with_plan(problem, found.budgets)
    to_go = found.budget_shipments.drop(columns="budget")
    return kept_throughout(name, problem, modes, to_go, found.budget_nodes), found.budgets


def _of_teams(comparison: Comparison, plans: list[Any]) -> tuple[Schedule, pd.DataFrame]:
    from mncp.questions.teams.tables import tabulate

    found = tabulate(comparison.problem, plans, comparison.modes)
    name = course_name(TEAMS, comparison.margin_days)
    return replace(found.schedule, name=name), found.resource_totals


def _tables(schedule: Schedule, statuses: pd.DataFrame, margin: int) -> dict[str, pd.DataFrame]:
    tables = {
        "course_modes": statuses[["mode"]].assign(
            margin_days=margin,
            has_plan=statuses["mode"].isin(schedule.rules.modes or ()),
            cut_short=statuses["status"] == "time_limit",
        ),
        "course_shipments": schedule.still_to_go().shipments,
        "course_additions": schedule.additions,
    }
    if orders := schedule.rules.orders:
        tables |= {"course_stays": orders.team_stays, "course_fleets": orders.resource_fleets}
    return tables
