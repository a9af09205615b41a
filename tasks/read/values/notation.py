"""How a table writes its days. That is decided from all of them, before any one is read."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto

from schemas.settings import InputSettings
from tasks.read.cells.sheet import Cell, Unreadable, shown
from tasks.read.cells.text import tidy
from tasks.read.values.dates import (
    NAMED,
    NUMERIC,
    SERIALS,
    WrittenDate,
    can_be_swapped,
    date_of_serial,
    without_time,
    written_date,
)
from tasks.read.values.numbers import plain

NOT_SET = 9999  # what planning systems write for a day, or a year, that is not set
DAY_NUMBERS_END = 20_000  # no day number is this large
WHOLE_NUMBER = re.compile(r"(\d{1,9})(?:\.0{1,2})?", re.ASCII)  # 7013 or 7013.0
LONGEST_YEAR = 366  # days
SHORTEST_JULIAN = 4  # digits: YDDD
# A table's whole numbers are all of one kind, if more than this share of them look like it.
SIX_DIGIT_SHARE = 0.1
JULIAN_SHARE = 0.8


class WholeNumbers(Enum):
    """What a table's whole numbers, such as 7013, stand for."""

    DAY_NUMBERS = auto()
    JULIAN_DATES = auto()
    SIX_DIGIT_DATES = auto()
    AMBIGUOUS = auto()  # day numbers or Julian dates, so they cannot be read


@dataclass(frozen=True)
class Notation:
    """The notation of one column of days."""

    whole_numbers: WholeNumbers
    orders: frozenset[str]  # of dates such as 03/04/27. They can be read only if there is one
    year_may_lead: frozenset[str]  # the kinds of date that fit as well with the year first
    named_order: str  # of dates such as 13JAN27
    half_converted: bool  # a spreadsheet made dates of some, with day and month swapped


class DayCells:
    """The distinct cells of a column of days, by what they look like."""

    def __init__(self, cells: Iterable[Cell], open_ends: Collection[Cell] = ()) -> None:
        self.open_ends = open_ends  # such as 31/12/9999, which is no day but does show the order
        self.written: dict[Cell, WrittenDate] = {}
        self.digits: dict[Cell, str] = {}  # of whole numbers
        self.converted: list[date] = []  # what a spreadsheet may have made a date of
        for cell in cells:
            self._add(cell)

    def dates(self, kind: str) -> list[WrittenDate]:
        """The written dates of one kind."""
        return [written for written in self.written.values() if written.kind == kind]

    def _add(self, cell: Cell) -> None:
        if isinstance(cell, date):
            self.converted.append(without_time(cell))
            return
        try:
            text = plain(shown(tidy(cell)))
        except Unreadable:  # which is reported when the cell is read
            return
        if written := written_date(text):
            self.written[cell] = written
            day = written.read("dmy")
            if day and written.kind != NUMERIC:
                self.converted.append(day)
        elif whole := WHOLE_NUMBER.fullmatch(text):
            number = int(whole[1])
            if number != NOT_SET:
                self.digits[cell] = whole[1]
            if number in SERIALS:
                self.converted.append(date_of_serial(number))


def decide_notations(
    columns: Mapping[str, DayCells], settings: InputSettings, required: bool
) -> dict[str, Notation]:
    """Each column's notation. `required` says whether every row of the table must have days."""
    numeric: list[WrittenDate] = []
    named: list[WrittenDate] = []
    converted: list[date] = []
    digits: list[str] = []
    for column in columns.values():
        numeric += column.dates(NUMERIC)
        named += column.dates(NAMED)
        converted += column.converted
        digits += column.digits.values()

    open_ends = [written_date(shown(cell)) for each in columns.values() for cell in each.open_ends]

    setting = settings.date_order
    table_orders = _orders_shown(numeric) or _orders_shown(filter(None, open_ends))
    year_may_lead = _kinds_whose_year_may_lead(numeric, named)
    whole_numbers = _meaning_of_whole_numbers(digits, settings, required)
    half_converted = _is_half_converted(numeric, converted)
    return {
        name: Notation(
            whole_numbers=whole_numbers,
            orders=_orders_of_column(column, table_orders, setting),
            year_may_lead=frozenset() if setting else year_may_lead,
            named_order="ymd" if setting == "ymd" and NAMED in year_may_lead else "dmy",
            half_converted=half_converted,
        )
        for name, column in columns.items()
    }


