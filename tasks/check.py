"""The step `check`: no schedule is stored until the audit has passed it."""

from collections.abc import Iterable
from dataclasses import dataclass

from mncp import Solution
from mncp.methods.comparison import best
from mncp.methods.solution import WITHIN_LIMITS
from mncp.schedule.audit import faults_of
from mncp.schedule.prices import MARGIN
from mncp.schedule.schedule import Schedule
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
    """Audit each method's schedule, and check that no proof contradicts one."""
    audit(solution.schedule for solution in solutions if solution.has_plan)
    for plan in solutions:
        for other in solutions:
            if plan.status in WITHIN_LIMITS and _rules_out(other, plan):
                raise PlanError(
                    f"{plan.method}'s plan is one that {other.method} proved impossible."
                )
    return Checked(tuple(solutions))


def audit(schedules: Iterable[Schedule]) -> None:
    """Raises if any cannot be carried out."""
    for schedule in schedules:
        if faults := faults_of(schedule):
            raise PlanError(
                f"The schedule {schedule.name} failed its audit, so it was not stored: "
                f"{'; '.join(faults[:5])}."
            )


def _rules_out(proof: Solution, plan: Solution) -> bool:
    if proof.status == "infeasible":
        return True
    return (proof.lower_bound or 0) > (plan.objective or 0) + 100 * MARGIN
