"""The check of a run's budgets."""

from collections.abc import Iterator

from mncp.budgets.audit import faults_of, plan_from_tables
from mncp.budgets.network import Mode
from mncp.budgets.opening import opening_of
from mncp.budgets.tables import tabulate
from tasks.accept import Accepted
from tasks.questions.budget import rows_of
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


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """Each plan must keep its budget, and every figure follow from the plans and the prices."""
    problem = stored_problem(run)
    answers = []
    broken = []
    for name, budgets in run["budgets"].groupby("mode"):
        mode = Mode.of(problem, str(name))
        opening = opening_of(mode.network, int(budgets["step"].iloc[0]))
        for row in records(budgets.sort_values("budget")):
            answer = plan_from_tables(
                mode,
                opening,
                row,
                nodes=rows_of(run, "budget_nodes", row),
                shipments=rows_of(run, "budget_shipments", row),
                prices=rows_of(run, "budget_prices", row),
            )
            answers.append(answer)
            broken += [
                f"budget {name} {answer.budget}: {fault}" for fault in faults_of(mode, answer)
            ]
    if broken:
        yield from broken
        return
    expected = tabulate(problem, answers).tables()
    for table, keys in KEYS.items():
        yield from differences(table, run[table], expected[table], keys)
