"""What the summary and the reports show of the fleet that a plan takes."""

from itertools import cycle

import pandas as pd

from mncp.fleets import assets_away
from tasks.report.figures import DAY, PALETTE, by_mode, chart, label, trace
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Section, Tile, asset_of, counted, joined, plural
from warehouse.runs import StoredRun


def away_by_day(run: StoredRun) -> pd.DataFrame:
    """The best plan's assets away, in a column for each kind and a row for each day."""
    away = assets_away(run.of_method("shipments", run.row["best_method"]), run["modes"])
    days = range(away["day"].min(), away["day"].max() + 1)
    kinds = {}
    for mode, rows in by_mode(run, away):
        for asset, own in rows.groupby("asset"):
            name = asset_of(mode) if asset == mode else str(asset)
            name = f"{mode} {name}" if name in kinds else name
            kinds[name] = own.set_index("day")["away"].reindex(days, fill_value=0)
    return pd.DataFrame(kinds).rename_axis(index="day")


def fleet_section(run: StoredRun) -> Section:
    away, calendar = away_by_day(run), Calendar.of(run)
    when = [
        f"{counted(own.max(), str(name))} on {calendar.day(away.index[own.argmax()])}"
        for name, own in away.items()
    ]
    handled = run["modes"].get("handling_days", pd.Series()).fillna(0).any()
    text = (
        f"The most away at once, out and back, are {joined(when)}. "
        f"That is {'with their' if handled else 'with no'} handling days. "
        "It is this plan's figure, and equally good plans can use fewer."
    )
    lines = [
        trace(
            "scatter",
            away.index,
            away[name],
            name=label(f"{name}s"),
            mode="lines",
            line=style | {"shape": "hvh"},
        )
        for name, style in zip(away, cycle(PALETTE))
    ]
    figure = chart("Assets away on each day", lines, DAY, "Assets", wide=True, showlegend=True)
    most = {plural(own.max(), str(name)): f"{own.max():,}" for name, own in away.items()}
    tile = Tile(most, "this plan's fleet. Equally good plans can use fewer")
    return Section("fleet", "The fleet", [text], [figure], tiles=[tile])
