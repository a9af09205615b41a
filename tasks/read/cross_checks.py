"""Faults that no cell shows by itself."""

from operator import itemgetter

from schemas.units import Unit
from tasks.read.body import Body
from tasks.read.headers import Match, unit_named, words_of
from tasks.read.numbers import Numbers
from tasks.read.parsed import Parsed
from tasks.read.sheet import Sheet, Unreadable, quoted, shown


def check_extra_cells(parsed: Parsed) -> None:
    width = len(parsed.header.cells)
    for row, cells in enumerate(parsed.rows if "delimiter" in parsed.how else ()):
        if len(cells) > width and any(map(shown, cells[width:])):
            message = (
                f"The row has {len(cells)} cells and the header {width}, so values may be in the "
                f"wrong columns. Put quotes round any that holds a {parsed.how['delimiter']}."
            )
            parsed.report(row, "", "extra_cells", message)


def check_merged(parsed: Parsed, sheet: Sheet) -> None:
    """A merged name or day is each row's. A merged amount may be theirs between them."""
    for name, matches in parsed.header.matches.items() if sheet.merged else ():
        if name == "short_tons" or name.endswith(("capacity", "max_expansion")):
            for row, number in enumerate(parsed.row_numbers):
                if any((number - 1, match.position) in sheet.merged for match in matches):
                    message = (
                        "The cell is merged with the one above, so it could belong to each row or "
                        "to all of them together. Unmerge it, and give each row its own."
                    )
                    parsed.report(row, name, "merged_amount", message)


def check_unit_column(parsed: Parsed, match: Match, unit: Unit) -> None:
    """Some files name the unit on each row, in a column that is not otherwise read."""
    for at, heading in enumerate(parsed.header.cells):
        if at in parsed.header.positions or not words_of(shown(heading)) & {"uom", "unit", "units"}:
            continue
        cells = list(map(itemgetter(at), parsed.rows))
        named = {cell: unit_named(shown(cell), match.column) for cell in set(cells) if shown(cell)}
        # In an extract, a column headed Unit more often holds military units.
        if all(named.values()):
            for row, cell in enumerate(cells):
                if named.get(cell, unit) != unit:
                    message = (
                        f"{quoted(heading)} says {quoted(cell)}, but this column is read as "
                        f"{unit.name}. Convert it to one unit, and name that in its header."
                    )
                    parsed.report(row, match.column.name, "unit_conflict", message)


def check_total(parsed: Parsed, body: Body, match: Match, numbers: Numbers, unit: Unit) -> None:
    """A file that was filtered or cut after it was summed no longer adds up."""
    if len(body.totals) != 1 or body.totals[0][0] < max(body.numbers, default=0):
        return
    [(number, row)] = body.totals
    try:
        stated = numbers.parse(row[match.position])
    except Unreadable:
        return
    found = parsed.frame["short_tons"].sum()
    if stated and abs((tons := unit.to_standard(stated)) - found) > 0.5 + 0.001 * tons:
        message = (
            f"The total in row {number} is {tons:,.1f} short tons, but the rows add up to "
            f"{found:,.1f}. Check that none is missing."
        )
        parsed.note("warning", "total_differs", message)
