"""The ways in which a date is written: as text, or as a spreadsheet's own number."""

import re
from datetime import date, datetime, timedelta
from typing import NamedTuple

from tasks.read.values.numbers import LONGEST_FIGURE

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
LAST_MONTH = 12
LAST_DAY_OF_MONTH = 31
CENTURY_PIVOT = 69  # the year 69 is 1969, and 68 is 2068

# A spreadsheet holds a date as a serial: the number of days since this one.
SERIAL_ZERO = date(1899, 12, 30)
SERIALS = range(36_526, 73_051)  # those of the years 2000 to 2099

# The kinds of written date, as the table `readings` names them.
ISO = "year-first dates"
NAMED = "dates by month name"
GROUP = "date-time groups"
NUMERIC = "dates"

# Parts of the patterns, which are matched against text in lower case.
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_MONTH_NAME = r"(?P<m>[a-z]{3,9})"
_DAY = r"(?P<d>\d{1,2})(?:st|nd|rd|th)?"
_CLOCK = r"\d{1,2}(?::\d\d(?::\d\d)?|\.\d\d\.\d\d)(?:[.,:]\d+)? ?(?:[ap]m)?"  # 1:30:05.25 pm
_MILITARY_CLOCK = r"(?:[01]\d|2[0-4])[0-5]\d(?:[0-5]\d)?l?"  # 1330, 133005 or 1330l
_GROUP_TIME = r"(?P<group>[0-2]\d[0-5]\d)(?:\d\d)? ?(?P<letter>[a-z]?)"  # 1200z
_OFFSET = r"(?: ?(?:z|utc|gmt)| ?[+-]\d\d(?::?\d\d)?){0,2}"  # z, +01:00 or gmt+01
_ZONE_NAME = r"(?: ?[(\[]?(?:[a-z]{1,4}t|msk|[a-z]+/[a-z_/-]+)[)\]]?)?"  # cet or [europe/berlin]
_TIME = (
    rf"(?:(?:(?:[t:-]|,? )(?P<clock>{_CLOCK})|[t ](?P<military>{_MILITARY_CLOCK}))"
    rf"(?P<zone>{_OFFSET}{_ZONE_NAME}))?"
)


class _Form(NamedTuple):
    kind: str
    orders: tuple[str, ...]  # that the groups d, m and y may really be in
    pattern: re.Pattern[str]


def _form(kind: str, pattern: str, orders: tuple[str, ...] = ("dmy",)) -> _Form:
    return _Form(kind, orders, re.compile(_WEEKDAY + pattern + _TIME, re.ASCII))


FORMS = [
    # 2027-01-13 or 2027-Jan-13
    _form(ISO, r"(?P<y>\d{4})[-/. ](?P<m>\d{1,2}|[a-z]{3,9})[-/. ](?P<d>\d{1,2})"),
    # 20270113 or 20270113120000
    _form(ISO, r"(?P<y>(?:19|20|99)\d\d)(?P<m>\d\d)(?P<d>\d\d)(?:\d{6})?"),
    # 131200ZJAN27
    _form(GROUP, rf"(?P<d>\d\d) ?{_GROUP_TIME} ?(?P<m>[a-z]{{3}}) ?{_YEAR}"),
    # 13JAN27 or 13th January 2027
    _form(NAMED, rf"{_DAY}[-/. ]*{_MONTH_NAME}[-/., ]*{_YEAR}", orders=("dmy", "ymd")),
    # Jan 13, 2027
    _form(NAMED, rf"{_MONTH_NAME}[-/. ]+{_DAY}[-/, ]+{_YEAR}"),
    # 13/01/2027, 1/13/27 or 27-01-13
    _form(
        NUMERIC,
        rf"(?P<d>\d{{1,2}})[-/.] ?(?P<m>\d{{1,2}})[-/.] ?{_YEAR}",
        orders=("dmy", "mdy", "ymd"),
    ),
]


class WrittenDate(NamedTuple):
    """A date whose three parts are known, though perhaps not which is which."""

    kind: str
    parts: tuple[str, str, str]
    orders: tuple[str, ...]  # that the parts may be in, such as "dmy"
    clock: str = ""  # its time of day and its zone, in lower case
    zone: str = ""

    def read(self, order: str) -> date | None:
        """The date, if there is one with its parts in this order."""
        if order not in self.orders:
            return None
        part = dict(zip(order, self.parts, strict=True))
        year = int(part["y"]) if len(part["y"]) == 4 else with_century(int(part["y"]))
        try:
            return date(year, int(part["m"]), int(part["d"]))
        except ValueError:
            return None

    @property
    def order_shown(self) -> str | None:
        """Day first or month first, if one of those two parts is too large to be a month."""
        if self.kind != NUMERIC:
            return None
        first = int(self.parts[0])
        second = int(self.parts[1])
        if second <= LAST_MONTH < first <= LAST_DAY_OF_MONTH:
            return "dmy"
        if first <= LAST_MONTH < second <= LAST_DAY_OF_MONTH:
            return "mdy"
        return None


def written_date(text: str) -> WrittenDate | None:
    """The date that some text is. None if it is no date."""
    text = " ".join(text[:LONGEST_FIGURE].lower().split())
    for form in FORMS:
        match = form.pattern.fullmatch(text)
        if match is None:
            continue
        day, month, year = match.group("d", "m", "y")
        if month.isalpha():
            month = _month_number(month)
            if month is None:
                continue
        orders = form.orders
        year_could_be_first = len(day) == len(year) == 2
        if not year_could_be_first:
            orders = tuple(order for order in orders if order != "ymd")
        time = match.groupdict("")
        clock = time["clock"] or time["military"] or time.get("group", "")
        zone = time["zone"].strip() or time.get("letter", "")
        return WrittenDate(form.kind, (day, month, year), orders, clock, zone)
    return None


def with_century(year: int) -> int:
    """The year that two digits stand for."""
    return year + (1900 if year >= CENTURY_PIVOT else 2000)


def date_of_serial(serial: int) -> date:
    """The date that a spreadsheet means by a number."""
    return SERIAL_ZERO + timedelta(serial)


def without_time(day: date) -> date:
    """The date of a cell, which may have a time of day too."""
    return day.date() if isinstance(day, datetime) else day


def can_be_swapped(day: date) -> bool:
    """Whether it would still be a date with its day and month swapped."""
    return day.day <= LAST_MONTH


def swapped(day: date) -> date:
    """The date with its day and month swapped."""
    return day.replace(month=day.day, day=day.month)


def _month_number(abbreviation: str) -> str | None:
    for number, name in enumerate(MONTHS, 1):
        if name.startswith(abbreviation):
            return str(number)
    return None