def _orders_shown(dates: Iterable[WrittenDate]) -> frozenset[str]:
    return frozenset(written.order_shown for written in dates if written.order_shown)


def _orders_of_column(
    column: DayCells, table_orders: frozenset[str], setting: str | None
) -> frozenset[str]:
    """The setting, else what the column shows, else the one order that the table shows."""
    if setting:
        return frozenset([setting])
    if own_orders := _orders_shown(column.dates(NUMERIC)):
        return own_orders
    return table_orders if len(table_orders) == 1 else frozenset()


def _kinds_whose_year_may_lead(
    numeric: list[WrittenDate], named: list[WrittenDate]
) -> frozenset[str]:
    """13/01/27 is also a date in 2013. Read the wrong way, a plan's days spread over decades."""
    kinds = set()
    seems_day_first = _orders_shown(numeric) == {"dmy"}
    fits_year_first = any(written.read("ymd") for written in numeric)
    if seems_day_first and fits_year_first and not _spreads_far_wider(numeric, "ymd", than="dmy"):
        kinds.add(NUMERIC)
    with_short_year = [written for written in named if "ymd" in written.orders]
    if _spreads_far_wider(with_short_year, "dmy", than="ymd"):
        kinds.add(NAMED)
    return frozenset(kinds)


def _spreads_far_wider(dates: Collection[WrittenDate], order: str, than: str) -> bool:
    """Whether one order spreads the dates over years, and over twice the time of the other."""
    return _days_spanned(dates, order) > max(LONGEST_YEAR, 2 * _days_spanned(dates, than))


def _days_spanned(dates: Collection[WrittenDate], order: str) -> int:
    readings = (written.read(order) for written in dates)
    days = [day for day in readings if day]
    return (max(days) - min(days)).days if days else 0


def _is_half_converted(texts: list[WrittenDate], dates: list[date]) -> bool:
    """Expecting the other order, a spreadsheet converts days up to 12, and leaves all the rest."""
    if not texts or not dates:
        return False
    return all(written.order_shown for written in texts) and all(map(can_be_swapped, dates))


def _meaning_of_whole_numbers(
    numbers: list[str], settings: InputSettings, required: bool
) -> WholeNumbers:
    if settings.julian_dates and any(len(digits) >= SHORTEST_JULIAN for digits in numbers):
        return WholeNumbers.JULIAN_DATES
    if _are_six_digit_dates(numbers, settings):
        return WholeNumbers.SIX_DIGIT_DATES
    if required and settings.julian_dates is None and _look_julian(numbers, settings.c_day):
        return WholeNumbers.AMBIGUOUS
    return WholeNumbers.DAY_NUMBERS


def may_be_six_digit_date(digits: str) -> bool:
    """Whether a number could be a date such as 270113, or 80127 that has lost its zero."""
    return len(digits) <= 6 and int(digits) > NOT_SET


def _are_six_digit_dates(numbers: list[str], settings: InputSettings) -> bool:
    possible = [digits for digits in numbers if may_be_six_digit_date(digits)]
    # What is left of a date that has lost its zero can pass for one of a spreadsheet's serials.
    certain = [
        digits
        for digits in possible
        if len(digits) == 6 or (settings.date_order and int(digits) not in SERIALS)
    ]
    return len(certain) > SIX_DIGIT_SHARE * len(possible)


def _look_julian(numbers: list[str], c_day: date | None) -> bool:
    """Whether most of the numbers are a year followed by a day of it, as 7013 is."""
    # In a year such as 2030 the Julian dates are 0001 to 0365.
    near_new_decade = c_day is not None and c_day.year % 10 in (9, 0)
    above = 0 if near_new_decade else 1000
    julian = [
        digits
        for digits in numbers
        if len(digits) >= SHORTEST_JULIAN
        and above < int(digits) < DAY_NUMBERS_END
        and 1 <= int(digits[-3:]) <= LONGEST_YEAR
    ]
    return len(julian) > JULIAN_SHARE * len(numbers)
