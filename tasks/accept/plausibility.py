"""Whether the plan as a whole is believable. Misread days show here, whatever misread them."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import pandas as pd

from tasks.read.parsed import Parsed

# Each is far beyond any deployment plan's.
YEARS = range(2001, 2061)
FARTHEST_START = 1000  # of day numbers, from day 0
LONGEST_HORIZON = 1100
LONGEST_LULL = 300  # days on which no window is open
LONGEST_MEDIAN_WINDOW = 180


def check_plausible(parsed: Parsed, requirements: pd.DataFrame, c_day: date | None) -> None:
    """Record the plan's extent among its readings, and warn if it is not believable."""
    moves = requirements[["start_day", "end_day", "row_number"]].sort_values("start_day")
    starts, ends = moves["start_day"].to_numpy(), moves["end_day"].to_numpy()
    first, last, window = int(starts[0]), int(ends.max()), float(np.median(ends - starts))
    parsed.how |= {"first day": str(first), "last day": str(last), "median window": f"{window:g}"}

    def warn(code: str, message: str) -> None:
        parsed.note("warning", code, message)

    in_dates = any(dated.any() for dated in parsed.dated.values())
    lulls = starts[1:] - np.maximum.accumulate(ends)[:-1]
    if last - first > LONGEST_HORIZON:
        warn("implausible_horizon", f"The plan spans {last - first:,} days. Check its years.")
    elif len(lulls) and lulls.max() > LONGEST_LULL:
        row = moves["row_number"].iloc[lulls.argmax() + 1]
        message = f"Nothing can move for {lulls.max():,} days before row {row}. Check its years."
        warn("implausible_horizon", message)
    elif abs(first) > (LONGEST_LULL if in_dates else FARTHEST_START):
        message = f"The plan starts on day {first:,}. Check c_day, and how the days are written."
        warn("implausible_horizon", message)
    if window > LONGEST_MEDIAN_WINDOW:
        message = f"The median window is {window:,.0f} days. Check how the days are written."
        warn("implausible_windows", message)
    if c_day and in_dates:
        for code, message in _odd_dates(c_day, np.unique([starts, ends]).tolist()):
            warn(code, message)


def _odd_dates(c_day: date, days: list[int]) -> Iterator[tuple[str, str]]:
    if days[0] < (date.min - c_day).days or days[-1] > (date.max - c_day).days:
        return  # day numbers that are far enough out for another warning
    dates = [c_day + timedelta(day) for day in days]
    if dates[0].year not in YEARS or dates[-1].year not in YEARS:
        yield "implausible_years", f"The plan runs from {dates[0]} to {dates[-1]}. Check its years."
    if len(dates) > 3 and all(day.day <= 12 for day in dates):
        swapped = [day.replace(month=day.day, day=day.month) for day in dates]
        short, long = (max(swapped) - min(swapped)).days, (dates[-1] - dates[0]).days
        if 4 * short < long:
            message = (
                f"With day and month swapped, the plan would span {short} days, not {long}. "
                "Check that a spreadsheet has not swapped them."
            )
            yield "implausible_dates", message
