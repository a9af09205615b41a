"""A schedule's loads, as a table that can be sent to a node."""

from collections.abc import Iterable

from mncp.schedule.schedule import Schedule
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Grid
from tasks.report.units import has_units
from warehouse.runs import StoredRun

HEADINGS = {
    "requirement_id": "Requirement",
    "unit": "Unit",
    "port": "Port",
    "destination": "Destination",
    "mode": "Mode",
    "asset": "Asset",
    "depart_day": "Depart (day)",
    "arrive_day": "Arrive (day)",
    "loads": "Loads (assets)",
    "days_late": "Late (days)",
    "schedule": "Method",
}


def shipments_grid(
    run: StoredRun, schedule: Schedule, title: str, columns: Iterable[str] = HEADINGS
) -> Grid:
    """With any that had gone by the as-of day."""
    moves = run["requirements"]
    moves = moves.assign(unit=moves["unit_name"].astype(object).fillna(moves["unit"]))
    about = moves[["requirement_id", "unit", "port", "destination"]]
    rows = schedule.shipments.merge(about, "left", "requirement_id").assign(schedule=schedule.name)
    headings = {name: HEADINGS[name] for name in columns if name != "unit" or has_units(run)}
    return Calendar.of(run).grid("shipments", title, rows, headings)
