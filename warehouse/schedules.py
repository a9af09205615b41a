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
from mncp.schedule.schedule import Orders, Schedule
from warehouse.problem import stored_problem
from warehouse.runs import StoredRun, records

Row = Mapping[str, Any]


def every_schedule(run: StoredRun) -> Iterator[Schedule]:
    """Those of its methods, its budgets, its teams and its scenarios."""
    for row in records(run["solutions"]):
        if row["objective"] is not None:
            yield of_method(run, row["method"])
    for row in records(run["budgets"]):
        if row["late_load_days"] is not None:
            yield of_budget(run, row)
    if len(run["resource_totals"]):
        yield of_teams(run)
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


def of_budgets(run: StoredRun, budgets: Sequence[Row]) -> Schedule:
    """Several modes together, each with one of its budgets."""
    nodes, shipments = (
        _rows_of(run, "budget_nodes", budgets),
        _rows_of(run, "budget_shipments", budgets),
    )
    # A mode that has no budget at all has sent everything already.
    others = set(run["budgets"]["mode"]) - {row["mode"] for row in budgets}
    modes = answers.modes_but(problem_of(run), others)
    return answers.kept_throughout("budgets", problem_of(run), modes, shipments, nodes)


def _rows_of(run: StoredRun, table: str, budgets: Sequence[Row]) -> pd.DataFrame:
    own = (run.where(table, mode=row["mode"], budget=row["budget"]) for row in budgets)
    return pd.concat(own, ignore_index=True)


def of_teams(run: StoredRun) -> Schedule:
    """That of its teams and its fleet."""
    orders = Orders(*(run[table] for table in Orders._fields))
    make = partial(answers.of_teams, problem_of(run), run["resource_shipments"], orders)
    return run.once("its teams", make)


def recommended(run: StoredRun) -> Schedule | None:
    """The run's own answer, as the view `schedules` marks it."""
    totals = run["resource_totals"]
    has_teams = run.kind == "resources" or totals["rate"].notna().any()
    if has_teams and len(totals) and totals["fleet"].notna().all():
        return of_teams(run)
    return of_need(run) if run.row["best_method"] else None


def scenario_run(run: StoredRun, scenario: str) -> StoredRun | None:
    """A scenario's own run, if it has one and that is at hand."""
    ids = run.where("scenario_totals", scenario=scenario)["scenario_run"].dropna()
    return run.once(f"run of {scenario}", lambda: run.other(ids.iloc[0]) if len(ids) else None)


def of_scenario(run: StoredRun, scenario: str) -> Schedule | None:
    """A scenario's with only the base's additions, if that was solved."""

    def make() -> Schedule | None:
        figures, own = (
            run.where("scenario_lateness", scenario=scenario),
            scenario_run(run, scenario),
        )
        if figures.empty or own is None:
            return None
        shipments = run.where("scenario_shipments", scenario=scenario).drop(columns="scenario")
        base = run.where("scenario_nodes", scenario=BASE)
        return answers.of_scenario(scenario, problem_of(own), figures, shipments, base)

    return run.once(f"scenario {scenario}", make)
