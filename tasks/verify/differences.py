"""Where a stored table is not what it should be."""

from collections.abc import Iterator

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


def differences(
    table: str, stored: pd.DataFrame, expected: pd.DataFrame, keys: list[str] | None = None
) -> Iterator[str]:
    """Name the first few rows that differ, in the columns of `expected`."""
    keys = keys or [name for name in KEYS if name in expected] or ["position"]
    types = {key: float if key.endswith("day") or key == "position" else str for key in keys}
    stored, expected = (rows.assign(position=0).astype(types) for rows in (stored, expected))
    both = stored.merge(expected, "outer", keys, suffixes=("", " expected"), indicator=True)
    fault = pd.Series("", both.index, object)
    fault[both.duplicated(keys)] = "the row is there twice"
    fault[both["_merge"] == "left_only"] = "the row should not be there"
    fault[both["_merge"] == "right_only"] = "the row is missing"
    for name in expected.columns.difference([*keys, "position"]):
        ours, theirs = both[name], both[f"{name} expected"]
        if pd.api.types.is_numeric_dtype(ours):
            same = np.isclose(ours.astype(float), theirs.astype(float), 1e-12, 1e-9, equal_nan=True)
        else:
            same = ((ours == theirs) | (ours.isna() & theirs.isna())).to_numpy()
        wrong = ~same & (fault == "")
        was, should_be = (values[wrong].map(str).astype(str) for values in (ours, theirs))
        fault[wrong] = f"{name} is " + was + ", but should be " + should_be
    wrong_rows = records(both.loc[fault != "", keys])
    for row, message in zip(wrong_rows[:MOST_FAULTS], fault[fault != ""], strict=False):
        named = (f"{k} {shown(v)}" for k, v in row.items() if v is not None and k != "position")
        yield f"{', '.join([table, *named])}: {message}"
    if len(wrong_rows) > MOST_FAULTS:
        yield f"{table}: and {len(wrong_rows) - MOST_FAULTS:,} more rows"
