"""When each unit closes in a plan. The view `unit_closures` gives the same days in SQL."""

from typing import Any

import pandas as pd

from mncp.schedule.holdups import held_up_at
from tasks.report.figures import BLUE, DAY, GREY, ORANGE, chart, label, listed
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.lateness import with_tons
from tasks.report.summary.parts import Figure, Grid, Section, counted, joined
from warehouse.problem import stored_problem
from warehouse.runs import StoredRun, records

MOST_OF_A_UNIT = 0.95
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
    return "unit" in run["requirements"] and bool(run["requirements"]["unit"].notna().any())


def due_days(run: StoredRun) -> "pd.Series[int]":
    """By unit."""
    return run["requirements"].groupby("unit")["end_day"].max().rename("due_day")


def late_units(run: StoredRun, closings: pd.DataFrame) -> pd.DataFrame:
    """The latest first, from the `closing_day` of each requirement that is late."""
    if closings.empty:
        return pd.DataFrame(columns=["unit", "days_late"])
    unit = closings["requirement_id"].map(run["requirements"].set_index("requirement_id")["unit"])
    days = (closings["closing_day"].groupby(unit).max() - due_days(run)).dropna().astype(int)
    late = days[days > 0].sort_values(ascending=False, kind="stable")
    return late.rename_axis("unit").reset_index(name="days_late")


def closures(run: StoredRun, shipments: pd.DataFrame) -> pd.DataFrame:
    """Each unit in a plan of the run's own legs, the latest first."""
    moves = run["requirements"]
    rows = with_tons(run, shipments, ["unit"])
    rows = rows.dropna(subset="unit").sort_values(["arrive_day", "days_late"], kind="stable")
    by_unit = rows.groupby("unit")
    shipped = pd.Series(0.0, due_days(run).index)
    if run.row.get("as_of") is not None:
        shipped = moves["shipped_tons"].clip(upper=moves["short_tons"]).groupby(moves["unit"]).sum()
    before = rows["unit"].map(shipped)
    enough = MOST_OF_A_UNIT * (before + by_unit["tons"].transform("sum")) - 1e-6
    mostly_there = rows[before + by_unit["tons"].cumsum() >= enough]

    units = due_days(run).to_frame()
    units["short_tons"] = by_unit["tons"].sum().round()
    units["day_95"] = mostly_there.groupby("unit")["arrive_day"].min()
    units["closing_day"] = by_unit["arrive_day"].max()
    units["days_late"] = (units["closing_day"] - units["due_day"]).clip(lower=0).fillna(0)
    last_load = rows.drop_duplicates("unit", keep="last").set_index("unit")
    holder = last_load.reindex(index=units.index, columns=["held_up_at"])["held_up_at"]
    units["held_up_at"] = holder.where(units["days_late"] > 0)
    units = units.astype(dict.fromkeys(["day_95", "closing_day", "days_late"], "Int64"))
    return units.reset_index().sort_values(["days_late", "due_day"], ascending=[False, True])


def on_time(run: StoredRun, late: pd.DataFrame) -> str:
    """Such as `12 of 20 units close on time. The latest is ...`. `late` may have others too."""
    late, count = late[late["days_late"] > 0], len(due_days(run))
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


def grid_of(run: StoredRun, units: pd.DataFrame, title: str) -> Grid:
    """The table of `closures`."""
    shown = {name: text for name, text in HEADINGS.items() if units[name].notna().any()}
    return Calendar.of(run).grid("units", title, units, shown, NOTE)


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


def units_section(run: StoredRun, method: str) -> Section:
    """When the units close in one of the run's own plans."""
    shipments = run.of_method("shipments", method)
    if shipments["days_late"].any():
        shipments = shipments.assign(held_up_at=held_up_at(stored_problem(run), shipments))
    units = closures(run, shipments)
    text = [f"In this plan: {on_time(run, units)}"]
    figure = chart_of(units, "When each unit is due, and when it closes")
    return Section("units", "Units", text, [figure], [grid_of(run, units, "When each unit closes")])
