"""What is late in a schedule, in words and tables."""

import pandas as pd

from mncp.schedule.schedule import Schedule
from tasks.report.priorities import is_weighted, priority_grids
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Summary, Tile, counted, figure, plural
from warehouse.runs import StoredRun

LATE_HEADINGS = {
    "requirement_id": "Requirement",
    "port": "Port",
    "destination": "Destination",
    "end_day": "Due day",
    "closing_day": "Closing day",
    "days_late": "Days late",
    "late_loads": "Late loads",
}
OVERDUE_HEADINGS = {
    "day": "Day",
    "required": "Required",
    "delivered": "Delivered",
    "overdue": "Overdue",
}
OVERDUE_NOTE = "Short tons, up to that day. 'Delivered' includes cargo that is not yet due."


def add_lateness(summary: Summary, run: StoredRun, schedule: Schedule) -> bool:
    """Add what is late, and return whether anything is."""
    if (late := schedule.late_requirements).empty:
        return False
    overdue = overdue_days(schedule)
    summary.answer.append(
        f"Closing late: {counted(len(late), 'requirement')}, by up to "
        f"{counted(late['days_late'].max(), 'day')}, with "
        f"{counted(late['late_loads'].sum(), 'late load')}. "
        f"At most {overdue['overdue'].max():,.0f} short tons are overdue on any day. "
        "Equally good plans can make other cargo late."
    )
    load_days = schedule.lateness.late_load_days
    summary.answer.append(bought(run, load_days, run.setting("solve.late_cost")))
    calendar = Calendar.of(run)
    summary.grids += [
        calendar.grid("late", "Requirements that close late", late, LATE_HEADINGS),
        calendar.grid(
            "overdue",
            "Days with cargo overdue, the worst first",
            overdue.round(),
            OVERDUE_HEADINGS,
            OVERDUE_NOTE,
        ),
        *priority_grids(schedule, "Lateness by priority"),
    ]
    return True


def bought(run: StoredRun, load_days: float, late_cost: float, where: str = "") -> str:
    """Say that a need is as low as it is because cargo waits, and what that was taken to cost."""
    weights = ", times the weight of its priority" if is_weighted(run) else ""
    return (
        "Lateness is bought wherever it is cheaper than capacity, at a cost of "
        f"{figure(late_cost)} for each load and day{weights}. It comes to "
        f"{counted(load_days, 'load-day')}{where}, and a higher late_cost buys less."
    )


def how_late(late: pd.DataFrame, among: int | None = None) -> str:
    """Such as `3 requirements close late, by up to 5 days`, of a schedule's late ones."""
    count = counted(len(late), "requirement")
    if among is not None:
        count = f"{len(late):,} of {counted(among, 'requirement')}"
    verb = "closes" if len(late) == 1 else "close"
    return f"{count} {verb} late, by up to {counted(late['days_late'].max(), 'day')}"


def late_tile(late: pd.DataFrame, when: str) -> Tile:
    """The same as a headline."""
    figures = {f"{plural(len(late), 'requirement')} late": f"{len(late):,}"}
    return Tile(figures, f"by up to {counted(late['days_late'].max(), 'day')}", when)


def overdue_days(schedule: Schedule) -> pd.DataFrame:
    """The days with cargo overdue, the worst first."""
    days = schedule.deliveries.query("overdue > 0")
    return days.sort_values("overdue", ascending=False, kind="stable")
