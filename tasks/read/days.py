"""Reading a column of days, which come as numbers, C-days or calendar dates."""

import re
from datetime import date, datetime, timedelta

from tasks.read.dates import NAMED, NUMERIC, WrittenDate
from tasks.read.notation import NOT_SET, SERIAL_ZERO, SERIALS, DayCells, Notation
from tasks.read.numbers import Numbers, plain
from tasks.read.sheet import Cell, Unreadable, quoted
from tasks.read.text import tidy

C_DAY = re.compile(r"(c ?[+-]?|n) ?(\d{1,6})", re.ASCII | re.I)
NO_DAY_NUMBER = 20_000
YEARS = range(1950, 2200)
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
SET_ORDER = 'Set date_order = "dmy", "mdy" or "ymd" under [input].'


class Days:
    """Reads one column's days in its notation. `used` names the ways of writing that it met."""

    def __init__(
        self,
        cells: DayCells,
        notation: Notation,
        numbers: Numbers,
        c_day: date | None,
        from_1904: bool,
    ) -> None:
        self._cells, self._notation, self._numbers = cells, notation, numbers
        self._c_day, self._from_1904 = c_day, from_1904
        self.used: set[str] = set()

    def parse(self, cell: Cell) -> float | date | None:
        if tidy(cell) == "":
            return None
        day, kind = self._parse(cell)
        if (day.year if isinstance(day, date) else abs(day)) == NOT_SET:
            message = f"{quoted(cell)} stands for a day that is not set. Give the real day."
            raise Unreadable("day_not_set", message)
        if isinstance(day, date):
            self._check_date(cell, day, kind)
        self.used.add(kind)
        return day

    def _parse(self, cell: Cell) -> tuple[float | date, str]:
        if isinstance(cell, date):
            return cell.date() if isinstance(cell, datetime) else cell, "date cells"
        if written := self._cells.written.get(cell):
            return self._written(cell, written)
        if isinstance(text := tidy(cell), str) and (match := C_DAY.fullmatch(plain(text))):
            return float(match[2]) * (-1 if match[1][-1] in "nN-" else 1), "C-days"
        if digits := self._cells.digits.get(cell):
            match self._notation.bare:
                case "Julian dates":
                    return self._julian(cell, digits), "Julian dates"
                case "six-digit dates" if int(digits) > NOT_SET and len(digits) <= 6:
                    return self._six_digits(cell, digits.zfill(6))
                case "either":
                    raise Unreadable(
                        "ambiguous_date",
                        f"{quoted(cell)} could be a day number, or a Julian date such as YDDD. "
                        "Set julian_dates = true or false under [input].",
                    )
        return self._number(cell)

    def _written(self, cell: Cell, written: WrittenDate) -> tuple[date, str]:
        notation, kind, order = self._notation, written.notation, "dmy"
        if kind in notation.year_may_lead and written.read("ymd"):
            raise Unreadable(
                "ambiguous_date",
                f"{quoted(cell)} could be {written.read('ymd')} or end in its year. {SET_ORDER}",
            )
        if kind == NAMED and "ymd" in written.orders:
            order = notation.named_order
        elif kind == NUMERIC:
            order = self._order(cell, written)
            kind = f"dates with the {ORDERS[order]}"
        return _in_calendar(cell, written.read(order)), kind

    def _order(self, cell: Cell, written: WrittenDate) -> str:
        orders = self._notation.orders
        if len(orders) > 1:
            raise Unreadable(
                "mixed_date_order",
                f"{quoted(cell)} is in a column where some dates have the day first, and others "
                "the month. Write them all one way, such as 2027-01-15.",
            )
        if not orders and len({written.read(order) for order in written.orders} - {None}) > 1:
            raise Unreadable(
                "ambiguous_date",
                f"{quoted(cell)} could have the day or the month first, and no other date tells "
                f"which. {SET_ORDER}",
            )
        return min(orders, default=written.order_shown or "dmy")

    def _six_digits(self, cell: Cell, digits: str) -> tuple[date, str]:
        if len(self._notation.orders) != 1:
            raise Unreadable(
                "not_a_day",
                f"{quoted(cell)} is too large for a day number. If it is a date such as YYMMDD, "
                f"say which part is which. {SET_ORDER}",
            )
        [order] = self._notation.orders
        written = WrittenDate(NUMERIC, (digits[:2], digits[2:4], digits[4:]), (order,))
        return _in_calendar(cell, written.read(order)), f"six-digit dates with the {ORDERS[order]}"

    def _julian(self, cell: Cell, digits: str) -> date:
        """YDDD, YYDDD or YYYYDDD. A spreadsheet drops the zeros from 0003."""
        year, day = divmod(int(digits), 1000)
        if len(digits) <= 4:
            if self._c_day is None:
                raise Unreadable(
                    "ambiguous_date",
                    f"The Julian date {quoted(cell)} names no decade. Set c_day under [input] to "
                    "the date of day 0.",
                )
            earliest = self._c_day.year - 4
            year = earliest + (year - earliest) % 10
        elif len(digits) == 5:
            year += 1900 if year >= 69 else 2000
        if year in YEARS and (found := date(year, 1, 1) + timedelta(day - 1)).year == year:
            return found
        message = f"{quoted(cell)} is no Julian date. Correct it, or check julian_dates."
        raise Unreadable("not_a_day", message)

    def _number(self, cell: Cell) -> tuple[float | date, str]:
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
        if abs(number) < NO_DAY_NUMBER:
            return number, "day numbers"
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
        return SERIAL_ZERO + timedelta(int(number)), "date serials"

    def _check_date(self, cell: Cell, day: date, kind: str) -> None:
        if day.year not in YEARS:
            message = (
                f"{quoted(cell)} is most likely a day number that is formatted as a date. "
                "Format the cell as a number, or correct the year."
                if kind == "date cells" and day.year < YEARS.start
                else f"{quoted(cell)} would be in the year {day.year}. Write the date with its "
                "year, such as 2027-01-15."
            )
            raise Unreadable("not_a_day", message)
        left_as_text = (written := self._cells.written.get(cell)) and written.notation == NUMERIC
        if self._notation.half_converted and not left_as_text and 12 >= day.day != day.month:
            raise Unreadable(
                "half_converted_dates",
                f"{day} may have been {day.replace(month=day.day, day=day.month)}: it seems that a "
                "spreadsheet swapped day and month where it could, and left the other dates as "
                "text. Use the original export, or write all the dates one way.",
            )


def _in_calendar(cell: Cell, day: date | None) -> date:
    if day is None:
        message = (
            f"{quoted(cell)} is no date in the calendar. Correct it, or check date_order "
            "under [input]."
        )
        raise Unreadable("not_a_day", message)
    return day
