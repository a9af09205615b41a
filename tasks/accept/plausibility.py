"""Whether the plan as a whole is believable. Misread days show here, whatever misread them."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from tasks.read.tables.parsed import ParsedTable
from tasks.read.values.dates import can_be_swapped, swapped

# Each is far beyond any deployment plan's.
YEARS = range(2001, 2061)
FARTHEST_START_NUMBER = 1000  # from day 0, in a plan of day numbers
FARTHEST_START_DATE = 300  # from day 0, in a plan of dates
LONGEST_HORIZON = 1100
LONGEST_PAUSE = 300  # days on which no window is open
LONGEST_MEDIAN_WINDOW = 180
# Day and month may have been swapped, if swapping them back makes the plan this many times shorter.
SWAP_FACTOR = 4
LEAST_DATES_FOR_SWAP = 4


def check_plausible(parsed: ParsedTable, requirements: pd.DataFrame, c_day: date | None) -> None:
    """Record the plan's extent among its readings, and warn if it is not believable."""
    windows = requirements[["start_day", "end_day", "row_number"]].sort_values("start_day")
    starts = windows["start_day"].to_numpy()
    ends = windows["end_day"].to_numpy()
    median_window = float(np.median(ends - starts))
    parsed.how["first day"] = str(starts.min())
    parsed.how["last day"] = str(ends.max())
    parsed.how["median window"] = f"{median_window:g}"

    in_dates = any(dated.any() for dated in parsed.dated.values())
    if message := _horizon_doubt(windows, in_dates):
        parsed.note("warning", "implausible_horizon", message)
    if median_window > LONGEST_MEDIAN_WINDOW:
        message = f"The median window is {median_window:,.0f} days. Check how the days are written."
        parsed.note("warning", "implausible_windows", message)
    if c_day and in_dates:
        _check_dates(parsed, c_day, np.unique([starts, ends]).tolist())


def _horizon_doubt(windows: pd.DataFrame, in_dates: bool) -> str | None:
    """A message if the plan is too long, pauses for too long, or starts too far from day 0.

    `windows` are in order of their start.
    """
    starts = windows["start_day"].to_numpy()
    ends = windows["end_day"].to_numpy()
    first_day = int(starts[0])
    horizon = int(ends.max()) - first_day
    if horizon > LONGEST_HORIZON:
        return f"The plan spans {horizon:,} days. Check its years."

    latest_end_so_far = np.maximum.accumulate(ends)
    pauses = starts[1:] - latest_end_so_far[:-1]
    if len(pauses) > 0 and pauses.max() > LONGEST_PAUSE:
        row_number = windows["row_number"].iloc[pauses.argmax() + 1]
        return (
            f"Nothing can move for {pauses.max():,} days before row {row_number}. Check its years."
        )

    farthest_start = FARTHEST_START_DATE if in_dates else FARTHEST_START_NUMBER
    if abs(first_day) > farthest_start:
        return f"The plan starts on day {first_day:,}. Check c_day, and how the days are written."
    return None


def _check_dates(parsed: ParsedTable, c_day: date, days: list[int]) -> None:
    """`days` are the plan's distinct days, in order."""
    if days[0] < (date.min - c_day).days or days[-1] > (date.max - c_day).days:
        return  # day numbers that are far enough out for another warning
    dates = [c_day + timedelta(day) for day in days]
    if dates[0].year not in YEARS or dates[-1].year not in YEARS:
        message = f"The plan runs from {dates[0]} to {dates[-1]}. Check its years."
        parsed.note("warning", "implausible_years", message)

    if len(dates) < LEAST_DATES_FOR_SWAP or not all(map(can_be_swapped, dates)):
        return
    swapped_dates = [swapped(day) for day in dates]
    swapped_span = (max(swapped_dates) - min(swapped_dates)).days
    span = (dates[-1] - dates[0]).days
    if SWAP_FACTOR * swapped_span < span:
        message = (
            f"With day and month swapped, the plan would span {swapped_span} days, not {span}. "
            "Check that a spreadsheet has not swapped them."
        )
        parsed.note("warning", "implausible_dates", message)
