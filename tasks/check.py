"""The step `check`: no plan is stored until its own tables show that it is valid."""

from dataclasses import dataclass

from mncp import Solution
from mncp.audit import plan_faults
from mncp.comparison import best
from mncp.prices import MARGIN
from tasks.accept import Accepted
from tasks.step import step


class PlanError(RuntimeError):
    """A method returned a plan that is not valid. That is a fault in this program."""


@dataclass(frozen=True)
class Checked:
    solutions: tuple[Solution, ...] = ()


def status_of(accepted: Accepted, checked: Checked, error: str | None) -> str:
    """How a run has ended, as the column runs.status describes it."""
    if error is not None:
        return "failed"
    if accepted.problem is None:
        return "rejected"
    return "succeeded" if best(checked.solutions) else "infeasible"


@step("check")
def check(solutions: list[Solution]) -> Checked:
    """Check that each plan brings all the cargo in time, and that no proof contradicts one."""
    plans = [solution for solution in solutions if solution.has_plan]
    faults = [
        f"{s.method}: {fault}"
        for s in plans
        for fault in plan_faults(s.problem, s._compact_shipments())
    ]
    for plan in (solution for solution in plans if solution.status != "over_limit"):
        for other in solutions:
            if (
                other.status == "infeasible"
                or (other.lower_bound or 0) > (plan.objective or 0) + 100 * MARGIN
            ):
                faults.append(f"{plan.method}'s plan is one that {other.method} proved impossible")
    if faults:
        raise PlanError(f"A plan failed its check, so no plan was stored: {'; '.join(faults[:5])}.")
    return Checked(tuple(solutions))
