"""The check of a run's scenarios."""

from collections.abc import Iterator

import pandas as pd

from mncp.problem.changes.scenario import BASE
from mncp.questions.budgets.built import with_peaks_built
from tasks.accept import Accepted
from tasks.questions import BASE_METHOD
from tasks.questions.scenarios import tables_of_plan, tables_on_base
from tasks.verify.differences import differences
from tasks.verify.questions.budget import worked_out_again
from warehouse.problem import stored_problem
from warehouse.runs import StoredRun, records


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """Each scenario's own run must be in the warehouse, and have the figures given for it here."""
    for row in records(run["scenario_totals"].drop_duplicates("scenario")):
        name = row["scenario"]
        is_this_run = not row["scenario_run"]
        own = run.other(run.row["run_id"] if is_this_run else row["scenario_run"])
        if own is None or own.row["scenario"] != name:
            yield f"scenario_totals: the run of {name} is not in the warehouse"
            continue
        if not is_this_run and own.row["status"] != row["status"]:
            yield f"scenario_totals: {name} is {row['status']}, but its run is not"
        method = BASE_METHOD if is_this_run else own.row["best_method"]
        nodes = own.of_method("node_totals", method)
        if len(nodes):
            expected = tables_of_plan(nodes, own.of_method("shipments", method))
            if row.get("late_cost") is None:  # it was stored before closings were
                del expected["scenario_closings"]
            yield from _differences(run, name, expected)
        if len(_rows_of(run, "scenario_lateness", name)):
            yield from _faults_on_base(run, name, own)


def _faults_on_base(run: StoredRun, name: str, own: StoredRun) -> Iterator[str]:
    """With the base's additions built, a scenario is a budget of nothing more."""
    problem = with_peaks_built(stored_problem(own), _rows_of(run, "scenario_nodes", BASE))
    broken, found = worked_out_again(
        problem,
        budgets=_rows_of(run, "scenario_lateness", name).assign(budget=0, step=1, seconds=0.0),
        nodes=pd.DataFrame(columns=["mode", "budget", "node", "added"]),
        shipments=_rows_of(run, "scenario_shipments", name).assign(budget=0),
        prices=_rows_of(run, "scenario_prices", name).assign(budget=0),
    )
    yield from (f"scenario {name}, on the base's additions: {fault}" for fault in broken)
    if found:
        yield from _differences(run, name, tables_on_base(found))


def _differences(run: StoredRun, name: str, expected: dict[str, pd.DataFrame]) -> Iterator[str]:
    for table, rows in expected.items():
        yield from differences(f"{table}, scenario {name}", _rows_of(run, table, name), rows)


def _rows_of(run: StoredRun, table: str, scenario: str) -> pd.DataFrame:
    rows = run[table]
    return rows[rows["scenario"] == scenario] if len(rows) else rows
