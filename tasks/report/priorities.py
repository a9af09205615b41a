"""Who pays: the plain lateness of each priority."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from mncp.problem.lateness import late_weights
from mncp.schedule.schedule import Schedule
from tasks.report.summary.parts import Grid
from warehouse.runs import StoredRun

HEADINGS = {
    "priority": "Priority",
    "weight": "Weight",
    "requirements": "Requirements",
    "late_requirements": "Late",
    "most_days_late": "Most days late",
    "late_load_days": "Load-days late",
}


def is_weighted(run: StoredRun) -> bool:
    """Whether a day late weighs more for some cargo than for other."""
    return bool(run["legs"]["late_weight"].notna().any())


def priority_grids(schedule: Schedule, title: str) -> Iterator[Grid]:
    """One grid, if the requirements have priorities and the schedule has anything late."""
    moves, legs = schedule.problem.requirements, schedule.problem.legs
    if (
        "priority" not in moves
        or moves["priority"].isna().all()
        or schedule.late_requirements.empty
    ):
        return
    priority = moves.set_index("requirement_id")["priority"].fillna("none")
    of_leg = legs["requirement_id"].map(priority)
    by_priority = schedule.rows.groupby(of_leg.to_numpy()[schedule.leg])
    late = {name: replace(schedule, rows=rows).lateness for name, rows in by_priority}
    rows = priority.value_counts().to_frame("requirements").sort_index()
    rows = rows.join(pd.DataFrame(late.values(), list(late))).fillna(0).astype(int)
    rows["weight"] = pd.Series(late_weights(legs)).groupby(of_leg).max()
    rows = rows.reset_index(names="priority").sort_values("weight", ascending=False, kind="stable")
    yield Grid.of("priorities", title, rows, HEADINGS, "The lateness here has no weights.")
