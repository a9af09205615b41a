"""OpenDocument workbooks: .ods.

The XML is read here, because calamine shows neither errors nor merged cells in it, and spends
gigabytes on one stray cell.
"""

from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element, iterparse

from schemas.findings import Refusal
from tasks.read.formats.package import Package
from tasks.read.formats.xls import PASSWORD
from tasks.read.sheet import (
    SAVE_AS,
    Cell,
    Place,
    Row,
    Sheet,
    check_size,
    rich_text,
    spreadsheet_error,
    unsaved_formula,
)

OFFICE, STYLE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
MANIFEST = "meta-inf/manifest.xml"


def read_ods(name: str, package: Package) -> Iterator[Sheet]:
    if MANIFEST in package and b"encryption-data" in package.read(MANIFEST):
        raise Refusal("password_protected", PASSWORD)
    if "mimetype" in package and b"spreadsheet" not in package.read("mimetype"):
        raise Refusal("unknown_format", f"The file is a document, not a workbook. {SAVE_AS}")
    raised: set[str | None] = set()  # styles of text
    hidden: set[str | None] = set()  # styles of sheets
    grid, from_1904 = _Grid(raised), False
    for _, element in iterparse(package.open("content.xml")):
        if element.tag == f"{TABLE}table-row":
            grid.add(element)
            element.clear()
        elif element.tag == f"{STYLE}style":
            for properties in element:
                position = properties.get(f"{STYLE}text-position", "0")
                if not position.startswith("0"):
                    raised.add(element.get(f"{STYLE}name"))
                if properties.get(f"{TABLE}display") == "false":
                    hidden.add(element.get(f"{STYLE}name"))
        elif element.tag == f"{TABLE}null-date":
            from_1904 = element.get(f"{TABLE}date-value", "").startswith("1904")
        elif element.tag == f"{TABLE}table":
            title, style = element.get(f"{TABLE}name", ""), element.get(f"{TABLE}style-name")
            sheet = Sheet.in_workbook(name, title, grid.rows, hidden=style in hidden)
            sheet.from_1904 = from_1904
            sheet.fill_merged(grid.merged)
            if grid.hidden_rows:
                sheet.warn_of_hidden_rows()
            yield sheet
            grid = _Grid(raised)


class _Grid:
    """A sheet's rows so far. Runs of empty cells and rows are counted until a value follows."""

    def __init__(self, raised: set[str | None]) -> None:
        self.rows: list[Row] = []
        self.merged: list[tuple[Place, Place]] = []
        self.hidden_rows = False
        self._raised, self._height, self._width = raised, 0, 0

    def add(self, element: Element) -> None:
        row: Row = []
        top, column = self._height, 0
        self._height += int(element.get(f"{TABLE}number-rows-repeated", 1))
        for cell in element:
            left, count = column, int(cell.get(f"{TABLE}number-columns-repeated", 1))
            column += count
            if cell.tag == f"{TABLE}table-cell" and (value := self._value(cell)) != "":
                self._width = max(self._width, column)
                check_size(self._height, self._height * self._width)
                row += [""] * (left - len(row)) + [value] * count
                if (down := int(cell.get(f"{TABLE}number-rows-spanned", 1))) > 1:
                    self.merged.append(((top, left), (top + down - 1, left)))
        if row:
            self.rows.extend([] for _ in range(top - len(self.rows)))
            self.rows.extend(row.copy() for _ in range(self._height - top))
            self.hidden_rows |= element.get(f"{TABLE}visibility", "visible") != "visible"

    def _value(self, cell: Element) -> Cell:
        kind, lines = cell.get(f"{OFFICE}value-type"), cell.findall(f"{TEXT}p")
        is_error = cell.get(f"{CALC}value-type") == "error"
        if kind in ("float", "percentage", "currency") and not is_error:
            return float(cell.attrib[f"{OFFICE}value"])
        if kind == "date" and not is_error:
            return datetime.fromisoformat(cell.attrib[f"{OFFICE}date-value"][:19])
        if not (kind or lines) and (formula := cell.get(f"{TABLE}formula")):
            return unsaved_formula(formula.removeprefix("of:"))
        text = "\n".join(rich_text(self._runs(line, False)) for line in lines)
        if is_error:
            return spreadsheet_error(text or "#VALUE!")
        return text or cell.get(f"{OFFICE}string-value", "")

    def _runs(self, element: Element, raised: bool) -> Iterator[tuple[str, bool]]:
        raised = raised or element.get(f"{TEXT}style-name") in self._raised
        spaces = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}
        times = min(int(element.get(f"{TEXT}c", 1)), 100)
        yield spaces.get(element.tag, "") * times + (element.text or ""), raised
        for child in element:
            yield from self._runs(child, raised)
            yield child.tail or "", raised
