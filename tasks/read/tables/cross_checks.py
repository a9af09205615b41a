"""Faults that no cell shows by itself."""

import numpy as np
import pandas as pd

from mncp.problem.cargo import class_columns
from schemas.findings import Remedy
from schemas.settings import InputSettings
from schemas.units import Unit
from tasks.read.cells.sheet import Sheet, Unreadable, shown
from tasks.read.cells.text import words_of
from tasks.read.headers.header import Match, Rank
from tasks.read.headers.units import unit_of
from tasks.read.sheets.body import Body
from tasks.read.tables.parsed import ParsedTable
from tasks.read.values.dates import WrittenDate
from tasks.read.values.numbers import NumberParser
from tasks.read.values.zones import local_midnight

# A total may differ from the sum of its rows by this much, since either may have been rounded.
TOTAL_TOLERANCE_TONS = 0.5
TOTAL_TOLERANCE_SHARE = 0.001
WEEK_WORDS = {"week", "weeks", "wk", "wks", "cw"}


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


def check_days(parsed: ParsedTable, written: list[WrittenDate], settings: InputSettings) -> None:
    """Doubt days that seem to be weeks, or to be a day early for having been turned into UTC."""
    for name in parsed.dated:
        heading = parsed.heading(name)
        is_counted = parsed.how.get(f"notation of {name}") == "day numbers"
        if is_counted and words_of(heading) & WEEK_WORDS:
            message = (
                "Its header says weeks, and its numbers were read as days. Convert them to days."
            )
            parsed.doubt(heading, "days_in_weeks", message)
    if settings.time_zone is None and (offset := local_midnight(written)):
        remedy = Remedy(("input", "time_zone"), offset, "every time is midnight there")
        message = (
            "Every time is in UTC, and is midnight farther east, so each date may be a day early. "
            f'Set {remedy}, or "UTC" if the dates are right.'
        )
        parsed.doubt(parsed.heading(next(iter(parsed.dated))), "midnight_in_utc", message, remedy)


def check_classes(parsed: ParsedTable, known: set[str]) -> None:
    """A weight that was summed as a class, though its name is none, may be a part of another."""
    tons = parsed.details.frame if parsed.details else pd.DataFrame()
    for name, column in class_columns(tons.columns).items():
        if name in known or parsed.header.matches["short_tons"][0].rank == Rank.MAPPED:
            continue
        heading = parsed.heading(column)
        if np.allclose(2 * tons[column].fillna(0), parsed.frame["short_tons"].fillna(0), rtol=0.01):
            remedy = Remedy(("input", "columns", "short_tons"), heading, "it is the classes' sum")
            parsed.note(
                "error", "ambiguous_column", f"{heading} is the sum of the classes. Set {remedy}."
            )
            parsed.remedies.append(remedy)
            continue
        parts = [shown(parsed.header.cell(match)) for match in parsed.header.matches["short_tons"]]
        remedy = Remedy(("input", "columns", "short_tons"), parts, "each is a class of cargo")
        message = (
            f"It was taken for a class of cargo, and added to the others. If it is one, set "
            f"{remedy}. If they include it, add it to ignore under [input]."
        )
        parsed.doubt(heading, "class_assumed", message, remedy)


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
