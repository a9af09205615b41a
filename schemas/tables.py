"""Pandera schemas for the input tables, and for the legs that follow from them.

They check typed frames. Cells are parsed first, because coercion would turn 3.7 into 3, and one
text cell would hide the other faults of its column.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd
import pandera.pandas as pa
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrorReason, SchemaErrors

from mncp.problem.guards import own_shares_fit
from mncp.problem.modes import SHARE_TOLERANCE
from mncp.problem.weekdays import overlapping_on_weekdays
from schemas import columns
from schemas.columns import Column

LANE_AND_DAYS = ["port", "destination", "start_day", "end_day"]
# Given a table, whether each row keeps the rule. A rule is named for the finding that it gives.
Rule = Callable[[pd.DataFrame], Any]


class Failure(NamedTuple):
    """One row that breaks one rule."""

    rule: str
    row: int  # the frame's index
    column: str | None  # None for a rule about the whole row


def requirements(modes: pd.DataFrame) -> pa.DataFrameSchema:
    """The requirements' schema.

    The frame must also have a column `twin`, which is true for a row that is a copy of another.
    """
    all_columns = columns.REQUIREMENTS.with_modes(modes["mode"].unique())
    mode_columns = {column.name for column in all_columns if column.mode}
    rules: dict[str, Rule] = {
        # A comparison with a blank is false, so `~(a >= b)` lets it pass where `a < b` would not.
        "start_not_before_end": lambda rows: ~(rows["start_day"] >= rows["end_day"]),
        "duplicate_id": lambda rows: _one_move_for_each_id(rows, mode_columns),
        "own_shares": lambda rows: own_shares_fit(rows, modes),
    }
    return _schema("requirements", all_columns, rules)


def distances() -> pa.DataFrameSchema:
    """The distances' schema: each route has a length, and only one."""
    rules: dict[str, Rule] = {
        "no_length": lambda rows: rows["miles"].notna() | rows["transit_days"].notna(),
        "duplicate_lane": _one_length_for_each_route,
    }
    return _schema("distances", columns.DISTANCES.columns, rules)


def capacities() -> pa.DataFrameSchema:
    """The capacities' schema: a node and mode has one capacity on each day."""
    rules: dict[str, Rule] = {
        "from_after_to": lambda rows: ~(rows["from_day"] > rows["to_day"]),
        "capacity_overlap": lambda rows: ~overlapping_on_weekdays(rows),
    }
    return _schema("capacities", columns.CAPACITIES.columns, rules)


def modes() -> pa.DataFrameSchema:
    """The modes' schema: the shares sum to 1, and each kind of asset comes once."""
    rules: dict[str, Rule] = {
        "shares_sum": _shares_sum_to_one,
        "duplicate_asset": _one_row_for_each_asset,
    }
    return _schema("modes", columns.MODES.columns, rules)


def nodes() -> pa.DataFrameSchema:
    """The nodes' schema: each comes once, with both coordinates or neither."""
    rules: dict[str, Rule] = {
        "duplicate_node": lambda rows: ~rows["node"].duplicated(),
        "half_a_position": lambda rows: rows["latitude"].isna() == rows["longitude"].isna(),
    }
    return _schema("nodes", columns.NODES.columns, rules)


def alternates() -> pa.DataFrameSchema:
    """The alternate ports' schema, which has only the rules of its columns."""
    return _schema("alternates", columns.ALTERNATES.columns, rules={})


def roster() -> pa.DataFrameSchema:
    """The roster's schema: each team of a mode comes once."""
    rules: dict[str, Rule] = {"duplicate_team": lambda rows: ~rows.duplicated(["team", "mode"])}
    return _schema("roster", columns.ROSTER.columns, rules)


def legs() -> pa.DataFrameSchema:
    """The legs' schema: each has a route, and its transit fits its window (L ≤ E - S)."""
    rules: dict[str, Rule] = {
        "no_route": lambda rows: rows["transit_days"].notna(),
        "window_too_short": lambda rows: (
            ~(rows["transit_days"] > rows["end_day"] - rows["start_day"])
        ),
    }
    return _schema("legs", (), rules)


