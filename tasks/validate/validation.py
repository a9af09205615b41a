"""The step `validate`: set aside the rows that move no cargo, and check the rest with Pandera."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pandera.pandas as pa

from mncp.modes import complete_modes
from schemas import limits, tables
from schemas.settings import Settings
from tasks.read import Reading
from tasks.read.parsed import Parsed
from tasks.read.sheet import shown
from tasks.step import step
from tasks.validate.calendar import count_days
from tasks.validate.names import unify_names
from tasks.validate.rollups import check_rollups
from tasks.validate.rule_messages import Explainer
from tasks.validate.set_aside import set_aside


@dataclass(frozen=True)
class Validated:
    reading: Reading
    modes: pd.DataFrame | None  # None if they are at fault
    moves: pd.DataFrame | None  # the requirements' rows that were not set aside


@step("validate")
def validate(reading: Reading, settings: Settings) -> Validated:
    """Put names and days on one footing, and check each table against its schema."""
    reading = reading.copy()
    unify_names(reading)
    count_days(reading, settings.input.c_day)
    others = tables.modes, tables.distances, tables.capacities, tables.nodes, tables.alternates
    for schema in (other() for other in others):
        if parsed := reading.tables.get(schema.name or ""):
            # A row whose days cannot be read would look undated, and seem to overlap.
            _check(schema, parsed, parsed.frame, unless=parsed.faulty("from_day", "to_day"))

    given = reading.tables.get("modes")
    sound = "modes" not in reading.unread and not (given and given.errors)
    modes = complete_modes(given.frame if given else None) if sound else None
    moves = None
    if parsed := reading.tables.get("requirements"):
        moves = parsed.frame[~set_aside(parsed, reading.nodes())]
        stand_in = pd.DataFrame({"mode": reading.mode_names(), "share": 1.0})
        schema = tables.requirements(stand_in if modes is None else modes)
        _check(schema, parsed, moves.assign(twin=_twins(parsed, moves)))
        _check_horizon(parsed, moves)
        check_rollups(parsed, moves)
    return Validated(reading, modes, moves)


def _check(
    schema: pa.DataFrameSchema,
    parsed: Parsed,
    frame: pd.DataFrame,
    unless: "pd.Series[bool] | None" = None,
) -> None:
    failures = tables.failures(schema, frame)
    if unless is not None and unless.any():
        failures = [failure for failure in failures if failure.column]
        failures += [f for f in tables.failures(schema, frame[~unless]) if not f.column]
    if failures:
        explainer = Explainer(parsed, frame)
        for failure in failures:
            explainer.report(failure)


def _twins(parsed: Parsed, moves: pd.DataFrame) -> "pd.Series[bool]":
    """Rows that are alike in every column of the file, including those that are not read."""
    shared = moves[moves["requirement_id"].duplicated(keep=False)]
    unread = sorted(set(range(len(parsed.header.cells))) - set(parsed.header.positions))
    # Parts of a weight and passengers are not in the frame as the file has them.
    detail = [m.position for m in parsed.header.matches.get("passengers", [])]
    if len(parts := parsed.header.matches["short_tons"]) > 1:
        detail += [match.position for match in parts]
    rest = [tuple(shown(parsed.rows[row][at]) for at in unread + detail) for row in shared["row"]]
    twins = shared.drop(columns="row").assign(rest=pd.Series(rest, shared.index, object))
    return twins.duplicated(keep=False).reindex(moves.index, fill_value=False)


def _check_horizon(parsed: Parsed, moves: pd.DataFrame) -> None:
    days = moves[["start_day", "end_day"]]
    values = days.stack().dropna().to_numpy(float)
    if not len(values):
        return
    too_long = values.max() - values.min() > limits.HORIZON_DAYS
    middle = np.quantile(values, 0.5, method="lower")
    far = ((days - middle).abs() > limits.HORIZON_DAYS / 2) & too_long | (days.abs() > 1e6)
    for column in days.columns:
        for row in moves.loc[far[column], "row"]:
            message = (
                f"{parsed.text(row, column)} is too far from the other days, or from day 0: a plan "
                f"may span at most {limits.HORIZON_DAYS:,} days. Correct it."
            )
            parsed.report(row, column, "horizon_too_long", message)
