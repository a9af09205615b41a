"""A worksheet of sentences and small tables, one under another."""

import textwrap
from collections.abc import Sequence
from itertools import starmap
from typing import Any

import pandas as pd
from openpyxl.chart import BarChart, Reference
from openpyxl.utils import get_column_letter

from tasks.report.figures import BLUE
from tasks.report.sheets import Book, append, append_rows, width_of
from tasks.report.summary.parts import Grid, Section

LINE = 125  # characters of prose
LEAST_COLUMNS, LEAST_WIDTH = 9, 13  # which such a line takes
MOST_ROWS = 200  # a longer table gets a sheet of its own
MOST_BARS = 12
CHART_ROWS = 21


def write_prose(book: Book, title: str, sections: Sequence[Section]) -> None:
    small = [g.rows for part in sections for g in part.grids if len(g.rows) <= MOST_ROWS]
    # A last column of text runs on to the right, and needs no width.
    widths = pd.DataFrame(
        dict(enumerate(starmap(width_of, rows.iloc[:, :-1].items()))) for rows in small
    )
    spans = (len(r.columns) + width_of(r.columns[-1], r.iloc[:, -1]) // LEAST_WIDTH for r in small)
    count = int(max([LEAST_COLUMNS, *spans]))
    widest = widths.max().reindex(range(count)).fillna(0).clip(LEAST_WIDTH, 64)
    sheet = book.start(title, widest.tolist(), grid_lines=False)
    written = book.banner_rows

    def say(*sentences: str, style: str | None = None) -> None:
        nonlocal written
        for sentence in sentences:
            for line in textwrap.wrap(sentence, LINE, break_on_hyphens=False) or [""]:
                append(sheet, [line], style)
                written += 1

    def show(grid: Grid, number: int) -> None:
        nonlocal written
        say(*["", grid.title] * bool(grid.title), style="bold")
        if len(grid.rows) > MOST_ROWS:
            [own, *_] = book.table(
                f"{grid.name.capitalize()} ({number})", grid.rows, above=[grid.title]
            )
            say(f"The {len(grid.rows):,} rows are on the sheet {own.title}.")
            return
        if grid.name == "needs":
            place = f"{get_column_letter(count + 2)}{2 + CHART_ROWS * (number - 1)}"
            sheet.add_chart(_bars(sheet, grid, written + 1), place)
        if any(len(name) > LEAST_WIDTH - 2 for name in grid.rows.columns):
            sheet.row_dimensions[written + 1].height = 30
        append_rows(sheet, grid.rows)
        written += 1 + len(grid.rows)

    for part in sections:
        if part is sections[0]:
            say(part.title, style="title")
        elif part.title:
            say("", part.title, style="bold")
        say(*part.text)
        say(*filter(None, [part.note]), style="note")
        for number, grid in enumerate(part.grids, 1):
            show(grid, number)
            say(*filter(None, [grid.note]), style="note")
    book.end(sheet)
    # A chart beside the tables would shrink them on paper.
    sheet.print_area = f"A1:{get_column_letter(count)}{written + 2}"


def titled(chart: Any, title: str, x: str, y: str) -> Any:
    chart.title, chart.x_axis.title, chart.y_axis.title = title, x, y
    for part in (chart, chart.x_axis, chart.y_axis):
        part.title.overlay = False
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.width, chart.height = 20, 10
    return chart


def _bars(sheet: Any, grid: Grid, top: int) -> Any:
    """The first rows of a table of needs, whose header is on the row `top`."""
    column = list(grid.rows.columns).index("Add at peak") + 1
    bottom = top + min(len(grid.rows), MOST_BARS)
    chart: Any = BarChart()
    chart.add_data(Reference(sheet, column, top, column, bottom), titles_from_data=True)
    chart.set_categories(Reference(sheet, 1, top + 1, 1, bottom))
    chart.series[0].graphicalProperties.solidFill, chart.legend = BLUE[1:], None
    return titled(chart, grid.title, "Node", "Loads a day to add, at peak")