def _one_move_for_each_id(rows: pd.DataFrame, mode_columns: set[str]) -> "pd.Series[bool]":
    """Rows may share an id only as cargo detail: one lane, one window, and no copies."""
    sharing = rows[rows["requirement_id"].duplicated(keep=False)]
    by_id = sharing.groupby("requirement_id")
    clashes = [by_id["twin"].transform("any")]
    for name in rows.columns:
        if name in LANE_AND_DAYS:  # a blank here is a fault already
            clashes.append(by_id[name].transform("nunique", dropna=True) > 1)
        elif name in mode_columns:  # a blank here is a value: the usual share or time
            clashes.append(by_id[name].transform("nunique", dropna=False) > 1)
    any_clash = pd.concat(clashes, axis=1).any(axis=1)
    return ~any_clash.reindex(rows.index, fill_value=False)


def _one_length_for_each_route(rows: pd.DataFrame) -> "pd.Series[bool]":
    """A row may be repeated exactly, but two for one route must not differ."""
    distinct = rows.drop_duplicates([column.name for column in columns.DISTANCES.columns])
    clashes = distinct.duplicated(["port", "destination", "mode"], keep=False)
    return ~clashes.reindex(rows.index, fill_value=False)


def _shares_sum_to_one(rows: pd.DataFrame) -> "pd.Series[bool]":
    """One finding is enough, so only the last row fails. None does if a share is unreadable."""
    passes = pd.Series(True, rows.index)
    if abs(rows["share"].sum(skipna=False) - 1) > SHARE_TOLERANCE:
        passes.iloc[-1] = False
    return passes


def _one_row_for_each_asset(rows: pd.DataFrame) -> "pd.Series[bool]":
    """An asset with no name of its own has its mode's."""
    named = rows.assign(asset=rows["asset"].fillna(rows["mode"]))
    return ~named.duplicated(["mode", "asset"])


def failures(schema: pa.DataFrameSchema, frame: pd.DataFrame) -> list[Failure]:
    """Every rule that every row breaks."""
    # An environment variable can switch Pandera off. It must not switch these checks off.
    with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        try:
            schema.validate(frame, lazy=True)
        except SchemaErrors as raised:
            return [failure for error in raised.schema_errors for failure in _failures(error)]
    return []


def _failures(error: Any) -> list[Failure]:
    """The rows that one of Pandera's errors is about."""
    column = error.schema.name if isinstance(error.schema, pa.Column) else None
    if error.reason_code is SchemaErrorReason.SERIES_CONTAINS_NULLS:
        return [Failure("blank", row, column) for row in error.failure_cases["index"]]
    if error.reason_code is not SchemaErrorReason.DATAFRAME_CHECK:
        raise error  # not a fault of the data: the frame was built wrongly
    # A rule about rows lists every cell of each as a failure case, so its mask is read instead.
    passed = error.check_output
    return [Failure(error.check.name, row, column) for row in passed.index[~passed.to_numpy()]]


def _schema(
    name: str, table_columns: tuple[Column, ...], rules: dict[str, Rule]
) -> pa.DataFrameSchema:
    checks = [
        pa.Check(rule, name=code, ignore_na=False, n_failure_cases=1)
        for code, rule in rules.items()
    ]
    by_name = {column.name: _column(column) for column in table_columns}
    return pa.DataFrameSchema(by_name, checks=checks, name=name)


def _column(column: Column) -> pa.Column:
    checks = []
    if column.least is not None and column.most is not None:
        least = column.least
        most = column.most
        checks.append(pa.Check(lambda values: values.between(least, most), name="out_of_range"))
    if column.kind in ("duration", "day"):
        checks.append(pa.Check(lambda values: values % 1 == 0, name="not_whole"))
    return pa.Column(
        str if column.kind == "text" else float,
        checks,
        nullable=not column.required,
        required=column.mode is None,
        description=column.meaning,
    )
