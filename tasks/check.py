"""The step `check`: no plan is stored until its own tables show that it is valid."""

from dataclasses import dataclass

from mncp import Solution
from mncp.methods.comparison import best
from mncp.methods.solution import WITHIN_LIMITS
from mncp.schedule.audit import plan_faults
from mncp.schedule.prices import MARGIN
from tasks.accept import Accepted
from tasks.step import step


class PlanError(RuntimeError):
    """A method returned a plan that is not valid. That is a fault in this program."""


@dataclass(frozen=True)
class Checked:
    """The solutions that are to be stored."""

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
    faults = []
    for solution in solutions:
        if solution.has_plan:
            found = plan_faults(solution.problem, solution._compact_shipments())
            faults += [f"{solution.method}: {fault}" for fault in found]
    for plan in solutions:
        for other in solutions:
            if plan.status in WITHIN_LIMITS and _rules_out(other, plan):
                faults.append(f"{plan.method}'s plan is one that {other.method} proved impossible")
    if faults:
        raise PlanError(f"A plan failed its check, so no plan was stored: {'; '.join(faults[:5])}.")
    return Checked(tuple(solutions))


def _rules_out(proof: Solution, plan: Solution) -> bool:
    if proof.status == "infeasible":
        return True
    return (proof.lower_bound or 0) > (plan.objective or 0) + 100 * MARGIN
