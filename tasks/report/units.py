"""When each unit closes in a schedule."""

from typing import Any

import pandas as pd

from mncp.schedule.holdups import with_holdups
from mncp.schedule.schedule import Schedule
from tasks.report.figures import BLUE, DAY, GREY, ORANGE, chart, label, listed
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Figure, Grid, Section, counted, joined
from warehouse.runs import StoredRun, records

MOST_NAMED = 2  # units, in a sentence
MOST_DRAWN = 40
HEADINGS = {
    "unit": "Unit",
    "short_tons": "Short tons",
    "due_day": "Due day",
    "day_95": "95% there on day",
    "closing_day": "Closing day",
    "days_late": "Days late",
    "held_up_at": "Held up at",
}
NOTE = (
    "A unit is due on the latest end day of its cargo, and closes when its last load arrives. "
    "It is held up at the node that was full on more of the days that this load waited."
)


def has_units(run: StoredRun) -> bool:
    """Whether any requirement belongs to a unit."""
    return bool(run["requirements"]["unit"].notna().any())


def named_units(schedule: Schedule) -> pd.DataFrame:
    """Its closures, each unit by its name if it has one, and by its code too if others share it."""
    units = schedule.unit_closures
    names, codes = units["unit_name"], units["unit"].astype(str)
    names = names.mask(names.duplicated(keep=False), names + " (" + codes + ")")
    return units.assign(unit=names.fillna(codes))


def late_units(schedule: Schedule) -> pd.DataFrame:
    """The latest first."""
    return named_units(schedule).query("days_late > 0")


def without_passengers(run: StoredRun) -> str:
    """What must be said wherever units are said to close, with a space before it, or nothing."""
    count = int(run["unplanned_passengers"]["passengers"].sum())
    if not count:
        return ""
    verb = "is" if count == 1 else "are"
    return f" That is without {counted(count, 'passenger')}, who {verb} not planned."


def on_time(run: StoredRun, schedule: Schedule) -> str:
    """Such as `12 of 20 units close on time. The latest is ...`."""
    return _on_time(schedule) + without_passengers(run)


def _on_time(schedule: Schedule) -> str:
    late, count = late_units(schedule), len(schedule.unit_closures)
    if late.empty:
        few = {1: "The unit closes on time.", 2: "Both units close on time."}
        return few.get(count, f"All {count:,} units close on time.")
    latest = []
    for row in records(late[:MOST_NAMED]):
        where = f" at {row['held_up_at']}" if row.get("held_up_at") else ""
        latest.append(f"{row['unit']} ({counted(row['days_late'], 'day')}{where})")
    verb = "closes" if count - len(late) == 1 else "close"
    return (
        f"{count - len(late):,} of {counted(count, 'unit')} {verb} on time. "
        f"The latest {'are' if len(latest) > 1 else 'is'} {joined(latest)}."
    )


def grid_of(run: StoredRun, schedule: Schedule, title: str) -> Grid:
    """The table of the units."""
    units = named_units(schedule).round({"short_tons": 0})
    shown = {name: text for name, text in HEADINGS.items() if units[name].notna().any()}
    return Calendar.of(run).grid("units", title, units, shown, NOTE + without_passengers(run))


def chart_of(units: pd.DataFrame, title: str) -> Figure:
    """Each unit's due day against its closing day. Of many, the latest."""
    drawn = units.dropna(subset="closing_day")[:MOST_DRAWN].sort_values("due_day", kind="stable")
    if len(drawn) < units["closing_day"].count():
        title += f", for the latest {len(drawn)} of {len(units):,} units"
    names = [label(unit) for unit in drawn["unit"]]
    is_late = list(drawn["days_late"] > 0)
    late_by = {
        "type": "bar",
        "orientation": "h",
        "name": "late",
        "y": names,
        "base": listed(drawn["due_day"]),
        "x": listed(drawn["days_late"]),
        "width": 0.25,
        "marker": {"color": ORANGE},
        "hoverinfo": "skip",
    }
    markers: dict[str, Any] = {"type": "scatter", "y": names}
    due = markers | {"name": "due", "mode": "markers", "x": listed(drawn["due_day"])}
    due["marker"] = {"color": GREY, "symbol": "line-ns-open", "size": 12, "line": {"width": 2}}
    closes = markers | {"name": "closes", "mode": "markers+text", "x": listed(drawn["closing_day"])}
    closes |= {
        "marker": {"color": [ORANGE if late else BLUE for late in is_late], "size": 8},
        "text": [label(node) for node in drawn["held_up_at"].astype(object).fillna("")],
        "textposition": "middle right",
        "cliponaxis": False,
    }
    axis = {"type": "category", "autorange": "reversed", "dtick": 1}
    height = 19 * len(drawn) + 140
    return chart(title, [late_by, due, closes], DAY, "", wide=True, yaxis=axis, height=height)


def units_section(run: StoredRun, schedule: Schedule) -> Section:
    """When the units close in any of the run's schedules."""
    schedule = with_holdups(schedule)
    figure = chart_of(named_units(schedule), "When each unit is due, and when it closes")
    grid = grid_of(run, schedule, "When each unit closes")
    return Section("units", "Units", [f"In this plan: {on_time(run, schedule)}"], [figure], [grid])
