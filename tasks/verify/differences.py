"""Where a stored table is not what it should be."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.schedule.audit import faults_of
from mncp.schedule.schedule import Schedule
from mncp.support.arrays import Mask
from tasks.read.cells.sheet import shown
from warehouse.runs import records

# The columns that say which row a row is. The others are its figures.
KEYS = (
    "method",
    "schedule",
    "requirement_id",
    "member_id",
    "cargo_class",
    "port",
    "destination",
    "team",
    "node",
    "mode",
    "asset",
    "day",
    "depart_day",
    "from_day",
    "sample",
    "to_day",
)
ONLY_ROW = "only row"  # stands in for the keys of a table that has none
MOST_FAULTS = 5  # named for each table
Columns = dict[str, list[str]]  # by table


class Wording(NamedTuple):
    """How to say that a row has another value, is not expected, or is not there."""

    other_value: str
    surplus: str
    missing: str


SHOULD_BE = Wording("but should be", "the row should not be there", "the row is missing")
READ_TODAY = Wording(
    "and today's reader gives", "today's reader has no such row", "today's reader adds it"
)


def differences_as_stored(
    table: str,
    stored: pd.DataFrame,
    expected: pd.DataFrame,
    columns: Columns,
    wording: Wording = SHOULD_BE,
) -> Iterator[str]:
    """The differences in the columns that the table had when the run was stored."""
    if names := [name for name in expected if name in columns.get(table, ())]:
        yield from differences(table, stored, expected[names], wording=wording)


def differences(
    table: str,
    stored: pd.DataFrame,
    expected: pd.DataFrame,
    keys: list[str] | None = None,
    wording: Wording = SHOULD_BE,
) -> Iterator[str]:
    """Name the first few rows that differ, in the columns of `expected`."""
    keys = keys or [name for name in KEYS if name in expected]
    if _same_in_order(stored, expected, keys):
        return
    if not keys:  # the table has one row
        keys = [ONLY_ROW]
        stored, expected = stored.assign(**{ONLY_ROW: 0}), expected.assign(**{ONLY_ROW: 0})
    # A day may be a whole number in one table and a float in the other.
    types = {key: float if key.endswith("day") else str for key in keys}
    both = stored.astype(types).merge(
        expected.astype(types), "outer", keys, suffixes=("", " expected"), indicator=True
    )
    fault = _fault_of_each_row(both, keys, expected.columns.difference(keys), wording)
    wrong_rows = records(both.loc[fault != "", keys])
    for row, message in zip(wrong_rows[:MOST_FAULTS], fault[fault != ""], strict=False):
        row.pop(ONLY_ROW, None)
        place = [f"{key} {shown(value)}" for key, value in row.items() if value is not None]
        yield f"{', '.join([table, *place])}: {message}"
    if len(wrong_rows) > MOST_FAULTS:
        yield f"{table}: and {len(wrong_rows) - MOST_FAULTS:,} more rows"


def _same_in_order(stored: pd.DataFrame, expected: pd.DataFrame, keys: list[str]) -> bool:
    """The usual case, which is far quicker to see than the rows are to match."""
    if len(stored) != len(expected):
        return False
    if len(stored) > 1 and (not keys or stored.duplicated(keys).any()):
        return False
    return all(_same(stored[name], expected[name]).all() for name in expected.columns)


def _fault_of_each_row(
    both: pd.DataFrame, keys: list[str], figures: Iterable[str], wording: Wording
) -> "pd.Series[str]":
    """The first thing that is wrong with each matched row, or no text."""
    fault = pd.Series("", both.index, object)
    fault[both.duplicated(keys)] = "the row is there twice"
    fault[both["_merge"] == "left_only"] = wording.surplus
    fault[both["_merge"] == "right_only"] = wording.missing
    for name in figures:
        stored, expected = both[name], both[f"{name} expected"]
        wrong = ~_same(stored, expected) & (fault == "")
        if wrong.any():
            was = stored[wrong].map(str).astype(str)
            should_be = expected[wrong].map(str).astype(str)
            fault[wrong] = f"{name} is " + was + f", {wording.other_value} " + should_be
    return fault


def _same(stored: pd.Series, expected: pd.Series) -> Mask:
    """Cell by cell. Two blanks are the same, and so are numbers within rounding error."""
    if pd.api.types.is_numeric_dtype(stored):
        numbers = [column.to_numpy(float, na_value=np.nan) for column in (stored, expected)]
        return np.isclose(numbers[0], numbers[1], rtol=1e-12, atol=1e-9, equal_nan=True)
    values = [np.where(column.isna(), np.array(None), column) for column in (stored, expected)]
    return np.asarray(values[0] == values[1], bool)


def audited(schedule: Schedule) -> list[str]:
    """The first few faults that the audit finds in a stored schedule."""
    return [f"schedule {schedule.name}: {fault}" for fault in faults_of(schedule)[:MOST_FAULTS]]
