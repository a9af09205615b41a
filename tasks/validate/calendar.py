"""Puts calendar dates and day numbers on one scale."""

from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from tasks.read import Reading
from tasks.read.tables.parsed import ParsedTable

SET_C_DAY = "Set c_day under [input] to the date of day 0, or write all the days one way."


def count_days(reading: Reading, c_day: date | None) -> None:
    """Turn every date into a day number, counted from `c_day` or else the earliest start.

    Without `c_day`, dates and day numbers cannot be mixed. The kind that most of the requirements'
    days have is kept, and each cell of the other kind is an error.
    """
    requirements = reading.tables.get("requirements")
    details = [requirements.details] if requirements and requirements.details else []
    tables = [*reading.tables.values(), *details]
    if c_day is None and requirements:
        in_dates = _is_mostly_dates(requirements)
        for parsed in tables:
            _refuse_the_other_kind(parsed, in_dates)
        if in_dates:
            c_day = _earliest_date(requirements)

    day_zero = c_day.toordinal() if c_day else 0
    for parsed in tables:
        for column in parsed.dated:
            parsed.frame.loc[_held_a_date(parsed, column), column] -= day_zero
    reading.c_day = c_day


def spelled_like(parsed: ParsedTable, row: int, column: str, day: int, c_day: date | None) -> str:
    """A day, written the way that this cell writes its own: 2027-01-15, C005 or day 5."""
    if c_day and parsed.dated[column].iloc[row] and day < (date.max - c_day).days:
        return str(c_day + timedelta(day))
    if parsed.text(row, column)[:1].upper() in ("C", "N"):
        letter = "N" if day < 0 else "C"
        return f"{letter}{abs(day):03}"
    return f"day {day}"


def _held_a_date(parsed: ParsedTable, column: str) -> NDArray[np.bool_]:
    """For each row of the table's frame, whether its cell in this column was a calendar date."""
    return parsed.dated[column].to_numpy(bool)[parsed.frame["row"]]


def _is_mostly_dates(requirements: ParsedTable) -> bool:
    date_count = sum(int(dated.sum()) for dated in requirements.dated.values())
    day_count = int(requirements.frame[list(requirements.dated)].count().sum())
    return date_count > day_count / 2


def _earliest_date(requirements: ParsedTable) -> date:
    """The earliest start, or the earliest end if no start could be read."""
    ordinals = requirements.frame["start_day"].dropna()
    if ordinals.empty:
        ordinals = requirements.frame["end_day"]
    return date.fromordinal(int(ordinals.min()))


def _refuse_the_other_kind(parsed: ParsedTable, in_dates: bool) -> None:
    if in_dates:
        fault = "is a day number, but the requirements have dates"
    else:
        fault = "is a date, but the requirements have day numbers"
    frame = parsed.frame
    for column in parsed.dated:
        of_other_kind = frame[column].notna() & (_held_a_date(parsed, column) != in_dates)
        for row in frame.loc[of_other_kind, "row"]:
            message = f"{parsed.text(row, column)} {fault}. {SET_C_DAY}"
            parsed.report(row, column, "mixed_days", message)
        frame.loc[of_other_kind, column] = float("nan")
