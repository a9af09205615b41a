"""What became of the sheets that no table was read from."""

from collections.abc import Iterable

from schemas.findings import Finding
from tasks.read.cells.sheet import Row, Sheet, filled, shown
from tasks.read.files import table_named
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.stacked import find_header
from tasks.read.sheets.row_recognizer import RowRecognizer
from tasks.read.tables.parsed import ParsedTable
from tasks.read.values.figures import is_figure

MOST_ROWS = 2000  # filled rows of a sheet that are looked at


def account_for_sheet(
    sheet: Sheet,
    tables: Iterable[tuple[ParsedTable, HeaderFinder]],
    nodes: set[str],
    sheet_was_chosen: bool,
) -> list[Finding]:
    """Why a sheet was not read. It is a warning if the sheet could hold more of these tables.

    If a setting chose the requirements' sheet, another with their header is no surprise.
    """
    rows = [row for row in sheet.rows if filled(row)][:MOST_ROWS]
    if not rows:
        return sheet.notes
    titled_for = table_named(sheet.name or "")
    for parsed, finder in tables:
        if titled_for not in (None, parsed.table.name):
            continue
        if doubt := _doubt(rows, parsed, finder, nodes, sheet_was_chosen):
            return [Finding.about(sheet.source, "warning", "sheet_not_read", doubt)]
    message = "This sheet holds no table that is needed, so it was not read."
    return [Finding.about(sheet.source, "info", "sheet_not_read", message)]


def _doubt(
    rows: list[Row],
    parsed: ParsedTable,
    finder: HeaderFinder,
    nodes: set[str],
    sheet_was_chosen: bool,
) -> str | None:
    """A message, if these rows could be more of a table."""
    table = parsed.table.name
    header = find_header(finder, rows)
    has_header = header.score > 1
    if has_header and table == "requirements" and sheet_was_chosen:
        return None
    if has_header and not header.missing:
        has_rows = header.row + 1 < len(rows)
        return f"This sheet has the {table}' columns too, and was not read." if has_rows else None
    recognizer = RowRecognizer(parsed.header, parsed.rows, nodes)
    if _could_continue(rows, recognizer, table) or _could_be_filled_down(rows, parsed):
        return (
            f"This sheet has rows that could be {table}, and was not read. If they are, move "
            "them under the others. If not, delete the sheet."
        )
    return None


def _could_continue(rows: list[Row], recognizer: RowRecognizer, table: str) -> bool:
    """One requirement is enough. Rows of other tables are plainer, so all must be like them."""
    if table != "requirements":
        long_rows = [row for row in rows if len(filled(row)) > 1]  # and not titles
        if not all(
            recognizer.is_row_in_place(r) or recognizer.is_row_anywhere(r) for r in long_rows
        ):
            return False
    return any(map(recognizer.is_row_anywhere, rows))


def _could_be_filled_down(rows: list[Row], parsed: ParsedTable) -> bool:
    """Where names are written once, a row may be only blanks and then its figures."""
    figures = [match.position for match in parsed.header.all_matches if match.column.is_numeric]
    if not parsed.filled.rows or not figures:
        return False
    last_figure = max(figures)
    return any(not shown(row[0]) and any(map(is_figure, filled(row[last_figure:]))) for row in rows)
