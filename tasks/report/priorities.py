"""Who pays: the plain lateness of each priority."""

from collections.abc import Iterator

import pandas as pd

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
    return "late_weight" in run["legs"] and bool(run["legs"]["late_weight"].notna().any())


def priority_grids(run: StoredRun, shipments: pd.DataFrame, title: str) -> Iterator[Grid]:
    """One grid, if the requirements have priorities and the plan has anything late."""
    moves = run["requirements"].set_index("requirement_id")
    late = shipments[shipments["days_late"] > 0]
    if "priority" not in moves or moves["priority"].isna().all() or late.empty:
        return
    priority = moves["priority"].fillna("none")
    late = late.assign(load_days=late["loads"] * late["days_late"])
    lateness = late.groupby(late["requirement_id"].map(priority)).agg(
        late_requirements=("requirement_id", "nunique"),
        most_days_late=("days_late", "max"),
        late_load_days=("load_days", "sum"),
    )
    rows = priority.value_counts().rename("requirements").to_frame().join(lateness)
    rows = rows.fillna(0).astype(int).sort_index()
    legs = run["legs"].reindex(columns=["requirement_id", "late_weight"])
    rows["weight"] = (
        legs["late_weight"].fillna(1).groupby(legs["requirement_id"].map(priority)).max()
    )
    rows = rows.reset_index(names="priority").sort_values("weight", ascending=False, kind="stable")
    yield Grid.of("priorities", title, rows, HEADINGS, "The lateness here has no weights.")
