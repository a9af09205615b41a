"""Where a stored table is not what it should be."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from tasks.read.sheet import shown
from warehouse.runs import records

# The columns that say which row a row is. The others are its figures.
KEYS = (
    "method",
    "requirement_id",
    "port",
    "destination",
    "node",
    "mode",
    "asset",
    "day",
    "depart_day",
    "from_day",
    "to_day",
)
MOST_FAULTS = 5  # named for each table
Columns = dict[str, list[str]]  # by table


class Wording(NamedTuple):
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
    keys = keys or [name for name in KEYS if name in expected] or ["position"]
    types = {key: float if key.endswith("day") or key == "position" else str for key in keys}
    stored, expected = (rows.assign(position=0).astype(types) for rows in (stored, expected))
    both = stored.merge(expected, "outer", keys, suffixes=("", " expected"), indicator=True)
    fault = pd.Series("", both.index, object)
    fault[both.duplicated(keys)] = "the row is there twice"
    fault[both["_merge"] == "left_only"] = wording.surplus
    fault[both["_merge"] == "right_only"] = wording.missing
    for name in expected.columns.difference([*keys, "position"]):
        ours, theirs = both[name], both[f"{name} expected"]
        if pd.api.types.is_numeric_dtype(ours):
            same = np.isclose(ours.astype(float), theirs.astype(float), 1e-12, 1e-9, equal_nan=True)
        else:
            same = ((ours == theirs) | (ours.isna() & theirs.isna())).to_numpy()
        wrong = ~same & (fault == "")
        was, should_be = (values[wrong].map(str).astype(str) for values in (ours, theirs))
        fault[wrong] = f"{name} is " + was + f", {wording.other_value} " + should_be
    wrong_rows = records(both.loc[fault != "", keys])
    for row, message in zip(wrong_rows[:MOST_FAULTS], fault[fault != ""], strict=False):
        named = (f"{k} {shown(v)}" for k, v in row.items() if v is not None and k != "position")
        yield f"{', '.join([table, *named])}: {message}"
    if len(wrong_rows) > MOST_FAULTS:
        yield f"{table}: and {len(wrong_rows) - MOST_FAULTS:,} more rows"
