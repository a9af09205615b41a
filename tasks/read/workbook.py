"""Excel workbooks.

Calamine reads the values, ten times as fast as openpyxl. It shows an error, or a formula with no
saved value, as a blank, so those are looked for in the sheet's XML.
"""

import io
import re
import zipfile
from typing import Any, cast
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from schemas import limits
from schemas.findings import Finding, Refusal
from tasks.read.sheet import BadCell, Cell, Sheet, check_size, spreadsheet_error

UNSAVED = (
    "The cell is a formula with no saved value. Open the workbook in Excel and save it, "
    "or type the value."
)
ERROR_CELL = re.compile(rb"""t=["']e["']""")
FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
LONG_COLUMN = re.compile(rb""" r=["']([A-Z]{2,})\d""")
ROW_NUMBER = re.compile(rb"""row [^>]*?\br=["'](\d+)""")
HIDDEN_ROW = re.compile(rb"""row [^>]*hidden=["'](?:1|true)""")


def read_workbook(name: str, content: bytes) -> list[Sheet]:
    try:
        return _read(name, content)
    except (Refusal, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a damaged file can fail anywhere, even as a panic inside calamine
        message = "The workbook is damaged or cut short. Copy it again, or save it afresh in Excel."
        raise Refusal("damaged_file", message) from None


def _read(name: str, content: bytes) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {member.replace("\\", "/").lower(): member for member in archive.namelist()}
    if "xl/workbook.xml" not in parts:
        raise Refusal(
            "unknown_format",
            "The file is a zip archive, or a document such as .ods or .xlsb, which is not read. "
            "Open it, and save the table as an Excel workbook (.xlsx) or as CSV UTF-8.",
        )
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > limits.UNPACKED_BYTES:
        raise Refusal(
            "too_large",
            f"The workbook unpacks to {unpacked / 1e6:,.0f} MB, and the limit is "
            f"{limits.UNPACKED_BYTES / 1e6:,.0f} MB. Save the table alone, as CSV.",
        )

    book = ElementTree.fromstring(archive.read(parts["xl/workbook.xml"]))
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    from_1904 = _flag(book, "workbookPr", "date1904")
    never_calculated = _flag(book, "calcPr", "fullCalcOnLoad")
    values = CalamineWorkbook.from_filelike(io.BytesIO(content))

    sheets = []
    for entry in book.iterfind(".//{*}sheet"):
        title = entry.get("name", "")
        target = targets[next(link for key, link in entry.items() if key.endswith("}id"))]
        if "chartsheets/" in target:
            continue
        xml = archive.read(parts[target[1:] if target.startswith("/") else f"xl/{target}"])
        bad_cells = _inspect(xml, never_calculated) if _needs_inspecting(xml) else {}
        grid = values.get_sheet_by_name(title)
        sheet = Sheet(
            f"{name}, sheet {title}",
            cast(list[list[Cell]], grid.to_python(skip_empty_area=False)),
            name=title,
            hidden=entry.get("state", "visible") != "visible",
            how={"format": "workbook", "sheet": title},
            from_1904=from_1904,
        )
        for (row, column), cell in bad_cells.items():
            _put(sheet, row, column, cell)
        _fill_merged(sheet, grid.merged_cell_ranges or [])
        if b"hidden=" in xml and HIDDEN_ROW.search(xml):
            message = "Hidden or filtered rows were read too. Delete those that should not count."
            sheet.notes.append(Finding.about(sheet.source, "warning", "hidden_rows", message))
        sheets.append(sheet)
    return sheets


def _flag(book: ElementTree.Element, tag: str, name: str) -> bool:
    return any(entry.get(name) in ("1", "true") for entry in book.iterfind(f"{{*}}{tag}"))


def _needs_inspecting(xml: bytes) -> bool:
    """A quick look. Most sheets are plain values in a modest rectangle."""
    if ERROR_CELL.search(xml) or ((b"<f" in xml or b":f" in xml) and FORMULA.search(xml)):
        return True
    end = max(xml.rfind(b"<row "), xml.rfind(b":row "))
    last_row = ROW_NUMBER.search(xml, max(end, 0))
    width = max(map(_column_number, set(LONG_COLUMN.findall(xml))), default=26)
    return last_row is None or int(last_row[1]) * width > limits.CELLS


def _inspect(xml: bytes, never_calculated: bool) -> dict[tuple[int, int], BadCell]:
    """Find the bad cells, and refuse a sheet whose rectangle would not fit in memory."""
    bad, row_number, height, width = {}, 0, 0, 0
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
            height, width = max(height, row_number), max(width, column)
            kind, value, formula = cell.get("t"), cell.findtext(f"{space}v"), cell.find(f"{space}f")
            if kind == "e":
                bad[row_number - 1, column - 1] = spreadsheet_error(value or "#VALUE!")
            elif formula is not None and (
                (not value and kind not in ("str", "inlineStr"))
                # Some libraries store 0 for every formula, and leave the sums to Excel.
                or (never_calculated and value in (None, "", "0"))
            ):
                text = f"={formula.text or ''}"
                bad[row_number - 1, column - 1] = BadCell("unsaved_formula", text, UNSAVED)
        row.clear()
    check_size(height, height * width)
    return bad


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - 64
    return number


def _put(sheet: Sheet, row: int, column: int, cell: Cell) -> None:
    sheet.rows.extend([] for _ in range(row + 1 - len(sheet.rows)))
    sheet.rows[row].extend([""] * (column + 1 - len(sheet.rows[row])))
    sheet.rows[row][column] = cell


def _fill_merged(sheet: Sheet, ranges: list[Any]) -> None:
    """A cell merged down several rows belongs to each of them."""
    for (top, left), (bottom, _) in ranges:
        if top < len(sheet.rows) and left < len(sheet.rows[top]) and sheet.rows[top][left] != "":
            for row in range(top + 1, min(bottom + 1, len(sheet.rows))):
                if any(cell != "" for cell in sheet.rows[row]):
                    _put(sheet, row, left, sheet.rows[top][left])
                    sheet.merged.add((row, left))
