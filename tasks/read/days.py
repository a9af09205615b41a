"""Days, which come as numbers, C-days or calendar dates."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

from tasks.read.numbers import Numbers, plain
from tasks.read.sheet import Cell, Unreadable, quoted
from tasks.read.text import tidy

NOT_SET = 9999
SERIAL_ZERO = date(1899, 12, 30)
SERIALS = range(36_526, 73_051)  # a spreadsheet's own numbers for 2000 to 2099
NO_DAY_NUMBER = 20_000
MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_TIME = (
    r"(?:(?:t|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?)?"
)
_YEAR = r"(?P<y>\d{4}|\d\d)"
_DAY = r"(?P<d>\d{1,2})(?:st|nd|rd|th)?"
_NAME = r"(?P<m>[a-z]{3,9})"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
PLAIN_DATES = [
    re.compile(_WEEKDAY + form + _TIME, re.ASCII)
    for form in (
        r"(?P<y>\d{4})[-/.](?P<m>\d{1,2}|[a-z]{3,9})[-/.](?P<d>\d{1,2})",
        r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)",
        rf"{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}",
        rf"{_NAME}[-/. ]+{_DAY}[-/, ]+{_YEAR}",
    )
]
NUMERIC_DATE = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)" + _TIME, re.ASCII)
C_DAY = re.compile(r"(c ?[+-]?|n) ?(\d{1,6})", re.ASCII)


def orders_shown(cells: Iterable[Cell]) -> set[str]:
    """The orders of day and month that some date among these cells can only be in."""
    orders = set()
    for cell in cells:
        if isinstance(cell, str) and (match := NUMERIC_DATE.fullmatch(plain(cell).strip().lower())):
            first, second = int(match[1]), int(match[2])
            if min(first, second) <= 12 < max(first, second) <= 31:
                orders.add("dmy" if first > 12 else "mdy")
    return orders


class Days:
    """Reads one column's days. `orders` are those of day and month that it may be in."""

    def __init__(self, numbers: Numbers, orders: set[str], from_1904: bool) -> None:
        self._numbers, self._orders, self._from_1904 = numbers, orders, from_1904

    def parse(self, cell: Cell) -> float | date | None:
        cell = tidy(cell)
        if cell == "":
            return None
        day = self._parse(cell)
        if (day.year if isinstance(day, date) else abs(day)) == NOT_SET:
            message = f"{quoted(cell)} stands for a day that is not set. Give the real day."
            raise Unreadable("day_not_set", message)
        return day

    def _parse(self, cell: Cell) -> float | date:
        if isinstance(cell, date):
            if cell.year < 1950:
                raise Unreadable(
                    "not_a_day",
                    f"{quoted(cell)} is most likely a day number that is formatted as a date. "
                    "Format the cell as a number, or correct the year.",
                )
            return cell.date() if isinstance(cell, datetime) else cell
        if isinstance(cell, str):
            text = plain(cell).lower()
            if match := C_DAY.fullmatch(text):
                return -float(match[2]) if match[1][-1] in "n-" else float(match[2])
            if day := self._date(text, cell):
                return day
        try:
            number = float(self._numbers.parse(cell) or 0)
        except Unreadable as fault:
            if fault.code != "not_a_number":
                raise
            raise Unreadable(
                "not_a_day",
                f"{quoted(cell)} is not a day. Write a number, a C-day such as C005, "
                "or a date such as 2027-01-15.",
            ) from None
        if SERIALS.start <= number < SERIALS.stop:
            if self._from_1904:
                raise Unreadable(
                    "ambiguous_date",
                    f"{quoted(cell)} is a bare date serial in a workbook that counts from 1904, so "
                    "it could be four years out. Type the date.",
                )
            return SERIAL_ZERO + timedelta(int(number))
        if abs(number) < NO_DAY_NUMBER:
            return number
        if day := self._date(f"{number:.15g}", cell):
            return day
        raise Unreadable(
            "not_a_day",
            f"{quoted(cell)} is too large for a day number. If it is a date such as YYMMDD or "
            "YYDDD, write it as 2027-01-15.",
        )

    def _date(self, text: str, cell: Cell) -> date | None:
        for form in PLAIN_DATES:
            if match := form.fullmatch(text):
                return _calendar_date(match["y"], match["m"], match["d"], cell)
        if not (match := NUMERIC_DATE.fullmatch(text)):
            return None
        first, second, last = match.groups()
        if len(self._orders) > 1:
            raise Unreadable(
                "mixed_date_order",
                f"{quoted(cell)} is in a column where some dates have the day first, and others "
                "the month. Write them all one way, such as 2027-01-15.",
            )
        if not self._orders and int(first) != int(second) and max(int(first), int(second)) <= 12:
            raise Unreadable(
                "ambiguous_date",
                f"{quoted(cell)} could have the day or the month first, and no other date tells "
                'which. Set date_order = "dmy" or "mdy" under [input].',
            )
        [order] = self._orders or ["dmy"]
        parts = dict(zip(order, (first, second, last), strict=True))
        return _calendar_date(parts["y"], parts["m"], parts["d"], cell)


def _calendar_date(year: str, month: str, day: str, cell: Cell) -> date:
    named = [number for number, name in enumerate(MONTHS, 1) if name.startswith(month)]
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    with suppress(ValueError):
        return date(century + int(year), named[0] if named else int(month), int(day))
    raise Unreadable(
        "not_a_day",
        (
            f"{quoted(cell)} is no date in the calendar. Correct it, or check date_order "
            "under [input]."
        ),
    )
