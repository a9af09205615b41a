"""A stored run's schedules, as the view `schedules` lists them.

That of its advice is not here: its problem is the revised input, which is not stored.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from mncp.methods.solution import method_schedule
from mncp.problem.changes.scenario import BASE
from mncp.problem.problem import Problem
from mncp.schedule import answers
from mncp.schedule.answers import FIXED, KEPT, MENDED, NOTHING, TEAMS, course_name
from mncp.schedule.built import peaks_throughout, standing_additions
from mncp.schedule.schedule import Orders, Schedule
from warehouse.problem import stored_problem
from warehouse.run_row import BRIEF
from warehouse.runs import StoredRun, records

Row = Mapping[str, Any]
COURSES = (
    NOTHING,
    KEPT,
    MENDED,
    FIXED,
    TEAMS,
    course_name(FIXED, 1),
    course_name(TEAMS, 1),
)  # as briefed


def every_schedule(run: StoredRun) -> Iterator[Schedule]:
    """Those that have rows of their own: of methods, budgets, teams, courses and scenarios."""
    for row in records(run["solutions"]):
        if row["objective"] is not None:
            yield of_method(run, row["method"])
    for row in records(run["budgets"]):
        if row["late_load_days"] is not None:
            yield of_budget(run, row)
    if len(run["resource_totals"]):
        yield of_teams(run)
    for name in run["course_modes"]["schedule"].unique():
        yield of_course(run, name)
    for name in dict.fromkeys(row["scenario"] for row in records(run["scenario_lateness"])):
        if schedule := of_scenario(run, name):
            yield schedule


def problem_of(run: StoredRun) -> Problem:
    """The one that its schedules share."""
    return run.once("its problem", partial(stored_problem, run))


def of_method(run: StoredRun, method: str) -> Schedule:
    """Any method's that has a plan."""
    rows = run.where("shipments", method=method).drop(columns="method").reset_index(drop=True)
    return method_schedule(method, problem_of(run), rows, run.of_method("node_days", method))


def of_need(run: StoredRun) -> Schedule:
    """The best method's, of a run that has one."""
    return run.once("its need", partial(of_method, run, run.row["best_method"]))


def of_budget(run: StoredRun, budget: Row) -> Schedule:
    """That of one row of `budgets`."""
    nodes, shipments = (
        _rows_of(run, "budget_nodes", [budget]),
        _rows_of(run, "budget_shipments", [budget]),
    )
    return answers.of_budget(problem_of(run), budget, nodes, shipments)


def of_budgets(run: StoredRun, budgets: Sequence[Row], name: str = "budgets") -> Schedule:
    """Several modes together, each with one of its budgets."""
    nodes, shipments = (
        _rows_of(run, "budget_nodes", budgets),
        _rows_of(run, "budget_shipments", budgets),
    )
    # A mode that has no budget at all has sent everything already.
    planned = {row["mode"] for row in budgets if row["late_load_days"] is not None}
    others = set(run["budgets"]["mode"]) - planned
    modes = answers.modes_but(problem_of(run), others)
    return answers.kept_throughout(name, problem_of(run), modes, shipments, nodes)


def _rows_of(run: StoredRun, table: str, budgets: Sequence[Row]) -> pd.DataFrame:
    own = (run.where(table, mode=row["mode"], budget=row["budget"]) for row in budgets)
    return pd.concat(own, ignore_index=True)


def of_teams(run: StoredRun) -> Schedule:
    """That of its teams and its fleet."""
    orders, name = _orders(run), course_name(TEAMS, _margin_briefed(run))
    make = partial(answers.of_teams, problem_of(run), run["resource_shipments"], orders, name)
    return run.once("its teams", make)


def _orders(run: StoredRun) -> Orders:
    orders = Orders(*(run[table] for table in Orders._fields))
    return orders._replace(roster=run["team_postings"]) if len(run["team_postings"]) else orders


def _margin_briefed(run: StoredRun) -> int:
    """Only in a briefing does a name tell of the margin. An older run has no such setting."""
    has_setting = (run["settings"]["name"] == "solve.margin_days").any()
    return int(run.setting("solve.margin_days")) if run.kind == BRIEF and has_setting else 0


