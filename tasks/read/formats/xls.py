"""Excel 97 to 2003 workbooks: .xls. Unlike calamine, xlrd shows their errors and raised digits."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from tasks.read.formats.refusals import password_protected, unknown_format
from tasks.read.formats.rich_text import FontChange, apply_fonts
from tasks.read.sheet import BadCell, Cell, MergedRange, Sheet, trimmed

# The file is a container of named streams. These names tell what it holds.
WORKBOOK_STREAMS = ("Workbook", "WORKBOOK", "Book", "BOOK")
ENCRYPTED_STREAM = "EncryptedPackage"  # an .xlsx file with a password

VISIBLE = 0  # a sheet's visibility
ON_BASELINE = 0  # a font's escapement
DATES_FROM_1904 = 1  # a workbook's datemode
# The serial of 1 January 10000, which no date reaches, when counted from 1900 and from 1904.
END_OF_SERIALS_1900 = 2_958_466
END_OF_SERIALS_1904 = 2_957_004


def read_xls(name: str, content: bytes) -> Iterator[Sheet]:
    """Each sheet of an .xls workbook."""
    book = _open_workbook(content)
    for grid in book.sheets():
        sheet = Sheet.in_workbook(name, grid.name, [], hidden=grid.visibility != VISIBLE)
        sheet.from_1904 = book.datemode == DATES_FROM_1904
        _read_values(sheet, grid, book)
        _mark_raised_digits(sheet, grid, book)
        # xlrd's ranges end one past their last row.
        sheet.fill_merged(
            MergedRange(left, top, bottom=end - 1) for top, end, left, _ in grid.merged_cells
        )
        if any(row.hidden for row in grid.rowinfo_map.values()):
            sheet.warn_of_hidden_rows()
        yield sheet


def error_cell(code: int) -> BadCell:
    """The cell for one of Excel's error codes, which .xls and .xlsb share."""
    return BadCell.error(xlrd.error_text_from_code.get(code))


def _open_workbook(content: bytes) -> Any:
    if _has_stream(content, ENCRYPTED_STREAM):
        raise password_protected()
    if not any(_has_stream(content, stream) for stream in WORKBOOK_STREAMS):
        raise unknown_format("an Office file with no workbook")
    try:
        return xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise password_protected() from None
        raise


def _has_stream(content: bytes, name: str) -> bool:
    return name.encode("utf-16-le") in content


def _read_values(sheet: Sheet, grid: Any, book: Any) -> None:
    for row, cells in enumerate(grid.get_rows()):
        sheet.rows.append(trimmed([_value(cell, book.datemode) for cell in cells]))
        for column, cell in enumerate(cells):
            # Libraries that write this format store empty text for each formula.
            if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                sheet.maybe_formulas.add((row, column))


def _mark_raised_digits(sheet: Sheet, grid: Any, book: Any) -> None:
    for (row, column), fonts in grid.rich_text_runlist_map.items():
        changes = [
            FontChange(start, raised=book.font_list[font].escapement != ON_BASELINE)
            for start, font in fonts
        ]
        sheet.put(row, column, apply_fonts(grid.cell_value(row, column), changes))


def _value(cell: Any, datemode: int) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(cell.value)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        end_of_serials = END_OF_SERIALS_1904 if datemode else END_OF_SERIALS_1900
        if 0 <= cell.value < end_of_serials:
            return xlrd.xldate_as_datetime(cell.value, datemode)
    return cell.value
