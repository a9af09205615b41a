"""The Excel report of a run."""

from collections.abc import Iterable
from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl.chart import LineChart, Reference
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.utils import get_column_letter

from mncp.schedule.figures import node_totals
from mncp.schedule.schedule import Schedule
from schemas.findings import Finding
from tasks.report.facts import assumptions, provenance
from tasks.report.figures import LINES, PALETTE
from tasks.report.fleet import away_by_day
from tasks.report.paper_charts import cumulative_expansion
from tasks.report.prose_sheet import titled, write_prose
from tasks.report.run_charts import horizon_of
from tasks.report.sheets import DATE, Book
from tasks.report.shipments import shipments_grid
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Section, Summary, plural
from tasks.report.summary.run import heading_of
from tasks.report.unit_lookup import unit_lookup
from warehouse.runs import StoredRun
from warehouse.schedules import recommended

HEADINGS = {
    "method": "Method",
    "node": "Node",
    "name": "Name",
    "mode": "Mode",
    "peak_expansion": "Peak expansion (assets a day)",
    "peak_throughput": "Peak throughput (assets a day)",
    "peak_capacity": "Peak capacity (assets a day)",
    "total_expansion": "Total expansion (asset-days)",
    "requirement_id": "Requirement",
    "member_id": "Requirement in the file",
    "row_number": "Row",
    "short_tons": "Weight (short tons)",
    "day": "Day",
    "expansion": "Expansion (assets)",
    "required": "Required so far (short tons)",
    "delivered": "Delivered so far (short tons)",
    "overdue": "Overdue (short tons)",
}
SHIPMENTS = (
    "schedule",
    "mode",
    "asset",
    "requirement_id",
    "port",
    "destination",
    "depart_day",
    "arrive_day",
    "loads",
    "days_late",
    "unit",
)
FINDING_HEADINGS = ["Severity", "Code", "File", "Row", "Column", "Value", "Message"]
PRINTING = "The other sheets are not printed. To print one, clear its print area."
GRID_CELLS = 1_000_000  # a larger grid of nodes by days is written as a list


def write_findings(findings: list[Finding], marking: str, path: Path, lead: str | None) -> None:
    """Write a workbook of findings alone, as `mncp validate` does."""
    book = Book(marking, lead)
    _findings(book, findings)
    book.save(path)


def write_workbook(run: StoredRun, summary: Summary, path: Path, changes: Summary | None) -> None:
    """Write a run's workbook. `changes` are those from an earlier run, if it is to show them."""
    book = Book(str(run.setting("marking")), (changes or summary).left_out)
    if changes:
        write_prose(
            book, "Changes", [Section("", changes.title, changes.answer, grids=changes.grids)]
        )
    _front(book, run, summary)
    for section in summary.sections:
        if section.grids:
            write_prose(book, section.name.capitalize(), [section])
        for sheet in section.sheets:
            book.table(sheet.title, sheet.rows)
    if lookup := unit_lookup(run):
        book.table(lookup.title, lookup.rows)
    if choice := recommended(run):
        _plan(book, run, choice)
    _findings(book, summary.findings)
    book.table("Provenance", provenance(run).rows, wrap=True)
    book.print_only("Summary", "Changes")
    book.save(path)


def _front(book: Book, run: StoredRun, summary: Summary) -> None:
    """The summary is all that prints. Where the need is not what is recommended, it follows."""
    lead = [f"{summary.title}.", *summary.other_alerts, *summary.cautions, *summary.orders]
    lead += [*summary.recommendation, summary.byline] if summary.recommendation else summary.answer
    front = [Section("", heading_of(run), lead)]
    front += summary.briefing or [part for own in summary.sections for part in own.in_short()]
    if not summary.recommendation:
        front.append(Section("", "", grids=summary.grids))
    if recommended(run):
        front.append(Section("", "Assumptions", assumptions(run)))
    front.append(Section("", "", note=PRINTING))
    write_prose(book, "Summary", front)
    if summary.recommendation:
        write_prose(book, "Need", [Section("", "The need", summary.answer, grids=summary.grids)])


