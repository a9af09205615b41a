"""`mncp tradeoff`: what each day late saves, over a sweep of the cost of lateness."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
from pydantic import Field, NonNegativeFloat

import mncp
from mncp.prices import MARGIN
from schemas.settings import Settings, SolveSettings
from tasks.accept import Accepted
from tasks.questions import Piece, Question
from tasks.report.figures import BLUE, chart, trace
from tasks.report.summary.parts import Figure, Grid, Section
from tasks.verify.differences import differences
from warehouse.runs import StoredRun

FIGURES = ["status", "objective", "lower_bound", "total_expansion", "peak_sum", "late_load_days"]
HEADINGS = {
    "late_cost": "Late cost",
    "status": "Status",
    "total_expansion": "Total added",
    "peak_sum": "Peak sum",
    "late_load_days": "Load-days late",
    "late_requirements": "Requirements late",
}


class Tradeoff(Question):
    late_costs: list[NonNegativeFloat] = Field(min_length=1)

    name = "tradeoff"
    title = "Expansion or lateness"
    piece_step = "solve at cost"
    main_table = "tradeoffs"

    def pieces(self, accepted: Accepted, base: mncp.Solution, settings: Settings) -> list[Piece]:
        return [
            Piece(f"cost {cost}", partial(_at_cost, base, settings.solve, cost))
            for cost in sorted(set(self.late_costs))
        ]

    def tables(self, base: mncp.Solution, results: list[Any]) -> dict[str, pd.DataFrame]:
        return {"tradeoffs": pd.DataFrame(results)}

    @classmethod
    def faults(cls, run: StoredRun) -> Iterator[str]:
        rows = run["tradeoffs"].dropna(subset="objective")
        cost = rows["total_expansion"] + rows["peak_sum"]
        cost = cost + rows["late_cost"] * rows["late_load_days"]
        expected = rows[["late_cost"]].assign(objective=cost)
        yield from differences("tradeoffs", rows, expected, ["late_cost"])
        for late_cost in rows.loc[rows["lower_bound"] > cost + 100 * MARGIN, "late_cost"]:
            yield f"tradeoffs, late_cost {late_cost:g}: lower_bound is above the objective"

    @classmethod
    def section(cls, run: StoredRun) -> Section:
        cost = run.setting("solve.late_cost")
        note = f"All else is for a cost of {cost:g}. For another: mncp rerun RUN --late-cost X."
        grid = Grid.of(cls.name, "At each cost of lateness", run["tradeoffs"], HEADINGS, note)
        return Section(cls.name, cls.title, charts=[_chart(run)], grids=[grid])


def _at_cost(base: mncp.Solution, settings: SolveSettings, cost: float) -> dict[str, Any]:
    problem = base.problem
    priced = mncp.Problem.from_legs(problem.legs, problem.capacities, problem.max_late_days, cost)
    solution = mncp.solve(
        priced,
        time_limit=settings.time_limit,
        gap=settings.gap,
        seed=settings.seed,
        warm_start=base,
        threads=1,
    )
    late = solution.shipments.query("days_late > 0")["requirement_id"].nunique()
    figures = {name: getattr(solution, name) for name in FIGURES}
    return {"late_cost": cost, **figures, "late_requirements": late}


def _chart(run: StoredRun) -> Figure:
    points = run["tradeoffs"].dropna(subset="objective").sort_values("late_cost")
    points = points.assign(need=points["total_expansion"] + points["peak_sum"])
    # Costs that give the same plan share a point.
    costs = points.groupby(["late_load_days", "need"], sort=False)["late_cost"].agg(
        lambda c: ", ".join(f"{v:g}" for v in c)
    )
    curve = trace(
        "scatter",
        costs.index.get_level_values(0),
        costs.index.get_level_values(1),
        mode="lines+markers+text",
        text=costs.tolist(),
        textposition="top right",
        cliponaxis=False,
        line={"color": BLUE},
    )
    title = "Expansion against lateness. Each point is labelled with its cost of lateness"
    return chart(
        title, [curve], "Load-days late", "Total expansion + peak sum", wide=True, height=400
    )
