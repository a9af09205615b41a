"""The check of a run's scenarios."""

from collections.abc import Iterator

import pandas as pd

from mncp.schedule.built import with_built
from mncp.schedule.schedule import Schedule
from tasks.accept import Accepted
from tasks.questions import BASE_METHOD
from tasks.questions.scenarios import tables_of_plan, tables_on_base
from tasks.verify.differences import differences
from tasks.verify.questions.budget import worked_out_again
from warehouse.runs import StoredRun, records
from warehouse.schedules import kept_in_scenarios, of_method, of_scenario, scenario_run


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """Each scenario's own run must be in the warehouse, and have the figures given for it here."""
    for row in records(run["scenario_totals"].drop_duplicates("scenario")):
        name = row["scenario"]
        is_this_run = not row["scenario_run"]
        own = run if is_this_run else scenario_run(run, name)
        if own is None or own.row["scenario"] != name:
            yield f"scenario_totals: the run of {name} is not in the warehouse"
            continue
        if not is_this_run and own.row["status"] != row["status"]:
            yield f"scenario_totals: {name} is {row['status']}, but its run is not"
        method = BASE_METHOD if is_this_run else own.row["best_method"]
        nodes = own.of_method("node_totals", method)
        if len(nodes):
            expected = tables_of_plan(nodes, of_method(own, method))
            if row.get("late_cost") is None:  # it was stored before closings were
                del expected["scenario_closings"]
            yield from _differences(run, name, expected)
        if schedule := of_scenario(run, name):
            yield from _faults_on_base(run, name, schedule)


def _faults_on_base(run: StoredRun, name: str, schedule: Schedule) -> Iterator[str]:
    """With the additions that it keeps built, a scenario is a budget of nothing more."""
    built = with_built(schedule.problem, kept_in_scenarios(run))
    nothing_more = Schedule(name, built, schedule.rows)
    found = worked_out_again(
        built,
        run.where("scenario_lateness", scenario=name).assign(budget=0, step=1, seconds=0.0),
        lambda _: nothing_more,
        run.where("scenario_prices", scenario=name).assign(budget=0),
    )
    yield from _differences(run, name, tables_on_base(found))


def _differences(run: StoredRun, name: str, expected: dict[str, pd.DataFrame]) -> Iterator[str]:
    for table, rows in expected.items():
        stored = run.where(table, scenario=name)
        yield from differences(f"{table}, scenario {name}", stored, rows)