def _plan(book: Book, run: StoredRun, schedule: Schedule) -> None:
    calendar, best = Calendar.of(run), run.row["best_method"]

    def table(title: str, rows: pd.DataFrame, frozen: int = 1) -> None:
        headings = {name: heading for name, heading in HEADINGS.items() if name in rows}
        book.table(title, calendar.headed(rows, headings), frozen)

    totals = run["node_totals"]
    if schedule.name != best:
        own = node_totals(schedule.node_days, schedule.problem.nodes).assign(method=schedule.name)
        totals = pd.concat([own, totals]) if len(totals) else own
    totals = totals.merge(run["nodes"][["node", "name"]], "left", "node")
    totals = totals.assign(other=totals["method"] != schedule.name).sort_values(
        ["other", "method", "peak_expansion"], ascending=[True, True, False], kind="stable"
    )
    table("Node totals", totals.dropna(axis=1, how="all"), frozen=2)
    days, horizon = schedule.node_days, horizon_of(run, schedule)
    if len(schedule.problem.nodes) * len(horizon) > GRID_CELLS:
        needs = days.loc[days["expansion"] > 0, ["mode", "node", "day", "expansion"]]
        table("Expansion by day", needs, frozen=2)
    else:
        _by_day(book, days, horizon, calendar)

    _fleet(book, run, schedule)
    if best:
        _cumulative(book, run)
    book.table("Shipments", shipments_grid(run, schedule, "", SHIPMENTS).rows)
    if len(run["pool_members"]) > 0:
        table("Pools", run["pool_members"])
    if schedule.rows["days_late"].any():
        table("Deliveries", schedule.deliveries)


def _fleet(book: Book, run: StoredRun, schedule: Schedule) -> None:
    away = away_by_day(run, schedule).rename(columns=lambda asset: f"Away: {plural(2, asset)}")
    colours = cycle(style["color"] for style in PALETTE)
    _curves(book, "Fleet", away, Calendar.of(run), "Assets away, out and back", "Assets", colours)


def _cumulative(book: Book, run: StoredRun) -> None:
    so_far, colours = {}, []
    for method, days in run["node_days"].groupby("method"):
        so_far[f"{method!s} (asset-days)"] = cumulative_expansion(days, horizon_of(run))
        colours.append(LINES[str(method)]["color"])
    title, unit = "Cumulative expansion", "Asset-days"
    _curves(book, "Cumulative", pd.DataFrame(so_far), Calendar.of(run), title, unit, colours)


def _findings(book: Book, findings: list[Finding]) -> None:
    book.table(
        "Findings",
        pd.DataFrame(findings, columns=FINDING_HEADINGS, dtype=object),
        frozen=0,
        wrap=len(findings) < 5000,
    )


def _by_day(book: Book, days: pd.DataFrame, horizon: range, calendar: Calendar) -> None:
    table = days.pivot_table("expansion", ["mode", "node"], "day").reindex(columns=horizon)
    table = table.where(table > 0).rename(columns=lambda day: f"Day {day}").reset_index()
    table = table.rename(columns={"mode": "Mode", "node": "Node (assets to add)"})
    # A filter's headings must be text, so the dates have a row of their own above them.
    above = ["Date", None, *map(calendar.date_of, horizon)] if calendar.day_0 else []
    for sheet in book.table("Expansion by day", table, frozen=2, above=above):
        sheet.print_title_cols = "A:B"
        shade = ColorScaleRule("min", None, "FDE8D4", end_type="max", end_color="E8772E")  # type: ignore[no-untyped-call]
        sheet.conditional_formatting.add(f"C{sheet.auto_filter.ref[1:]}", shade)


def _curves(
    book: Book,
    name: str,
    by_day: pd.DataFrame,
    calendar: Calendar,
    title: str,
    unit: str,
    colours: Iterable[str],
) -> None:
    """A sheet of figures by day, with a chart that has a line for each column."""
    headings = {"day": "Day"} | {str(column): str(column) for column in by_day}
    rows = calendar.headed(by_day.reset_index(names="day"), headings)
    [sheet] = book.table(name, rows)
    top, bottom = book.banner_rows + 1, book.banner_rows + 1 + len(rows)
    x_column = len(rows.columns) - len(by_day.columns)  # the dates, or else the days
    chart: Any = LineChart()
    figures = Reference(sheet, x_column + 1, top, len(rows.columns), bottom)
    chart.add_data(figures, titles_from_data=True)
    chart.set_categories(Reference(sheet, x_column, top + 1, x_column, bottom))
    for series, colour in zip(chart.series, colours, strict=False):
        series.smooth = False
        series.graphicalProperties.line.solidFill = colour.removeprefix("#")
        series.graphicalProperties.line.width = 22_000
    chart.x_axis.tickLblSkip = chart.x_axis.tickMarkSkip = max(len(rows) // 6, 1)
    chart.x_axis.number_format = DATE if calendar.day_0 else "0"
    chart.legend.position = "b"
    place = f"{get_column_letter(len(rows.columns) + 2)}{top + 1}"
    sheet.add_chart(titled(chart, title, rows.columns[x_column - 1], unit), place)
