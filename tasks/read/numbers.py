"""Numbers, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable
from decimal import Context, Decimal
from math import isfinite

from tasks.read.sheet import Cell, Unreadable, quoted
from tasks.read.text import is_mark, regular, tidy

# With the comma or the point as the decimal mark, and the other, a space or ' between thousands.
FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")
DIGITS = Context(prec=15)  # all that a spreadsheet shows or means


def plain(text: str) -> str:
    """A figure in plain characters, without the apostrophe that keeps one as text."""
    text = text if text.isascii() else regular(text).translate(TYPOGRAPHY)
    return text.removeprefix("'")


class Numbers:
    """Reads one table's numbers. The table as a whole decides its decimal mark."""

    def __init__(self, cells: Iterable[Cell], setting: str | None, comma_delimited: bool) -> None:
        self.mark, self._evidence = setting, "the decimal_mark setting"
        self._comma_delimited = comma_delimited
        self.assumed: str | None = None  # a cell that was read by convention alone
        self._mixed = False
        if setting:
            return
        shows: dict[str, list[str]] = {".": [], ",": []}
        for cell in cells:
            if isinstance(cell, str) and ("." in cell or "," in cell):
                text = plain(cell[:100].strip(' ="')).strip().removesuffix("%").rstrip()
                point, comma = FORMS["."].fullmatch(text), FORMS[","].fullmatch(text)
                if bool(point) != bool(comma):
                    shows["." if point else ","].append(text)
        if shows["."] or shows[","]:
            self.mark = max(shows, key=lambda mark: len(shows[mark]))
            self._evidence = f"{min(shows[self.mark])} elsewhere in the table"
            self._mixed = all(shows.values())

    def parse(self, cell: Cell) -> Decimal | None:
        cell = tidy(cell)
        if isinstance(cell, str):
            return DIGITS.plus(self._parse_text(plain(cell))) if cell else None
        if isinstance(cell, float) and isfinite(cell):
            return Decimal(f"{cell:.15g}")
        if isinstance(cell, int | Decimal):
            return DIGITS.plus(Decimal(cell))
        raise Unreadable("not_a_number", f"{quoted(cell)} is not a number. Type one in digits.")

    def parse_share(self, cell: Cell) -> Decimal | None:
        cell = tidy(cell)
        if isinstance(cell, str) and len(cell) > 1 and cell.endswith("%"):
            return DIGITS.plus(self._parse_text(plain(cell[:-1]).rstrip())) / 100
        return self.parse(cell)

    def _parse_text(self, text: str) -> Decimal:
        if text.isascii() and text.isdigit():
            return Decimal(text)
        if self.mark and not self._mixed and FORMS[self.mark].fullmatch(text):
            return _value(text, self.mark)
        values = {mark: _value(text, mark) for mark, form in FORMS.items() if form.fullmatch(text)}
        if any(map(is_mark, text)):
            message = f"{quoted(text)} has a footnote mark or a fraction in it. Type digits alone."
            raise Unreadable("not_a_number", message)
        if not values:
            raise Unreadable("not_a_number", f"{quoted(text)} is not a number. Type one in digits.")
        if len(values) == 1:
            if self.mark in values or self.mark is None:
                return next(iter(values.values()))
            raise Unreadable(
                "mixed_decimal_marks",
                f'{quoted(text)} does not have "{self.mark}" as its decimal mark, unlike '
                f"{self._evidence}. Write all the numbers one way.",
            )
        if values["."] == values[","]:
            return values["."]
        if self._comma_delimited and "." in text and not self._mixed:
            # Where commas part the cells, the point is the decimal mark by convention.
            self.assumed = min(text, self.assumed or text)
            return values["."]
        raise Unreadable(
            "ambiguous_number",
            f"{quoted(text)} could be {values['.'].normalize():f} or {values[','].normalize():f}, "
            'and nothing in the table tells which. Set decimal_mark = "." or "," under [input].',
        )


def _value(text: str, mark: str) -> Decimal:
    for separator in (" ", "'", "," if mark == "." else "."):
        text = text.replace(separator, "")
    return Decimal(text.replace(",", "."))
