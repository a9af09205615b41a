"""What is late in a schedule, in words and tables."""

import pandas as pd

from mncp.problem.problem import Problem
from mncp.schedule.holdups import late_whatever_is_added
from mncp.schedule.schedule import Schedule
from tasks.report.priorities import is_weighted, priority_grids
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Grid, Summary, counted, figure
from warehouse.runs import StoredRun
from warehouse.schedules import recommends_need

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
    summary.answer += why_late(run, schedule, run.setting("solve.late_cost"))
    if recommends_need(run):
        summary.grids += late_grids(run, schedule)
    return True


def late_grids(run: StoredRun, schedule: Schedule) -> list[Grid]:
    """What closes late, the days with cargo overdue, and who pays."""
    calendar, late = Calendar.of(run), schedule.late_requirements
    overdue, title = overdue_days(schedule).round(), "Days with cargo overdue, the worst first"
    return [
        calendar.grid("late", "Requirements that close late", late, LATE_HEADINGS),
        calendar.grid("overdue", title, overdue, OVERDUE_HEADINGS, OVERDUE_NOTE),
        *priority_grids(schedule, "Lateness by priority"),
    ]


def incurable(problem: Problem) -> list[str]:
    """A sentence, if any cargo must be late however much is added."""
    return _must_be_late(late_whatever_is_added(problem))


def _must_be_late(late: pd.DataFrame) -> list[str]:
    if late.empty:
        return []
    count = late["requirement_id"].nunique()
    return [
        f"{counted(count, 'requirement')} {'is' if count == 1 else 'are'} late whatever is added, "
        f"by up to {counted(late['days_late'].max(), 'day')}."
    ]


def why_late(run: StoredRun, schedule: Schedule, late_cost: float) -> list[str]:
    """Of a method's lateness, what cannot be cured and what it has chosen."""
    must, rows = late_whatever_is_added(schedule.problem), schedule.still_to_go().rows
    chosen = (rows["loads"] * rows["days_late"].astype(int)).sum()
    chosen -= (must["loads"] * must["days_late"]).sum()
    beyond = " beyond that" if len(must) else ""
    return _must_be_late(must) + ([bought(run, chosen, late_cost, beyond)] if chosen > 0 else [])


def bought(run: StoredRun, load_days: float, late_cost: float, where: str = "") -> str:
    """Say that a need is as low as it is because cargo waits, and what that was taken to cost."""
    weights = ", times the weight of its priority" if is_weighted(run) else ""
    why = "to need less capacity"
    if run["capacities"]["max_expansion"].notna().any():
        why += " or to keep within the limits"
    return (
        f"Cargo is late by {counted(load_days, 'load-day')}{where}, {why}. "
        f"Each has a late_cost of {figure(late_cost)}{weights}, and a higher cost buys less."
    )


def how_late(late: pd.DataFrame, among: int | None = None) -> str:
    """Such as `3 requirements close late, by up to 5 days`, of a schedule's late ones."""
    count = counted(len(late), "requirement")
    if among is not None:
        count = f"{len(late):,} of {counted(among, 'requirement')}"
    verb = "closes" if len(late) == 1 else "close"
    return f"{count} {verb} late, by up to {counted(late['days_late'].max(), 'day')}"


def overdue_days(schedule: Schedule) -> pd.DataFrame:
    """The days with cargo overdue, the worst first."""
    days = schedule.deliveries.query("overdue > 0")
    return days.sort_values("overdue", ascending=False, kind="stable")
