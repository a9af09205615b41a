"""Checks each table against its schema, and the requirements against one another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mncp.problem.modes import complete_modes, for_cargo
from schemas import limits, tables
from schemas.settings import Settings
from tasks.read import Reading
from tasks.read.cells.sheet import shown
from tasks.read.tables.parsed import ParsedTable
from tasks.step import step
from tasks.validate.calendar import count_days
from tasks.validate.conversions import convert_by_modes
from tasks.validate.names import unify_names
from tasks.validate.own_cargo import add_classes, add_own_modes, name_by_mode
from tasks.validate.rollups import check_rollups
from tasks.validate.rule_messages import report_failures
from tasks.validate.set_aside import set_aside
from tasks.validate.steps import check_weekdays, close_steps

OTHER_SCHEMAS = {
    "modes": tables.modes,
    "distances": tables.distances,
    "capacities": tables.capacities,
    "nodes": tables.nodes,
    "alternates": tables.alternates,
    "roster": tables.roster,
}
FARTHEST_DAY = 1_000_000  # from day 0


@dataclass(frozen=True)
class Validated:
    """What the step `validate` gives."""

    reading: Reading  # with the findings so far
    modes: pd.DataFrame | None  # None if they are at fault
    moves: pd.DataFrame | None  # the requirements' rows that were not set aside
    without_seats: pd.DataFrame | None = None  # the rows set aside that have only passengers


@step("validate")
def validate(reading: Reading, settings: Settings) -> Validated:
    """Put names and days on one footing, and check each table against its schema."""
    reading = reading.copy()
    unify_names(reading)
    count_days(reading, settings.input.c_day)
    if "modes" in reading.tables:
        _check_other_table(reading.tables["modes"])
    modes = _usable_modes(reading)
    if modes is not None:
        convert_by_modes(reading, modes)
    if "capacities" in reading.tables:
        check_weekdays(reading.tables["capacities"], reading.c_day)
        close_steps(reading.tables["capacities"])
    for name in reading.tables.keys() - {"modes", "requirements"}:
        _check_other_table(reading.tables[name])

    parsed = reading.tables.get("requirements")
    if parsed is None:
        return Validated(reading, modes, moves=None)
    add_classes(parsed, modes)
    is_not_ours = add_own_modes(parsed, reading.mode_names(), settings.input)
    aside, unplanned = set_aside(parsed, reading.nodes(), is_not_ours, modes)
    name_by_mode(parsed, ~aside)
    moves = parsed.frame[~aside]
    # With faulty modes the requirements are still checked, so that one pass finds every fault.
    stand_in = complete_modes(pd.DataFrame({"mode": reading.mode_names(), "share": 1.0}))
    _check_requirements(parsed, moves, stand_in if modes is None else modes)
    return Validated(reading, modes, moves, parsed.frame[unplanned])


def _check_other_table(parsed: ParsedTable) -> None:
    schema = OTHER_SCHEMAS[parsed.table.name]()
    frame = for_cargo(parsed.frame) if parsed.table.name == "modes" else parsed.frame
    failures = tables.failures(schema, frame)
    # A row whose days cannot be read would look undated, and seem to overlap the others.
    bad_days = parsed.faulty("from_day", "to_day")
    if bad_days.any():
        of_other_rows = tables.failures(schema, parsed.frame[~bad_days])
        about_cells = [failure for failure in failures if failure.column]
        about_rows = [failure for failure in of_other_rows if not failure.column]
        failures = about_cells + about_rows
    report_failures(parsed, frame, failures)


def _usable_modes(reading: Reading) -> pd.DataFrame | None:
    """The input's modes, or the paper's if it has none. None if they are at fault."""
    if "modes" in reading.unread:
        return None
    parsed = reading.tables.get("modes")
    if parsed is None:
        return complete_modes(None)
    return None if parsed.errors else complete_modes(parsed.frame)


def _check_requirements(parsed: ParsedTable, moves: pd.DataFrame, modes: pd.DataFrame) -> None:
    frame = moves.assign(twin=_exact_copies(parsed, moves))
    report_failures(parsed, frame, tables.failures(tables.requirements(modes), frame))
    _check_horizon(parsed, moves)
    check_rollups(parsed, moves)


def _exact_copies(parsed: ParsedTable, moves: pd.DataFrame) -> "pd.Series[bool]":
    """Rows that are alike in every column of the file, including those that are not read."""
    header = parsed.header
    positions = sorted(set(range(len(header.cells))) - set(header.positions))
    # Passengers and the parts of a weight are not in the frame as the file has them.
    positions += [match.position for match in header.matches.get("passengers", [])]
    weights = header.matches["short_tons"]
    if len(weights) > 1:
        positions += [match.position for match in weights]

    def other_cells(row: int) -> tuple[str, ...]:
        if row in parsed.filled.cargo_lines:  # two lines of one requirement may well be alike
            return (str(row),)
        return tuple(shown(parsed.rows[row][position]) for position in positions)

    sharing = moves[moves["requirement_id"].duplicated(keep=False)]
    others = pd.Series([other_cells(row) for row in sharing["row"]], sharing.index, dtype=object)
    whole_rows = sharing.drop(columns="row").assign(other_cells=others)
    return whole_rows.duplicated(keep=False).reindex(moves.index, fill_value=False)


def _check_horizon(parsed: ParsedTable, moves: pd.DataFrame) -> None:
    """If the plan is too long, blame the days that are far from the middle of it."""
    days = moves[["start_day", "end_day"]]
    all_days = days.stack().dropna().to_numpy(float)
    if len(all_days) == 0:
        return
    too_far = days.abs() > FARTHEST_DAY
    if all_days.max() - all_days.min() > limits.HORIZON_DAYS:
        median = np.quantile(all_days, 0.5, method="lower")
        too_far |= (days - median).abs() > limits.HORIZON_DAYS / 2
    for column in days.columns:
        for row in moves.loc[too_far[column], "row"]:
            message = (
                f"{parsed.text(row, column)} is too far from the other days, or from day 0: a plan "
                f"may span at most {limits.HORIZON_DAYS:,} days. Correct it."
            )
            parsed.report(row, column, "horizon_too_long", message)


def warm_up_checks() -> None:
    """Pandera imports much of itself only when it first checks a table."""
    tables.failures(tables.modes(), complete_modes(None))
