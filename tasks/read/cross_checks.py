"""Faults that no cell shows by itself."""

from operator import itemgetter

from schemas.units import Unit
from tasks.read.body import Body
from tasks.read.headers import Match, unit_named, words_of
from tasks.read.numbers import Numbers
from tasks.read.parsed import Parsed
from tasks.read.sheet import Sheet, Unreadable, quoted, shown


def check_blank_weights(parsed: Parsed, sheet: Sheet, matches: list[Match]) -> None:
    """Where a format cannot tell a blank from a formula with no value, neither counts as zero."""
    for row, number in enumerate(parsed.row_numbers if sheet.maybe_formulas else ()):
        if any((number - 1, match.position) in sheet.maybe_formulas for match in matches):
            message = (
                "The cell is empty text, or a formula with no saved value: .xls does not tell "
                "which. Type the weight, or open the workbook and save it as .xlsx."
            )
            parsed.report(row, matches[0].column.name, "unsaved_formula", message)


def check_count(parsed: Parsed, body: Body) -> None:
    """A database tool says how many rows it wrote."""
    stated = sum(count for _, count in body.counts)
    if body.counts and len(body.rows) not in (stated, body.counts[-1][1]):
        message = (
            f"Row {body.counts[-1][0]} says that there are {stated:,} rows, but "
            f"{len(body.rows):,} were found. Check that none is missing."
        )
        parsed.note("warning", "row_count_differs", message)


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
