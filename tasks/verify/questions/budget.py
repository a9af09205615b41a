"""The check of a run's budgets."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from mncp import Problem
from mncp.problem.open_network import Mode
from mncp.questions.budgets.opening import opening_of
from mncp.questions.budgets.stored import plan_from_tables
from mncp.questions.budgets.tables import Budgets, tabulate
from mncp.schedule.schedule import Schedule
from tasks.accept import Accepted
from tasks.verify.differences import differences
from warehouse.runs import StoredRun, records
from warehouse.schedules import Row, of_budget, problem_of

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
    """Every figure must follow from the schedules and the prices."""
    schedule_of = partial(of_budget, run)
    found = worked_out_again(problem_of(run), run["budgets"], schedule_of, run["budget_prices"])
    is_old = run["budgets"].reindex(columns=["weighted_lateness"]).isna().all(axis=None)
    for table, expected in found.tables().items():
        expected = expected.drop(columns=SINCE_0_3 if is_old else [], errors="ignore")
        yield from differences(table, run[table], expected, KEYS[table])


def worked_out_again(
    problem: Problem,
    budgets: pd.DataFrame,
    schedule_of: Callable[[Row], Schedule],
    prices: pd.DataFrame,
) -> Budgets:
    """The tables that follow from the schedule of each row of `budgets`, and from the prices."""
    answers = []
    for name, rows in budgets.groupby("mode"):
        mode = Mode.of(problem, str(name))
        opening = opening_of(mode.network, int(rows["step"].iloc[0]))
        for row in records(rows.sort_values("budget")):
            schedule = None if row["late_load_days"] is None else schedule_of(row)
            if schedule is None and opening.is_met_by(row["budget"]):
                raise ValueError(f"budget {name}={row['budget']} opens every node, but has no plan")
            own = prices[prices["mode"].eq(name) & prices["budget"].eq(row["budget"])]
            answers.append(plan_from_tables(mode, opening, row, schedule, own))
    return tabulate(problem, answers).plain()
