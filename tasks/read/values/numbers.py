"""Numbers, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable
from decimal import Context, Decimal
from math import isfinite

from tasks.read.cells.sheet import Cell, Unreadable, quoted
from tasks.read.cells.text import is_footnote_mark, normalized, tidy

POINT = "."
COMMA = ","
# Minus signs and apostrophes, as a word processor writes them.
TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")
FIFTEEN_DIGITS = Context(prec=15)  # all that a spreadsheet shows or means
LONGEST_FIGURE = 100  # characters that are looked at, to tell what a cell is


def _number_pattern(decimal_mark: str, thousands: str) -> re.Pattern[str]:
    """Matches 1250.5, 1,250.5, 1 250.5, 1'250.5, .5 and 1e3, with these two marks."""
    grouped = rf"[1-9]\d{{0,2}}([{thousands} '])\d{{3}}(?:\1\d{{3}})*"
    with_whole_part = rf"(?:\d+|{grouped})(?:[{decimal_mark}]\d*)?"
    fraction_alone = rf"[{decimal_mark}]\d+"
    exponent = r"(?:[eE][+-]?\d{1,3})?"
    return re.compile(rf"[+-]?(?:{with_whole_part}|{fraction_alone}){exponent}", re.ASCII)


# By decimal mark.
PATTERNS = {
    POINT: _number_pattern(POINT, thousands=COMMA),
    COMMA: _number_pattern(COMMA, thousands=POINT),
}


def plain(text: str) -> str:
    """A figure in plain characters, without the apostrophe that keeps one as text."""
    if not text.isascii():
        text = normalized(text).translate(TYPOGRAPHY)
    return text.removeprefix("'")


class NumberParser:
    """Reads one table's numbers. The table as a whole decides its decimal mark.

    1,250 alone could be 1250 or 1.25. A number such as 12.5 anywhere in the table settles it.
    """

    def __init__(self, cells: Iterable[Cell], setting: str | None, comma_delimited: bool) -> None:
        self.decimal_mark = setting
        self.assumed: str | None = None  # a cell that was read by convention alone
        self._comma_delimited = comma_delimited
        self._evidence = "the decimal_mark setting"  # for the mark, as a message gives it
        self._has_both_marks = False
        if setting:
            return
        examples = _examples_of_marks(cells)
        if examples[POINT] or examples[COMMA]:
            self.decimal_mark = max(examples, key=lambda mark: len(examples[mark]))
            self._evidence = f"{min(examples[self.decimal_mark])} elsewhere in the table"
            self._has_both_marks = all(examples.values())

    def parse(self, cell: Cell) -> Decimal | None:
        """A cell's number, or None for a blank. Raises `Unreadable` for anything else."""
        cell = tidy(cell)
        if isinstance(cell, str):
            return FIFTEEN_DIGITS.plus(self._parse_text(plain(cell))) if cell else None
        if isinstance(cell, float) and isfinite(cell):
            return Decimal(f"{cell:.15g}")
        if isinstance(cell, int | Decimal):
            return FIFTEEN_DIGITS.plus(Decimal(cell))
        raise _not_a_number(cell)

    def parse_share(self, cell: Cell) -> Decimal | None:
        """The same as `parse`, but 30% is read too, as 0.3."""
        cell = tidy(cell)
        if isinstance(cell, str) and len(cell) > 1 and cell.endswith("%"):
            percent = self._parse_text(plain(cell.removesuffix("%")).rstrip())
            return FIFTEEN_DIGITS.plus(percent) / 100
        return self.parse(cell)

    def _parse_text(self, text: str) -> Decimal:
        if text.isascii() and text.isdigit():
            return Decimal(text)
        mark = self.decimal_mark
        if mark and not self._has_both_marks and PATTERNS[mark].fullmatch(text):
            return _value(text, mark)

        values = {fitting: _value(text, fitting) for fitting in _marks_that_fit(text)}
        if any(map(is_footnote_mark, text)):
            message = f"{quoted(text)} has a footnote mark or a fraction in it. Type digits alone."
            raise Unreadable("not_a_number", message)
        if not values:
            raise _not_a_number(text)
        if len(values) > 1:
            return self._choose(text, with_point=values[POINT], with_comma=values[COMMA])
        if mark is not None and mark not in values:
            raise Unreadable(
                "mixed_decimal_marks",
                f'{quoted(text)} does not have "{mark}" as its decimal mark, unlike '
                f"{self._evidence}. Write all the numbers one way.",
            )
        [value] = values.values()
        return value

    def _choose(self, text: str, with_point: Decimal, with_comma: Decimal) -> Decimal:
        """The value of a text that either decimal mark fits, where the table has not settled it."""
        if with_point == with_comma:
            return with_point
        if self._comma_delimited and POINT in text and not self._has_both_marks:
            # Where commas part the cells, the point is the decimal mark by convention.
            self.assumed = min(text, self.assumed or text)
            return with_point
        raise Unreadable(
            "ambiguous_number",
            f"{quoted(text)} could be {with_point.normalize():f} or {with_comma.normalize():f}, "
            'and nothing in the table tells which. Set decimal_mark = "." or "," under [input].',
        )


def _examples_of_marks(cells: Iterable[Cell]) -> dict[str, list[str]]:
    """For each decimal mark, the numbers that can be read with it and not with the other."""
    examples: dict[str, list[str]] = {POINT: [], COMMA: []}
    for cell in cells:
        if isinstance(cell, str) and (POINT in cell or COMMA in cell):
            unquoted = cell[:LONGEST_FIGURE].strip(' ="')
            text = plain(unquoted).strip().removesuffix("%").rstrip()
            marks = _marks_that_fit(text)
            if len(marks) == 1:
                examples[marks[0]].append(text)
    return examples


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(text)]


def _value(text: str, decimal_mark: str) -> Decimal:
    thousands = COMMA if decimal_mark == POINT else POINT
    for separator in (" ", "'", thousands):
        text = text.replace(separator, "")
    return Decimal(text.replace(COMMA, POINT))


def _not_a_number(cell: Cell) -> Unreadable:
    return Unreadable("not_a_number", f"{quoted(cell)} is not a number. Type one in digits.")
