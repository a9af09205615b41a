"""The ways in which a date is written as text."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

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
ISO, NAMED, GROUP, NUMERIC = "year-first dates", "dates by month name", "date-time groups", "dates"

_ZONE = r"(?: ?(?:z|utc|gmt)| ?[+-]\d\d(?::?\d\d)?){0,2}"
_CLOCK = r"\d{1,2}(?::\d\d(?::\d\d)?|\.\d\d\.\d\d)(?:[.,:]\d+)? ?(?:[ap]m)?"
_TIME = rf"(?:(?:(?:[t:-]|,? ){_CLOCK}|[t ](?:[01]\d|2[0-4])[0-5]\d(?:[0-5]\d)?l?){_ZONE})?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_DAY = r"(?P<d>\d{1,2})(?:st|nd|rd|th)?"
_NAME = r"(?P<m>[a-z]{3,9})"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
# Each has the orders that its parts may be in, where the year has two digits.
FORMS = [
    (notation, orders, re.compile(_WEEKDAY + form + _TIME, re.ASCII))
    for notation, orders, form in [
        (ISO, ["dmy"], r"(?P<y>\d{4})[-/. ](?P<m>\d{1,2}|[a-z]{3,9})[-/. ](?P<d>\d{1,2})"),
        (ISO, ["dmy"], r"(?P<y>(?:19|20|99)\d\d)(?P<m>\d\d)(?P<d>\d\d)(?:\d{6})?"),
        (
            GROUP,
            ["dmy"],
            rf"(?P<d>\d\d) ?[0-2]\d[0-5]\d(?:\d\d)? ?[a-z]? ?(?P<m>[a-z]{{3}}) ?{_YEAR}",
        ),
        (NAMED, ["dmy", "ymd"], rf"{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}"),
        (NAMED, ["dmy"], rf"{_NAME}[-/. ]+{_DAY}[-/, ]+{_YEAR}"),
        (NUMERIC, ["dmy", "mdy", "ymd"], rf"(?P<d>\d{{1,2}})[-/.] ?(?P<m>\d{{1,2}})[-/.] ?{_YEAR}"),
    ]
]


class WrittenDate(NamedTuple):
    """A date whose parts are known, though perhaps not which is which."""

    notation: str
    parts: tuple[str, str, str]  # in one of the orders
    orders: tuple[str, ...]

    def read(self, order: str) -> date | None:
        """The date, if there is one with its parts in this order."""
        if order in self.orders:
            year, month, day = (self.parts[order.index(part)] for part in "ymd")
            century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
            with suppress(ValueError):
                return date(century + int(year), int(month), int(day))
        return None

    @property
    def order_shown(self) -> str | None:
        """Day first or month first, if a part above 12 tells which."""
        first, second = int(self.parts[0]), int(self.parts[1])
        if self.notation == NUMERIC and min(first, second) <= 12 < max(first, second) <= 31:
            return "dmy" if first > 12 else "mdy"
        return None


def written_date(text: str) -> WrittenDate | None:
    """The date in some text, without any time of day."""
    text = " ".join(text[:100].lower().split())
    for notation, orders, form in FORMS:
        if match := form.fullmatch(text):
            day, month, year = match["d"], match["m"], match["y"]
            if month.isalpha():
                named = [number for number, name in enumerate(MONTHS, 1) if name.startswith(month)]
                if not named:
                    continue
                month = str(named[0])
            either_end = len(day) == len(year) == 2
            possible = tuple(order for order in orders if order != "ymd" or either_end)
            return WrittenDate(notation, (day, month, year), possible)
    return None
