"""Checks a stored run against what follows from its stored input."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mncp import Solution
from mncp.audit import plan_faults, plan_of, prices_of, proven_bound, proves_infeasible
from mncp.comparison import best
from mncp.outcome import Outcome
from tasks.accept import Accepted
from tasks.record import account_of, problem_tables, solution_tables
from warehouse.runs import StoredRun, records

# The columns that say which row a row is. The others are its figures.
KEYS = (
    *("method", "requirement_id", "port", "destination", "node", "mode", "asset"),
    *("day", "depart_day", "from_day", "to_day"),
)
MOST_FAULTS = 5  # named for each table


def verify(run: StoredRun, accepted: Accepted) -> dict[str, list[str]]:
    """Each check, with the faults that it found. `accepted` is the stored input, read again."""
    if run.row["status"] == "failed":
        return {}
    account = pd.DataFrame([account_of(accepted)])
    follows = list(_differences("runs", run["runs"], account))
    checks = {"The requirements follow from the stored input": follows}
    if (accepted.problem is None) != (run.row["status"] == "rejected"):
        verdict = "refused" if accepted.problem is None else "accepted"
        follows.append(f"runs: the status is {run.row['status']}, but the input is {verdict}")
    if accepted.problem is None:
        return checks
    for name, expected in problem_tables(accepted).items():
        follows += _differences(name, run[name], expected)

    problem, plans, proofs, solutions = accepted.problem, [], [], []
    for row in records(run["solutions"]):
        method, status = row["method"], row["status"]
        prices = prices_of(problem, run.of_method("prices", method))
        if (
            method == "leveling"
            and status == "infeasible"
            and not proves_infeasible(problem, prices)
        ):
            proofs.append("prices: they do not prove that no plan exists")
        if status in ("infeasible", "no_plan"):
            continue
        if method == "leveling":
            proofs += _bound_faults(proven_bound(problem, prices), row["lower_bound"])
        shipments = run.of_method("shipments", method)
        if faults := plan_faults(problem, shipments):
            plans += [f"shipments: {method}: {fault}" for fault in faults[:MOST_FAULTS]]
            continue
        outcome = Outcome(
            plan_of(problem, shipments), row["lower_bound"], prices, status == "time_limit"
        )
        solutions.append(Solution(problem, method, row["seconds"], outcome))
    totals = list(_total_faults(run, solutions, whole=not plans)) if solutions else []
    return checks | {
        "Each plan brings all the cargo in time": plans,
        "Every total follows from its plan": totals,
        "The prices prove what leveling says": proofs,
    }


def _bound_faults(proven: float | None, stored: float | None) -> Iterator[str]:
    if proven is None:
        yield "prices: one is negative, or those of a node exceed 1 by more than 1 in all"
    elif stored is None or abs(proven - stored) > 1e-6 * max(proven, 1):
        yield f"prices: they prove a bound of {proven:,}, but solutions has {stored}"


def _total_faults(run: StoredRun, solutions: list[Solution], whole: bool) -> Iterator[str]:
    methods = [solution.method for solution in solutions]
    for name, expected in solution_tables(solutions).items():
        if whole or name != "comparisons":
            yield from _differences(name, run[name][run[name]["method"].isin(methods)], expected)
    winner = best(solutions)
    if whole and (winner.method if winner else None) != run.row["best_method"]:
        yield f"runs: best_method is {run.row['best_method']}, but that plan is not the best"


def _differences(table: str, stored: pd.DataFrame, expected: pd.DataFrame) -> Iterator[str]:
    keys = [name for name in KEYS if name in expected] or ["position"]
    types = {key: float if key.endswith("day") or key == "position" else str for key in keys}
    stored, expected = (rows.assign(position=0).astype(types) for rows in (stored, expected))
    both = stored.merge(expected, "outer", keys, suffixes=("", " expected"), indicator=True)
    fault = pd.Series("", both.index, object)
    fault[both.duplicated(keys)] = "the row is there twice"
    fault[both["_merge"] == "left_only"] = "the row should not be there"
    fault[both["_merge"] == "right_only"] = "the row is missing"
    for name in expected.columns.difference([*keys, "position"]):
        ours, theirs = both[name], both[f"{name} expected"]
        if pd.api.types.is_numeric_dtype(ours):
            same = np.isclose(ours.astype(float), theirs.astype(float), 1e-12, 1e-9, equal_nan=True)
        else:
            same = ((ours == theirs) | (ours.isna() & theirs.isna())).to_numpy()
        wrong = ~same & (fault == "")
        was, should_be = (values[wrong].map(str).astype(str) for values in (ours, theirs))
        fault[wrong] = f"{name} is " + was + ", but should be " + should_be
    wrong_rows = records(both.loc[fault != "", keys])
    for row, message in zip(wrong_rows[:MOST_FAULTS], fault[fault != ""], strict=False):
        named = (
            f"{k} {int(v) if isinstance(v, float) else v}"
            for k, v in row.items()
            if v is not None and k != "position"
        )
        yield f"{', '.join([table, *named])}: {message}"
    if len(wrong_rows) > MOST_FAULTS:
        yield f"{table}: and {len(wrong_rows) - MOST_FAULTS:,} more rows"
