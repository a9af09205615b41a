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

from mncp.guards import overlapping, own_shares_fit
from mncp.modes import SHARE_TOLERANCE
from schemas import columns
from schemas.columns import Column

LANE_AND_DAYS = ["port", "destination", "start_day", "end_day"]


class Failure(NamedTuple):
    rule: str
    row: int  # the frame's index
    column: str | None  # None for a rule about the whole row


def requirements(modes: pd.DataFrame) -> pa.DataFrameSchema:
    """Beside its columns, the frame has `twin`: the row is alike in every column to another."""

    def one_move(rows: pd.DataFrame) -> Any:
        """Rows may share an id only as cargo detail: one lane, one window, and no copies."""
        shared = rows[rows["requirement_id"].duplicated(keep=False)]
        same_id = shared.groupby("requirement_id")
        keys = [name for name in rows if name in LANE_AND_DAYS or name in own]
        # A blank among a row's own shares or times is a value. Elsewhere it is a fault already.
        differs = [same_id[name].transform("nunique", dropna=name not in own) > 1 for name in keys]
        clash = pd.concat([*differs, same_id["twin"].transform("any")], axis=1).any(axis=1)
        return ~clash.reindex(rows.index, fill_value=False)

    table = columns.REQUIREMENTS
    every = table.with_modes(modes["mode"].unique())
    own = {column.name for column in every if column.mode}
    return _schema(
        table.name,
        every,
        start_not_before_end=lambda rows: ~(rows["start_day"] >= rows["end_day"]),
        duplicate_id=one_move,
        own_shares=lambda rows: own_shares_fit(rows, modes),
    )


def distances() -> pa.DataFrameSchema:
    def one_length(rows: pd.DataFrame) -> Any:
        return ~rows.drop_duplicates(names).duplicated(key, keep=False).reindex(
            rows.index, fill_value=False
        )

    key = ["port", "destination", "mode"]
    names = [column.name for column in columns.DISTANCES.columns]
    return _schema(
        "distances",
        columns.DISTANCES.columns,
        no_length=lambda rows: rows["miles"].notna() | rows["transit_days"].notna(),
        duplicate_lane=one_length,
    )


def capacities() -> pa.DataFrameSchema:
    return _schema(
        "capacities",
        columns.CAPACITIES.columns,
        from_after_to=lambda rows: ~(rows["from_day"] > rows["to_day"]),
        capacity_overlap=lambda rows: ~overlapping(rows),
    )


def modes() -> pa.DataFrameSchema:
    def shares_sum_to_one(rows: pd.DataFrame) -> Any:
        # One finding is enough, on the last row, and none where a share is unreadable.
        off = abs(rows["share"].sum(skipna=False) - 1) > SHARE_TOLERANCE
        return pd.Series(~(off & (rows.index == rows.index[-1])), rows.index)

    return _schema(
        "modes",
        columns.MODES.columns,
        shares_sum=shares_sum_to_one,
        duplicate_asset=lambda rows: (
            ~rows.assign(asset=rows["asset"].fillna(rows["mode"])).duplicated(["mode", "asset"])
        ),
    )


def nodes() -> pa.DataFrameSchema:
    return _schema(
        "nodes",
        columns.NODES.columns,
        duplicate_node=lambda rows: ~rows["node"].duplicated(),
        half_a_position=lambda rows: rows["latitude"].isna() == rows["longitude"].isna(),
    )


def alternates() -> pa.DataFrameSchema:
    return _schema("alternates", columns.ALTERNATES.columns)


def legs() -> pa.DataFrameSchema:
    """Every lane has a distance, and L ≤ E - S."""
    return _schema(
        "legs",
        (),
        no_route=lambda rows: rows["transit_days"].notna(),
        window_too_short=lambda rows: ~(rows["transit_days"] > rows["end_day"] - rows["start_day"]),
    )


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
    column = error.schema.name if isinstance(error.schema, pa.Column) else None
    if error.reason_code is SchemaErrorReason.SERIES_CONTAINS_NULLS:
        return [Failure("blank", row, column) for row in error.failure_cases["index"]]
    if error.reason_code is not SchemaErrorReason.DATAFRAME_CHECK:
        raise error  # not a fault of the data: the frame was built wrongly
    # A rule about rows lists every cell of each as a failure case, so its mask is read instead.
    passed = error.check_output
    return [Failure(error.check.name, row, column) for row in passed.index[~passed.to_numpy()]]


def _schema(
    name: str, defined: tuple[Column, ...], **rules: Callable[[pd.DataFrame], Any]
) -> pa.DataFrameSchema:
    checks = [
        pa.Check(rule, name=code, ignore_na=False, n_failure_cases=1)
        for code, rule in rules.items()
    ]
    return pa.DataFrameSchema({c.name: _column(c) for c in defined}, checks=checks, name=name)


def _column(column: Column) -> pa.Column:
    checks = []
    if column.least is not None and column.most is not None:
        least, most = column.least, column.most
        checks.append(pa.Check(lambda values: values.between(least, most), name="out_of_range"))
    if column.kind in ("whole", "day"):
        checks.append(pa.Check(lambda values: values % 1 == 0, name="not_whole"))
    return pa.Column(
        str if column.kind == "text" else float,
        checks,
        nullable=not column.required,
        required=column.mode is None,
        description=column.meaning,
    )
