"""What became of the sheets that no table was read from."""

from collections.abc import Iterable

from schemas.findings import Finding, Severity
from tasks.read.files import table_named
from tasks.read.headers import HeaderFinder
from tasks.read.lookalikes import Lookalikes
from tasks.read.parsed import Parsed
from tasks.read.sheet import Row, Sheet, filled
from tasks.read.two_rows import find_header

MOST_ROWS = 2000  # filled rows of a sheet that are looked at


def account_for(
    sheet: Sheet, tables: Iterable[tuple[Parsed, HeaderFinder]], nodes: set[str], passed_over: bool
) -> list[Finding]:
    """Why a sheet was not read. It is a warning if the sheet could hold more of these tables.

    With `passed_over`, a setting chose another sheet, so one with its own header is no surprise.
    """
    rows = [row for row in sheet.rows if filled(row)][:MOST_ROWS]
    if not rows:
        return sheet.notes

    def found(severity: Severity, message: str) -> list[Finding]:
        return [Finding.about(sheet.source, severity, "sheet_not_read", message)]

    for parsed, finder in tables:
        name, like = parsed.table.name, Lookalikes(parsed.header, parsed.rows, nodes)
        if table_named(sheet.name or "") not in (None, name):
            continue
        header = find_header(finder, rows)
        if name == "requirements" and passed_over and header.score > 1:
            continue
        if not header.missing and header.score > 1:
            if header.row + 1 < len(rows):
                return found(
                    "warning", f"This sheet has the {name}' columns too, and was not read."
                )
        elif _goes_on(rows, like, name):
            message = (
                f"This sheet has rows that could be {name}, and was not read. If they are, move "
                "them under the others. If not, delete the sheet."
            )
            return found("warning", message)
    return found("info", "This sheet holds no table that is needed, so it was not read.")


def _goes_on(rows: list[Row], like: Lookalikes, table: str) -> bool:
    """One requirement is enough. Rows of other tables are plainer, so all must be like them."""
    if table == "requirements":
        return any(map(like.anywhere, rows))
    return all(map(like.in_place, rows)) and any(map(like.anywhere, rows))
