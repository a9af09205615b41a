"""Which plan an extract belongs to, by its name.

`ALPHA_12JAN27.xlsx`, `ALPHA v3.csv` and `ALPHA (1).xlsx` are all of the plan `ALPHA`. A bare number
is part of the name, so `Exercise 7` and `Exercise 8` are two plans.
"""

import re
from datetime import date
from typing import NamedTuple

UNNAMED = "unnamed"  # the plan of extracts whose names are only a date or a version
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]

_DAY = r"(?:3[01]|[12]\d|0?[1-9])"
_TWO_DIGIT_DAY = r"(?:3[01]|[12]\d|0[1-9])"
_TWO_DIGIT_MONTH = r"(?:1[0-2]|0[1-9])"
_MONTH_NAME = (
    r"(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_ANY_YEAR = r"(?P<year>(?:19|20)?\d\d)"
_NAMED_DAY = rf"(?P<day>{_DAY})(?:st|nd|rd|th)?"
_GAP = r"[ ._-]"
_NEW_WORD = r"(?<![a-z])"
_HOUR = r"(?:2[0-3]|[01]\d)"
_TWELVE_HOURS = r"(?:1[0-2]|0?[1-9])(?:[.:_-]?[0-5]\d){0,2} ?[ap]m"
# A time of day may follow a date, such as T0600, _060000Z, " at 06.00" or " - 6pm".
_TIME = (
    rf"(?:(?:T|[ ._,-]{{1,3}}(?:at )?)"
    rf"(?P<time>{_TWELVE_HOURS}|{_HOUR}(?:[.:_h-]?[0-5]\d){{1,2}})(?:[ZL]| ?(?:hrs?|h|utc))?)?"
)
_END = r"(?![a-z\d])"

# The least doubtful come first, so that `Exercise 7 Jan 12 2027` keeps its 7.
_DATE_FORMS = [
    # 2027-01-12, 20270112 and 2027-Jan-12
    rf"{_YEAR}(?P<gap>{_GAP})(?P<month>1[0-2]|0?[1-9])(?P=gap)(?P<day>{_DAY})",
    rf"{_YEAR}(?P<month>{_TWO_DIGIT_MONTH})(?P<day>{_TWO_DIGIT_DAY})(?:\d{{4}}|\d{{6}})?",
    rf"{_YEAR}(?P<gap>{_GAP}?){_MONTH_NAME}(?P=gap)(?P<day>{_DAY})(?!{_GAP}\d{{4}})",
    # January 12, 2027
    rf"(?<![a-z\d]){_MONTH_NAME}{_GAP}?{_NAMED_DAY},?{_GAP}{_YEAR}",
    # 12JAN27, 12 Jan 2027, and the date-time group 120600ZJAN27
    rf"{_NAMED_DAY}(?:\d{{4}}[a-z])?(?P<gap>{_GAP}?){_MONTH_NAME}(?P=gap){_ANY_YEAR}",
    # 01-12-2027, 12.01.27 and 01122027, whose day cannot be told from their month
    rf"{_DAY}(?P<gap>[._-]){_DAY}(?P=gap){_YEAR}",
    rf"(?<!v)\d\d?(?P<gap>[._-]){_DAY}(?P=gap)\d\d(?!(?P=gap)\d\d?(?!\d))",
    rf"{_TWO_DIGIT_DAY}{_TWO_DIGIT_DAY}{_YEAR}",
    # Part of a date: January 2027, JAN27, 12JAN and 2027-W02
    rf"{_NEW_WORD}{_MONTH_NAME}{_GAP}?{_YEAR}",
    rf"{_NEW_WORD}{_MONTH_NAME}{_GAP}?\d\d?",
    rf"{_NAMED_DAY}{_GAP}?{_MONTH_NAME}",
    rf"{_YEAR}-?W[0-5]\d",
]
DATES = [re.compile(rf"(?<!\d){form}{_TIME}(?:{_END}|(?=v\d))", re.I) for form in _DATE_FORMS]
# v3, V2.1, version 3, rev_4b, and the V3 of PlanV3
VERSION = re.compile(
    rf"(?:{_NEW_WORD}(?:v\.?|(?:ver|version|rev|revision)\.?{_GAP}?)|(?-i:(?<=[a-z])V))"
    rf"(?P<number>\d+(?:\.\d+)*)[a-z]?{_END}",
    re.I,
)
# With no date before it, a time must be marked as one, since OPLAN 1003 is none: 0600Z, 06:00, 6pm
TIME = re.compile(
    rf"(?<![a-z\d])(?<!\d\.)(?:at )?(?P<time>{_TWELVE_HOURS}|{_HOUR}[0-5]\d(?:Z| ?hrs?)"
    rf"|(?:{_HOUR}|\d)[:h][0-5]\d(?::[0-5]\d)?Z?){_END}",
    re.I,
)
WEEK = re.compile(rf"{_NEW_WORD}(?:week|wk)\.?{_GAP}?(?P<number>\d{{1,2}}){_END}", re.I)
# As browsers, Windows and macOS name copies: (1), Copy of, - Copy, and copy 2
COPY = re.compile(r"\(\d{1,3}\)|^copy of |(?<=[ _-])copy(?: \d{1,3})?(?=[ _(-]*(?:$|\d+\)))", re.I)
SUFFIX = re.compile(r"(?<=.)\.(?:[a-z]{2,4}|parquet)(?:\.(?:gz|zip))?$", re.I)
CUT = "\0"  # stands where a mark was, until the separators round it are tidied


class Edition(NamedTuple):
    """What a name says of its place among a plan's extracts."""

    day: date | None  # None unless the name has a whole date that can be read in only one way
    time: str
    version: tuple[int, ...]


def plan_of(name: str, pattern: str | None = None) -> str:
    """The plan of an extract's name.

    A `pattern` is the user's own rule: its first group, or else all that it matches, is the plan.
    A name that it does not match follows the usual rule.
    """
    stem = SUFFIX.sub("", name)
    if pattern and (found := re.search(pattern, stem)):
        plan = found[1] if found.re.groups else found[0]
        if plan and plan.strip():
            return plan.strip()
    for mark in (COPY, *DATES, TIME, WEEK, VERSION):
        stem = mark.sub(CUT, stem)
    stem = re.sub(rf"[(\[][ _{CUT}-]*{CUT}[ _-]*[)\]]", CUT, stem)  # brackets that are now empty
    stem = re.sub(rf"([ ._,-]?)[ ._,-]*{CUT}[ ._,{CUT}-]*", r"\1", stem)
    return stem.strip(" ._,-") or UNNAMED


def edition_of(name: str) -> Edition:
    """The date, the time and the version in a name."""
    stem = SUFFIX.sub("", name)
    marks = filter(None, (WEEK.search(stem), VERSION.search(stem)))
    version = tuple(int(part) for mark in marks for part in mark["number"].split("."))
    for form in DATES:
        if found := form.search(stem):
            return Edition(_date_in(found.groupdict()), _on_24_hours(found["time"]), version)
    return Edition(None, "", version)


def _on_24_hours(time: str | None) -> str:
    """Its digits alone, which then sort."""
    text = (time or "").lower()
    digits = re.sub(r"\D", "", text)
    if not text.endswith("m"):
        return digits
    digits = digits.zfill(len(digits) + len(digits) % 2).ljust(4, "0")
    return f"{int(digits[:2]) % 12 + 12 * text.endswith('pm'):02}{digits[2:]}"


def _date_in(parts: dict[str, str]) -> date | None:
    if not {"year", "month", "day"} <= set(parts):
        return None
    year, month = int(parts["year"]), parts["month"].lower()
    number = int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1
    try:
        return date(year if year > 99 else 2000 + year, number, int(parts["day"]))
    except ValueError:  # such as 30FEB27
        return None
