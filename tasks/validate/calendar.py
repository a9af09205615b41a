"""Puts calendar dates and day numbers on one scale."""

from datetime import date, timedelta

from tasks.read import Reading
from tasks.read.parsed import Parsed

SET_C_DAY = "Set c_day under [input] to the date of day 0, or write all the days one way."


def count_days(reading: Reading, c_day: date | None) -> None:
    """Turn every date into a day number, counted from `c_day` or else the earliest start."""
    tables = [parsed for parsed in reading.tables.values() if parsed.dated]
    if c_day is None and (moves := reading.tables.get("requirements")):
        dates = sum(int(dated.sum()) for dated in moves.dated.values())
        in_dates = dates > moves.frame[list(moves.dated)].count().sum() / 2
        for parsed in tables:
            _refuse_the_other_kind(parsed, in_dates)
        if in_dates:
            days = moves.frame["start_day"].dropna()
            c_day = date.fromordinal(int((days if len(days) else moves.frame["end_day"]).min()))
    for parsed in tables:
        for column, dated in parsed.dated.items():
            rows = dated.to_numpy()[parsed.frame["row"]]
            parsed.frame.loc[rows, column] -= c_day.toordinal() if c_day else 0
    reading.c_day = c_day


def _refuse_the_other_kind(parsed: Parsed, in_dates: bool) -> None:
    kinds = ("a day number", "dates") if in_dates else ("a date", "day numbers")
    for column, dated in parsed.dated.items():
        frame = parsed.frame
        odd = frame[column].notna() & (dated.to_numpy()[frame["row"]] != in_dates)
        for row in frame.loc[odd, "row"]:
            said = f"{parsed.text(row, column)} is {kinds[0]}, but the requirements have {kinds[1]}"
            parsed.report(row, column, "mixed_days", f"{said}. {SET_C_DAY}")
        frame.loc[odd, column] = float("nan")


def spelled_like(parsed: Parsed, row: int, column: str, day: int, c_day: date | None) -> str:
    """A day, written the way that this cell writes its own."""
    if c_day and parsed.dated[column].iloc[row] and day < (date.max - c_day).days:
        return str(c_day + timedelta(day))
    if parsed.text(row, column)[:1].upper() in ("C", "N"):
        return f"{'N' if day < 0 else 'C'}{abs(day):03}"
    return f"day {day}"
