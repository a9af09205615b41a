"""What the summary and the reports show of a sweep of the cost of lateness."""

from tasks.report.figures import BLUE, chart, trace
from tasks.report.summary.parts import Figure, Grid, Section
from warehouse.runs import StoredRun

NAME = "tradeoff"
TITLE = "Expansion or lateness"
HEADINGS = {
    "late_cost": "Late cost",
    "status": "Status",
    "total_expansion": "Total added",
    "peak_sum": "Peak sum",
    "late_load_days": "Load-days late",
    "late_requirements": "Requirements late",
}


def section(run: StoredRun) -> Section:
    """A table of the costs that were tried, and the curve that they trace."""
    cost = run.setting("solve.late_cost")
    note = f"All else is for a cost of {cost:g}. For another: mncp rerun RUN --late-cost X."
    grid = Grid.of(NAME, "At each cost of lateness", run["tradeoffs"], HEADINGS, note)
    return Section(NAME, TITLE, charts=[_chart(run)], grids=[grid])


def _chart(run: StoredRun) -> Figure:
    points = run["tradeoffs"].dropna(subset="objective").sort_values("late_cost")
    points = points.assign(need=points["total_expansion"] + points["peak_sum"])
    # Costs that give the same plan share a point.
    same_plan = points.groupby(["late_load_days", "need"], sort=False)["late_cost"]
    labels = same_plan.agg(lambda costs: ", ".join(f"{cost:g}" for cost in costs))
    curve = trace(
        "scatter",
        labels.index.get_level_values("late_load_days"),
        labels.index.get_level_values("need"),
        mode="lines+markers+text",
        text=labels.tolist(),
        textposition="top right",
        cliponaxis=False,
        line={"color": BLUE},
    )
    title = "Expansion against lateness. Each point is labelled with its cost of lateness"
    return chart(
        title, [curve], "Load-days late", "Total expansion + peak sum", wide=True, height=400
    )
