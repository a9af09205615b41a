"""Writing worksheets in which text stays text."""

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

SHEET_ROWS = 1_048_576 - 10  # Excel's limit, less banners and a header
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_font = partial(Font, name="Calibri", size=11)
STYLES: dict[str, dict[str, Any]] = {
    "title": {"font": _font(bold=True, size=14)},
    "bold": {"font": _font(bold=True)},
    "alert": {"font": _font(bold=True, color="B42318")},
    "note": {"font": _font(italic=True, color="5B6472")},
    "wrapped": {"alignment": Alignment(wrap_text=True, vertical="top")},
    "header": {
        "font": _font(bold=True, color="FFFFFF"),
        "fill": PatternFill("solid", fgColor="1F3A56"),
        "alignment": Alignment(wrap_text=True, vertical="center", horizontal="center"),
    },
}


class Book:
    """A workbook whose every sheet starts and ends with the marking."""

    def __init__(self, marking: str, left_out: str | None = None) -> None:
        self._book = Workbook(write_only=True)
        self.marking, self.left_out = marking, left_out
        self.banner_rows = bool(marking) + bool(left_out)

    def start(self, title: str, widths: Iterable[float], freeze: str | None = None) -> Any:
        sheet = self._book.create_sheet(title)
        for number, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.freeze_panes = freeze
        sheet.page_setup.orientation = "landscape" if freeze else "portrait"
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        # In a page header, & starts a code, and Excel allows 255 characters.
        printed = NOT_IN_XML.sub("", self.marking)[:120].replace("&", "&&")
        sheet.oddHeader.center.text = sheet.oddFooter.center.text = printed
        for text, style in ((self.marking, "bold"), (self.left_out, "alert")):
            if text:
                append(sheet, [text], style)
        return sheet

    def end(self, sheet: Any) -> None:
        if self.marking:
            sheet.append([])
            append(sheet, [self.marking], "bold")

    def table(
        self, title: str, rows: pd.DataFrame, frozen: int = 1, wrap: bool = False
    ) -> list[Any]:
        """A table with a frozen header and filters, on as many sheets as it needs."""
        sheets, top = [], self.banner_rows + 1
        widths = [_width(name, column) for name, column in rows.items()]
        for first in range(0, max(len(rows), 1), SHEET_ROWS):
            part = rows[first : first + SHEET_ROWS]
            name = f"{title} {first // SHEET_ROWS + 1}" if first else title
            sheet = self.start(name, widths, f"{get_column_letter(frozen + 1)}{top + 1}")
            sheet.auto_filter.ref = f"A{top}:{get_column_letter(len(widths))}{top + len(part)}"
            sheet.print_title_rows = f"{top}:{top}"
            sheet.row_dimensions[top].height = 32
            append(sheet, rows.columns, "header")
            for number, row in enumerate(plain_rows(part), top + 1):
                if wrap:  # not every program fits a row to its wrapped text
                    sheet.row_dimensions[number].height = 15 * (1 + len(str(row[-1])) // 90)
                append(sheet, row, "wrapped" if wrap else None)
            self.end(sheet)
            sheets.append(sheet)
        return sheets

    def save(self, path: Path) -> None:
        self._book.save(path)


def plain_rows(rows: pd.DataFrame) -> Iterable[tuple[Any, ...]]:
    return rows.astype(object).where(rows.notna(), None).itertuples(index=False, name=None)


def append(sheet: Any, values: Iterable[Any], style: str | None = None) -> None:
    sheet.append([_cell(sheet, value, style) for value in values])


def _cell(sheet: Any, value: Any, style: str | None) -> Any:
    text = isinstance(value, str)
    if value == "":
        return None
    if text:
        value = NOT_IN_XML.sub(lambda control: ascii(control[0])[1:-1], value)
    risky = text and value[:1] in "=+-@#"
    grouped = isinstance(value, int | float) and (abs(value) >= 1000 or value % 1)
    if not (style or risky or grouped):
        return value
    cell = WriteOnlyCell(sheet, value)
    for name, setting in STYLES.get(style or "", {}).items():
        setattr(cell, name, setting)
    if risky:  # or openpyxl would store a formula, and Excel make one of it when it is edited
        cell.data_type, cell.quotePrefix = "s", True
    if grouped:
        cell.number_format = "#,##0.00" if value % 1 else "#,##0"
    return cell


def _width(name: object, column: "pd.Series[Any]") -> float:
    longest = max((len(str(value)) for value in column[:2000].dropna()), default=0)
    if pd.api.types.is_float_dtype(column):
        longest = min(longest, 10)
    # A header wraps onto two lines, and leaves room for its filter button.
    header = max(len(str(name)) // 2, *map(len, str(name).split())) + 6
    return min(max(longest + 2, header), 100)
