"""Excel's binary workbooks: .xlsb.

Calamine reads the values. The errors, raised digits, merged cells and hidden rows that it does not
show are found in the file's own records, which Microsoft's [MS-XLSB] describes. Each part of the
file is a series of records, and each record is a type, a length, and that many bytes of data.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from struct import iter_unpack, unpack_from
from typing import cast

from schemas import limits
from schemas.findings import Refusal
from tasks.read.formats.package import Package
from tasks.read.formats.rich_text import FontChange, apply_fonts
from tasks.read.formats.xls import error_cell
from tasks.read.sheet import Cell, MergedRange, Place, Row, Sheet, trimmed
from tasks.read.size_checks import CELLS_PER_FILLED_CELL, check_size

# Record types, with their names in the specification.
ROW_HEADER = 0  # BrtRowHdr
ERROR_CELL = 3  # BrtCellError
SHARED_TEXT_CELL = 7  # BrtCellIsst
FORMULA_ERROR_CELL = 11  # BrtFmlaError
SHARED_TEXT = 19  # BrtSSTItem
FONT = 43  # BrtFont
RICH_TEXT_CELL = 62  # BrtCellRString
WORKBOOK_PROPERTIES = 153  # BrtWbProp
SHEET_ENTRY = 156  # BrtBundleSh
MERGED_CELL = 176  # BrtMergeCell
FILLED_CELLS = {*range(2, 12), RICH_TEXT_CELL}  # types 2 to 11 are values and formulas

# Offsets within a record's data, and the bits that are read there.
CELL_VALUE_OFFSET = 8  # after the column and the style
ROW_FLAGS_OFFSET = 11
ROW_IS_HIDDEN = 0x10
FONT_SCRIPT_OFFSET = 6  # 0 unless the font is raised or lowered
SHEET_STATE_OFFSET = 0  # 0 unless the sheet is hidden
SHEET_LINK_OFFSET = 8  # the id of its link, and then its title
WORKBOOK_FLAGS_OFFSET = 0
DATES_FROM_1904 = 0x01
TEXT_FLAGS_OFFSET = 0
TEXT_HAS_FONTS = 0x01
TEXT_OFFSET = 1  # after its flags

COUNT_BYTES = 4  # of the count that comes before a text's characters or its fonts
CHARACTER_BYTES = 2
FONT_CHANGE_BYTES = 4  # where the font starts, and its number
MORE_BYTES_FOLLOW = 0x80  # in a record's type or length, which have seven bits to a byte


@dataclass
class _Overlooked:
    """What calamine does not show of a sheet."""

    cells: dict[Place, Cell] = field(default_factory=dict)
    merged: list[MergedRange] = field(default_factory=list)
    has_hidden_rows: bool = False


def read_xlsb(name: str, package: Package) -> Iterator[Sheet]:
    """Each sheet of an .xlsb workbook."""
    book = package.read(package.workbook)
    entries = _records_of_type(book, SHEET_ENTRY)
    fonts = _records_of_type(package.read(package.linked("styles")), FONT)
    font_is_raised = [font[FONT_SCRIPT_OFFSET] != 0 for font in fonts]
    texts = _records_of_type(package.read(package.linked("sharedStrings")), SHARED_TEXT)
    shared_texts = [_rich_text(text, font_is_raised) for text in texts]
    values = package.calamine()
    for entry in entries:
        link_id, title_offset = _text_at(entry, SHEET_LINK_OFFSET)
        title, _ = _text_at(entry, title_offset)
        link = package.links.get(link_id)
        if link is None or not link.holds_cells:
            continue
        overlooked = _inspect(package.read(link.part), shared_texts, font_is_raised)
        grid = cast(list[Row], values.get_sheet_by_name(title).to_python(skip_empty_area=False))
        rows = [trimmed(row) for row in grid]
        sheet = Sheet.in_workbook(name, title, rows, hidden=entry[SHEET_STATE_OFFSET] != 0)
        sheet.from_1904 = _counts_from_1904(book)
        for (row, column), cell in overlooked.cells.items():
            sheet.put(row, column, cell)
        sheet.fill_merged(overlooked.merged)
        if overlooked.has_hidden_rows:
            sheet.warn_of_hidden_rows()
        yield sheet


def _counts_from_1904(book: bytes) -> bool:
    records = _records_of_type(book, WORKBOOK_PROPERTIES)
    return any(properties[WORKBOOK_FLAGS_OFFSET] & DATES_FROM_1904 for properties in records)


def _inspect(
    content: bytes, shared_texts: list[str | None], font_is_raised: list[bool]
) -> _Overlooked:
    """Go through a sheet's records. Refuses a sheet that is too large for calamine to hold."""
    overlooked = _Overlooked()
    row = 0
    height = width = filled_count = 0
    for record_type, data in _records(content):
        if record_type == ROW_HEADER:
            row = _integer_at(data, 0)
            if data[ROW_FLAGS_OFFSET] & ROW_IS_HIDDEN:
                overlooked.has_hidden_rows = True
        elif record_type == MERGED_CELL:
            top, bottom, left, _ = unpack_from("<4I", data)
            overlooked.merged.append(MergedRange(left, top, bottom))
        elif record_type in FILLED_CELLS:
            column = _integer_at(data, 0)
            height = max(height, row + 1)
            width = max(width, column + 1)
            filled_count += 1
            cell = _overlooked_cell(record_type, data, shared_texts, font_is_raised)
            if cell is not None:
                overlooked.cells[row, column] = cell
    _check_rectangle(height, width, filled_count)
    return overlooked


