"""A worksheet of sentences and small tables, one under another."""

import textwrap
from collections.abc import Sequence
from math import ceil
from typing import Any

from openpyxl.chart import BarChart, Reference
from openpyxl.utils import get_column_letter

from tasks.report.figures import BLUE
from tasks.report.sheets import Book, append, append_rows, width_of
from tasks.report.summary.parts import Grid, Section

LINE = 125  # characters of prose
LINE_WIDTH = 117  # which such a line takes
LEAST_WIDTH = 13  # of a column
MOST_WIDTH = 64
MOST_ROWS = 200  # a longer table gets a sheet of its own
MOST_BARS = 12
CHART_ROWS = 21


def write_prose(book: Book, title: str, sections: Sequence[Section]) -> None:
    """Add a sheet with each section's title, sentences and tables."""
    sheet = _ProseSheet(book, title, _column_widths(sections))
    for section in sections:
        if section is sections[0]:
            sheet.say(section.title, "title")
        elif section.title:
            sheet.heading(section.title)
        for sentence in section.text:
            sheet.say(sentence)
        if section.note:
            sheet.say(section.note, "note")
        for number, grid in enumerate(section.grids, 1):
            sheet.show(grid, number)
    sheet.end()


class _ProseSheet:
    """A sheet that is written from the top down, and counts its rows as it goes."""

    def __init__(self, book: Book, title: str, widths: list[float]) -> None:
        self._book = book
        self._sheet = book.start(title, widths, grid_lines=False)
        self._columns = len(widths)
        self._rows = book.banner_rows

    def say(self, sentence: str, style: str | None = None) -> None:
        for line in textwrap.wrap(sentence, LINE, break_on_hyphens=False) or [""]:
            append(self._sheet, [line], style)
            self._rows += 1

    def heading(self, title: str) -> None:
        self.say("", "bold")
        self.say(title, "bold")

    def show(self, grid: Grid, number: int) -> None:
        if grid.title:
            self.heading(grid.title)
        if len(grid.rows) > MOST_ROWS:
            title = f"{grid.name.capitalize()} ({number})"
            sheets = self._book.table(title, grid.rows, above=[grid.title])
            self.say(f"The {len(grid.rows):,} rows are on the sheet {sheets[0].title}.")
        else:
            self._small_table(grid, number)
        if grid.note:
            self.say(grid.note, "note")

    def end(self) -> None:
        self._book.end(self._sheet)
        # A chart beside the tables would shrink them on paper.
        self._sheet.print_area = f"A1:{get_column_letter(self._columns)}{self._rows + 2}"

    def _small_table(self, grid: Grid, number: int) -> None:
        header_row = self._rows + 1
        if grid.name == "needs":
            place = f"{get_column_letter(self._columns + 2)}{2 + CHART_ROWS * (number - 1)}"
            self._sheet.add_chart(_bars(self._sheet, grid, header_row), place)
        if any(len(name) > LEAST_WIDTH - 2 for name in grid.rows.columns):
            self._sheet.row_dimensions[header_row].height = 30  # two lines
        append_rows(self._sheet, grid.rows)
        self._rows += 1 + len(grid.rows)


def _column_widths(sections: Sequence[Section]) -> list[float]:
    """Widths that suit all of the sheet's tables, since they share its columns."""
    grids = [grid for section in sections for grid in section.grids]
    widths: list[float] = []
    for grid in grids:
        if len(grid.rows) > MOST_ROWS:
            continue
        *inner, last = [width_of(name, column) for name, column in grid.rows.items()]
        # The last column's text runs on to the right, so it takes more columns and no more width.
        columns = len(grid.rows.columns) + int(last // LEAST_WIDTH)
        widths += [LEAST_WIDTH] * (columns - len(widths))
        for at, width in enumerate(inner):
            widths[at] = max(widths[at], min(width, MOST_WIDTH))
    return widths + [LEAST_WIDTH] * ceil((LINE_WIDTH - sum(widths)) / LEAST_WIDTH)


def titled(chart: Any, title: str, x: str, y: str) -> Any:
    """A workbook's chart, with its title and those of its axes."""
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
