"""What a sheet hides or strikes through. It is read all the same, but never in silence."""

from collections.abc import Collection

from schemas import limits
from schemas.findings import Finding
from tasks.read.cells.sheet import Place, Sheet, quoted, shown
from tasks.read.cells.text import listed_numbers
from tasks.read.tables.parsed import ParsedTable


def warn_of_concealed(parsed: ParsedTable, sheet: Sheet) -> None:
    """Warn of each way in which the table that was read is not the one that its owner sees."""
    if sheet.hidden:
        message = f"The sheet is hidden, and was read as the {parsed.table.name}. Check it."
        parsed.note("warning", "hidden_sheet", message)
    for match in parsed.header.all_matches:
        if match.position in sheet.hidden_columns:
            message = (
                f"The column {quoted(parsed.header.cell(match))} is hidden, and was read. "
                "Show it if it should count, or else delete it."
            )
            parsed.note("warning", "hidden_column", message)
        if (parsed.header.row, match.position) in sheet.struck:
            message = (
                f"The header {quoted(parsed.header.cell(match))} is struck through, and its column "
                "was read. Delete the column, or take the line off."
            )
            parsed.note("warning", "struck_through", message)

    if rows := _rows_among(parsed, sheet.hidden_rows):
        remedy = "Delete those that should not count, and show the others."
        _warn(parsed, rows, "hidden_rows", "hidden or filtered out", remedy)
    if rows := _rows_with_value_among(parsed, sheet.hidden_cells):
        remedy = "Clear each cell that should not count, and give the others a plain format."
        _warn(parsed, rows, "hidden_cells", "partly hidden by a number format", remedy)
    if rows := _rows_with_value_among(parsed, sheet.struck):
        remedy = (
            "Where a cell has a correction too, that was read. Delete what should not count, and "
            "take the line off the rest."
        )
        _warn(parsed, rows, "struck_through", "struck through, wholly or in part", remedy)


def _rows_among(parsed: ParsedTable, sheet_rows: Collection[int]) -> list[int]:
    if not sheet_rows:
        return []
    return [row for row, number in enumerate(parsed.row_numbers) if number - 1 in sheet_rows]


def _rows_with_value_among(parsed: ParsedTable, places: set[Place]) -> list[int]:
    """The rows that have a filled cell at one of these places, in a column that is read."""
    positions = parsed.header.positions
    return [
        row
        for row in _rows_among(parsed, {sheet_row for sheet_row, _ in places})
        if any(
            (parsed.row_numbers[row] - 1, position) in places and shown(parsed.rows[row][position])
            for position in positions
        )
    ]


def _warn(parsed: ParsedTable, rows: list[int], code: str, state: str, remedy: str) -> None:
    numbers = [parsed.row_numbers[row] for row in rows]
    if len(rows) == 1:
        message = f"The row is {state}, and was read"
    else:
        message = f"Rows {listed_numbers(numbers)} are {state}, and were read"
    if "short_tons" in parsed.frame:
        tons = parsed.frame["short_tons"].iloc[rows]
        message += f", with {tons[tons.between(0, limits.SUMMABLE_TONS)].sum():,.1f} short tons"
    finding = Finding.about(parsed.source, "warning", code, f"{message}. {remedy}")
    parsed.notes.append(finding._replace(row_number=numbers[0]))
