"""What became of the sheets that no table was read from."""

from collections.abc import Iterable

from schemas.findings import Finding, Severity
from tasks.read.files import table_named
from tasks.read.headers import HeaderFinder
from tasks.read.lookalikes import Lookalikes
from tasks.read.parsed import Parsed
from tasks.read.sheet import Sheet, filled
from tasks.read.two_rows import find_header

MOST_ROWS = 2000  # filled rows of a sheet that are looked at


def account_for(
    sheet: Sheet, tables: Iterable[tuple[Parsed, HeaderFinder]], nodes: set[str], passed_over: bool
) -> list[Finding]:
    """Why a sheet was not read. It is a warning if the sheet could hold more of these tables.

    With `passed_over`, a setting chose another sheet, so one with the same header is no surprise.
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
        if not header.missing and header.score > 1:
            if header.row + 1 < len(rows):
                message = f"This sheet has the {name}' columns too, and was not read."
                return found(
                    "info" if passed_over and name == "requirements" else "warning", message
                )
        # Rows of the smaller tables are too plain to be known without their header.
        elif name == "requirements" and any(like.in_place(r) or like.anywhere(r) for r in rows):
            message = (
                "This sheet has rows that could be requirements, and was not read. If they are, "
                "move them under the others. If not, delete the sheet."
            )
            return found("warning", message)
        elif all(map(like.in_place, rows)):
            message = (
                f"This sheet could go on with the {name}, but has no header, and was not read."
            )
            return found("warning", message)
    return found("info", "This sheet holds no table that is needed, so it was not read.")
