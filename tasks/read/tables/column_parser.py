"""From a column's cells to its values, by the kind of column."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from itertools import chain
from math import ceil
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from mncp.questions.advice.changes import marks_fixed
from schemas import limits
from schemas.columns import NO_LIMIT, UNLIMITED, Column
from schemas.findings import Finding
from schemas.settings import InputSettings
from schemas.units import UNITS, Unit
from tasks.read.cells.sheet import BadCell, Cell, Row, Sheet, Unreadable, quoted, shown
from tasks.read.cells.text import BLANKS, NULLS, PLACEHOLDERS, PRINTED_NULLS, parse_text, words_of
from tasks.read.headers.header import Match
from tasks.read.headers.spellings import PERCENT_WORDS
from tasks.read.headers.units import unit_of
from tasks.read.tables.parsed import ParsedTable
from tasks.read.tables.row_units import record_units, units_by_row
from tasks.read.values.angles import HEMISPHERES, parse_angle
from tasks.read.values.counts import count_in, is_plain_count
from tasks.read.values.dates import WrittenDate
from tasks.read.values.days import DayParser
from tasks.read.values.notation import DayCells, decide_notations
from tasks.read.values.numbers import NumberParser
from tasks.read.values.open_ends import is_open_end


class ColumnParser:
    """Parses the columns of one table, and reports each cell that cannot be read.

    Extracts repeat themselves, so each distinct cell is parsed only once.
    """

    def __init__(self, parsed: ParsedTable, sheet: Sheet, settings: InputSettings) -> None:
        self._parsed = parsed
        self._sheet = sheet
        self._settings = settings
        matches = parsed.header.all_matches
        self._cells = {match.position: _cells_at(parsed.rows, match.position) for match in matches}
        for several in parsed.header.matches.values():
            if len(several) > 1 and several[0].column.kind in ("text", "day"):
                self._merge(several)
        matches = [match for match in matches if match.position in self._cells]
        self._distinct = {position: set(cells) for position, cells in self._cells.items()}

        numeric = [self._distinct[match.position] for match in matches if match.column.is_numeric]
        self.numbers = NumberParser(
            chain.from_iterable(numeric),
            settings.decimal_mark,
            comma_delimited=sheet.how.get("delimiter") == "comma",
        )

        days = [match for match in matches if match.column.kind == "day"]
        self._day_cells = {match.column.name: self._cells_of_days(match) for match in days}
        days_required = any(match.column.required for match in days)
        self._notations = decide_notations(self._day_cells, settings, days_required)

    def parse(self, matches: list[Match]) -> "pd.Series[Any]":
        """One column of the table. A cell that is blank, or cannot be read, gives no value."""
        match = matches[-1]
        column = match.column
        if column.kind == "text":
            return pd.Series(self._values(match, parse_text), dtype=str)
        if column.name == "fixed":
            values = self._values(match, lambda cell: marks_fixed(shown(cell)))
        elif column.kind == "count":
            values = self._counts(match)
        elif column.kind == "day":
            values = self._days(match)
        elif column.kind in HEMISPHERES:
            values = self._values(match, lambda cell: parse_angle(cell, column.kind, self.numbers))
        elif column.kind == "duration":
            values = self._rounded_up(match, self._measures(matches))
        elif column.kind in UNITS:
            values = self._measures(matches)
        elif column.kind == "share":
            values = self._shares(match)
        else:
            values = self._values(match, self.numbers.parse)
        return pd.Series(np.array(values, dtype=float))

    def written_days(self) -> list[WrittenDate]:
        """Each distinct day of the table that is written out as a date."""
        return [written for cells in self._day_cells.values() for written in cells.written.values()]

    def record_decimal_mark(self) -> None:
        """Note the table's decimal mark, once all its columns are parsed."""
        if self.numbers.decimal_mark:
            self._parsed.how["decimal mark"] = self.numbers.decimal_mark
        if self.numbers.assumed:
            message = (
                f"The point in numbers such as {self.numbers.assumed} was read as the decimal "
                "mark, because commas part the cells. Set decimal_mark under [input] to settle it."
            )
            self._parsed.note("warning", "decimal_mark_assumed", message)

    def _merge(self, matches: list[Match]) -> None:
        """Give the last of a list its rows' names joined, or the first of their days."""
        by_row = zip(*(self._cells.pop(match.position) for match in matches), strict=True)
        merge = _joined if matches[0].column.kind == "text" else _first_given
        self._cells[matches[-1].position] = list(map(merge, by_row))

    def _counts(self, match: Match) -> list[int | None]:
        """A count that is not plain never refuses the file, which may plan no passengers."""
        counts = self._values(match, count_in)
        unclear = {cell for cell in self._distinct[match.position] if not is_plain_count(cell)}
        for row, cell in enumerate(self._cells[match.position] if unclear else ()):
            if cell in unclear:
                message = f"{quoted(cell)} was read as {counts[row] or 0:,}. Type a whole number."
                self._parsed.report(row, match.column.name, "count_assumed", message, "warning")
        return counts

    def _values(self, match: Match, parse: Callable[[Cell], Any]) -> list[Any]:
        """Each row's value, or None."""
        blanks = _words_for_blank(match.column)
        values: dict[Cell, Any] = {}
        faults: dict[Cell, Unreadable] = {}
        for cell in self._distinct[match.position]:
            try:
                if isinstance(cell, str) and len(cell) > limits.CELL_CHARACTERS:
                    _check_length(cell)
                if blanks and isinstance(cell, str) and cell.strip().lower() in blanks:
                    values[cell] = None
                else:
                    values[cell] = parse(cell)
            except Unreadable as fault:
                values[cell] = None
                faults[cell] = fault

        cells = self._cells[match.position]
        if faults:
            for row, cell in enumerate(cells):
                if cell in faults:
                    self._parsed.report(
                        row, match.column.name, faults[cell].code, faults[cell].message
                    )
        return list(map(values.__getitem__, cells))

    def _cells_of_days(self, match: Match) -> DayCells:
        cells = self._distinct[match.position]
        if match.column.required:
            return DayCells(cells)
        open_ends = {cell for cell in cells if is_open_end(cell, match.column.name)}
        return DayCells(cells - open_ends, open_ends)

    def _days(self, match: Match) -> list[float | None]:
        """Day numbers. A date stays as its ordinal, until the step `validate` knows day 0."""
        name = match.column.name
        notation = self._notations[name]
        parser = DayParser(
            cells=self._day_cells[name],
            notation=notation,
            numbers=self.numbers,
            c_day=self._settings.c_day,
            from_1904=self._sheet.from_1904,
            zone=self._settings.zone,
        )
        days = self._values(match, parser.parse)
        ordinals = {day: day.toordinal() for day in set(days) if isinstance(day, date)}
        is_dated = [day in ordinals for day in days] if ordinals else np.zeros(len(days))
        self._parsed.dated[name] = pd.Series(np.array(is_dated, bool))
        if parser.kinds_met:
            self._parsed.how[f"notation of {name}"] = ", ".join(sorted(parser.kinds_met))
        if not ordinals:
            return days
        if len(notation.orders) == 1:
            [order] = notation.orders
            self._parsed.how[f"date order of {name}"] = order
        return [ordinals.get(day, day) for day in days]

    def _shares(self, match: Match) -> list[Decimal | None]:
        shares = self._values(match, self.numbers.parse_share)
        heading = shown(self._parsed.header.cell(match))
        if "%" not in heading and words_of(heading).isdisjoint(PERCENT_WORDS):
            return shares

        # Under such a header 70 is 70%, but a cell that a spreadsheet shows as 70% holds 0.7.
        without_sign = [
            row
            for row, cell in enumerate(self._cells[match.position])
            if shares[row] and not shown(cell).endswith("%")
        ]
        if any(shares[row] > 1 for row in without_sign):
            for row in without_sign:
                shares[row] /= 100
        elif without_sign:
            message = f"Under {quoted(heading)}, 1 was read as 100%. If it is 1%, write the sign."
            self._parsed.note("warning", "unit_assumed", message)
        return shares

    def _measures(self, matches: list[Match]) -> list[float | None]:
        """Figures in their standard unit. A capacity in tons is left in short tons."""
        match = matches[0]
        parse = self._capacity if match.column.base == "capacity" else self.numbers.parse
        parts = [self._values(part, parse) for part in matches]
        amounts = parts[0] if len(parts) == 1 else self._sums(match.column, parts)
        usual = unit_of(match, self._settings)
        has_figure = [amount is not None for amount in amounts]
        units = units_by_row(self._parsed, match, has_figure, self._settings)
        record_units(self._parsed, match, units, usual)
        if match.unit_position is None:
            standard = {amount: _in_standard(amount, usual, match) for amount in set(amounts)}
            return [standard[amount] for amount in amounts]
        return [_in_standard(*pair, match) for pair in zip(amounts, units, strict=True)]

    def _capacity(self, cell: Cell) -> Decimal | None:
        return Decimal(NO_LIMIT) if shown(cell).lower() in UNLIMITED else self.numbers.parse(cell)

    def _rounded_up(self, match: Match, days: list[float | None]) -> list[float | None]:
        """A part of a day takes the whole of it, as it does where the time comes from miles."""
        whole = [ceil(day) if day and 0 < day < NO_LIMIT else day for day in days]
        message = f"Times were rounded up to whole days, in {match.column.base}."
        finding = Finding.about(self._parsed.source, "info", "days_rounded_up", message)
        if whole != days and finding not in self._parsed.notes:
            self._parsed.notes.append(finding)
        return whole

    def _sums(self, column: Column, parts: list[list[Decimal | None]]) -> list[Any]:
        """Each row's weight, from those of its cargo classes. A blank class counts as zero."""
        sums: list[Decimal | None] = []
        for row, amounts in enumerate(zip(*parts, strict=True)):
            given = [amount for amount in amounts if amount is not None]
            if given and min(given) < 0:
                message = f"{quoted(min(given))} is negative. Give a weight of 0 or more."
                self._parsed.report(row, column.name, "out_of_range", message)
            if given and (row, column.name) not in self._parsed.errors:
                sums.append(sum(given, Decimal()))
            else:
                sums.append(None)
        return sums


