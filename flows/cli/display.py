"""Printing. Results go to standard output, and progress and messages to standard error."""

import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from flows.cli.tables import GAP, fitted
from schemas.findings import Finding, grouped

if TYPE_CHECKING:
    from tasks.report.summary.parts import Grid, Summary
    from warehouse.runs import StoredRun

# Users' text stays text: nothing in it is markup, an emoji code or a terminal escape.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)
CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
COLOURS = {"error": "red", "warning": "yellow", "info": "dim"}


def harmless(text: str) -> str:
    """The text with its control characters spelled out, so that a terminal obeys none."""
    return CONTROLS.sub(lambda control: ascii(control[0])[1:-1], text)


def show(text: str = "", style: str = "", console: Console = out) -> None:
    """Print a line of the result."""
    console.print(Text(harmless(text), style), soft_wrap=not console.is_terminal)


def say(text: str, style: str = "", lines: bool = False) -> None:
    """Print a message to standard error. With `lines`, its line breaks are kept."""
    for line in text.splitlines() if lines else [text]:
        show(line, style, err)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[Any]], text: Any = str) -> None:
    """Numbers go to the right. No cell is cut short, and no word is broken."""
    rows = list(rows)
    cells = [[harmless(heading) for heading in headings]]
    for row in rows:
        cells.append(["" if cell is None else harmless(text(cell)) for cell in row])
    columns = list(zip(*cells, strict=True))
    width = out.width if out.is_terminal else sys.maxsize
    for number, widths in enumerate(fitted(columns, width)):
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        for at, own in widths.items():
            numbers = any(isinstance(row[at], int | float | Decimal) for row in rows)
            table.add_column(Text(cells[0][at]), justify="right" if numbers else "left", width=own)
        for line in cells[1:]:
            table.add_row(*(Text(line[at]) for at in widths))
        if number:
            show()
        Console(width=sum(widths.values()) + GAP * len(widths)).print(table)


def show_grid(grid: "Grid", most: int | None) -> None:
    """Print a grid with its title and note. With `most`, only that many rows."""
    from tasks.report.summary.parts import figure
    from warehouse.runs import records

    if grid.title:
        show()
        show(grid.title, "bold")
    rows = [list(row.values()) for row in records(grid.rows[:most])]
    show_table(list(grid.rows.columns), rows, figure)
    more = f"And {len(grid.rows) - len(rows):,} more. " if len(rows) < len(grid.rows) else ""
    if more or grid.note:
        show(more + grid.note, "dim")


def show_findings(findings: list[Finding], console: Console = out) -> None:
    """All of a short list. Of a long one, a few of each kind."""
    errors = sum(finding.severity == "error" for finding in findings)
    for group in grouped(findings):
        first = group[0]
        most = 30 if first.severity == "error" and errors <= 30 else 3
        if len(group) == most + 1:  # a last one takes no more room than "and 1 more" would
            most += 1
        for finding in group[:most]:
            show(f"{first.severity}: {finding}", COLOURS[first.severity], console)
        if rest := group[most:]:
            show(f"  and {len(rest):,} more like it ({first.code}){_in_rows(rest)}", "dim", console)


def _in_rows(findings: list[Finding]) -> str:
    rows = [str(finding.row_number) for finding in findings[:8] if finding.row_number]
    if not rows:
        return ""
    if len(findings) > 8:
        rows.append("...")
    return f", in rows {', '.join(rows)}"


def show_summary(summary: "Summary", most: int | None) -> None:
    """With `most`, only that many rows of each table, and of a briefing its page one."""
    from tasks.report.summary.reading import first_warning

    if summary.left_out:
        show(summary.left_out, "bold red")
    show(summary.title, "bold")
    is_short = bool(summary.briefing) and most is not None
    if is_short:
        show(summary.byline)
    for caution in [*summary.cautions, *first_warning(summary.findings if is_short else [])]:
        show(caution, "yellow")
    if summary.orders:
        show(" ".join(summary.orders), "bold")
    if summary.recommendation:
        show(" ".join(summary.recommendation), "bold")
    if not (is_short and summary.recommendation):
        for sentence in summary.headline if is_short else summary.answer:
            show(sentence)
    for grid in [] if is_short else summary.grids:
        show_grid(grid, most)
    for section in summary.briefing if is_short else summary.sections:
        if section.text or is_short:
            show()
            show(section.title, "bold")
        for sentence in section.text:
            show(sentence)
        for grid in section.grids:
            show_grid(grid, most)
    if summary.findings and not is_short:
        show()
        show_findings(summary.findings)


def as_document(run: "StoredRun", summary: "Summary") -> dict[str, Any]:
    """A run as `--json` prints it."""
    from tasks.questions import all_questions
    from tasks.report.summary.calendar import Calendar
    from warehouse.run_row import SOLVED
    from warehouse.runs import records

    calendar = Calendar.of(run)
    solved = run.row["status"] in SOLVED
    tables = ["solutions", "mode_totals", "node_totals", "shortfalls", "questions"]
    tables += [question.tables[0] for question in all_questions().values()]
    return {
        "left_out": summary.left_out,
        **run.row,
        "orders": " ".join(summary.orders) or None,
        "recommendation": " ".join(summary.recommendation) or None,
        "answer": [*summary.answer, *(line for part in summary.sections for line in part.text)],
        **{name: records(calendar.dated(run[name])) if solved else [] for name in tables},
        "findings": [finding._asdict() for finding in summary.findings],
    }


def show_json(value: Any) -> None:
    """Print a value as JSON."""
    json.dump(json_ready(value), sys.stdout, indent=2)
    print()


def json_ready(value: Any) -> Any:
    """The value in JSON's own types. NaN becomes null, and bytes hexadecimal."""
    if isinstance(value, dict):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, bytes):
        return value.hex()
    return value if value is None or isinstance(value, int | str) else str(value)
