"""What the summary and the reports show of the fleet that a plan takes."""

from collections.abc import Iterator
from itertools import cycle

import pandas as pd

from mncp.schedule.fleets import assets_away, fleets_apart
from mncp.schedule.schedule import Schedule
from tasks.report.figures import DAY, PALETTE, by_mode, chart, label, trace
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Figure, Section, asset_of, counted, joined, plural
from warehouse.run_row import BRIEF
from warehouse.runs import StoredRun


def away_by_day(run: StoredRun, schedule: Schedule) -> pd.DataFrame:
    """A schedule's assets away, in a column for each kind and a row for each day."""
    away = assets_away(schedule.rows, run["modes"])
    days = pd.RangeIndex(away["day"].min(), away["day"].max() + 1, name="day")
    kinds = {name: rows.set_index("day")["away"] for name, rows in by_kind(run, away)}
    return pd.DataFrame({name: own.reindex(days, fill_value=0) for name, own in kinds.items()})


def _away_from_now(run: StoredRun, schedule: Schedule) -> pd.DataFrame:
    away = away_by_day(run, schedule)
    if (today := run.row.get("as_of")) is None:
        return away
    return away.reindex(pd.RangeIndex(today, max(away.index.max(), today) + 1), fill_value=0)


def fleet_of(run: StoredRun, schedule: Schedule) -> str:
    """Such as `914 trucks and 1,461 railcars`."""
    most = _away_from_now(run, schedule).max()
    return joined([counted(count, str(asset)) for asset, count in most.items()])


def fleet_section(run: StoredRun, schedule: Schedule) -> Section:
    """The most assets that a schedule has away at once, and on which day."""
    away, calendar = _away_from_now(run, schedule), Calendar.of(run)
    peaks = []
    for asset in away.columns:
        most, day = away[asset].max(), away.index[int(away[asset].argmax())]
        peaks.append(f"{counted(most, asset)} on {calendar.day(day)}")
    has_handling_days = run["modes"]["handling_days"].fillna(0).any()
    text = [
        f"The most away at once, out and back, are {joined(peaks)}. "
        f"That is with {'their' if has_handling_days else 'no'} handling days."
    ]
    if not schedule.rules.orders:  # whose search makes the fleet least
        text[0] += " It is this plan's figure, and equally good plans can use fewer."
    networks = run["legs"].groupby("mode")["part"].nunique().max()
    if networks > 1 and run.kind != BRIEF and not schedule.rules.orders:
        apart = by_kind(run, fleets_apart(schedule.rows, run["modes"], run["legs"]))
        fleets = [counted(rows["away"].sum(), asset) for asset, rows in apart]
        text.append(
            f"The lanes form {networks:,} separate networks. If those cannot share their assets, "
            f"they take {joined(fleets)}."
        )
    return Section("fleet", "The fleet", text, [_chart(away)])


def _chart(away: pd.DataFrame) -> Figure:
    lines = [
        trace(
            "scatter",
            away.index,
            away[asset],
            name=label(plural(2, str(asset))),
            mode="lines",
            line=style | {"shape": "hvh"},
        )
        for asset, style in zip(away, cycle(PALETTE))
    ]
    return chart("Assets away on each day", lines, DAY, "Assets", wide=True, showlegend=True)


def by_kind(run: StoredRun, table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each kind of asset's rows, by a name that no other has."""
    names = set()
    for mode, rows in by_mode(run, table):
        for asset, own in rows.groupby("asset"):
            name = asset_of(mode) if asset == mode else str(asset)
            while name in names:
                name = f"{mode} {name}"
            names.add(name)
            yield name, own
