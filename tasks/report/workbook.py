"""The Excel report of a run."""

import textwrap
from collections.abc import Iterable
from copy import deepcopy
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl.chart import LineChart, Reference
from openpyxl.formatting.rule import ColorScaleRule

from schemas.findings import Finding
from tasks.report.facts import assumptions, provenance
from tasks.report.figures import LINES
from tasks.report.run_charts import cumulative_expansion, horizon_of
from tasks.report.sheets import Book, append, plain_rows
from tasks.report.summary.lateness import deliveries
from tasks.report.summary.parts import Summary
from tasks.report.summary.run import summarize
from warehouse.runs import StoredRun

HEADINGS = {
    "method": "Method",
    "node": "Node",
    "name": "Name",
    "mode": "Mode",
    "asset": "Asset",
    "peak_expansion": "Peak expansion (assets a day)",
    "peak_throughput": "Peak throughput (assets a day)",
    "peak_capacity": "Peak capacity (assets a day)",
    "total_expansion": "Total expansion (asset-days)",
    "requirement_id": "Requirement",
    "port": "Port",
    "destination": "Destination",
    "depart_day": "Depart (day)",
    "arrive_day": "Arrive (day)",
    "loads": "Loads (assets)",
    "days_late": "Late (days)",
    "day": "Day",
    "expansion": "Expansion (assets)",
    "required": "Required so far (short tons)",
    "delivered": "Delivered so far (short tons)",
    "overdue": "Overdue (short tons)",
}
FINDING_HEADINGS = ["Severity", "Code", "File", "Row", "Column", "Value", "Message"]
LINE = 125  # characters of prose that fit the summary's width
GRID_CELLS = 1_000_000  # a larger grid of nodes by days is written as a list
SUMMARY_ROWS = 200  # a longer table gets a sheet of its own


def write_findings(findings: list[Finding], marking: str, path: Path, lead: str | None) -> None:
    book = Book(marking, lead)
    _findings(book, findings)
    book.save(path)


def write_workbook(run: StoredRun, path: Path, changes: Summary | None = None) -> None:
    summary, best = summarize(run), run.row["best_method"]
    book = Book(str(run.setting("marking")), (changes or summary).left_out)
    if changes:
        _summary(book, "Changes", changes, [])
    front = _summary(book, "Summary", summary, assumptions(run) if best else [])
    if best:
        totals = run["node_totals"].merge(run["nodes"][["node", "name"]], "left", "node")
        totals = totals.assign(other=totals["method"] != best).sort_values(
            ["other", "method", "peak_expansion"], ascending=[True, True, False], kind="stable"
        )
        book.table(
            "Node totals", _headed(totals.drop(columns="other").dropna(axis=1, how="all")), frozen=2
        )
        _by_day(book, run, best)
        _cumulative(book, run, front)
        lanes = run["requirements"][["requirement_id", "port", "destination"]]
        shipments = run.of_method("shipments", best).merge(lanes, "left", "requirement_id")
        book.table("Shipments", _headed(shipments.assign(method=best)))
        if shipments["days_late"].any():
            book.table("Deliveries", _headed(deliveries(run, run.of_method("shipments", best))))
    _findings(book, summary.findings)
    book.table("Provenance", provenance(run).rows, wrap=True)
    book.save(path)


def _headed(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[[name for name in HEADINGS if name in rows]].rename(columns=HEADINGS)


def _findings(book: Book, findings: list[Finding]) -> None:
    book.table(
        "Findings",
        pd.DataFrame(findings, columns=FINDING_HEADINGS, dtype=object),
        frozen=0,
        wrap=len(findings) < 5000,
    )


def _summary(book: Book, title: str, summary: Summary, assumed: list[str]) -> Any:
    sheet = book.start(title, [18, 20, *[15] * 7])
    sheet.sheet_view.showGridLines = False
    lines: list[tuple[Iterable[Any], str | None]] = []

    def prose(*sentences: str, style: str | None = None) -> None:
        for sentence in sentences:
            lines.extend(([line], style) for line in textwrap.wrap(sentence, LINE) or [""])

    prose(summary.title, style="title")
    prose(*summary.answer)
    for number, grid in enumerate(summary.grids, 1):
        prose("", grid.title, style="bold")
        prose(*filter(None, [grid.note]), style="note")
        if len(grid.rows) > SUMMARY_ROWS:
            [own, *_] = book.table(f"{grid.name.capitalize()} ({number})", grid.rows)
            prose(f"The {len(grid.rows):,} rows are on the sheet {own.title}.")
        else:
            lines += [
                (grid.rows.columns, "header"),
                *((row, None) for row in plain_rows(grid.rows)),
            ]
    if assumed:
        prose("", "Assumptions", style="bold")
        prose(*assumed)
    for values, style in lines:
        append(sheet, values, style)
    book.end(sheet)
    # A chart beside the tables would shrink them on paper, so it prints from its own sheet.
    sheet.print_area = f"A1:I{book.banner_rows + len(lines) + 2}"
    return sheet


def _by_day(book: Book, run: StoredRun, best: str) -> None:
    days, horizon = run.of_method("node_days", best), horizon_of(run)
    if len(run.of_method("node_totals", best)) * len(horizon) > GRID_CELLS:
        needs = days.loc[days["expansion"] > 0, ["mode", "node", "day", "expansion"]]
        book.table("Expansion by day", _headed(needs), frozen=2)
        return
    table = days.pivot_table("expansion", ["mode", "node"], "day").reindex(columns=horizon)
    table = table.where(table > 0).rename(columns=lambda day: f"Day {day}").reset_index()
    table = table.rename(columns={"mode": "Mode", "node": "Node (assets to add)"})
    for sheet in book.table("Expansion by day", table, frozen=2):
        sheet.sheet_properties.pageSetUpPr.fitToPage = False
        shade = ColorScaleRule("min", None, "FDE8D4", end_type="max", end_color="E8772E")  # type: ignore[no-untyped-call]
        sheet.conditional_formatting.add(f"C{sheet.auto_filter.ref[1:]}", shade)


def _cumulative(book: Book, run: StoredRun, front: Any) -> None:
    horizon, plans = horizon_of(run), dict(iter(run["node_days"].groupby("method")))
    totals = {
        f"{method!s} (asset-days)": cumulative_expansion(days, horizon)
        for method, days in plans.items()
    }
    [sheet] = book.table("Cumulative", pd.DataFrame(totals).reset_index(names="Day"))
    top, bottom = book.banner_rows + 1, book.banner_rows + 1 + len(horizon)
    chart: Any = LineChart()
    chart.add_data(Reference(sheet, 2, top, 1 + len(plans), bottom), titles_from_data=True)
    chart.set_categories(Reference(sheet, 1, top + 1, 1, bottom))
    for series, method in zip(chart.series, plans, strict=True):
        series.smooth, line = False, series.graphicalProperties.line
        line.solidFill, line.width = LINES[str(method)]["color"][1:], 22_000
    chart.title, chart.x_axis.title, chart.y_axis.title = (
        "Cumulative expansion",
        "Day",
        "Asset-days",
    )
    for titled in (chart, chart.x_axis, chart.y_axis):
        titled.title.overlay = False
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.x_axis.tickLblSkip = chart.x_axis.tickMarkSkip = max(len(horizon) // 12, 1)
    chart.legend.position, chart.width, chart.height = "b", 20, 11
    front.add_chart(chart, f"K{top}")
    sheet.add_chart(deepcopy(chart), f"F{top + 1}")
