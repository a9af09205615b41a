"""OpenDocument workbooks: .ods.

The XML is read here, because calamine shows neither errors nor merged cells in it, and spends
gigabytes on one stray cell.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import product
from typing import IO
from xml.etree.ElementTree import Element, fromstring, iterparse

from tasks.read.cells.sheet import (
    MOST_COLUMNS,
    PLAIN,
    BadCell,
    Cell,
    Look,
    MergedRange,
    Row,
    Sheet,
    StruckText,
)
from tasks.read.cells.size_checks import check_size
from tasks.read.formats.package import Package
from tasks.read.formats.refusals import not_a_workbook, password_protected
from tasks.read.formats.rich_text import Run, join_runs

# The parts of the zip file.
CONTENT = "content.xml"
NAMED_STYLES = "styles.xml"
MANIFEST = "meta-inf/manifest.xml"
MIME_TYPE = "mimetype"

# XML namespaces, as ElementTree puts them before a name.
OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"

LINE_THROUGH = (f"{STYLE}text-line-through-style", f"{STYLE}text-line-through-type")
NUMBER_TYPES = ("float", "percentage", "currency")
ERROR_TEXT = re.compile(r"#[^\W\d_].*|Err:\d+")  # #DIV/0! in any language, and not ###
# Elements that stand for white space. <text:s text:c="3"/> is three spaces.
WHITE_SPACE = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}
MOST_SPACES = 100
TIMESTAMP_LENGTH = len("2027-01-13T12:00:00")


def is_open_document(package: Package) -> bool:
    """Whether a zip file is an OpenDocument file of any kind."""
    return CONTENT in package and (MIME_TYPE in package or MANIFEST in package)


def is_flat_document(start: str) -> bool:
    """Whether a file that starts with this text is such a workbook as one XML file: .fods."""
    return "<office:document " in start and "opendocument.spreadsheet" in start


def read_ods(name: str, package: Package) -> Iterator[Sheet]:
    """Each sheet of an OpenDocument workbook."""
    if MANIFEST in package and b"encryption-data" in package.read(MANIFEST):
        raise password_protected()
    if MIME_TYPE in package and b"spreadsheet" not in package.read(MIME_TYPE):
        raise not_a_workbook()
    styles = _Styles()
    if NAMED_STYLES in package:
        for style in fromstring(package.read(NAMED_STYLES)).iter(f"{STYLE}style"):
            styles.add(style)
    return _read_content(name, package.open(CONTENT), styles)


def read_flat_document(name: str, text: str) -> Iterator[Sheet]:
    """Each sheet of an .fods workbook."""
    return _read_content(name, io.StringIO(text.lstrip()), _Styles())


@dataclass
class _Styles:
    """What matters to reading in each style, by its name."""

    looks: dict[str | None, Look] = field(default_factory=dict)
    hidden_sheets: set[str | None] = field(default_factory=set)

    def add(self, style: Element) -> None:
        name = style.get(f"{STYLE}name")
        look = self.looks.get(style.get(f"{STYLE}parent-style-name"), PLAIN)
        for properties in style:
            if position := properties.get(f"{STYLE}text-position"):  # such as "super 58%"
                look = look._replace(raised=not position.startswith("0"))
            if lines := [properties.get(name) for name in LINE_THROUGH if properties.get(name)]:
                look = look._replace(struck="none" not in lines)
            if properties.get(f"{TABLE}display") == "false":
                self.hidden_sheets.add(name)
        if look != PLAIN:
            self.looks[name] = look


def _read_content(name: str, xml: IO[bytes] | IO[str], styles: _Styles) -> Iterator[Sheet]:
    grid = _Grid(styles)
    from_1904 = False
    # An element arrives when it ends, so a sheet comes after all of its rows.
    for _, element in iterparse(xml):
        if element.tag == f"{TABLE}table-row":
            grid.add_row(element)
            element.clear()
        elif element.tag == f"{TABLE}table-column":
            grid.add_column(element)
        elif element.tag == f"{STYLE}style":
            styles.add(element)
        elif element.tag == f"{TABLE}null-date":
            from_1904 = element.get(f"{TABLE}date-value", "").startswith("1904")
        elif element.tag == f"{TABLE}table":
            sheet = grid.as_sheet(name, element)
            sheet.from_1904 = from_1904
            yield sheet
            grid = _Grid(styles)


class _Grid:
    """A sheet's rows so far. Runs of empty cells and rows are only counted, until a value comes."""

    def __init__(self, styles: _Styles) -> None:
        self._styles = styles
        self._sheet = Sheet("", [])
        self._merged: list[MergedRange] = []
        self._column_styles: dict[int, str | None] = {}  # for cells that have none of their own
        self._height = 0
        self._width = 0

    def add_column(self, element: Element) -> None:
        """Add a <table:table-column>, which may stand for many columns that are alike."""
        first = len(self._column_styles)
        end = first + int(element.get(f"{TABLE}number-columns-repeated", 1))
        for column in range(first, min(end, MOST_COLUMNS)):
            self._column_styles[column] = element.get(f"{TABLE}default-cell-style-name")
            if _is_hidden(element):
                self._sheet.hidden_columns.add(column)

    def add_row(self, element: Element) -> None:
        """Add a <table:table-row>, which may stand for many rows that are alike."""
        top = self._height
        self._height += int(element.get(f"{TABLE}number-rows-repeated", 1))
        row = self._cells(element, top)
        if not row:
            return
        rows = self._sheet.rows
        rows.extend([] for _ in range(top - len(rows)))
        rows.extend(row.copy() for _ in range(self._height - top))
        if _is_hidden(element):
            self._sheet.hidden_rows.update(range(top, self._height))

    def as_sheet(self, file: str, table: Element) -> Sheet:
        """The finished sheet, once its <table:table> has ended."""
        hidden = table.get(f"{TABLE}style-name") in self._styles.hidden_sheets
        self._sheet.name_in_workbook(file, table.get(f"{TABLE}name", ""), hidden)
        self._sheet.fill_merged(self._merged)
        return self._sheet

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
            if self._styles.looks or _shows_nothing(cell):
                for place in product(range(top, self._height), range(column, next_column)):
                    self._sheet.mark(place, self._look(cell, value, element, place[1]))
            rows_spanned = int(cell.get(f"{TABLE}number-rows-spanned", 1))
            if rows_spanned > 1:
                self._merged.append(MergedRange(column, top, bottom=top + rows_spanned - 1))
        return row

    def _look(self, cell: Element, value: Cell, row: Element, column: int) -> Look:
        style = (
            cell.get(f"{TABLE}style-name")
            or row.get(f"{TABLE}default-cell-style-name")
            or self._column_styles.get(column)
        )
        struck = self._styles.looks.get(style, PLAIN).struck or isinstance(value, StruckText)
        return Look(struck=struck, hidden=_shows_nothing(cell))

    def _value(self, cell: Element) -> Cell:
        value_type = cell.get(f"{OFFICE}value-type")
        formula = cell.get(f"{TABLE}formula")
        is_marked_error = "error" in (value_type, cell.get(f"{CALC}value-type"))
        # Excel saves an error as the number 0, so that only the text that is shown tells.
        shows_error = value_type != "string" and ERROR_TEXT.fullmatch(cell.findtext(f"{TEXT}p", ""))
        if is_marked_error or shows_error:
            return BadCell.error(self._text(cell))
        if value_type in NUMBER_TYPES:
            return float(cell.attrib[f"{OFFICE}value"])
        if value_type == "date":
            return datetime.fromisoformat(cell.attrib[f"{OFFICE}date-value"][:TIMESTAMP_LENGTH])
        if formula and not value_type and cell.find(f"{TEXT}p") is None:
            return BadCell.unsaved_formula(formula.removeprefix("of:"))
        return self._text(cell) or cell.get(f"{OFFICE}string-value", "")

    def _text(self, cell: Element) -> str:
        runs: list[Run] = []
        for paragraph in cell.iterfind(f"{TEXT}p"):
            runs += [Run("\n"), *self._runs(paragraph, PLAIN)]
        return join_runs(runs[1:])

    def _runs(self, element: Element, look: Look) -> Iterator[Run]:
        """The text in an element and in all that it holds."""
        look = self._styles.looks.get(element.get(f"{TEXT}style-name"), look)
        repeats = min(int(element.get(f"{TEXT}c", 1)), MOST_SPACES)
        white_space = WHITE_SPACE.get(element.tag, "") * repeats
        yield Run(white_space + (element.text or ""), look)
        for child in element:
            yield from self._runs(child, look)
            yield Run(child.tail or "", look)


def _is_hidden(row_or_column: Element) -> bool:
    return row_or_column.get(f"{TABLE}visibility", "visible") != "visible"


def _shows_nothing(cell: Element) -> bool:
    """Whether a cell that has a value shows an empty paragraph, as its number format can ask."""
    return len(cell) == 1 and not cell[0].text and len(cell[0]) == 0
