"""From a sheet and its header to a typed table."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from mncp.advice.changes import marks_fixed
from schemas import limits
from schemas.columns import Column
from schemas.settings import InputSettings
from schemas.units import UNITS
from tasks.read import cross_checks
from tasks.read.body import Body, read_body
from tasks.read.days import Days
from tasks.read.header_checks import unit_of
from tasks.read.headers import Header, HeaderFinder, Match, words_of
from tasks.read.notation import DayCells, decide
from tasks.read.numbers import Numbers
from tasks.read.parsed import Parsed
from tasks.read.shape import check_shape
from tasks.read.sheet import Cell, Row, Sheet, Unreadable, clipped, quoted, shown
from tasks.read.text import NULLS, PLACEHOLDERS, PRINTED_NULLS, parse_text


def parse_table(
    sheet: Sheet, header: Header, finder: HeaderFinder, settings: InputSettings
) -> Parsed:
    body = read_body(sheet, header, finder)
    frame = pd.DataFrame({"row": np.arange(len(body.rows))})
    how = sheet.how | {"source": sheet.source, "header row": str(header.row + 1)}
    if header.unread:
        how["columns not read"] = clipped(", ".join(header.unread), 5000)
    parsed = Parsed(finder.table, sheet.source, header, body.rows, body.numbers, frame, how)
    parsed.notes += sheet.notes + body.notes
    parser = _Parser(parsed, sheet, settings)
    for name, matches in header.matches.items():
        how[f"column {name}"] = parsed.heading(name)
        frame[name] = parser.column(matches)
    check_shape(parsed, sheet, body)
    parser.finish(body)

    if header.wide:
        parsed.frame = _one_row_for_each_mode(parsed)
    for column in finder.table.columns:
        if column.name not in parsed.frame:
            parsed.frame[column.name] = pd.Series(dtype=str if column.kind == "text" else float)
    return parsed


class _Parser:
    def __init__(self, parsed: Parsed, sheet: Sheet, settings: InputSettings) -> None:
        self.parsed, self.sheet, self.settings = parsed, sheet, settings
        matches = [match for found in parsed.header.matches.values() for match in found]
        self.cells = {match.position: _cells(parsed.rows, match.position) for match in matches}
        # Extracts repeat themselves, so each distinct cell is parsed once.
        self.distinct = {position: set(cells) for position, cells in self.cells.items()}
        numeric = [m.position for m in matches if m.column.kind not in ("text", "any")]
        self.numbers = Numbers(
            (cell for position in numeric for cell in self.distinct[position]),
            settings.decimal_mark,
            comma_delimited=sheet.how.get("delimiter") == "comma",
        )
        days = [match for match in matches if match.column.kind == "day"]
        self.day_cells = {m.column.name: DayCells(self.distinct[m.position]) for m in days}
        self.notations = decide(self.day_cells, settings, any(m.column.required for m in days))

    def column(self, matches: list[Match]) -> "pd.Series[Any]":
        column = matches[0].column
        if column.kind == "text":
            return pd.Series(self._values(matches[0], parse_text), dtype=str)
        if column.name == "fixed":
            values = self._values(matches[0], lambda cell: marks_fixed(shown(cell)))
        elif column.kind == "any":
            values = self._values(
                matches[0], lambda cell: bool(set(shown(cell)) & set("123456789"))
            )
        elif column.kind == "day":
            values = self._days(matches[0])
        elif column.kind in UNITS:
            values = self._measures(matches)
        elif column.kind == "share":
            values = self._shares(matches[0])
        else:
            values = self._values(matches[0], self.numbers.parse)
        return pd.Series(np.array(values, dtype=float))

    def finish(self, body: Body) -> None:
        parsed = self.parsed
        if self.numbers.mark:
            parsed.how["decimal mark"] = self.numbers.mark
        if self.numbers.assumed:
            message = (
                f"The point in numbers such as {self.numbers.assumed} was read as the decimal "
                "mark, because commas part the cells. Set decimal_mark under [input] to settle it."
            )
            parsed.note("warning", "decimal_mark_assumed", message)
        cross_checks.check_count(parsed, body)
        cross_checks.check_blank_weights(
            parsed, self.sheet, parsed.header.matches.get("short_tons", [])
        )
        for first, *others in parsed.header.matches.values():
            if first.column.kind in ("weight", "distance"):
                unit = unit_of(first, self.settings)
                cross_checks.check_unit_column(parsed, first, unit)
                if first.column.kind == "weight" and not others:
                    cross_checks.check_total(parsed, body, first, self.numbers, unit)

    def _values(self, match: Match, parse: Callable[[Cell], Any]) -> list[Any]:
        column, cells = match.column, self.cells[match.position]
        blanks = _blanks(column)
        values: dict[Cell, Any] = {}
        faults = {}
        for cell in self.distinct[match.position]:
            try:
                if isinstance(cell, str) and len(cell) > limits.CELL_CHARACTERS:
                    _check_length(cell)
                blank = blanks and isinstance(cell, str) and cell.strip().lower() in blanks
                values[cell] = None if blank else parse(cell)
            except Unreadable as fault:
                values[cell], faults[cell] = None, fault
        for row, cell in enumerate(cells if faults else ()):
            if cell in faults:
                self.parsed.report(row, column.name, faults[cell].code, faults[cell].message)
        return list(map(values.__getitem__, cells))

    def _days(self, match: Match) -> list[float | None]:
        """Day numbers, and for dates their ordinals, until the run's calendar is known."""
        name, notation = match.column.name, self.notations[match.column.name]
        reader = Days(
            self.day_cells[name], notation, self.numbers, self.settings.c_day, self.sheet.from_1904
        )
        days = self._values(match, reader.parse)
        ordinals = {day: day.toordinal() for day in set(days) if isinstance(day, date)}
        self.parsed.dated[name] = pd.Series(np.fromiter(map(ordinals.__contains__, days), bool))
        if reader.used:
            self.parsed.how[f"notation of {name}"] = ", ".join(sorted(reader.used))
        if len(notation.orders) == 1 and ordinals:
            self.parsed.how[f"date order of {name}"] = min(notation.orders)
        return list(map(ordinals.get, days, days)) if ordinals else days

    def _shares(self, match: Match) -> list[Decimal | None]:
        shares = self._values(match, self.numbers.parse_share)
        heading = shown(self.parsed.header.cells[match.position])
        if "%" not in heading and not words_of(heading) & {"percent", "pct"}:
            return shares
        # Under such a header 70 is 70%, but a cell that a spreadsheet shows as 70% holds 0.7.
        signed = [shown(cell).endswith("%") for cell in self.cells[match.position]]
        bare = [share for share, sign in zip(shares, signed, strict=True) if share and not sign]
        if max(bare, default=0) > 1:
            return [s if sign or not s else s / 100 for s, sign in zip(shares, signed, strict=True)]
        if bare:
            message = f"Under {quoted(heading)}, 1 was read as 100%. If it is 1%, write the sign."
            self.parsed.note("warning", "unit_assumed", message)
        return shares

    def _measures(self, matches: list[Match]) -> list[float | None]:
        column, unit = matches[0].column, unit_of(matches[0], self.settings)
        self.parsed.how[f"unit of {column.name}"] = unit.name
        parts = [self._values(match, self.numbers.parse) for match in matches]
        amounts = parts[0] if len(parts) == 1 else self._summed(column, parts)
        standard = {a: None if a is None else unit.to_standard(a) for a in set(amounts)}
        return list(map(standard.__getitem__, amounts))

    def _summed(self, column: Column, parts: list[list[Decimal | None]]) -> list[Decimal | None]:
        sums: list[Decimal | None] = []
        for row, amounts in enumerate(zip(*parts, strict=True)):
            given = [amount for amount in amounts if amount is not None]
            if given and min(given) < 0:
                message = f"{quoted(min(given))} is negative. Give a weight of 0 or more."
                self.parsed.report(row, column.name, "out_of_range", message)
            readable = given and (row, column.name) not in self.parsed.errors
            sums.append(sum(given, Decimal()) if readable else None)
        return sums


