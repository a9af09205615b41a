"""Excel workbooks: .xlsx and .xlsm.

Calamine reads the values, ten times as fast as openpyxl. What it would misread is found in the
sheet's XML by `xlsx_inspection.py`, and put in afterwards.
"""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from typing import cast
from xml.etree import ElementTree

from schemas.findings import Finding
from tasks.read.cells.sheet import MergedRange, Row, Sheet, trimmed
from tasks.read.formats.package import Package
from tasks.read.formats.xlsx_inspection import column_number, inspect_sheet, unusual_texts
from tasks.read.formats.xlsx_looks import hidden_columns, hidden_rows, read_styles

# <mergeCell ref="B2:B4"/>
MERGED_CELL = re.compile(rb"""mergeCell [^>]*?ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
DECLARATION_BYTES = 100  # enough for <?xml ...?> and the line break after it


def read_xlsx(name: str, package: Package) -> Iterator[Sheet]:
    """Each sheet of an .xlsx workbook."""
    book = ElementTree.fromstring(package.read(package.workbook))
    never_calculated = _has_flag(book, "calcPr", "fullCalcOnLoad")
    shared_xml = package.read(package.linked("sharedStrings"))
    shared_texts = unusual_texts(shared_xml)
    styles = read_styles(package.read(package.linked("styles")))
    values = package.calamine()
    for entry in book.iterfind(".//{*}sheet"):
        title = entry.get("name", "")
        link_id = next(value for attribute, value in entry.items() if attribute.endswith("}id"))
        link = package.links[link_id]
        if not link.holds_cells:
            continue
        xml = package.read(link.part)
        inspection = inspect_sheet(xml, shared_texts, styles.used_in(xml), never_calculated)
        if inspection.too_wasteful:
            rows = _read_with_openpyxl(package.content, title)
        else:
            rows = cast(list[Row], values.get_sheet_by_name(title).to_python(skip_empty_area=False))

        hidden = entry.get("state", "visible") != "visible"
        sheet = Sheet.in_workbook(name, title, rows, hidden)
        sheet.from_1904 = _has_flag(book, "workbookPr", "date1904")
        sheet.multiline = _may_have_line_break(shared_xml) or _may_have_line_break(xml)
        for (row, column), cell in inspection.misread_cells.items():
            sheet.put(row, column, cell)
        for place, look in inspection.looks.items():
            sheet.mark(place, look)
        sheet.fill_merged(_merged_ranges(xml))
        sheet.hidden_rows = hidden_rows(xml)
        sheet.hidden_columns = hidden_columns(xml)
        if styles.may_strike_by_rule(xml):
            message = (
                "A conditional format can strike cells through, and all were read whether it does "
                "or not. Delete the rows that should not count, and the format."
            )
            sheet.notes.append(Finding.about(sheet.source, "warning", "struck_through", message))
        yield sheet


def _has_flag(book: ElementTree.Element, tag: str, attribute: str) -> bool:
    return any(element.get(attribute) in ("1", "true") for element in book.iterfind(f"{{*}}{tag}"))


def _may_have_line_break(xml: bytes) -> bool:
    """Whether any text may have a line break: as it is, or escaped as &#10; or _x000A_."""
    if xml.find(b"\n", DECLARATION_BYTES) >= 0 or b"#" in xml:
        return True
    return b"_" in xml and b"_x000" in xml  # one byte is far quicker to look for


def _read_with_openpyxl(content: bytes, title: str) -> list[Row]:
    """Read a sheet slowly, but with no memory spent on what is empty or repeated."""
    from openpyxl import load_workbook  # slow to import, and seldom needed

    with warnings.catch_warnings(action="ignore"):  # about features that hold no values
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        with closing(book):
            sheet = book[title]
            sheet.reset_dimensions()
            rows = []
            for values in sheet.values:
                rows.append(trimmed(["" if value is None else value for value in values]))
            return rows


def _merged_ranges(xml: bytes) -> Iterator[MergedRange]:
    after_cells = max(xml.rfind(b"sheetData"), 0)
    for letters, top, bottom in MERGED_CELL.findall(xml, after_cells):
        yield MergedRange(column_number(letters) - 1, int(top) - 1, int(bottom) - 1)
