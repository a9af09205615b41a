"""Which requirements close late, and how deliveries keep up with what is required."""

import pandas as pd

from mncp.layout import LEG
from tasks.report.summary.parts import Grid, Summary, counted
from warehouse.runs import StoredRun

LATE_HEADINGS = {
    "requirement_id": "Requirement",
    "port": "Port",
    "destination": "Destination",
    "end_day": "Due day",
    "closes_day": "Closes day",
    "days_late": "Days late",
    "late_loads": "Late loads",
}
OVERDUE_HEADINGS = {
    "day": "Day",
    "required": "Required",
    "delivered": "Delivered",
    "overdue": "Overdue",
}


def add_lateness(summary: Summary, run: StoredRun, method: str) -> bool:
    """Add what is late, and return whether anything is."""
    if not run.of_method("solutions", method)["late_load_days"].any():
        return False
    late = run.of_method("shipments", method).query("days_late > 0")
    late = late.groupby("requirement_id", as_index=False).agg(
        closes_day=("arrive_day", "max"),
        days_late=("days_late", "max"),
        late_loads=("loads", "sum"),
    )
    late = run["requirements"].merge(late, on="requirement_id")
    late = late.sort_values(["days_late", "late_loads"], ascending=False, kind="stable")
    overdue = (
        deliveries(run, method)
        .query("overdue > 0")
        .sort_values("overdue", ascending=False, kind="stable")
    )
    summary.answer.append(
        f"Closing late: {counted(len(late), 'requirement')}, by up to "
        f"{counted(late['days_late'].max(), 'day')}, with "
        f"{counted(late['late_loads'].sum(), 'late load')}. "
        f"At most {overdue['overdue'].max():,.0f} short tons are overdue on any day."
    )
    note = "Short tons, up to that day. 'Delivered' includes cargo that is not yet due."
    summary.grids += [
        Grid.of("late", "Requirements that close late", late, LATE_HEADINGS),
        Grid.of(
            "overdue",
            "Days with cargo overdue, the worst first",
            overdue.round(),
            OVERDUE_HEADINGS,
            note,
        ),
    ]
    return True


def deliveries(run: StoredRun, method: str) -> pd.DataFrame:
    """By day: short tons required so far, delivered so far, and due but not yet delivered."""
    moves = run["requirements"]
    rows = run.of_method("shipments", method).merge(run["legs"][[*LEG, "short_tons"]], on=LEG)
    # A leg's cargo is shared evenly among its loads.
    tons = rows["short_tons"] * rows["loads"] / rows.groupby(LEG)["loads"].transform("sum")
    days = range(
        moves["start_day"].min(), max(moves["end_day"].max(), rows["arrive_day"].max()) + 1
    )

    def so_far(amounts: "pd.Series[float]", day: "pd.Series[int]") -> "pd.Series[float]":
        return amounts.groupby(day).sum().reindex(days, fill_value=0).cumsum()

    late, due = tons.where(rows["days_late"] > 0, 0), rows["arrive_day"] - rows["days_late"]
    table = {
        "required": so_far(moves["short_tons"], moves["end_day"]),
        "delivered": so_far(tons, rows["arrive_day"]),
        "overdue": so_far(late, due) - so_far(late, rows["arrive_day"]),
    }
    return pd.DataFrame(table).round(4).abs().reset_index(names="day")