def _blanks(column: Column) -> set[str]:
    """The words that stand for a blank among a column's figures."""
    if column.kind == "text":
        return set()
    # A blank weight can count as none, and a blank limit as no limit. TBD is neither.
    if column.kind == "weight":
        return NULLS
    if not column.required:
        return NULLS | {"n/a", "na", "nan", "nat"}
    return PLACEHOLDERS | {word.lower() for word in PRINTED_NULLS}


def _check_length(text: str) -> None:
    if len(text.strip()) > limits.CELL_CHARACTERS:
        raise Unreadable(
            "cell_too_long",
            f"{quoted(text)} is longer than the limit of {limits.CELL_CHARACTERS} characters. "
            "Shorten it, or move the text to a column of remarks.",
        )


def _cells(rows: list[Row], position: int) -> list[Cell]:
    cells = list(map(itemgetter(position), rows))
    if bool in set(map(type, cells)):  # True would pass for 1
        return [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]
    return cells


def _one_row_for_each_mode(parsed: Parsed) -> pd.DataFrame:
    """A wide table in long form. A mode whose cells are blank has no row."""
    columns = [found[0].column for found in parsed.header.matches.values()]
    shared = parsed.frame.drop(columns=[column.name for column in columns if column.mode])
    pieces = []
    for mode in dict.fromkeys(column.mode for column in columns if column.mode):
        own = [column.name for column in columns if column.mode == mode]
        values = {name.removeprefix(f"{mode}_"): parsed.frame[name] for name in own}
        given = parsed.frame[own].notna().any(axis=1) | parsed.faulty(*own)
        pieces.append(shared.assign(mode=mode, **values)[given])
    return pd.concat(pieces).sort_values("row", kind="stable").reset_index(drop=True)
