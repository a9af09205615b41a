"""Excel 97 to 2003 workbooks: .xls. Unlike calamine, xlrd shows their errors and raised digits."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from schemas.findings import Refusal
from tasks.read.sheet import SAVE_AS, Cell, Sheet, rich_text, spreadsheet_error, trimmed

MARK = b"\xd0\xcf\x11\xe0"
ERRORS: dict[int, str] = xlrd.error_text_from_code
PASSWORD = "The workbook is password-protected. Open it in Excel, and save a copy without one."


def read_xls(name: str, content: bytes) -> Iterator[Sheet]:
    book = _opened(content)
    for grid in book.sheets():
        sheet = Sheet.in_workbook(name, grid.name, [], hidden=grid.visibility != 0)
        sheet.from_1904 = book.datemode == 1
        for row, cells in enumerate(grid.get_rows()):
            sheet.rows.append(trimmed([_value(cell, book.datemode) for cell in cells]))
            # Libraries that write this format store empty text for each formula.
            sheet.maybe_formulas.update(
                (row, column)
                for column, cell in enumerate(cells)
                if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value
            )
        for (row, column), fonts in grid.rich_text_runlist_map.items():
            runs = [(start, book.font_list[font].escapement != 0) for start, font in fonts]
            sheet.put(row, column, font_runs(grid.cell_value(row, column), runs))
        sheet.fill_merged(
            ((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in grid.merged_cells
        )
        if any(row.hidden for row in grid.rowinfo_map.values()):
            sheet.warn_of_hidden_rows()
        yield sheet


def font_runs(text: str, runs: list[tuple[int, bool]]) -> str:
    """Rich text, from where each of its fonts starts and whether that is raised."""
    runs = [(0, False), *runs]
    ends = [start for start, _ in runs[1:]] + [len(text)]
    return rich_text((text[start:end], up) for (start, up), end in zip(runs, ends, strict=True))


def _opened(content: bytes) -> Any:
    if _has_stream(content, "EncryptedPackage"):
        raise Refusal("password_protected", PASSWORD)
    if not _has_stream(content, "Workbook", "WORKBOOK", "Book", "BOOK"):
        raise Refusal("unknown_format", f"The file is an Office file with no workbook. {SAVE_AS}")
    try:
        return xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Refusal("password_protected", PASSWORD) from None
        raise


def _has_stream(content: bytes, *names: str) -> bool:
    return any(name.encode("utf-16-le") in content for name in names)


def _value(cell: Any, datemode: int) -> Cell:
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return spreadsheet_error(ERRORS.get(cell.value, "#VALUE!"))
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_DATE if 0 <= cell.value < 2_957_004 + 1462 * (not datemode):  # to 9999
            return xlrd.xldate_as_datetime(cell.value, datemode)
    return cell.value
