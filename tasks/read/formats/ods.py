"""OpenDocument workbooks: .ods.

The XML is read here, because calamine shows neither errors nor merged cells in it, and spends
gigabytes on one stray cell.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from xml.etree.ElementTree import Element, iterparse

from tasks.read.formats.package import Package
from tasks.read.formats.refusals import not_a_workbook, password_protected
from tasks.read.formats.rich_text import Run, join_runs
from tasks.read.sheet import BadCell, Cell, MergedRange, Row, Sheet
from tasks.read.size_checks import check_size

# The parts of the zip file.
CONTENT = "content.xml"
MANIFEST = "meta-inf/manifest.xml"
MIME_TYPE = "mimetype"

# XML namespaces, as ElementTree puts them before a name.
OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"

NUMBER_TYPES = ("float", "percentage", "currency")
# Elements that stand for white space. <text:s text:c="3"/> is three spaces.
WHITE_SPACE = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}
MOST_SPACES = 100
TIMESTAMP_LENGTH = len("2027-01-13T12:00:00")


def is_open_document(package: Package) -> bool:
    """Whether a zip file is an OpenDocument file of any kind."""
    return CONTENT in package and (MIME_TYPE in package or MANIFEST in package)


def read_ods(name: str, package: Package) -> Iterator[Sheet]:
    """Each sheet of an OpenDocument workbook."""
    if MANIFEST in package and b"encryption-data" in package.read(MANIFEST):
        raise password_protected()
    if MIME_TYPE in package and b"spreadsheet" not in package.read(MIME_TYPE):
        raise not_a_workbook()
    styles = _Styles()
    grid = _Grid(styles)
    from_1904 = False
    # An element arrives when it ends, so a sheet comes after all of its rows.
    for _, element in iterparse(package.open(CONTENT)):
        if element.tag == f"{TABLE}table-row":
            grid.add_row(element)
            element.clear()
        elif element.tag == f"{STYLE}style":
            styles.add(element)
        elif element.tag == f"{TABLE}null-date":
            from_1904 = element.get(f"{TABLE}date-value", "").startswith("1904")
        elif element.tag == f"{TABLE}table":
            sheet = grid.as_sheet(name, element)
            sheet.from_1904 = from_1904
            yield sheet
            grid = _Grid(styles)


@dataclass
class _Styles:
    """The names of the styles that matter to reading."""

    raised_text: set[str | None] = field(default_factory=set)
    hidden_sheets: set[str | None] = field(default_factory=set)

    def add(self, style: Element) -> None:
        name = style.get(f"{STYLE}name")
        for properties in style:
            position = properties.get(f"{STYLE}text-position", "0")  # such as "super 58%"
            if not position.startswith("0"):
                self.raised_text.add(name)
            if properties.get(f"{TABLE}display") == "false":
                self.hidden_sheets.add(name)


class _Grid:
    """A sheet's rows so far. Runs of empty cells and rows are only counted, until a value comes."""

    def __init__(self, styles: _Styles) -> None:
        self._styles = styles
        self._rows: list[Row] = []
        self._merged: list[MergedRange] = []
        self._has_hidden_rows = False
        self._height = 0
        self._width = 0

    def add_row(self, element: Element) -> None:
        """Add a <table:table-row>, which may stand for many rows that are alike."""
        top = self._height
        self._height += int(element.get(f"{TABLE}number-rows-repeated", 1))
        row = self._cells(element, top)
        if not row:
            return
        self._rows.extend([] for _ in range(top - len(self._rows)))
        self._rows.extend(row.copy() for _ in range(self._height - top))
        if element.get(f"{TABLE}visibility", "visible") != "visible":
            self._has_hidden_rows = True

    def as_sheet(self, file: str, table: Element) -> Sheet:
        """The finished sheet, once its <table:table> has ended."""
        title = table.get(f"{TABLE}name", "")
        hidden = table.get(f"{TABLE}style-name") in self._styles.hidden_sheets
        sheet = Sheet.in_workbook(file, title, self._rows, hidden)
        sheet.fill_merged(self._merged)
        if self._has_hidden_rows:
            sheet.warn_of_hidden_rows()
        return sheet

    def _cells(self, element: Element, top: int) -> Row:
        row: Row = []
        next_column = 0
        for cell in element:
            column = next_column
            repeats = int(cell.get(f"{TABLE}number-columns-repeated", 1))
            next_column += repeats
            if cell.tag != f"{TABLE}table-cell":  # it is covered by a merged cell
                continue
            value = self._value(cell)
            if value == "":
                continue
            self._width = max(self._width, next_column)
            check_size(self._height, self._height * self._width)
            row += [""] * (column - len(row))
            row += [value] * repeats
            rows_spanned = int(cell.get(f"{TABLE}number-rows-spanned", 1))
            if rows_spanned > 1:
                self._merged.append(MergedRange(column, top, bottom=top + rows_spanned - 1))
        return row

    def _value(self, cell: Element) -> Cell:
        value_type = cell.get(f"{OFFICE}value-type")
        is_error = cell.get(f"{CALC}value-type") == "error"
        if value_type in NUMBER_TYPES and not is_error:
            return float(cell.attrib[f"{OFFICE}value"])
        if value_type == "date" and not is_error:
            return datetime.fromisoformat(cell.attrib[f"{OFFICE}date-value"][:TIMESTAMP_LENGTH])
        paragraphs = cell.findall(f"{TEXT}p")
        formula = cell.get(f"{TABLE}formula")
        if formula and not value_type and not paragraphs:
            return BadCell.unsaved_formula(formula.removeprefix("of:"))
        text = "\n".join(join_runs(self._runs(paragraph, raised=False)) for paragraph in paragraphs)
        if is_error:
            return BadCell.error(text)
        return text or cell.get(f"{OFFICE}string-value", "")

    def _runs(self, element: Element, raised: bool) -> Iterator[Run]:
        """The text in an element and in all that it holds."""
        raised = raised or element.get(f"{TEXT}style-name") in self._styles.raised_text
        repeats = min(int(element.get(f"{TEXT}c", 1)), MOST_SPACES)
        white_space = WHITE_SPACE.get(element.tag, "") * repeats
        yield Run(white_space + (element.text or ""), raised)
        for child in element:
            yield from self._runs(child, raised)
            yield Run(child.tail or "", raised)
