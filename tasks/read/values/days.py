"""Reading a column of days, which come as numbers, C-days or calendar dates."""

import re
from datetime import date, timedelta, tzinfo
from typing import NamedTuple

from tasks.read.cells.sheet import Cell, Unreadable, quoted
from tasks.read.cells.text import tidy
from tasks.read.values.dates import (
    NAMED,
    NUMERIC,
    SERIALS,
    WrittenDate,
    can_be_swapped,
    date_of_serial,
    swapped,
    with_century,
    without_time,
)
from tasks.read.values.notation import (
    DAY_NUMBERS_END,
    NOT_SET,
    DayCells,
    Notation,
    WholeNumbers,
    may_be_six_digit_date,
)
from tasks.read.values.numbers import NumberParser, plain
from tasks.read.values.zones import date_in

# C005, C+5, C-2 or N002. The last two are days before C-day.
C_DAY = re.compile(r"(?P<prefix>c ?[+-]?|n) ?(?P<days>\d{1,6})", re.ASCII | re.I)
YEARS = range(1950, 2200)  # in which a date is believed
YEARS_BEFORE_C_DAY = 4  # at most, for a Julian date whose year has one digit
DATE_CELLS = "date cells"
ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
SET_ORDER = 'Set date_order = "dmy", "mdy" or "ymd" under [input].'


class _Day(NamedTuple):
    value: float | date
    kind: str  # how it was written, such as "C-days"


