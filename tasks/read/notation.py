"""How a table writes its days. That is decided from all of them, before any one is read."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from schemas.settings import InputSettings
from tasks.read.dates import NAMED, NUMERIC, WrittenDate, written_date
from tasks.read.numbers import plain
from tasks.read.sheet import Cell, Unreadable, shown
from tasks.read.text import tidy

NOT_SET = 9999
SERIAL_ZERO = date(1899, 12, 30)
SERIALS = range(36_526, 73_051)  # a spreadsheet's own numbers for 2000 to 2099
WHOLE = re.compile(r"(\d{1,9})(?:\.0{1,2})?", re.ASCII)

# What bare numbers are. "Either" is a day number or a Julian date, and so cannot be read.
Bare = Literal["day numbers", "Julian dates", "six-digit dates", "either"]


@dataclass(frozen=True)
class Notation:
    """The notation of one column of days."""

    bare: Bare
    orders: frozenset[str]  # of dates such as 03/04/27. Only one can be read
    year_may_lead: frozenset[str]  # the kinds of date that fit as well with the year first
    named_order: str  # of dates such as 13JAN27
    half_converted: bool  # a spreadsheet made dates of some, with day and month swapped


class DayCells:
    """The distinct cells of a column of days, by what they look like."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        self.written: dict[Cell, WrittenDate] = {}
        self.digits: dict[Cell, str] = {}
        self.converted: list[date] = []  # what a spreadsheet may have made a date of
        for cell in cells:
            if isinstance(cell, date):
                self.converted.append(cell.date() if isinstance(cell, datetime) else cell)
            else:
                text = _text(cell)
                if written := written_date(text):
                    self.written[cell] = written
                    if written.notation != NUMERIC and (day := written.read("dmy")):
                        self.converted.append(day)
                elif (whole := WHOLE.fullmatch(text)) and int(whole[1]) != NOT_SET:
                    self.digits[cell] = whole[1]
                    if int(whole[1]) in SERIALS:
                        self.converted.append(SERIAL_ZERO + timedelta(int(whole[1])))

    def dates(self, notation: str) -> list[WrittenDate]:
        return [written for written in self.written.values() if written.notation == notation]


def decide(
    columns: Mapping[str, DayCells], settings: InputSettings, required: bool
) -> dict[str, Notation]:
    """Each column's notation. One that does not show its own takes that of the table."""
    numeric = [written for column in columns.values() for written in column.dates(NUMERIC)]
    named = [written for column in columns.values() for written in column.dates(NAMED)]
    converted = [day for column in columns.values() for day in column.converted]
    digits = [text for column in columns.values() for text in column.digits.values()]
    setting, in_table = settings.date_order, _orders_shown(numeric)

    # 13/01/27 is also a date in 2013. Read the wrong way, a plan's days are spread over decades.
    either_end = [written for written in numeric if written.read("ymd")]
    year_may_lead = set()
    if either_end and in_table == {"dmy"} and not _far_wider(numeric, "ymd", "dmy"):
        year_may_lead.add(NUMERIC)
    if _far_wider([written for written in named if "ymd" in written.orders], "dmy", "ymd"):
        year_may_lead.add(NAMED)

    bare, notations = _bare(digits, settings, required), {}
    for name, column in columns.items():
        orders = _orders_shown(column.dates(NUMERIC)) or (in_table if len(in_table) == 1 else set())
        notations[name] = Notation(
            bare,
            frozenset([setting] if setting else orders),
            frozenset(() if setting else year_may_lead),
            "ymd" if setting == "ymd" and NAMED in year_may_lead else "dmy",
            _half_converted(numeric, converted),
        )
    return notations


def _text(cell: Cell) -> str:
    try:
        return plain(shown(tidy(cell)))
    except Unreadable:  # which is reported when the cell is read
        return ""


def _orders_shown(dates: Iterable[WrittenDate]) -> set[str]:
    return {order for written in dates if (order := written.order_shown)}


def _far_wider(dates: Collection[WrittenDate], order: str, other: str) -> bool:
    """Whether one order spreads the dates over years, and over twice the time of the other."""

    def span(order: str) -> int:
        days = [day for written in dates if (day := written.read(order))]
        return (max(days) - min(days)).days if days else 0

    return span(order) > max(366, 2 * span(other))


def _half_converted(texts: list[WrittenDate], dates: list[date]) -> bool:
    """Expecting the other order, a spreadsheet converts days up to 12, and leaves all the rest."""
    if not (texts and dates):
        return False
    return all(written.order_shown for written in texts) and all(day.day <= 12 for day in dates)


def _bare(digits: list[str], settings: InputSettings, required: bool) -> Bare:
    if settings.julian_dates and any(len(text) >= 4 for text in digits):
        return "Julian dates"
    # A spreadsheet drops the zero from 080127, and what is left can pass for one of its serials.
    long = [text for text in digits if len(text) in (5, 6) and int(text) > NOT_SET]
    sure = [t for t in long if len(t) == 6 or (settings.date_order and int(t) not in SERIALS)]
    if len(sure) > len(long) / 10:
        return "six-digit dates"
    # In a year such as 2030 the Julian dates are 0001 to 0365.
    least = 0 if settings.c_day and settings.c_day.year % 10 in (9, 0) else 1000
    julian = [t for t in digits if len(t) > 3 and least < int(t) < 20_000 and _day_of_year(t)]
    if required and settings.julian_dates is None and len(julian) > 0.8 * len(digits):
        return "either"
    return "day numbers"


def _day_of_year(digits: str) -> bool:
    return 1 <= int(digits[-3:]) <= 366
