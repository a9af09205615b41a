"""The fifth and sixth steps: solve by one method, and check the plan."""

from pathlib import Path

import mncp
from mncp.audit import plan_faults
from mncp.prices import MARGIN
from schemas.settings import SolveSettings


class PlanError(RuntimeError):
    """A method returned a plan that is not valid. That is a fault in this program."""


def solve(
    problem: mncp.Problem,
    method: str,
    settings: SolveSettings,
    earlier: dict[str, mncp.Solution],
    threads: int | None = None,
) -> mncp.Solution:
    return mncp.solve(
        problem,
        method,
        time_limit=settings.time_limit,
        gap=settings.gap,
        seed=settings.seed,
        solver=settings.solver,
        warm_start=earlier.get("leveling", True),
        threads=threads,
    )


def check(solutions: dict[str, mncp.Solution]) -> None:
    plans = [solution for solution in solutions.values() if solution.has_plan]
    faults = [
        f"{s.method}: {fault}" for s in plans for fault in plan_faults(s.problem, s.shipments)
    ]
    for plan in (solution for solution in plans if solution.status != "over_limit"):
        for other in solutions.values():
            if (
                other.status == "infeasible"
                or (other.lower_bound or 0) > (plan.objective or 0) + 100 * MARGIN
            ):
                faults.append(f"{plan.method}'s plan is one that {other.method} proved impossible")
    if faults:
        raise PlanError(f"A plan failed its check, so no plan was stored: {'; '.join(faults[:5])}.")


def write_model(problem: mncp.Problem, path: Path) -> None:
    """Write the MIP as LP or MPS, by the path's suffix."""
    model = mncp.build_model(problem)
    model.write(
        str(path), format=path.suffix[1:].lower(), io_options={"symbolic_solver_labels": True}
    )