class DayParser:
    """Reads one column's days in its notation. `kinds_met` names the ways they were written."""

    def __init__(
        self,
        cells: DayCells,
        notation: Notation,
        numbers: NumberParser,
        c_day: date | None,
        from_1904: bool,
        zone: tzinfo | None = None,
    ) -> None:
        self.kinds_met: set[str] = set()
        self._cells = cells
        self._notation = notation
        self._numbers = numbers
        self._c_day = c_day
        self._from_1904 = from_1904
        self._zone = zone

    def parse(self, cell: Cell) -> float | date | None:
        """A day number or a date, or None for a blank. Raises `Unreadable` for anything else."""
        if tidy(cell) == "" or cell in self._cells.open_ends:
            return None
        day, kind = self._parse(cell)
        year_or_number = day.year if isinstance(day, date) else abs(day)
        if year_or_number == NOT_SET:
            message = f"{quoted(cell)} stands for a day that is not set. Give the real day."
            raise Unreadable("day_not_set", message)
        if isinstance(day, date):
            _check_year(cell, day, kind)
            self._check_not_swapped(cell, day)
            if self._zone and (written := self._cells.written.get(cell)):
                day = date_in(self._zone, day, written)
        self.kinds_met.add(kind)
        return day

    def _parse(self, cell: Cell) -> _Day:
        if isinstance(cell, date):
            return _Day(without_time(cell), DATE_CELLS)
        if written := self._cells.written.get(cell):
            return self._written(cell, written)
        text = tidy(cell)
        if isinstance(text, str) and (match := C_DAY.fullmatch(plain(text))):
            days = float(match["days"])
            is_before = match["prefix"].endswith(("n", "N", "-"))
            return _Day(-days if is_before else days, "C-days")
        if digits := self._cells.digits.get(cell):
            return self._whole_number(cell, digits)
        return self._number(cell)

    def _written(self, cell: Cell, written: WrittenDate) -> _Day:
        if written.kind in self._notation.year_may_lead and written.read("ymd"):
            raise Unreadable(
                "ambiguous_date",
                f"{quoted(cell)} could be {written.read('ymd')} or end in its year. {SET_ORDER}",
            )
        if written.kind == NUMERIC:
            order = self._numeric_order(cell, written)
            return _Day(_read_date(cell, written, order), f"dates with the {ORDER_NAMES[order]}")
        year_at_either_end = written.kind == NAMED and "ymd" in written.orders
        order = self._notation.named_order if year_at_either_end else "dmy"
        return _Day(_read_date(cell, written, order), written.kind)

    def _numeric_order(self, cell: Cell, written: WrittenDate) -> str:
        """The order in which to read a date such as 03/04/27."""
        orders = self._notation.orders
        if len(orders) > 1:
            raise Unreadable(
                "mixed_date_order",
                f"{quoted(cell)} is in a column where some dates have the day first, and others "
                "the month. Write them all one way, such as 2027-01-15.",
            )
        if orders:
            [order] = orders
            return order
        possible_dates = {written.read(order) for order in written.orders} - {None}
        if len(possible_dates) > 1:
            raise Unreadable(
                "ambiguous_date",
                f"{quoted(cell)} could have the day or the month first, and no other date tells "
                f"which. {SET_ORDER}",
            )
        return written.order_shown or "dmy"

    def _whole_number(self, cell: Cell, digits: str) -> _Day:
        meaning = self._notation.whole_numbers
        if meaning is WholeNumbers.JULIAN_DATES:
            return _Day(self._julian_date(cell, digits), "Julian dates")
        if meaning is WholeNumbers.SIX_DIGIT_DATES and may_be_six_digit_date(digits):
            return self._six_digit_date(cell, digits.zfill(6))
        if meaning is WholeNumbers.AMBIGUOUS:
            raise Unreadable(
                "ambiguous_date",
                f"{quoted(cell)} could be a day number, or a Julian date such as YDDD. "
                "Set julian_dates = true or false under [input].",
            )
        return self._number(cell)

    def _six_digit_date(self, cell: Cell, digits: str) -> _Day:
        if len(self._notation.orders) != 1:
            raise Unreadable(
                "not_a_day",
                f"{quoted(cell)} is too large for a day number. If it is a date such as YYMMDD, "
                f"say which part is which. {SET_ORDER}",
            )
        [order] = self._notation.orders
        written = WrittenDate(NUMERIC, (digits[:2], digits[2:4], digits[4:]), orders=(order,))
        kind = f"six-digit dates with the {ORDER_NAMES[order]}"
        return _Day(_read_date(cell, written, order), kind)

    def _julian_date(self, cell: Cell, digits: str) -> date:
        """YDDD, YYDDD or YYYYDDD. It may be shorter, as a spreadsheet drops the zeros from 0003."""
        year, day_of_year = divmod(int(digits), 1000)
        if len(digits) <= len("YDDD"):
            year = self._year_near_c_day(cell, last_digit=year)
        elif len(digits) == len("YYDDD"):
            year = with_century(year)
        if year in YEARS:
            day = date(year, 1, 1) + timedelta(day_of_year - 1)
            if day.year == year:
                return day
        message = f"{quoted(cell)} is no Julian date. Correct it, or check julian_dates."
        raise Unreadable("not_a_day", message)

    def _year_near_c_day(self, cell: Cell, last_digit: int) -> int:
        if self._c_day is None:
            raise Unreadable(
                "ambiguous_date",
                f"The Julian date {quoted(cell)} names no decade. Set c_day under [input] to "
                "the date of day 0.",
            )
        earliest = self._c_day.year - YEARS_BEFORE_C_DAY
        return earliest + (last_digit - earliest) % 10

    def _number(self, cell: Cell) -> _Day:
        """A day number, or a spreadsheet's serial for a date."""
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
        if abs(number) < DAY_NUMBERS_END:
            return _Day(number, "day numbers")
        if not SERIALS.start <= number < SERIALS.stop:
            raise Unreadable(
                "not_a_day",
                f"{quoted(cell)} is too large for a day number. Write it as 2027-01-15, or if it "
                "is a Julian date such as YYDDD, set julian_dates = true under [input].",
            )
        if self._from_1904:
            raise Unreadable(
                "ambiguous_date",
                f"{quoted(cell)} is a bare date serial in a workbook that counts from 1904, so "
                "it could be four years out. Type the date.",
            )
        return _Day(date_of_serial(int(number)), "date serials")

    def _check_not_swapped(self, cell: Cell, day: date) -> None:
        """In a half-converted table, refuse each date that the spreadsheet may have changed."""
        written = self._cells.written.get(cell)
        left_as_text = written is not None and written.kind == NUMERIC
        if not self._notation.half_converted or left_as_text:
            return
        if can_be_swapped(day) and swapped(day) != day:
            raise Unreadable(
                "half_converted_dates",
                f"{day} may have been {swapped(day)}: it seems that a "
                "spreadsheet swapped day and month where it could, and left the other dates as "
                "text. Use the original export, or write all the dates one way.",
            )


def _check_year(cell: Cell, day: date, kind: str) -> None:
    if day.year in YEARS:
        return
    if kind == DATE_CELLS and day.year < YEARS.start:
        message = (
            f"{quoted(cell)} is most likely a day number that is formatted as a date. "
            "Format the cell as a number, or correct the year."
        )
    else:
        message = (
            f"{quoted(cell)} would be in the year {day.year}. Write the date with its "
            "year, such as 2027-01-15."
        )
    raise Unreadable("not_a_day", message)


def _read_date(cell: Cell, written: WrittenDate, order: str) -> date:
    day = written.read(order)
    if day is None:
        message = (
            f"{quoted(cell)} is no date in the calendar. Correct it, or check date_order "
            "under [input]."
        )
        raise Unreadable("not_a_day", message)
    return day
