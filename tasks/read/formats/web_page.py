"""A web page, which is what many reporting systems export as "Excel".

As when Excel opens it, the page is one sheet: its tables one under another, and any other text on
rows of its own. `markup.py` finds the tables, and they are laid out here.
"""

import re
from collections.abc import Iterator

from schemas.findings import Finding
from tasks.read.cells.sheet import BadCell, Cell, MergedRange, Sheet, StruckText, quoted
from tasks.read.cells.size_checks import check_size
from tasks.read.cells.text import ERRORS
from tasks.read.formats.markup import MOST_COLUMNS_SPANNED, PageCell, PageRow, PageTable, parse_page
from tasks.read.formats.refusals import unknown_format

# <?xml, <!DOCTYPE, or a tag that pages start with.
PAGE_START = re.compile(
    r"\s*<(?:[?!]|(?:html|head|body|table|div|meta|style|title|p|h\d)[\s>])", re.I
)
END_TAG = re.compile(r"</\w[\w:]*>")
END_TAG_SAMPLE = 20_000  # characters
ROW_TAG = re.compile(r"<tr[\s>]", re.I)
MOST_SPAN_DIGITS = 8


def is_page(text: str) -> bool:
    """Whether text is markup. A banner in angle brackets is not."""
    if PAGE_START.match(text):
        return True
    return text.lstrip().startswith("<") and bool(END_TAG.search(text[:END_TAG_SAMPLE]))


def read_page(name: str, text: str) -> Sheet:
    """A whole page as one sheet."""
    if not ROW_TAG.search(text):
        raise unknown_format("HTML or XML with no table")
    page = parse_page(text)
    layout = _Layout(Sheet(name, [], how={"format": "web page"}))
    layout.add_table(page.rows)
    sheet = layout.sheet
    sheet.hidden_columns = page.hidden_columns
    sheet.fill_merged(layout.merged)
    if page.hidden_text:
        message = f"Text that a browser hides, such as {quoted(page.hidden_text)}, was left out."
        sheet.notes.append(Finding.about(name, "info", "hidden_text", message))
    return sheet


class _Layout:
    """Puts tables on a sheet, one under another."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.merged: list[MergedRange] = []
        self._cell_count = 0

    def add_table(self, table: PageTable) -> None:
        covered_until: dict[int, int] = {}  # by column, the last row that a rowspan covers
        for index, row in enumerate(table):
            if not _frames_tables(row):
                self._add_row(row, covered_until, rows_left=len(table) - index)
                continue
            for cell in row.cells:
                if cell.text:
                    self._add_row(PageRow([PageCell({}, cell.text)]), {}, rows_left=1)
                for inner in cell.tables:
                    self.add_table(inner)
            covered_until.clear()

    def _add_row(self, row: PageRow, covered_until: dict[int, int], rows_left: int) -> None:
        sheet = self.sheet
        top = len(sheet.rows)
        cells: list[Cell] = []
        for cell in row.cells:
            while covered_until.get(len(cells), -1) >= top:
                cells.append("")
            column = len(cells)
            cells.append(_value(cell))
            if isinstance(cell.text, StruckText) or (cell.tables and _has_struck_text(cell)):
                sheet.struck.add((top, column))
            if not cell.attributes:
                continue
            columns_spanned = min(_span(cell.attributes.get("colspan")), MOST_COLUMNS_SPANNED)
            cells += [""] * (columns_spanned - 1)
            check_size(top + 1, self._cell_count + len(cells))
            rows_spanned = min(_span(cell.attributes.get("rowspan")), rows_left)
            if rows_spanned > 1:
                bottom = top + rows_spanned - 1
                self.merged.append(MergedRange(column, top, bottom))
                covered_until |= dict.fromkeys(range(column, column + columns_spanned), bottom)
        sheet.rows.append(cells)
        if row.hidden:
            sheet.hidden_rows.add(top)
        self._cell_count += len(cells)
        check_size(top + 1, self._cell_count)


def _frames_tables(row: PageRow) -> bool:
    """Whether a row only places other tables on the page. If not, they are its cells' values."""
    tables = [table for cell in row.cells for table in cell.tables]
    if not tables:
        return False
    if any(map(_holds_a_grid, tables)):
        return True
    filled = [cell for cell in row.cells if any(_texts(cell))]
    return len(filled) == 1 and len(list(_texts(filled[0]))) > 1


def _holds_a_grid(table: PageTable) -> bool:
    """Whether a table, or one inside it, has several rows of several values."""
    long_rows = 0
    for row in table:
        if any(_holds_a_grid(inner) for cell in row.cells for inner in cell.tables):
            return True
        long_rows += sum(any(_texts(cell)) for cell in row.cells) > 1
        if long_rows > 1:
            return True
    return False


def _texts(cell: PageCell) -> Iterator[str]:
    """A cell's own text, and that of each cell inside it that can be seen."""
    if cell.text:
        yield cell.text
    for table in cell.tables:
        for row in table:
            if not row.hidden:
                for inner in row.cells:
                    yield from _texts(inner)


def _has_struck_text(cell: PageCell) -> bool:
    return any(isinstance(text, StruckText) for text in _texts(cell))


def _span(text: str | None) -> int:
    """The value of a colspan or a rowspan. One that makes no sense is 1."""
    if text and text.isdecimal() and len(text) <= MOST_SPAN_DIGITS:
        return max(int(text), 1)
    return 1


def _value(cell: PageCell) -> Cell:
    """Excel keeps a number in an attribute, where the text shows it rounded."""
    text = "\n".join(_texts(cell)) if cell.tables else str(cell.text)
    if not cell.attributes:
        return text
    if "x:err" in cell.attributes or text in ERRORS:
        return BadCell.error(text)
    try:
        return float(cell.attributes.get("x:num") or "")
    except ValueError:
        return text