def of_course(run: StoredRun, name: str) -> Schedule:
    """A course that was planned for comparison."""
    modes, shipments, additions, stays, fleets = (
        run.where(f"course_{table}", schedule=name).drop(columns="schedule")
        for table in ("modes", "shipments", "additions", "stays", "fleets")
    )
    problem = problem_of(run).with_margin(int(modes["margin_days"].iloc[0]))
    planned = modes.loc[modes["has_plan"].astype(bool), "mode"]
    if not name.startswith(TEAMS):
        carried = answers.modes_but(problem, set(modes["mode"]) - set(planned))
        return answers.keeping(name, problem, carried, shipments, additions)
    # It was given the same teams and vehicles as the run's own.
    totals = modes[["mode"]].merge(run["resource_totals"], "left", "mode")
    totals["fleet"] = totals["mode"].map(fleets.groupby("mode")["vehicles"].sum())
    orders = _orders(run)._replace(resource_totals=totals, resource_fleets=fleets, team_stays=stays)
    return answers.of_teams(problem, shipments, orders, name)


def courses(run: StoredRun) -> dict[str, Schedule]:
    """Its courses of action, by name. Some may lack a mode, whose cargo never arrives."""

    def make() -> dict[str, Schedule]:
        found = [of_course(run, name) for name in run["course_modes"]["schedule"].unique()]
        if run.kind == BRIEF and len(run["budgets"]) and not run.questions()["budget"]["add"]:
            by_mode = run["budgets"].sort_values("budget").groupby("mode")
            least = by_mode.head(1)
            least = least.assign(
                budget=0, late_load_days=least["late_load_days"][least["budget"] == 0]
            )
            fixed = course_name(FIXED, _margin_briefed(run))
            found.append(of_budgets(run, records(least), NOTHING))
            found.append(of_budgets(run, records(by_mode.tail(1)), fixed))
        if run.kind == BRIEF and run["resource_totals"]["rate"].notna().any():
            found.append(of_teams(run))
        return {own.name: own for own in sorted(found, key=lambda own: COURSES.index(own.name))}

    return run.once("its courses", make)


def recommended(run: StoredRun) -> Schedule | None:
    """The first of these that brings all the cargo, as the view `schedules` marks it."""
    margin = _margin_briefed(run)
    choices = [courses(run).get(course_name(course, margin)) for course in (TEAMS, FIXED)]
    if run.kind == "resources" and len(run["resource_totals"]):
        choices = [of_teams(run)]
    for schedule in choices:
        if schedule and schedule.has_every_mode:
            return schedule
    return of_need(run) if run.row["best_method"] else None


def to_adopt(run: StoredRun, name: str) -> Schedule | None:
    """The schedule of this name, if it is one of `adoptable`."""
    if name not in adoptable(run):
        return None
    if name in set(run["solutions"]["method"]):
        return of_method(run, name)
    return courses(run).get(name) or of_teams(run)


def adoptable(run: StoredRun) -> list[str]:
    """The schedules that bring all of its cargo within the limits, and are orders in themselves."""
    methods = run["solutions"].query("status != 'over_limit'").dropna(subset="objective")["method"]
    others = [*courses(run).values(), *([of_teams(run)] if len(run["resource_totals"]) else [])]
    whole = [own.name for own in others if own.has_every_mode and own.name != KEPT]
    return list(dict.fromkeys([*whole, *methods]))


def recommends_need(run: StoredRun) -> bool:
    """Whether nothing is recommended in the place of its best method's schedule."""
    schedule = recommended(run)
    return schedule is None or schedule.name == run.row["best_method"]


def scenario_run(run: StoredRun, scenario: str) -> StoredRun | None:
    """A scenario's own run, if it has one and that is at hand."""
    ids = run.where("scenario_totals", scenario=scenario)["scenario_run"].dropna()
    return run.once(f"run of {scenario}", lambda: run.other(ids.iloc[0]) if len(ids) else None)


def kept_in_scenarios(run: StoredRun) -> pd.DataFrame:
    """The additions of a briefing's recommended course, or else the base's peaks throughout."""
    if len(names := run["scenario_lateness"]["kept_schedule"].dropna()):
        return standing_additions(courses(run)[names.iloc[0]])
    return peaks_throughout(run.where("scenario_nodes", scenario=BASE))


def of_scenario(run: StoredRun, scenario: str) -> Schedule | None:
    """A scenario's with only the additions that it keeps, if that was solved."""

    def make() -> Schedule | None:
        figures, own = (
            run.where("scenario_lateness", scenario=scenario),
            scenario_run(run, scenario),
        )
        if figures.empty or own is None:
            return None
        shipments = run.where("scenario_shipments", scenario=scenario).drop(columns="scenario")
        kept = kept_in_scenarios(run)
        return answers.of_scenario(scenario, problem_of(own), figures, shipments, kept)

    return run.once(f"scenario {scenario}", make)
