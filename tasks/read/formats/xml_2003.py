"""Excel's "XML Spreadsheet 2003", which reporting systems export as .xls or .xml."""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element, iterparse

from tasks.read.cells.sheet import MOST_COLUMNS, PLAIN, BadCell, Cell, Look, MergedRange, Sheet
from tasks.read.cells.size_checks import check_size
from tasks.read.formats.rich_text import Run, join_runs, shows_nothing

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
SS = f"{{{NAMESPACE}}}"  # as ElementTree puts it before a name
WORKBOOK_TAG = re.compile(rf"<(?:\w+:)?Workbook\s[^>]*{NAMESPACE}")
TIMESTAMP_LENGTH = len("2027-01-13T12:00:00")


def is_workbook(start: str) -> bool:
    """Whether a file that starts with this text is such a workbook."""
    return bool(WORKBOOK_TAG.search(start))


def read_workbook(name: str, text: str) -> Iterator[Sheet]:
    """Each sheet of the workbook."""
    looks: dict[str | None, Look] = {}  # by the style's id
    from_1904 = False
    grid = _Grid(looks)
    # An element arrives when it ends, so a sheet comes after all of its rows.
    for _, element in iterparse(io.StringIO(text.lstrip())):
        if element.tag == f"{SS}Row":
            grid.add_row(element)
            element.clear()
        elif element.tag == f"{SS}Column":
            grid.add_column(element)
        elif element.tag == f"{SS}Style":
            inherited = looks.get(_get(element, "Parent"), PLAIN)
            looks[_get(element, "ID")] = _look_of(element, inherited)
        elif element.tag.endswith("}Date1904"):
            from_1904 = True
        elif element.tag == f"{SS}Worksheet":
            sheet = grid.as_sheet(name, element)
            sheet.from_1904 = from_1904
            yield sheet
            grid = _Grid(looks)


class _Grid:
    """A sheet so far. A row, a column or a cell with no Index comes next after the last."""

    def __init__(self, looks: dict[str | None, Look]) -> None:
        self._looks = looks
        self._sheet = Sheet("", [])
        self._merged: list[MergedRange] = []
        self._column_styles: dict[int, str | None] = {}
        self._next_row = 0
        self._next_column = 0  # among the <Column> elements
        self._width = 0

    def add_column(self, element: Element) -> None:
        first = _index(element, self._next_column)
        self._next_column = min(first + 1 + _count(element, "Span"), MOST_COLUMNS)
        for column in range(first, self._next_column):
            self._column_styles[column] = _get(element, "StyleID")
            if _get(element, "Hidden") == "1":
                self._sheet.hidden_columns.add(column)

    def add_row(self, element: Element) -> None:
        row = _index(element, self._next_row)
        self._next_row = row + 1 + _count(element, "Span")
        if _get(element, "Hidden") == "1":
            self._sheet.hidden_rows.add(row)
        next_column = 0
        for cell in element.iterfind(f"{SS}Cell"):
            column = _index(cell, next_column)
            next_column = column + 1 + _count(cell, "MergeAcross")
            value = _value(cell)
            if value == "":
                continue
            self._width = max(self._width, column + 1)
            check_size(row + 1, (row + 1) * self._width)
            self._sheet.put(row, column, value)
            style = _get(cell, "StyleID") or _get(element, "StyleID")
            look = self._looks.get(style or self._column_styles.get(column), PLAIN)
            self._sheet.mark((row, column), look)
            if rows_below := _count(cell, "MergeDown"):
                self._merged.append(MergedRange(column, row, bottom=row + rows_below))

    def as_sheet(self, file: str, worksheet: Element) -> Sheet:
        """The finished sheet, once its <Worksheet> has ended."""
        visibility = worksheet.findtext("{*}WorksheetOptions/{*}Visible", "")
        self._sheet.name_in_workbook(file, _get(worksheet, "Name") or "", "Hidden" in visibility)
        self._sheet.fill_merged(self._merged)
        return self._sheet


def _get(element: Element, attribute: str) -> str | None:
    """Some writers leave out an attribute's prefix."""
    return element.get(SS + attribute) or element.get(attribute)


def _count(element: Element, attribute: str) -> int:
    return int(_get(element, attribute) or 0)


def _index(element: Element, otherwise: int) -> int:
    """An element's place, from 0."""
    number = _count(element, "Index")
    return number - 1 if number > 0 else otherwise


def _look_of(style: Element, inherited: Look) -> Look:
    look = inherited
    for font in style.iterfind(f"{SS}Font"):
        look = look._replace(struck=_get(font, "StrikeThrough") == "1")
    for number_format in style.iterfind(f"{SS}NumberFormat"):
        look = look._replace(hidden=shows_nothing(_get(number_format, "Format") or ""))
    return look


def _value(cell: Element) -> Cell:
    data = cell.find(f"{SS}Data")
    text = "" if data is None else join_runs(_runs(data, PLAIN))
    value_type = None if data is None else _get(data, "Type")
    formula = _get(cell, "Formula")
    if formula and not text and value_type != "String":
        return BadCell.unsaved_formula(formula)
    if value_type == "Error":
        return BadCell.error(text)
    if value_type == "Boolean":
        return text == "1"
    try:
        if value_type == "Number":
            return float(text)
        if value_type == "DateTime":
            return datetime.fromisoformat(text[:TIMESTAMP_LENGTH])
    except ValueError:  # the writer gave the wrong type, and the column's parser will say so
        pass
    return text


def _runs(element: Element, look: Look) -> Iterator[Run]:
    """The text in an element and in all that it holds, which is marked up as in a web page."""
    tag = element.tag.rpartition("}")[2]
    look = Look(raised=look.raised or tag in ("Sup", "Sub"), struck=look.struck or tag == "S")
    yield Run(element.text or "", look)
    for child in element:
        yield from _runs(child, look)
        yield Run(child.tail or "", look)