def _overlooked_cell(
    record_type: int, data: bytes, shared_texts: list[str | None], font_is_raised: list[bool]
) -> Cell | None:
    """A cell that calamine would misread, or None if its own reading will do."""
    if record_type in (ERROR_CELL, FORMULA_ERROR_CELL):
        return error_cell(data[CELL_VALUE_OFFSET])
    if record_type == RICH_TEXT_CELL:
        value = data[CELL_VALUE_OFFSET:]
        plain_text, _ = _text_at(value, TEXT_OFFSET)
        return _rich_text(value, font_is_raised) or plain_text
    if record_type == SHARED_TEXT_CELL:
        return shared_texts[_integer_at(data, CELL_VALUE_OFFSET)] or None
    return None


def _check_rectangle(height: int, width: int, filled_count: int) -> None:
    check_size(height, height * width)
    if height * width > max(limits.SPARSE_XLSB_CELLS, CELLS_PER_FILLED_CELL * filled_count):
        raise Refusal(
            "too_large",
            f"A sheet spans {height:,} rows and {width:,} columns, and is mostly empty. In .xlsb "
            f"the limit for that is {limits.SPARSE_XLSB_CELLS:,} cells. Delete any stray cells far "
            "from the table, or save the workbook as .xlsx.",
        )


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's type and data."""
    offset = 0
    while offset < len(content):
        record_type, offset = _varint_at(content, offset)
        length, offset = _varint_at(content, offset)
        yield record_type, content[offset : offset + length]
        offset += length


def _records_of_type(content: bytes, wanted: int) -> list[bytes]:
    return [data for record_type, data in _records(content) if record_type == wanted]


def _varint_at(content: bytes, offset: int) -> tuple[int, int]:
    """A number of seven bits to a byte, lowest first, and the offset after it."""
    byte = content[offset]
    if not byte & MORE_BYTES_FOLLOW:
        return byte, offset + 1
    low_bits = byte - MORE_BYTES_FOLLOW
    high_bits, end = _varint_at(content, offset + 1)
    return low_bits | (high_bits << 7), end


def _integer_at(data: bytes, offset: int) -> int:
    number: int = unpack_from("<I", data, offset)[0]
    return number


def _text_at(data: bytes, offset: int) -> tuple[str, int]:
    """A text that starts with its length, and the offset after it."""
    [length] = unpack_from("<i", data, offset)  # -1 where there is no text
    start = offset + COUNT_BYTES
    end = start + CHARACTER_BYTES * max(length, 0)
    return data[start:end].decode("utf-16-le", "replace"), end


def _rich_text(data: bytes, font_is_raised: list[bool]) -> str | None:
    """A text in several fonts, with its raised digits marked. None for a text in one font."""
    if not data[TEXT_FLAGS_OFFSET] & TEXT_HAS_FONTS:
        return None
    text, count_offset = _text_at(data, TEXT_OFFSET)
    first = count_offset + COUNT_BYTES
    end = first + FONT_CHANGE_BYTES * _integer_at(data, count_offset)
    changes = [
        FontChange(start, raised=font < len(font_is_raised) and font_is_raised[font])
        for start, font in iter_unpack("<HH", data[first:end])
    ]
    return apply_fonts(text, changes)
