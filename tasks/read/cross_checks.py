"""Faults that no cell shows by itself."""

from operator import itemgetter

from schemas.settings import InputSettings
from schemas.units import Unit
from tasks.read.body import Body
from tasks.read.header_spellings import unit_named
from tasks.read.header_units import unit_of
from tasks.read.headers import Match
from tasks.read.numbers import NumberParser
from tasks.read.parsed import ParsedTable
from tasks.read.sheet import Sheet, Unreadable, quoted, shown
from tasks.read.text import words_of

UNIT_COLUMN_WORDS = {"uom", "unit", "units"}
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
    for matches in parsed.header.matches.values():
        match = matches[0]
        if match.column.kind not in ("weight", "distance"):
            continue
        unit = unit_of(match, settings)
        _check_unit_columns(parsed, match, unit)
        if match.column.kind == "weight" and len(matches) == 1:
            _check_total(parsed, body, match, numbers, unit)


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


def _check_unit_columns(parsed: ParsedTable, match: Match, unit: Unit) -> None:
    """Some files name the unit on each row, in a column that is not otherwise read."""
    read = parsed.header.positions
    for position, heading in enumerate(parsed.header.cells):
        if position in read or not words_of(shown(heading)) & UNIT_COLUMN_WORDS:
            continue
        cells = list(map(itemgetter(position), parsed.rows))
        units = {cell: unit_named(shown(cell), match.column) for cell in set(cells) if shown(cell)}
        if None in units.values():  # in an extract, "Unit" more often means a military unit
            continue
        for row, cell in enumerate(cells):
            if cell in units and units[cell] != unit:
                message = (
                    f"{quoted(heading)} says {quoted(cell)}, but this column is read as "
                    f"{unit.name}. Convert it to one unit, and name that in its header."
                )
                parsed.report(row, match.column.name, "unit_conflict", message)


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
