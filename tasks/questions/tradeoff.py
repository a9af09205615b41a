"""`mncp tradeoff`: what each day late saves, over a sweep of the cost of lateness."""

from functools import partial
from typing import Any

import pandas as pd
from pydantic import Field, NonNegativeFloat

import mncp
from mncp.methods.waiting import at_cost
from schemas.settings import Settings, SolveSettings
from tasks.accept import Accepted
from tasks.questions.base import Answer, Piece, Question

FIGURES = [
    "status",
    "objective",
    "lower_bound",
    "total_expansion",
    "peak_sum",
    "late_load_days",
    "weighted_lateness",
]


class Tradeoff(Question):
    late_costs: list[NonNegativeFloat] = Field(min_length=1)

    tables = ("tradeoffs",)

    def pieces(self, accepted: Accepted, base: mncp.Solution, settings: Settings) -> list[Piece]:
        if not base.has_plan:
            return []
        return [
            Piece("solve at cost", f"cost {cost}", partial(_at_cost, base, settings.solve, cost))
            for cost in sorted(set(self.late_costs))
        ]

    def answer(self, base: mncp.Solution, results: list[Any]) -> Answer:
        return Answer({"tradeoffs": pd.DataFrame(results)})


def _at_cost(base: mncp.Solution, settings: SolveSettings, cost: float) -> dict[str, Any]:
    """A row of `tradeoffs`."""
    solution = mncp.solve(
        at_cost(base.problem, cost),
        time_limit=settings.time_limit,
        gap=settings.gap,
        seed=settings.seed,
        warm_start=base,
        threads=1,
    )
    late = solution.schedule.lateness.late_requirements if solution.has_plan else 0
    figures = {name: getattr(solution, name) for name in FIGURES}
    return {"late_cost": cost, **figures, "late_requirements": late}
