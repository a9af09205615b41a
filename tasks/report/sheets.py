"""Writing worksheets in which text stays text."""

import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from tasks.report.summary.parts import figures_in
from warehouse.runs import records

SHEET_ROWS = 1_048_576 - 10  # Excel's limit, less banners and a header
CELL_CHARACTERS = 32_767  # likewise
PAPER_WIDTH = 260  # characters, at the smallest print that can be read
DATE_WIDTH = 12
EMPTY_CELL = "ALL1048576"  # below any table
CELLS_AT_ONCE = 200_000
SERIAL_0, FIRST_DATE = date(1899, 12, 30), date(1900, 3, 1)  # spreadsheets differ before then
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel would show _x0041_ as A
ESCAPED_UNDERSCORE = "_x005F_"
WHOLE, FRACTION, DATE, QUOTED = "#,##0", "#,##0.00", "yyyy-mm-dd", "quoted"
FORMS = (None, WHOLE, FRACTION, DATE, QUOTED)
_font = partial(Font, name="Calibri", size=11)
_header = {"font": _font(bold=True, color="FFFFFF"), "fill": PatternFill("solid", fgColor="1F3A56")}
_wrapping = partial(Alignment, wrap_text=True)
STYLES: dict[str, dict[str, Any]] = {
    "title": {"font": _font(bold=True, size=14, color="1F3A56")},
    "bold": {"font": _font(bold=True)},
    "alert": {"font": _font(bold=True, color="B42318")},
    "note": {"font": _font(italic=True, color="5B6472")},
    "wrapped": {"alignment": _wrapping(vertical="top")},
    "text": {"alignment": Alignment(horizontal="left", indent=1)},  # clear of a number beside it
    "figure": {"alignment": Alignment(horizontal="right")},
    "header": _header | {"alignment": _wrapping(vertical="center", horizontal="center")},
    "over text": _header | {"alignment": _wrapping(horizontal="left", indent=1)},
    "over figure": _header | {"alignment": _wrapping(horizontal="right")},
}


