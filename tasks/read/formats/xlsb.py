"""Excel's binary workbooks: .xlsb.

Calamine reads the values. What it does not show is found in the file's own records: errors, merged
cells, and whatever is raised, struck through or hidden.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from struct import iter_unpack, unpack_from
from typing import cast

from schemas import limits
from schemas.findings import Refusal
from tasks.read.cells.sheet import (
    MOST_COLUMNS,
    PLAIN,
    Cell,
    Look,
    MergedRange,
    Place,
    Row,
    Sheet,
    trimmed,
)
from tasks.read.cells.size_checks import CELLS_PER_FILLED_CELL, check_size
from tasks.read.formats.package import Package
from tasks.read.formats.rich_text import FontChange, apply_fonts, shows_nothing
from tasks.read.formats.xls import error_cell
from tasks.read.formats.xlsb_records import (
    COUNT_BYTES,
    RICH_TEXT_CELL,
    ROW_HEADER,
    SHORT_CELLS,
    in_long_forms,
    integer_at,
    records,
    records_of_type,
    text_at,
)

# Record types, with their names in the specification.
ERROR_CELL = 3  # BrtCellError
SHARED_TEXT_CELL = 7  # BrtCellIsst
FORMULA_ERROR_CELL = 11  # BrtFmlaError
SHARED_TEXT = 19  # BrtSSTItem
FONT = 43  # BrtFont
NUMBER_FORMAT = 44  # BrtFmt
STYLE = 47  # BrtXF
COLUMNS = 60  # BrtColInfo
WORKBOOK_PROPERTIES = 153  # BrtWbProp
SHEET_ENTRY = 156  # BrtBundleSh
MERGED_CELL = 176  # BrtMergeCell
CELL_STYLES_BEGIN = 617  # BrtBeginCellXFs
FILLED_CELLS = {*range(2, 12), RICH_TEXT_CELL}  # types 2 to 11 are values and formulas

# Offsets within a record's data, and the bits that are read there.
CELL_STYLE_OFFSET = 4  # after the column
CELL_STYLE_BYTES = 3
CELL_VALUE_OFFSET = 8
ROW_FLAGS_OFFSET = 11
ROW_IS_HIDDEN = 0x10
COLUMN_FLAGS_OFFSET = 16
COLUMN_IS_HIDDEN = 0x01
FONT_FLAGS_OFFSET = 2
FONT_IS_STRUCK = 0x08
FONT_SCRIPT_OFFSET = 6  # 0 unless the font is raised or lowered
FORMAT_TEXT_OFFSET = 2  # after its number
SHEET_STATE_OFFSET = 0  # 0 unless the sheet is hidden
SHEET_LINK_OFFSET = 8  # the id of its link, and then its title
WORKBOOK_FLAGS_OFFSET = 0
DATES_FROM_1904 = 0x01
TEXT_FLAGS_OFFSET = 0
TEXT_HAS_FONTS = 0x01
TEXT_OFFSET = 1  # after its flags
FONT_CHANGE_BYTES = 4  # where the font starts, and its number


@dataclass
class _Shared:
    """What a workbook's sheets refer to by number."""

    fonts: dict[int, Look]
    styles: dict[int, Look]  # only those that are not plain
    texts: list[str | None]  # None for one that calamine reads rightly


@dataclass
class _Overlooked:
    """What calamine does not show of a sheet."""

    cells: dict[Place, Cell] = field(default_factory=dict)
    looks: dict[Place, Look] = field(default_factory=dict)
    merged: list[MergedRange] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


class _HasShortCells(Exception):
    """A sheet must be written out in full before it is read."""


def read_xlsb(name: str, package: Package) -> Iterator[Sheet]:
    """Each sheet of an .xlsb workbook."""
    book = package.read(package.workbook)
    shared = _read_shared(package)
    values = package.calamine()
    for entry in records_of_type(book, SHEET_ENTRY):
        link_id, title_offset = text_at(entry, SHEET_LINK_OFFSET)
        title, _ = text_at(entry, title_offset)
        link = package.links.get(link_id)
        if link is None or not link.holds_cells:
            continue
        content = package.read(link.part)
        try:
            overlooked = _inspect(content, shared)
        except _HasShortCells:
            content = in_long_forms(content)
            overlooked = _inspect(content, shared)
            values = package.calamine(replaced={link.part: content})

        grid = values.get_sheet_by_name(title).to_python(skip_empty_area=False)
        rows = [trimmed(row) for row in cast(list[Row], grid)]
        sheet = Sheet.in_workbook(name, title, rows, hidden=entry[SHEET_STATE_OFFSET] != 0)
        sheet.from_1904 = _counts_from_1904(book)
        sheet.hidden_rows = overlooked.hidden_rows
        sheet.hidden_columns = overlooked.hidden_columns
        for (row, column), cell in overlooked.cells.items():
            sheet.put(row, column, cell)
        for place, look in overlooked.looks.items():
            sheet.mark(place, look)
        sheet.fill_merged(overlooked.merged)
        yield sheet


