"""What the summary and the reports show of a briefing's courses of action."""

import pandas as pd

from tasks.report.courses import TITLE, label_of, what_it_takes
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Section
from tasks.report.units import has_units, late_units, without_passengers
from warehouse.runs import StoredRun
from warehouse.schedules import courses

NAME = "courses"
HEADINGS = {
    "course": "Course",
    "takes": "What it takes",
    "late_units": "Units late",
    "late_requirements": "Requirements late",
    "most_days_late": "Most days late",
    "last_day": "Last closing day",
    "schedule": "Its name in SQL",
}
NOTE = (
    "Fixed capacity stays at its node throughout, and teams move from node to node. With a margin, "
    "each load is planned to leave that long after it should land, where there is time. "
    "Each course takes the least that was found."
)


def section(run: StoredRun) -> Section:
    """Each course that brings all the cargo, if that lands when it should."""
    rows = [
        schedule.lateness._asdict()
        | {"course": label_of(run, name), "takes": what_it_takes(run, schedule), "schedule": name}
        | {"late_units": len(late_units(schedule))}
        for name, schedule in courses(run).items()
        if schedule.has_every_mode
    ]
    if not rows:
        return Section(NAME, TITLE, ["No course brings all of the cargo."])
    headings = {
        name: text for name, text in HEADINGS.items() if has_units(run) or name != "late_units"
    }
    title, note = "If cargo lands when it should", NOTE + without_passengers(run)
    return Section(
        NAME, TITLE, grids=[Calendar.of(run).grid(NAME, title, pd.DataFrame(rows), headings, note)]
    )