class Book:
    """A workbook whose every sheet starts and ends with the marking.

    openpyxl is slow for each cell, so it writes all but the tables' rows. Those are made
    from each column's distinct values, and put into its file as that is copied.
    """

    def __init__(self, marking: str, left_out: str | None = None) -> None:
        self._book = Workbook(write_only=True)
        self._bodies: dict[Any, Iterator[str]] = {}  # the XML that follows each table's header
        self._style_ids: dict[tuple[str | None, str | None], int] = {}
        self.marking, self.left_out = marking, left_out
        self.banner_rows = sum(1 for banner in (marking, left_out) if banner)

    def start(
        self,
        title: str,
        widths: Sequence[float],
        freeze: str | None = None,
        grid_lines: bool = True,
    ) -> Any:
        """A new sheet with its banners. The rows above and left of the cell `freeze` stay put."""
        sheet = self._book.create_sheet(title)
        for number, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.freeze_panes, sheet.sheet_view.showGridLines = freeze, grid_lines
        sheet.page_setup.orientation = "landscape" if freeze else "portrait"
        sheet.page_margins.left = sheet.page_margins.right = 0.4
        sheet.page_setup.fitToHeight = 0
        sheet.page_setup.fitToWidth = 1 + int(sum(widths) // PAPER_WIDTH)
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        # In a page header, & starts a code, and Excel allows 255 characters.
        printed = NOT_IN_XML.sub("", self.marking)[:120].replace("&", "&&")
        sheet.oddHeader.center.text = sheet.oddFooter.center.text = printed
        for text, style in ((self.marking, "bold"), (self.left_out, "alert")):
            if text:
                append(sheet, [text], style)
        return sheet

    def print_only(self, *titles: str) -> None:
        """The other sheets can run to hundreds of pages. An empty print area gives them none."""
        for sheet in self._book.worksheets:
            if sheet.title not in titles:
                sheet.print_area = EMPTY_CELL

    def end(self, sheet: Any) -> None:
        """Close a sheet with the marking."""
        if self.marking:
            sheet.append([])
            append(sheet, [self.marking], "bold")

    def table(
        self,
        title: str,
        rows: pd.DataFrame,
        frozen: int = 1,
        wrap: bool = False,
        above: Sequence[Any] = (),
    ) -> list[Any]:
        """A table with a frozen header and filters, on as many sheets as it needs.

        `above` is a row to go over the header, such as a title or dates.
        """
        sheets = []
        top = self.banner_rows + (2 if above else 1)  # the header's row
        least_width = DATE_WIDTH if above else 0
        widths = [max(width_of(name, cells), least_width) for name, cells in rows.items()]
        for first in range(0, max(len(rows), 1), SHEET_ROWS):
            part = rows[first : first + SHEET_ROWS]
            name = f"{title} {first // SHEET_ROWS + 1}" if first else title
            sheet = self.start(name, widths, f"{get_column_letter(frozen + 1)}{top + 1}")
            sheet.auto_filter.ref = f"A{top}:{get_column_letter(len(widths))}{top + len(part)}"
            sheet.print_title_rows = f"{self.banner_rows + 1}:{top}"
            sheet.row_dimensions[top].height = 32
            if above:
                append(sheet, above, "bold")
            append(sheet, rows.columns, "header")
            self._bodies[sheet] = self._body(part, top + 1, "wrapped" if wrap else None)
            sheets.append(sheet)
        # Its styles must be known before openpyxl writes them, and the rows come after that.
        for style in (None, "wrapped", "bold"):
            for form in FORMS:
                self._style_ids[style, form] = _styled(sheets[0], None, style, form).style_id
        return sheets

    def save(self, path: Path) -> None:
        """Write the file: openpyxl's own, with each table's rows put in after its header."""
        with tempfile.TemporaryFile() as bare:
            self._book.save(bare)
            bodies = {sheet.path[1:]: body for sheet, body in self._bodies.items()}
            with ZipFile(bare) as old, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=2) as new:
                for name in old.namelist():
                    head, *tail = old.read(name).partition(b"</sheetData>")
                    with new.open(name, "w") as part:
                        part.write(head)
                        part.writelines(rows.encode() for rows in bodies.get(name, ()))
                        part.writelines(tail)

    def _body(self, rows: pd.DataFrame, top: int, style: str | None) -> Iterator[str]:
        step = max(CELLS_AT_ONCE // len(rows.columns), 1)
        for first in range(0, len(rows), step):
            part = rows[first : first + step]
            starts = _row_starts(part, top + first, wrapped=bool(style))
            columns = [self._cells(column, style) for _, column in part.items()]
            lines = ["".join(cells) for cells in zip(starts, *columns, strict=True)]
            yield "</row>".join(lines) + "</row>"
        if self.marking:
            yield f'<row r="{top + len(rows) + 1}">{self._xml(self.marking, "bold")}</row>'

    def _cells(self, column: "pd.Series[Any]", style: str | None) -> list[str]:
        codes, values = column.factorize()  # a missing value has the code -1
        cells = [*(self._xml(value, style) for value in values.tolist()), "<c/>"]
        return [cells[code] for code in codes.tolist()]

    def _xml(self, value: Any, style: str | None) -> str:
        value, form = _stored(value)
        start = f'<c s="{self._style_ids[style, form]}"'
        if isinstance(value, str):
            text = escape(value, {"\r": "&#13;"})
            return f'{start} t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
        return "<c/>" if value is None else f"{start}><v>{value}</v></c>"


def _row_starts(rows: pd.DataFrame, top: int, wrapped: bool) -> list[str]:
    """Each row's opening tag. Not every program fits a row to its wrapped text, so we do."""
    if not wrapped:
        return [f'<row r="{number}">' for number in range(top, top + len(rows))]
    starts = []
    for number, text in enumerate(rows.iloc[:, -1], top):
        lines = 1 + len(str(text)) // 90
        starts.append(f'<row r="{number}" ht="{min(15 * lines, 400)}" customHeight="1">')
    return starts


def append(sheet: Any, values: Iterable[Any], style: str | None = None) -> None:
    """Add a row in one of `STYLES`."""
    sheet.append([_cell(sheet, value, style) for value in values])


def append_rows(sheet: Any, rows: pd.DataFrame) -> None:
    """A small table among other things, with each heading on its column's side."""
    figures = figures_in(rows)
    sides = ["figure" if name in figures else "text" for name in rows]
    header = zip(rows.columns, sides, strict=True)
    sheet.append([_cell(sheet, heading, f"over {side}") for heading, side in header])
    for row in records(rows):
        cells = zip(row.values(), sides, strict=True)
        sheet.append([_cell(sheet, value, side) for value, side in cells])


def width_of(name: object, column: "pd.Series[Any]") -> float:
    """The width, in characters, that suits a column's cells and its header."""
    longest = max((len(str(value)) for value in column[:2000].dropna()), default=0)
    if pd.api.types.is_float_dtype(column):
        longest = min(longest, 10)
    # A header wraps onto two lines, and leaves room for its filter button.
    header = max(len(str(name)) // 2, *map(len, str(name).split())) + 6
    return min(max(longest + 2, header), 100)


def _stored(value: Any) -> tuple[str | float | None, str | None]:
    """What a cell holds for a value, and which of `FORMS` it is shown in."""
    if isinstance(value, date):
        if value < FIRST_DATE:
            return str(value), None
        return (value - SERIAL_0).days, DATE
    if isinstance(value, str):
        text = NOT_IN_XML.sub(lambda control: ascii(control[0])[1:-1], value)
        text = LIKE_AN_ESCAPE.sub(ESCAPED_UNDERSCORE, text)[:CELL_CHARACTERS]
        if text.startswith(("=", "+", "-", "@", "#")):
            return text, QUOTED
        return text or None, None
    if value is None or not np.isfinite(value):
        return None, None
    if value % 1:
        return value, FRACTION
    return value, WHOLE if abs(value) >= 1000 else None


def _cell(sheet: Any, value: Any, style: str | None) -> Any:
    stored, form = _stored(value)
    return _styled(sheet, stored, style, form)


def _styled(sheet: Any, value: Any, style: str | None, form: str | None) -> Any:
    cell = WriteOnlyCell(sheet, value)
    for name, setting in STYLES.get(style or "", {}).items():
        setattr(cell, name, setting)
    if form == QUOTED:  # or openpyxl would store a formula, and Excel make one when it is edited
        cell.data_type, cell.quotePrefix = "s", True
    elif form:
        cell.number_format = form
    return cell
