"""Checks a stored run's plans, totals and proofs against its own stored tables."""

from collections.abc import Iterator
from importlib import import_module

from mncp import Problem, Solution
from mncp.methods.comparison import best
from mncp.methods.outcome import Outcome
from mncp.schedule.audit import plan_faults, plan_of, prices_of, proven_bound, proves_infeasible
from mncp.schedule.prices import Prices
from tasks.accept import Accepted
from tasks.questions import answered_by
from tasks.store.rows import solution_tables
from tasks.verify.differences import MOST_FAULTS, Columns, differences_as_stored
from warehouse.problem import stored_problem
from warehouse.runs import StoredRun, records


def check_plans(
    run: StoredRun, columns: Columns, accepted: Accepted | None
) -> dict[str, list[str]]:
    """Each check, with its faults. `accepted` is the input, if it still reads as it did."""
    problem = stored_problem(run)
    plans: list[str] = []
    proofs: list[str] = []
    solutions = []
    for row in records(run["solutions"]):
        method, status = row["method"], row["status"]
        prices = prices_of(problem, run.of_method("prices", method))
        if method == "leveling":
            proofs += _proof_faults(problem, prices, status, row["lower_bound"])
        if status in ("infeasible", "no_plan"):
            continue
        shipments = run.of_method("shipments", method)
        if faults := plan_faults(problem, shipments):
            plans += [f"shipments: {method}: {fault}" for fault in faults[:MOST_FAULTS]]
            continue
        plan = plan_of(problem, shipments)
        outcome = Outcome(plan, row["lower_bound"], prices, cut_short=status == "time_limit")
        solutions.append(Solution(problem, method, row["seconds"], outcome))
    totals = list(_total_faults(run, solutions, columns, whole=not plans)) if solutions else []
    checks = {
        "Each plan brings all the cargo in time": plans,
        "Every total follows from its plan": totals,
        "The prices prove what leveling says": proofs,
    }
    for name in answered_by(run):
        check = import_module(f"tasks.verify.questions.{name}")
        checks[f"The {name} figures agree"] = list(check.faults(run, accepted))
    return checks


def _proof_faults(
    problem: Problem, prices: Prices, status: str, stored: float | None
) -> Iterator[str]:
    """The prices must prove the stored bound, or that no plan exists."""
    if status == "infeasible" and not proves_infeasible(problem, prices):
        yield "prices: they do not prove that no plan exists"
    if status in ("infeasible", "no_plan"):
        return
    proven = proven_bound(problem, prices)
    if proven is None:
        yield "prices: one is negative, or those of a node exceed 1 by more than 1 in all"
    elif stored is None or abs(proven - stored) > 1e-6 * max(proven, 1):
        yield f"prices: they prove a bound of {proven:,}, but solutions has {stored}"


def _total_faults(
    run: StoredRun, solutions: list[Solution], columns: Columns, whole: bool
) -> Iterator[str]:
    """`whole` is false if some plan is missing, so that none can be compared with the best."""
    methods = [solution.method for solution in solutions]
    for name, expected in solution_tables(solutions).items():
        if name in columns and (whole or name != "comparisons"):
            stored = run[name][run[name]["method"].isin(methods)]
            # How parts are numbered is no part of the result.
            expected = expected.drop(columns="part", errors="ignore")
            yield from differences_as_stored(name, stored, expected, columns)
    winner = best(solutions)
    if whole and (winner.method if winner else None) != run.row["best_method"]:
        yield f"runs: best_method is {run.row['best_method']}, but that plan is not the best"