def _counts_from_1904(book: bytes) -> bool:
    found = records_of_type(book, WORKBOOK_PROPERTIES)
    return any(properties[WORKBOOK_FLAGS_OFFSET] & DATES_FROM_1904 for properties in found)


def _read_shared(package: Package) -> _Shared:
    fonts: dict[int, Look] = {}
    blank_formats = set()
    styles: list[Look] = []
    for record_type, data in records(package.read(package.linked("styles"))):
        if record_type == FONT:
            struck = bool(data[FONT_FLAGS_OFFSET] & FONT_IS_STRUCK)
            fonts[len(fonts)] = Look(raised=data[FONT_SCRIPT_OFFSET] != 0, struck=struck)
        elif record_type == NUMBER_FORMAT and shows_nothing(text_at(data, FORMAT_TEXT_OFFSET)[0]):
            blank_formats.add(integer_at(data, 0, size=2))
        elif record_type == CELL_STYLES_BEGIN:  # any styles before it are not those of cells
            styles = []
        elif record_type == STYLE:
            _, number_format, font = unpack_from("<3H", data)
            struck = fonts.get(font, PLAIN).struck
            styles.append(Look(struck=struck, hidden=number_format in blank_formats))
    texts = records_of_type(package.read(package.linked("sharedStrings")), SHARED_TEXT)
    return _Shared(
        fonts,
        styles={number: look for number, look in enumerate(styles) if look != PLAIN},
        texts=[_rich_text(text, fonts) for text in texts],
    )


def _inspect(content: bytes, shared: _Shared) -> _Overlooked:
    """Go through a sheet's records. Refuses a sheet that is too large for calamine to hold."""
    overlooked = _Overlooked()
    row = 0
    height = width = filled_count = 0
    for record_type, data in records(content):
        if record_type in FILLED_CELLS:
            column = integer_at(data, 0)
            height = max(height, row + 1)
            width = max(width, column + 1)
            filled_count += 1
            cell = _overlooked_cell(record_type, data, shared)
            if cell is not None:
                overlooked.cells[row, column] = cell
            if shared.styles:
                style = integer_at(data, CELL_STYLE_OFFSET, CELL_STYLE_BYTES)
                if style in shared.styles:
                    overlooked.looks[row, column] = shared.styles[style]
        elif record_type == ROW_HEADER:
            row = integer_at(data, 0)
            if data[ROW_FLAGS_OFFSET] & ROW_IS_HIDDEN:
                overlooked.hidden_rows.add(row)
        elif record_type == MERGED_CELL:
            top, bottom, left, _ = unpack_from("<4I", data)
            overlooked.merged.append(MergedRange(left, top, bottom))
        elif record_type == COLUMNS and data[COLUMN_FLAGS_OFFSET] & COLUMN_IS_HIDDEN:
            first, last = unpack_from("<2I", data)
            overlooked.hidden_columns.update(range(first, min(last + 1, MOST_COLUMNS)))
        elif record_type in SHORT_CELLS:
            raise _HasShortCells
    _check_rectangle(height, width, filled_count)
    return overlooked


def _overlooked_cell(record_type: int, data: bytes, shared: _Shared) -> Cell | None:
    """A cell that calamine would misread, or None if its own reading will do."""
    if record_type in (ERROR_CELL, FORMULA_ERROR_CELL):
        return error_cell(data[CELL_VALUE_OFFSET])
    if record_type == RICH_TEXT_CELL:
        value = data[CELL_VALUE_OFFSET:]
        plain_text, _ = text_at(value, TEXT_OFFSET)
        return _rich_text(value, shared.fonts) or plain_text
    if record_type == SHARED_TEXT_CELL:
        return shared.texts[integer_at(data, CELL_VALUE_OFFSET)] or None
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


def _rich_text(data: bytes, fonts: dict[int, Look]) -> str | None:
    """A text in several fonts, as a person would read it. None for a text in one font."""
    if not data[TEXT_FLAGS_OFFSET] & TEXT_HAS_FONTS:
        return None
    text, count_offset = text_at(data, TEXT_OFFSET)
    first = count_offset + COUNT_BYTES
    end = first + FONT_CHANGE_BYTES * integer_at(data, count_offset)
    changes = [
        FontChange(start, fonts.get(font, PLAIN))
        for start, font in iter_unpack("<HH", data[first:end])
    ]
    return apply_fonts(text, changes)
