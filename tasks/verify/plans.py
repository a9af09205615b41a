"""Checks a stored run's plans, totals and proofs against its own stored tables."""

from collections.abc import Iterator
from importlib import import_module

from mncp import Problem, Solution
from mncp.methods.comparison import best
from mncp.schedule.prices import Prices
from mncp.schedule.proofs import prices_of, proven_bound, proves_infeasible
from tasks.accept import Accepted
from tasks.play_out import play_outs_of
from tasks.questions import answered_by
from tasks.store.rows import solution_tables
from tasks.verify.differences import Columns, audited, differences_as_stored
from warehouse.runs import StoredRun, records
from warehouse.schedules import every_schedule, problem_of


def check_plans(
    run: StoredRun, columns: Columns, accepted: Accepted | None
) -> dict[str, list[str]]:
    """Each check, with its faults. `accepted` is the input, if it still reads as it did."""
    problem, rows = problem_of(run), {row["method"]: row for row in records(run["solutions"])}
    prices = {method: prices_of(problem, run.of_method("prices", method)) for method in rows}
    broken: list[str] = []
    proofs: list[str] = []
    solutions = []
    for schedule in every_schedule(run):
        faults = audited(schedule)
        broken += faults
        if (row := rows.get(schedule.name)) and not faults:
            proof = {"bound": row["lower_bound"], "prices": prices[schedule.name]}
            cut_short = row["status"] == "time_limit"
            solutions.append(Solution._of(schedule, row["seconds"], cut_short=cut_short, **proof))
    if row := rows.get("leveling"):
        proofs += _proof_faults(problem, prices["leveling"], row["status"], row["lower_bound"])

    totals = list(_total_faults(run, solutions, columns, whole=not broken)) if solutions else []
    checks = {
        "Each schedule can be carried out": broken,
        "Every total follows from its plan": totals,
        "The prices prove what leveling says": proofs,
    }
    for name in [] if broken else answered_by(run):  # their figures count on their schedules
        check = import_module(f"tasks.verify.questions.{name}")
        checks[f"The {name} figures agree"] = list(check.faults(run, accepted))
    if len(run["play_outs"]) and not broken and (again := play_outs_of(run)) is not None:
        differences = differences_as_stored("play_outs", run["play_outs"], again, columns)
        checks["The play-out can be repeated"] = list(differences)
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
