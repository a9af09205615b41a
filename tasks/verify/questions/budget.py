"""The check of a run's budgets."""

from collections.abc import Iterator

import pandas as pd

from mncp import Problem
from mncp.problem.open_network import Mode
from mncp.questions.budgets.audit import faults_of, plan_from_tables
from mncp.questions.budgets.opening import opening_of
from mncp.questions.budgets.tables import Budgets, tabulate
from tasks.accept import Accepted
from tasks.questions.budget import of_budget
from tasks.verify.differences import differences
from warehouse.problem import stored_problem
from warehouse.runs import StoredRun, records

# The columns that say which row a row is.
KEYS = {
    "budget_nodes": ["mode", "budget", "node"],
    "budget_shipments": ["mode", "budget", "requirement_id", "asset", "depart_day"],
    "budget_prices": ["mode", "budget", "node", "day"],
    "budgets": ["mode", "budget"],
    "budget_openings": ["node", "mode"],
}
SINCE_0_3 = ["weighted_lateness", "held_up_at"]  # columns that earlier releases did not store


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """Each plan must keep its budget, and every figure follow from the plans and the prices."""
    tables = (
        run[name] for name in ("budgets", "budget_nodes", "budget_shipments", "budget_prices")
    )
    broken, found = worked_out_again(stored_problem(run), *tables)
    yield from broken
    if found:
        for table, expected in found.tables().items():
            if run["budgets"].reindex(columns=["weighted_lateness"]).isna().all(axis=None):
                expected = expected.drop(columns=SINCE_0_3, errors="ignore")
            yield from differences(table, run[table], expected, KEYS[table])


def worked_out_again(
    problem: Problem,
    budgets: pd.DataFrame,
    nodes: pd.DataFrame,
    shipments: pd.DataFrame,
    prices: pd.DataFrame,
) -> tuple[list[str], Budgets | None]:
    """The faults of the stored plans. If they have none, also the tables that follow from them."""
    answers = []
    broken = []
    for name, rows in budgets.groupby("mode"):
        mode = Mode.of(problem, str(name))
        opening = opening_of(mode.network, int(rows["step"].iloc[0]))
        for row in records(rows.sort_values("budget")):
            own = (of_budget(table, row) for table in (nodes, shipments, prices))
            answer = plan_from_tables(mode, opening, row, *own)
            answers.append(answer)
            broken += [
                f"budget {name} {answer.budget}: {fault}" for fault in faults_of(mode, answer)
            ]
    return broken, None if broken else tabulate(problem, answers).plain()
