"""Excel's binary workbooks: .xlsb.

Calamine reads the values. The errors, raised digits, merged cells and hidden rows that it does not
show are found in the file's own records, which Microsoft's [MS-XLSB] describes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from struct import iter_unpack, unpack_from
from typing import cast

from schemas import limits
from schemas.findings import Refusal
from tasks.read.formats.package import Package
from tasks.read.formats.xls import ERRORS, font_runs
from tasks.read.sheet import Cell, Place, Row, Sheet, check_size, spreadsheet_error, trimmed

ROW, ERROR, SHARED_TEXT_CELL, FORMULA_ERROR = 0, 3, 7, 11
SHARED_TEXT, FONT, RICH_CELL, PROPERTIES, SHEET, MERGED = 19, 43, 62, 153, 156, 176
FILLED_CELLS = {*range(2, 12), RICH_CELL}


@dataclass
class _Unseen:
    """What calamine does not show of a sheet."""

    cells: dict[Place, Cell] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    hidden_rows: bool = False


def read_xlsb(name: str, package: Package) -> Iterator[Sheet]:
    book = list(_records(package.read(package.workbook)))
    styles = _records(package.read(package.linked("styles")))
    raised = [data[6] != 0 for kind, data in styles if kind == FONT]
    texts = _records(package.read(package.linked("sharedStrings")))
    shared = [_rich(data, raised) for kind, data in texts if kind == SHARED_TEXT]
    values = package.calamine()
    for entry in (data for kind, data in book if kind == SHEET):
        key, end = _text(entry, 8)
        title, link = _text(entry, end)[0], package.links.get(key)
        if link is None or not link.holds_cells:
            continue
        unseen = _inspect(package.read(link.part), shared, raised)
        grid = cast(list[Row], values.get_sheet_by_name(title).to_python(skip_empty_area=False))
        sheet = Sheet.in_workbook(name, title, list(map(trimmed, grid)), hidden=entry[0] != 0)
        sheet.from_1904 = any(kind == PROPERTIES and data[0] & 1 for kind, data in book)
        for (row, column), cell in unseen.cells.items():
            sheet.put(row, column, cell)
        sheet.fill_merged(unseen.merged)
        if unseen.hidden_rows:
            sheet.warn_of_hidden_rows()
        yield sheet


def _inspect(content: bytes, shared: list[str | None], raised: list[bool]) -> _Unseen:
    unseen, row, height, width, count = _Unseen(), 0, 0, 0, 0
    for kind, data in _records(content):
        if kind == ROW:
            [row] = unpack_from("<I", data)
            unseen.hidden_rows |= bool(data[11] & 0x10)
        elif kind == MERGED:
            top, bottom, left, right = unpack_from("<4I", data)
            unseen.merged.append(((top, left), (bottom, right)))
        elif kind in FILLED_CELLS:
            [column] = unpack_from("<I", data)
            height, width, count = max(height, row + 1), max(width, column + 1), count + 1
            if kind in (ERROR, FORMULA_ERROR):
                unseen.cells[row, column] = spreadsheet_error(ERRORS.get(data[8], "#VALUE!"))
            elif kind == RICH_CELL:
                unseen.cells[row, column] = _rich(data[8:], raised) or _text(data, 9)[0]
            elif kind == SHARED_TEXT_CELL and (text := shared[unpack_from("<I", data, 8)[0]]):
                unseen.cells[row, column] = text
    check_size(height, height * width)
    if height * width > max(limits.SPARSE_XLSB_CELLS, 4 * count):
        raise Refusal(
            "too_large",
            f"A sheet spans {height:,} rows and {width:,} columns, and is mostly empty. In .xlsb "
            f"the limit for that is {limits.SPARSE_XLSB_CELLS:,} cells. Delete any stray cells far "
            "from the table, or save the workbook as .xlsx.",
        )
    return unseen


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        kind, at = _number(content, at)
        size, at = _number(content, at)
        yield kind, content[at : at + size]
        at += size


def _number(content: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits to a byte, and where it ends."""
    if content[at] < 0x80:
        return content[at], at + 1
    rest, end = _number(content, at + 1)
    return content[at] & 0x7F | rest << 7, end


def _text(data: bytes, at: int) -> tuple[str, int]:
    """A text that starts with its length, and where it ends."""
    end = at + 4 + 2 * max(unpack_from("<i", data, at)[0], 0)
    return data[at + 4 : end].decode("utf-16-le", "replace"), end


def _rich(data: bytes, raised: list[bool]) -> str | None:
    """A text in several fonts, with its raised digits marked. None for a text in one."""
    if not data[0] & 1:
        return None
    text, end = _text(data, 1)
    [count] = unpack_from("<I", data, end)
    runs = iter_unpack("<HH", data[end + 4 : end + 4 + 4 * count])
    return font_runs(text, [(start, font < len(raised) and raised[font]) for start, font in runs])
