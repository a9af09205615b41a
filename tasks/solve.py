"""The steps `solve by METHOD`, and `write the model`."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import mncp
from mncp.methods.method_list import METHODS, with_starts
from mncp.methods.options import Options
from mncp.methods.solving import prepare
from schemas.settings import SolveSettings
from tasks.accept import Accepted
from tasks.baseline import Baseline
from tasks.step import step


@step("solve by {method}")
def solve(
    accepted: Accepted,
    method: str,
    settings: SolveSettings,
    start: mncp.Solution | None = None,
    threads: int | None = None,
    baseline: Baseline | None = None,
) -> mncp.Solution:
    """Solve the problem by one method, from another method's plan if it starts from one."""
    # A start that has been to another process and back has its own copy of the problem.
    problem = start.problem if start else accepted.problem
    assert problem is not None
    return mncp.solve(
        problem,
        method,
        time_limit=settings.time_limit,
        gap=settings.gap,
        seed=settings.seed,
        solver=settings.solver,
        warm_start=start or False,
        threads=threads,
        baseline=baseline.solution(accepted.c_day) if baseline else None,
    )


def solve_each(
    accepted: Accepted,
    methods: Iterable[str],
    settings: SolveSettings,
    threads: int | None = None,
    baseline: Baseline | None = None,
) -> dict[str, mncp.Solution]:
    """Solve by each method, and before it by any that it starts from."""
    solutions: dict[str, mncp.Solution] = {}
    for method in with_starts(methods):
        first = METHODS[method].starts_from
        start = solutions[first] if first else None
        kept = baseline if METHODS[method].keeps_baseline else None
        solutions[method] = solve(accepted, method, settings, start, threads, kept)
    return solutions


def options_of(settings: SolveSettings) -> Options:
    """The settings that every search takes."""
    return Options.checked(settings.time_limit, settings.gap, settings.seed)


def warm_up(settings: SolveSettings) -> None:
    """Import and compile what the methods need. A fault is left for the step to report."""
    for method in with_starts(settings.methods):
        with suppress(mncp.SolverError):
            prepare(method, Options(solver=settings.solver))


@step("write the model", place="this machine")
def write_model(accepted: Accepted, path: Path) -> None:
    """Write the MIP as LP or MPS, by the path's suffix."""
    assert accepted.problem is not None
    mncp.build_model(accepted.problem).write(
        str(path), format=path.suffix[1:].lower(), io_options={"symbolic_solver_labels": True}
    )
