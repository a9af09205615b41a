"""Excel 97 to 2003 workbooks: .xls. Unlike calamine, xlrd shows their errors and raised digits."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import xlrd

from tasks.read.cells.sheet import PLAIN, BadCell, Cell, Look, MergedRange, Sheet, trimmed
from tasks.read.formats.refusals import password_protected, unknown_format
from tasks.read.formats.rich_text import FontChange, apply_fonts, shows_nothing
from tasks.read.formats.xls_repair import with_texts_recounted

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
    fonts = {
        number: Look(raised=font.escapement != ON_BASELINE, struck=bool(font.struck_out))
        for number, font in enumerate(book.font_list)
    }
    styles = _styles(book, fonts)
    for grid in book.sheets():
        sheet = Sheet.in_workbook(name, grid.name, [], hidden=grid.visibility != VISIBLE)
        sheet.from_1904 = book.datemode == DATES_FROM_1904
        _read_cells(sheet, grid, book, styles)
        _read_rich_texts(sheet, grid, fonts)
        # xlrd's ranges end one past their last row.
        sheet.fill_merged(
            MergedRange(left, top, bottom=end - 1) for top, end, left, _ in grid.merged_cells
        )
        sheet.hidden_rows = {row for row, info in grid.rowinfo_map.items() if info.hidden}
        sheet.hidden_columns = {column for column, info in grid.colinfo_map.items() if info.hidden}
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
        return _open_with_xlrd(content)
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise password_protected() from None
        raise
    except (AssertionError, IndexError, struct.error, xlrd.compdoc.CompDocError):
        return _open_with_xlrd(with_texts_recounted(content))


def _open_with_xlrd(content: bytes) -> Any:
    return xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )


def _has_stream(content: bytes, name: str) -> bool:
    return name.encode("utf-16-le") in content


def _styles(book: Any, fonts: dict[int, Look]) -> dict[int, Look]:
    """The styles that strike through or hide, by their numbers."""
    styles = {}
    for number, style in enumerate(book.xf_list):
        number_format = book.format_map.get(style.format_key)
        hidden = number_format is not None and shows_nothing(number_format.format_str or "")
        look = Look(struck=fonts.get(style.font_index, PLAIN).struck, hidden=hidden)
        if look != PLAIN:
            styles[number] = look
    return styles


def _read_cells(sheet: Sheet, grid: Any, book: Any, styles: dict[int, Look]) -> None:
    for row, cells in enumerate(grid.get_rows()):
        sheet.rows.append(trimmed([_value(cell, book.datemode) for cell in cells]))
        for column, cell in enumerate(cells):
            # Libraries that write this format store empty text for each formula.
            if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                sheet.maybe_formulas.add((row, column))
            if cell.xf_index in styles:
                sheet.mark((row, column), styles[cell.xf_index])


def _read_rich_texts(sheet: Sheet, grid: Any, fonts: dict[int, Look]) -> None:
    for (row, column), runs in grid.rich_text_runlist_map.items():
        # Some writers name a font that they do not list. Excel then uses the plain one.
        changes = [FontChange(start, fonts.get(font, PLAIN)) for start, font in runs]
        first = Look(struck=(row, column) in sheet.struck)
        sheet.put(row, column, apply_fonts(grid.cell_value(row, column), changes, first))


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
