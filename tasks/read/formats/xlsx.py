"""Excel workbooks: .xlsx and .xlsm.

Calamine reads the values, ten times as fast as openpyxl. It shows an error, or a formula with no
saved value, as a blank, and a raised digit as any other, so those are looked for in the XML.
"""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from typing import cast
from xml.etree import ElementTree

from schemas import limits
from tasks.read.formats.package import Package
from tasks.read.sheet import (
    Cell,
    Place,
    Row,
    Sheet,
    check_size,
    rich_text,
    spreadsheet_error,
    trimmed,
    unsaved_formula,
)

FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
LONG_COLUMN = re.compile(rb"""r=["']([A-Z][A-Z]+)\d""")
ROW_NUMBER = re.compile(rb"""row [^>]*?\br=["'](\d+)""")
HIDDEN_ROW = re.compile(rb"""row [^>]*hidden=["'](?:1|true)""")
MERGED = re.compile(rb"""mergeCell [^>]*?ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
LONG_TEXT = re.compile(rb">[^<]{1000}")
# Calamine holds a sheet's whole rectangle, and a copy of a shared text for each cell that has it.
MOST_WASTE = 100_000_000  # bytes
CELL_BYTES = 40


def read_xlsx(name: str, package: Package) -> Iterator[Sheet]:
    book = ElementTree.fromstring(package.read(package.workbook))
    never_calculated = _flag(book, "calcPr", "fullCalcOnLoad")
    texts = package.read(package.linked("sharedStrings"))
    shared = _unusual_texts(texts)
    values = package.calamine()
    for entry in book.iterfind(".//{*}sheet"):
        title = entry.get("name", "")
        link = package.links[next(key for tag, key in entry.items() if tag.endswith("}id"))]
        if not link.holds_cells:
            continue
        xml = package.read(link.part)
        cells, waste = (
            _inspect(xml, shared, never_calculated) if shared or _needs_inspecting(xml) else ({}, 0)
        )
        if waste > MOST_WASTE:
            rows = _read_sparingly(package.content, title)
        else:
            grid = values.get_sheet_by_name(title).to_python(skip_empty_area=False)
            rows = cast(list[Row], grid)
        sheet = Sheet.in_workbook(name, title, rows, entry.get("state", "visible") != "visible")
        sheet.from_1904 = _flag(book, "workbookPr", "date1904")
        sheet.multiline = _has_line_break(texts) or _has_line_break(xml)
        for (row, column), cell in cells.items():
            sheet.put(row, column, cell)
        sheet.fill_merged(_merged(xml))
        if b"hidden=" in xml and HIDDEN_ROW.search(xml):
            sheet.warn_of_hidden_rows()
        yield sheet


def _flag(book: ElementTree.Element, tag: str, name: str) -> bool:
    return any(entry.get(name) in ("1", "true") for entry in book.iterfind(f"{{*}}{tag}"))


def _has_line_break(xml: bytes) -> bool:
    """Whether any text may have one, as it is or as an escape. The declaration ends in one."""
    return xml.find(b"\n", 100) >= 0 or b"#" in xml or (b"_" in xml and b"_x000" in xml)


def _unusual_texts(xml: bytes) -> dict[str, str]:
    """The shared texts that are long or have raised digits, by their numbers."""
    if b"vertAlign" not in xml and not LONG_TEXT.search(xml):
        return {}
    texts = map(_text, ElementTree.fromstring(xml).iterfind("{*}si"))
    return {str(n): text for n, (text, raised) in enumerate(texts) if raised or len(text) >= 1000}


def _text(item: ElementTree.Element) -> tuple[str, bool]:
    """A text with its raised digits marked, and whether it has any raised part."""
    runs = [
        (run.findtext("{*}t", ""), any(a.get("val") != "baseline" for a in _alignments(run)))
        for run in item.iterfind("{*}r")
    ]
    return item.findtext("{*}t", "") + rich_text(runs), any(raised for _, raised in runs)


def _alignments(run: ElementTree.Element) -> list[ElementTree.Element]:
    return run.findall("{*}rPr/{*}vertAlign")


def _needs_inspecting(xml: bytes) -> bool:
    """A quick look. Most sheets are plain values in a well-filled rectangle."""
    if b't="e"' in xml or b"t='e'" in xml or b"vertAlign" in xml:
        return True
    if (b"<f" in xml or b":f" in xml) and FORMULA.search(xml):
        return True
    end = max(xml.rfind(b"<row "), xml.rfind(b":row "))
    if (last_row := ROW_NUMBER.search(xml, max(end, 0))) is None:
        return True
    height, wide = int(last_row[1]), set(LONG_COLUMN.findall(xml))
    if not wide:  # 26 columns at most, which only a sheet with few rows can waste
        return height * 26 * CELL_BYTES > MOST_WASTE and len(xml) < 50 * height
    cells = height * max(map(_column_number, wide))
    return cells > limits.CELLS or _empty_bytes(cells, xml.count(b"c>")) > MOST_WASTE


def _empty_bytes(cells: int, filled: int) -> int:
    """What a rectangle wastes, beyond the blanks that any table has."""
    return max(cells - 4 * filled, 0) * CELL_BYTES


def _inspect(
    xml: bytes, shared: dict[str, str], never_calculated: bool
) -> tuple[dict[Place, Cell], int]:
    """The cells that calamine would misread, and the bytes that it would waste."""
    found: dict[Place, Cell] = {}
    row_number = height = width = count = copied = 0
    for _, row in ElementTree.iterparse(io.BytesIO(xml)):
        if not row.tag.endswith("}row"):
            continue
        space = row.tag.removesuffix("row")
        row_number, column = int(row.get("r", row_number + 1)), 0
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_number(letters.encode()) if letters else column + 1
            if not len(cell):
                continue
            height, width, count = max(height, row_number), max(width, column), count + 1
            place = row_number - 1, column - 1
            kind, value, formula = cell.get("t"), cell.findtext(f"{space}v"), cell.find(f"{space}f")
            if kind == "e":
                found[place] = spreadsheet_error(value or "#VALUE!")
            elif kind == "s" and value in shared:
                found[place] = shared[value]
                copied += len(shared[value])
            elif kind == "inlineStr" and cell.find(f"{space}is/{space}r") is not None:
                found[place] = _text(cell.findall(f"{space}is")[0])[0]
            elif formula is not None and (
                (not value and kind not in ("str", "inlineStr"))
                # Some libraries store 0 for every formula, and leave the sums to Excel.
                or (never_calculated and value in (None, "", "0"))
            ):
                found[place] = unsaved_formula(f"={formula.text or ''}")
        row.clear()
    check_size(height, height * width)
    return found, copied + _empty_bytes(height * width, count)


def _read_sparingly(content: bytes, title: str) -> list[Row]:
    """Slowly, but with no memory spent on what is empty or repeated."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):  # about features that hold no values
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        with closing(book):
            sheet = book[title]
            sheet.reset_dimensions()
            return [trimmed(["" if cell is None else cell for cell in row]) for row in sheet.values]


def _merged(xml: bytes) -> Iterator[tuple[Place, Place]]:
    for left, top, right, bottom in MERGED.findall(xml, max(xml.rfind(b"sheetData"), 0)):
        yield (int(top) - 1, _column_number(left) - 1), (int(bottom) - 1, _column_number(right) - 1)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - 64
    return number