def _in_standard(amount: Decimal | None, unit: Unit, match: Match) -> float | None:
    if amount is None:
        return None
    is_unlimited = amount == NO_LIMIT and match.column.kind == "throughput"
    return NO_LIMIT if is_unlimited else unit.to_standard(amount)


def _joined(cells: tuple[Cell, ...]) -> Cell:
    """One name from its parts, such as 501-10. A part that is at fault stands for them all."""
    try:
        parts = [parse_text(cell) for cell in cells]
    except Unreadable as fault:
        return BadCell(fault.code, " ".join(map(shown, cells)), fault.message)
    return "-".join(part or "" for part in parts) if any(parts) else ""


def _first_given(cells: tuple[Cell, ...]) -> Cell:
    return next((cell for cell in cells if shown(cell).lower() not in BLANKS), cells[-1])


def _words_for_blank(column: Column) -> set[str]:
    """The words that stand for a blank among a column's figures, in lower case."""
    if column.kind == "text":  # parse_text has its own
        return set()
    # A blank weight can count as none, and a blank limit as no limit. TBD is neither.
    if column.kind == "weight":
        return NULLS
    if not column.required:
        return NULLS | {"n/a", "na", "nan", "nat", *column.blank_words}
    return PLACEHOLDERS | {word.lower() for word in PRINTED_NULLS}


def _check_length(text: str) -> None:
    if len(text.strip()) > limits.CELL_CHARACTERS:
        raise Unreadable(
            "cell_too_long",
            f"{quoted(text)} is longer than the limit of {limits.CELL_CHARACTERS} characters. "
            "Shorten it, or move the text to a column of remarks.",
        )


def _cells_at(rows: list[Row], position: int) -> list[Cell]:
    """One column's cells. A boolean becomes text, since True would otherwise pass for 1."""
    cells = list(map(itemgetter(position), rows))
    if bool in set(map(type, cells)):
        return [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]
    return cells
