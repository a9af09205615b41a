"""Looks through an .xlsx sheet's XML for what calamine would get wrong.

Calamine shows an error, or a formula with no saved value, as a blank, and raised or struck text as
any other. It also holds a sheet's whole rectangle, and a copy of a shared text for each cell that
has it, so a small file can take a great deal of memory.

A cell looks like `<c r="B2" t="s"><f>A1</f><v>7</v></c>`: its place, type, formula and value.
"""

import io
import re
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from schemas import limits
from tasks.read.cells.sheet import BadCell, Cell, Look, Place
from tasks.read.cells.size_checks import CELLS_PER_FILLED_CELL, check_size
from tasks.read.formats.rich_text import Run, join_runs
from tasks.read.formats.xlsx_looks import is_struck

# A cell's types.
ERROR = "e"
SHARED_TEXT = "s"
INLINE_TEXT = "inlineStr"
FORMULA_TEXT = "str"

FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ />]")  # <f> or <x:f t="shared">
COLUMN_PAST_Z = re.compile(rb"""r=["']([A-Z][A-Z]+)\d""")  # r="AB12"
ROW_NUMBER = re.compile(rb"""row [^>]*?\br=["'](\d+)""")  # <row r="12">
ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")  # _x000D_ is a carriage return
LONG_TEXT_LENGTH = 1000
LONG_TEXT = re.compile(rb">[^<]{%d}" % LONG_TEXT_LENGTH)

LETTERS = 26
CELL_BYTES = 40  # of calamine's memory, for each cell of the rectangle
MOST_WASTED_BYTES = 100_000_000
FILLED_ROW_BYTES = 50  # of XML. A sheet with less for each row is mostly empty


@dataclass
class Inspection:
    """What a look through one sheet has found."""

    misread_cells: dict[Place, Cell] = field(default_factory=dict)  # as they should be read
    looks: dict[Place, Look] = field(default_factory=dict)  # only those that are not plain
    wasted_bytes: int = 0

    @property
    def too_wasteful(self) -> bool:
        """Whether calamine would waste so much memory that a slower reader is better."""
        return self.wasted_bytes > MOST_WASTED_BYTES


def unusual_texts(xml: bytes) -> dict[str, str]:
    """The workbook's shared texts that are long, or raised or struck in part, by their numbers."""
    if not _may_have_marked_runs(xml) and not LONG_TEXT.search(xml):
        return {}
    texts = {}
    for number, item in enumerate(ElementTree.fromstring(xml).iterfind("{*}si")):
        runs = _runs(item)
        text = join_runs(runs)
        if len(text) >= LONG_TEXT_LENGTH or any(any(run.look) for run in runs):
            texts[str(number)] = text
    return texts


def inspect_sheet(
    xml: bytes, shared_texts: dict[str, str], looks: dict[str, Look], never_calculated: bool
) -> Inspection:
    """Find the cells that calamine would misread, and the memory that it would waste.

    `shared_texts` is what `unusual_texts` gave, and `looks` has the styles that are not plain.
    A sheet that is past the limits is refused.
    """
    inspection = Inspection()
    if not (shared_texts or looks or _may_have_misread_cells(xml) or _may_be_wasteful(xml)):
        return inspection
    row_number = 0
    height = width = filled_count = 0
    for _, row in ElementTree.iterparse(io.BytesIO(xml)):
        if not row.tag.endswith("}row"):
            continue
        namespace = row.tag.removesuffix("row")
        # A row or a cell that does not give its place comes next after the last.
        row_number = int(row.get("r", row_number + 1))
        column = 0
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_number(letters.encode()) if letters else column + 1
            if len(cell) == 0:  # it has only a style
                continue
            height = max(height, row_number)
            width = max(width, column)
            filled_count += 1
            place = (row_number - 1, column - 1)
            if look := looks.get(cell.get("s", "0")):
                inspection.looks[place] = look
            value = cell.findtext(f"{namespace}v")
            if cell.get("t") == SHARED_TEXT and value in shared_texts:
                inspection.misread_cells[place] = shared_texts[value]
                inspection.wasted_bytes += len(shared_texts[value])
            elif (misread := _misread_cell(cell, value, namespace, never_calculated)) is not None:
                inspection.misread_cells[place] = misread
        row.clear()
    check_size(height, height * width)
    inspection.wasted_bytes += _bytes_for_empty_cells(height * width, filled_count)
    return inspection


def column_number(letters: bytes) -> int:
    """A column's number, from its letters: A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = number * LETTERS + (letter - ord("A") + 1)
    return number


def _misread_cell(
    cell: Element, value: str | None, namespace: str, never_calculated: bool
) -> Cell | None:
    """An error, a text in several fonts, or an unsaved formula. None for any other cell."""
    cell_type = cell.get("t")
    if cell_type == ERROR:
        return BadCell.error(value)
    if cell_type == INLINE_TEXT and cell.find(f"{namespace}is/{namespace}r") is not None:
        return join_runs(_runs(cell.findall(f"{namespace}is")[0]))
    formula = cell.find(f"{namespace}f")
    if formula is None:
        return None
    has_no_value = not value and cell_type not in (FORMULA_TEXT, INLINE_TEXT)
    # Some libraries store 0 for every formula, and leave the sums to Excel.
    has_stand_in = never_calculated and value in (None, "", "0")
    if has_no_value or has_stand_in:
        return BadCell.unsaved_formula(f"={formula.text or ''}")
    return None


def _runs(item: Element) -> list[Run]:
    """A text's pieces: its plain <t>, and then each <r>, which has a font of its own."""
    runs = [Run(_text_of(item))]
    for run in item.iterfind("{*}r"):
        alignments = run.findall("{*}rPr/{*}vertAlign")
        raised = any(alignment.get("val") != "baseline" for alignment in alignments)
        struck = any(map(is_struck, run.findall("{*}rPr")))
        runs.append(Run(_text_of(run), Look(raised, struck)))
    return runs


def _text_of(element: Element) -> str:
    text = ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), element.findtext("{*}t", ""))
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # joins any halves


def _may_have_marked_runs(xml: bytes) -> bool:
    return b"rPr" in xml and (b"vertAlign" in xml or b"strike" in xml)


def _may_have_misread_cells(xml: bytes) -> bool:
    """A quick look at the bytes for an error, a marked text or a formula. Most sheets have none."""
    if b't="e"' in xml or b"t='e'" in xml or _may_have_marked_runs(xml):
        return True
    return (b"<f" in xml or b":f" in xml) and bool(FORMULA_TAG.search(xml))


def _may_be_wasteful(xml: bytes) -> bool:
    """A quick look at the bytes for a rectangle that is large and mostly empty."""
    last_row_start = max(xml.rfind(b"<row "), xml.rfind(b":row "), 0)
    last_row = ROW_NUMBER.search(xml, last_row_start)
    if last_row is None:
        return True
    height = int(last_row[1])
    columns_past_z = set(COLUMN_PAST_Z.findall(xml))
    if not columns_past_z:
        is_tall = height * LETTERS * CELL_BYTES > MOST_WASTED_BYTES
        return is_tall and len(xml) < FILLED_ROW_BYTES * height
    cells = height * max(map(column_number, columns_past_z))
    if cells > limits.CELLS:
        return True
    filled_count = xml.count(b"c>")  # the end tags of cells
    return _bytes_for_empty_cells(cells, filled_count) > MOST_WASTED_BYTES


def _bytes_for_empty_cells(cells: int, filled_count: int) -> int:
    """What a rectangle wastes, beyond the blanks that any table has."""
    return max(cells - CELLS_PER_FILLED_CELL * filled_count, 0) * CELL_BYTES
