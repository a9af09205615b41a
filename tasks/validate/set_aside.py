"""Rows that are legal in an extract, and have no cargo to move through the theater."""

from typing import Any

import pandas as pd

from mncp.problem.legs import unseated
from schemas import limits
from schemas.findings import Finding, Severity
from tasks.read.cells.text import listed_numbers
from tasks.read.tables.parsed import WHOLE_ROW, ParsedTable
from tasks.validate.counted_elsewhere import counted_elsewhere

LONGEST_WINDOW = 365  # days, of a row that is set aside without a warning
# By the finding's code. A row that has several reasons is given the first.
REASONS = {
    "dropped": "Its {}",
    "no_route_or_days": "It has no port and no days, like a parent row or a unit in place",
    "counted_elsewhere": "It has no lane or days of its own, and other rows add up to its tons",
    "stays_at_port": "Its destination is its port",
    "not_ours": "It goes by a mode that is not planned here",
    "no_cargo": "It has no cargo",
}


def set_aside(
    parsed: ParsedTable, nodes: set[str], is_not_ours: "pd.Series[bool]", modes: pd.DataFrame | None
) -> tuple["pd.Series[bool]", "pd.Series[bool]"]:
    """Say why each such row is set aside, and drop its errors.

    Returns those rows, and the ones among them that have only passengers and no seats for them.
    """
    _clear_heads_of_cargo_lines(parsed)
    no_route = _has_no_route_or_days(parsed)
    counted = counted_elsewhere(
        parsed, no_route | parsed.frame["row"].isin(parsed.filled.cargo_lines)
    )
    moves = parsed.frame.assign(has_odd_days=_has_odd_days(parsed))
    unreadable = {
        row: error for (row, _), error in parsed.errors.items() if error.code != "day_not_set"
    }
    # Cells that slipped into the wrong columns could pass for any of the reasons.
    in_shape = ~parsed.faulty(WHOLE_ROW)
    aside = pd.Series(False, moves.index)
    reasons = {
        "dropped": moves["row"].isin(parsed.dropped),
        "no_route_or_days": no_route,
        "counted_elsewhere": counted,
        "stays_at_port": moves["port"] == moves["destination"],
        "not_ours": is_not_ours,
        "no_cargo": _has_nothing_to_move(parsed, modes),
    }
    for code in REASONS:
        chosen = reasons[code] = reasons[code] & in_shape & ~aside
        for move in moves[chosen].to_dict("records"):
            row = move["row"]
            message = f"{REASONS[code].format(parsed.dropped.get(row))}, so it is set aside."
            if doubt := _doubt(code, move, nodes, unreadable.get(row)):
                parsed.report(row, "requirement_id", code, f"{message} {doubt}", "warning")
            else:
                parsed.report(row, "requirement_id", code, message, "info")
        aside |= chosen
    parsed.errors = {
        (row, column): error for (row, column), error in parsed.errors.items() if not aside[row]
    }
    _warn_of_tons_left_out(parsed, reasons["no_route_or_days"] & ~counted)
    _state_tons(parsed, reasons["dropped"], "info", "rows_dropped", "by [input.drop]")
    _state_tons(parsed, reasons["not_ours"], "warning", "rows_not_ours", "for their mode")
    return aside, reasons["no_cargo"] & (moves["passengers"] > 0)


def _clear_heads_of_cargo_lines(parsed: ParsedTable) -> None:
    """A requirement's own row need have no weight, if the lines under it do."""
    if lines := parsed.filled.cargo_lines:
        heads = parsed.frame["row"].isin({row - 1 for row in lines} - lines)
        parsed.frame.loc[heads & _is_blank(parsed, "short_tons"), "short_tons"] = 0


def _has_no_route_or_days(parsed: ParsedTable) -> "pd.Series[bool]":
    no_days = _is_blank(parsed, "start_day") & _is_blank(parsed, "end_day")
    return _is_blank(parsed, "port") & no_days & ~parsed.faulty("short_tons")


def _state_tons(
    parsed: ParsedTable, rows: "pd.Series[bool]", severity: Severity, code: str, why: str
) -> None:
    if rows.any():
        tons = parsed.frame.loc[rows, "short_tons"]
        message = (
            f"Set aside {why}: {tons[tons.between(0, limits.SUMMABLE_TONS)].sum():,.1f} short "
            "tons. The rows are: "
            f"{listed_numbers([parsed.row_numbers[row] for row in tons.index])}."
        )
        parsed.note(severity, code, message)


def _warn_of_tons_left_out(parsed: ParsedTable, left_out: "pd.Series[bool]") -> None:
    tons = parsed.frame.loc[left_out, "short_tons"]
    tons = tons[tons.between(0, limits.SUMMABLE_TONS, inclusive="right")]
    if tons.empty:
        return
    numbers = listed_numbers([parsed.row_numbers[row] for row in tons.index])
    message = (
        f"{tons.sum():,.1f} short tons are left out, because they have no port and no days. The "
        f"rows are: {numbers}. If they are cargo lines of the row above, set fill_down = true "
        "under [input]."
    )
    parsed.note("warning", "tons_left_out", message)


def _has_nothing_to_move(parsed: ParsedTable, modes: pd.DataFrame | None) -> "pd.Series[bool]":
    """A row of passengers needs no weight. It is a move if they have seats."""
    frame = parsed.frame
    has_people = frame["passengers"] > 0
    frame.loc[_is_blank(parsed, "short_tons") & has_people, "short_tons"] = 0
    are_seated = has_people & (modes is not None and unseated(frame, modes) == 0)
    return (frame["short_tons"] == 0) & ~are_seated


def _is_blank(parsed: ParsedTable, column: str) -> "pd.Series[bool]":
    """A cell that cannot be read has no value either, but it is not blank."""
    return parsed.frame[column].isna() & ~parsed.faulty(column)


def _has_odd_days(parsed: ParsedTable) -> "pd.Series[bool]":
    """Rows with only one day, or a window that is fractional or very long."""
    window = parsed.frame["end_day"] - parsed.frame["start_day"]
    one_day_only = _is_blank(parsed, "start_day") != _is_blank(parsed, "end_day")
    return (window % 1 > 0) | (window.abs() > LONGEST_WINDOW) | one_day_only


def _doubt(code: str, move: dict[Any, Any], nodes: set[str], error: Finding | None) -> str | None:
    """Why setting a row aside might lose cargo, if there is any sign of that."""
    tons = move["short_tons"]
    if code == "dropped":
        return None
    if code in ("no_route_or_days", "counted_elsewhere") and tons > 0:
        return f"Its {tons:,.1f} short tons do not move unless other rows carry them."
    if code == "stays_at_port" and tons != 0 and move["port"] not in nodes:
        return f"No table has a node {move['port']}, so check that it is one."
    if error:
        return f"Its {error.column_name} cannot be read, so check its cells."
    if code == "no_cargo" and move["has_odd_days"]:
        return "Its days make no window, so check that no cell is missing."
    if pd.isna(move["requirement_id"]):
        return "It has no id either, so check that it is not a part of another row."
    return None
