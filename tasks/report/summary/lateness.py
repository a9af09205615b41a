"""Which requirements close late, and how deliveries keep up with what is required."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mncp.problem.legs import LEG
from mncp.support.lookup import as_categories, positions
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


def add_lateness(summary: Summary, run: StoredRun, method: str) -> bool:
    """Add what is late, and return whether anything is."""
    if not run.of_method("solutions", method)["late_load_days"].any():
        return False
    shipments = run.of_method("shipments", method)
    late, overdue = closing_late(run, shipments), overdue_days(run, shipments)
    if late.empty:  # only cargo that has since been dropped went late
        return False
    summary.answer.append(
        f"Closing late: {counted(len(late), 'requirement')}, by up to "
        f"{counted(late['days_late'].max(), 'day')}, with "
        f"{counted(late['late_loads'].sum(), 'late load')}. "
        f"At most {overdue['overdue'].max():,.0f} short tons are overdue on any day. "
        "Equally good plans can make other cargo late."
    )
    load_days = (shipments["loads"] * shipments["days_late"]).sum()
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
        *priority_grids(run, shipments, "Lateness by priority"),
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
    """Such as `3 requirements close late, by up to 5 days`, of the rows of `closing_late`."""
    count = counted(len(late), "requirement")
    if among is not None:
        count = f"{len(late):,} of {counted(among, 'requirement')}"
    verb = "closes" if len(late) == 1 else "close"
    return f"{count} {verb} late, by up to {counted(late['days_late'].max(), 'day')}"


def late_tile(late: pd.DataFrame, when: str) -> Tile:
    """The same as a headline."""
    figures = {f"{plural(len(late), 'requirement')} late": f"{len(late):,}"}
    return Tile(figures, f"by up to {counted(late['days_late'].max(), 'day')}", when)


def closing_late(run: StoredRun, shipments: pd.DataFrame) -> pd.DataFrame:
    """The requirements that close late, the latest first."""
    late = (
        shipments.query("days_late > 0")
        .groupby("requirement_id", as_index=False)
        .agg(
            closing_day=("arrive_day", "max"),
            days_late=("days_late", "max"),
            late_loads=("loads", "sum"),
        )
    )
    late = run["requirements"].merge(late, on="requirement_id")
    return late.sort_values(["days_late", "late_loads"], ascending=False, kind="stable")


def overdue_days(run: StoredRun, shipments: pd.DataFrame) -> pd.DataFrame:
    """The days of `deliveries` with cargo overdue, the worst first."""
    days = deliveries(run, shipments).query("overdue > 0")
    return days.sort_values("overdue", ascending=False, kind="stable")


def with_tons(
    run: StoredRun, shipments: pd.DataFrame, columns: list[str], categories: Iterable[str] = ()
) -> pd.DataFrame:
    """With the `tons` of each shipment, and these columns of its requirement, some as `categories`.

    A leg's cargo is shared evenly among its loads. Cargo that has since been dropped is left out.
    """
    legs, moves = run["legs"], as_categories(run["requirements"], categories)
    leg = positions(legs[LEG], shipments)
    move = np.append(positions(moves[["requirement_id"]], legs), -1)[leg]
    rows = shipments
    if (move < 0).any():
        rows, leg, move = shipments[move >= 0], leg[move >= 0], move[move >= 0]
    loads = rows["loads"].to_numpy()
    tons = legs["short_tons"].to_numpy()[leg] * (loads / np.bincount(leg, loads)[leg])
    own = {name: moves[name].array[move] for name in columns}
    return rows.reset_index(drop=True).assign(tons=tons, **own)


def with_past(run: StoredRun, shipments: pd.DataFrame, modes: Iterable[str]) -> pd.DataFrame:
    """A budget's shipments, with the loads of these modes that had gone before its as-of day."""
    gone = run["past_shipments"]
    if gone.empty:
        return shipments
    gone = gone[gone["mode"].isin(list(modes))]
    gone = gone.assign(days_late=(gone["arrive_day"] - gone["end_day"]).clip(lower=0))
    columns = [*LEG, "depart_day", "arrive_day", "loads", "days_late"]
    return pd.concat([gone[columns], shipments], ignore_index=True)


def deliveries(run: StoredRun, shipments: pd.DataFrame) -> pd.DataFrame:
    """By day: short tons required so far, delivered so far, and due but not yet delivered."""
    moves = run["requirements"]
    rows = with_tons(run, shipments, ["end_day"])
    tons = rows["tons"]
    # A delay can put every start after some due day.
    first = min(moves["start_day"].min(), moves["end_day"].min(), rows["depart_day"].min())
    days = range(first, max(moves["end_day"].max(), rows["arrive_day"].max()) + 1)

    def so_far(amounts: "pd.Series[float]", day: "pd.Series[int]") -> "pd.Series[float]":
        return amounts.groupby(day).sum().reindex(days, fill_value=0).cumsum()

    late, due = tons.where(rows["days_late"] > 0, 0), rows["end_day"]
    table = {
        "required": so_far(tons, due),
        "delivered": so_far(tons, rows["arrive_day"]),
        "overdue": so_far(late, due) - so_far(late, rows["arrive_day"]),
    }
    return pd.DataFrame(table).round(4).abs().reset_index(names="day")
