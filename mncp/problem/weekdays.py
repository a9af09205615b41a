"""Capacities that hold on some days of the week, written out as capacities with dates."""

import re
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mncp.problem.guards import InputError, overlapping
from mncp.problem.legs import NODE_MODE

NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ALL_WEEK = frozenset(range(7))
SETS = {"daily": ALL_WEEK, "all": ALL_WEEK, "weekdays": frozenset(range(5))}
SETS |= dict.fromkeys(["weekend", "weekends"], frozenset([5, 6]))
OTHER_WORDS = {r"every ?day|all week|all days|7 days|24/7": "daily", r"\bm-f\b": "weekdays"}
SPAN = re.compile(r"\s*(?:[-\u2013\u2014]|\b(?:to|through|thru)\b)\s*")
DAYS_AFTER = 365  # the last end day, for which they are written out, since cargo may be late
QUARTER = 91  # days. They start and end at one, so that next week's extract gets the same rows
FIGURES = ["capacity", "max_expansion", "from_day", "to_day"]


def weekdays_in(text: Any) -> frozenset[int] | None:
    """The days of `Mon-Fri` or `Mon Wed Sat`, with Monday as 0. None if it is not understood."""
    if pd.isna(text) or text == "":
        return ALL_WEEK
    text = SPAN.sub("-", str(text).casefold())
    for pattern, word in OTHER_WORDS.items():
        text = re.sub(pattern, word, text)
    days: set[int] = set()
    for word in set(re.findall(r"[\w-]+", text.replace(".", ""))) - {"and"}:
        ends = [_number_of(name) for name in word.split("-")]
        if word in SETS:
            days |= SETS[word]
        elif len(ends) > 2 or min(ends) < 0:
            return None
        else:
            days |= {(ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1)}
    return frozenset(days) or None


def _number_of(name: str) -> int:
    fitting = [n for n, day in enumerate(NAMES) if len(name) > 1 and f"{day}s".startswith(name)]
    return fitting[0] if fitting else -1


def overlapping_on_weekdays(capacities: pd.DataFrame) -> "pd.Series[bool]":
    """As `overlapping`, where rows for different days of the week do not."""
    if capacities["weekdays"].isna().all():
        return overlapping(capacities)
    days = [weekdays_in(text) or ALL_WEEK for text in capacities["weekdays"]]
    on_each = [overlapping(capacities[[day in own for own in days]]) for day in ALL_WEEK]
    return pd.concat(on_each).groupby(level=0).any().reindex(capacities.index)


def working_days(
    capacities: pd.DataFrame, c_day: date, first_day: int, last_day: int
) -> pd.DataFrame:
    """Capacities with a column `weekdays`, as dated rows that `Problem.from_frames` takes.

    Args:
        c_day: The date of day 0.
        first_day: The plan's first start day.
        last_day: Its last end day. The weekdays hold for at least a year after that.
    """
    rows = capacities.reindex(columns=[*NODE_MODE, *FIGURES, "weekdays"]).reset_index(drop=True)
    rows = rows.astype(dict.fromkeys(FIGURES, float))
    for text in rows["weekdays"].unique():
        if weekdays_in(text) is None:
            raise InputError(f"capacities: write the weekdays {text!r} as Mon-Fri, or as a list.")
    if overlapping_on_weekdays(rows).any():
        raise InputError("capacities: give each node, mode and day one capacity.")
    rows["weekdays"] = rows["weekdays"].astype(object).map(weekdays_in)
    by_node = (rows["weekdays"] != ALL_WEEK).groupby([rows["node"], rows["mode"]])
    rests = by_node.transform("any")
    zero, last_day = c_day.toordinal(), last_day + DAYS_AFTER
    days = np.arange(
        first_day - (zero + first_day) % QUARTER, last_day + -(zero + last_day) % QUARTER
    )
    dated = [
        row
        for _, own in rows[rests].groupby(NODE_MODE, sort=False)
        for row in _dated(own.to_dict("records"), days, (days + c_day.weekday()) % 7)
    ]
    return pd.concat([rows[~rests], pd.DataFrame(dated)], ignore_index=True)[[*NODE_MODE, *FIGURES]]


def _dated(rows: list[dict[Any, Any]], days: Any, weekday: Any) -> list[dict[Any, Any]]:
    """One node's rows: its usual one, and one for each run of days that differ from that."""
    undated = [row for row in rows if np.isnan([row["from_day"], row["to_day"]]).all()]
    dated = [row for row in rows if row not in undated]
    usual = max(undated, key=lambda row: len(row["weekdays"]), default=None)
    # By day, the number of the row that holds, or -1 where none does.
    holding = np.full(len(days), -1)
    for kind in (undated, dated):
        spans = [~((days < row["from_day"]) | (days > row["to_day"])) for row in kind]
        for span in spans:
            holding[span] = -1
        for row, span in zip(kind, spans, strict=True):
            holding[span & np.isin(weekday, list(row["weekdays"]))] = rows.index(row)

    written = [usual] if usual else []
    at_rest = rows[0] | {"capacity": 0.0, "max_expansion": np.nan}
    for first, end in pairwise([0, *(np.flatnonzero(np.diff(holding)) + 1), len(days)]):
        row = rows[holding[first]] if holding[first] >= 0 else at_rest
        if row is not usual:
            written.append(row | {"from_day": days[first], "to_day": days[end - 1]})
    for row in dated:  # whose days may reach beyond these
        if not row["from_day"] >= days[0]:
            written.append(row | {"to_day": np.fmin(row["to_day"], days[0] - 1)})
        if not row["to_day"] <= days[-1]:
            written.append(row | {"from_day": np.fmax(row["from_day"], days[-1] + 1)})
    return written
