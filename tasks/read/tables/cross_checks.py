"""Faults that no cell shows by itself."""

from schemas.settings import InputSettings
from schemas.units import Unit
from tasks.read.cells.sheet import Sheet, Unreadable
from tasks.read.headers.header import Match
from tasks.read.headers.units import unit_of
from tasks.read.sheets.body import Body
from tasks.read.tables.parsed import ParsedTable
from tasks.read.values.numbers import NumberParser

# A total may differ from the sum of its rows by this much, since either may have been rounded.
TOTAL_TOLERANCE_TONS = 0.5
TOTAL_TOLERANCE_SHARE = 0.001


def cross_check(
    parsed: ParsedTable, sheet: Sheet, body: Body, numbers: NumberParser, settings: InputSettings
) -> None:
    """Compare a table's values with what the rest of its sheet says about them."""
    if body.counts:
        _check_row_count(parsed, body)
    if sheet.maybe_formulas:
        _check_blank_weights(parsed, sheet)
    weights = parsed.header.matches.get("short_tons", [])
    # A total is in no one unit where each row names its own.
    if len(weights) == 1 and (weights[0].unit or weights[0].unit_position is None):
        _check_total(parsed, body, weights[0], numbers, unit_of(weights[0], settings))


def _check_row_count(parsed: ParsedTable, body: Body) -> None:
    """A database tool says how many rows it wrote: for each batch, or for all at the end."""
    stated = sum(line.rows for line in body.counts)
    last = body.counts[-1]
    if len(body.rows) not in (stated, last.rows):
        message = (
            f"Row {last.row_number} says that there are {stated:,} rows, but "
            f"{len(body.rows):,} were found. Check that none is missing."
        )
        parsed.note("warning", "row_count_differs", message)


def _check_blank_weights(parsed: ParsedTable, sheet: Sheet) -> None:
    """Where a format cannot tell a blank from a formula with no value, neither counts as zero."""
    message = (
        "The cell is empty text, or a formula with no saved value: .xls does not tell "
        "which. Type the weight, or open the workbook and save it as .xlsx."
    )
    for row in parsed.rows_with_cell_among("short_tons", sheet.maybe_formulas):
        parsed.report(row, "short_tons", "unsaved_formula", message)


def _check_total(
    parsed: ParsedTable, body: Body, match: Match, numbers: NumberParser, unit: Unit
) -> None:
    """A file that was filtered or cut after it was summed no longer adds up."""
    # Only a lone total, under all the rows, is sure to be the sum of them all.
    if len(body.totals) != 1:
        return
    [total] = body.totals
    if total.row_number < max(body.row_numbers, default=0):
        return
    try:
        amount = numbers.parse(total.cells[match.position])
    except Unreadable:
        return
    if not amount:
        return
    stated = unit.to_standard(amount)
    found = parsed.frame["short_tons"].sum()
    if abs(stated - found) > TOTAL_TOLERANCE_TONS + TOTAL_TOLERANCE_SHARE * stated:
        message = (
            f"The total in row {total.row_number} is {stated:,.1f} short tons, but the rows add up "
            f"to {found:,.1f}. Check that none is missing."
        )
        parsed.note("warning", "total_differs", message)
