"""Decides what becomes of each row, and of the input as a whole."""

from datetime import timedelta

import pandas as pd

from mncp import Problem
from mncp.problem.legs import build_legs, with_margin
from mncp.problem.weekdays import working_days
from mncp.support.lookup import as_sorted_categories, as_text
from schemas import limits
from schemas.findings import in_order
from schemas.settings import Settings
from tasks.accept import assumptions
from tasks.accept.accepted import Accepted
from tasks.accept.capacity_checks import check_against_traffic
from tasks.accept.cargo_detail import one_row_for_each_id
from tasks.accept.cautions import warn_of_likely_mistakes
from tasks.accept.details import unplanned_passengers, with_details
from tasks.accept.plausibility import check_plausible
from tasks.accept.pooling import pool, warn_if_rounding_drives
from tasks.accept.route_checks import check_routes
from tasks.accept.size import past_limits
from tasks.read import Reading
from tasks.read.tables.parsed import ParsedTable
from tasks.step import step
from tasks.transit import ROUTE, Routed


@step("accept")
def accept(routed: Routed, settings: Settings) -> Accepted:
    """Account for every row, and state the problem unless the input must be refused."""
    reading = routed.validated.reading.copy()
    moves = routed.validated.moves
    modes = routed.validated.modes
    result = Accepted(c_day=reading.c_day)
    if moves is not None:
        parsed = reading.tables["requirements"]
        accepted_rows = moves[~parsed.faulty().loc[moves.index]]
        _account_for_rows(result, parsed, moves, accepted_rows)
        if moves.empty:
            reason = "all of its rows are set aside" if parsed.rows else "it has no rows"
            message = f"There is nothing to move: {reason}. Check that this is the right file."
            parsed.note("error", "nothing_to_move", message)
        if routed.routes is not None and modes is not None and len(accepted_rows) > 0:
            _state_problem(result, reading, accepted_rows, routed.routes, modes, settings)
            if result.problem is not None:
                rows = routed.validated.without_seats
                result.tables["unplanned_passengers"] = unplanned_passengers(
                    parsed, result.tables, rows
                )

    findings = list(reading.findings)
    for name, parsed in reading.tables.items():
        result.how[name] = parsed.how
        result.remedies += parsed.remedies
        findings += parsed.findings()
    result.findings = in_order(findings)
    return result


def _account_for_rows(
    result: Accepted, parsed: ParsedTable, moves: pd.DataFrame, accepted_rows: pd.DataFrame
) -> None:
    # A weight that cannot be read, or cannot be true, is counted as none.
    tons = parsed.frame["short_tons"].mask(parsed.faulty("short_tons"))
    tons = tons.where(tons.between(0, limits.SUMMABLE_TONS), 0)
    rows_by_fate = {
        "read": tons.index,
        "accepted": accepted_rows.index,
        "set_aside": tons.index.difference(moves.index),
        "rejected": moves.index.difference(accepted_rows.index),
    }
    for fate, rows in rows_by_fate.items():
        result.rows[fate] = len(rows)
        result.tons[fate] = round(float(tons[rows].sum()), 6)


def _state_problem(
    result: Accepted,
    reading: Reading,
    accepted_rows: pd.DataFrame,
    routes: pd.DataFrame,
    modes: pd.DataFrame,
    settings: Settings,
) -> None:
    """Make the last checks, which need the legs. Unless the input is refused, fill in `result`."""
    parsed = reading.tables["requirements"]
    day_zero = _settle_day_zero(result, reading, accepted_rows, settings)
    requirements = one_row_for_each_id(parsed, with_details(parsed, accepted_rows, settings))
    days = ["start_day", "end_day"]
    requirements[days] = requirements[days].astype(int) - day_zero
    if "latest_start_day" in requirements:
        requirements["latest_start_day"] -= day_zero
    members = None
    if settings.input.pool:
        requirements, members = pool(parsed, requirements)
    legs = build_legs(requirements, routes, modes, reroute=settings.routes.reroute)
    traffic = as_sorted_categories(legs, [*ROUTE, "asset"])  # which the checks sum far sooner
    used_routes = routes.merge(as_text(traffic[ROUTE].drop_duplicates()), on=ROUTE)

    warn_of_likely_mistakes(reading, accepted_rows, traffic, routes)
    check_routes(reading, used_routes, routes)
    if "capacities" in reading.tables:
        check_against_traffic(reading.tables["capacities"], traffic, day_zero)
    if not settings.input.pool:
        warn_if_rounding_drives(parsed, requirements, traffic, modes)
    check_plausible(parsed, requirements, result.c_day)
    assumptions.note_start_day(reading, requirements)
    assumptions.note_classes(reading, requirements, modes)
    assumptions.note_paper_modes(reading)
    assumptions.note_estimates(reading, used_routes, settings.routes)
    if settings.routes.reroute:
        assumptions.note_moved_shares(reading, requirements, routes, modes)
    for message in past_limits(legs, settings.solve.max_late_days):
        reading.note("error", "too_large", message)
    if _is_refused(reading, skip_bad_rows=settings.input.on_invalid == "skip"):
        return

    result.tables = {"requirements": requirements, "distances": used_routes, "modes": modes}
    capacities = None
    if "capacities" in reading.tables:
        capacities = reading.tables["capacities"].frame.copy()
        capacities[["from_day", "to_day"]] -= day_zero
        if result.c_day and capacities["weekdays"].notna().any():
            result.tables["capacities"] = capacities  # as they were given
            span = requirements["start_day"].min(), requirements["end_day"].max()
            capacities = working_days(capacities, result.c_day, *span)
    result.problem = Problem.from_legs(
        with_margin(legs, settings.solve.margin_days),
        capacities,
        settings.solve.max_late_days,
        settings.solve.late_cost,
    )._of_rows(requirements)
    result.routes = routes
    if members is not None:
        result.tables["pool_members"] = members
    for name in reading.tables.keys() & {"nodes", "alternates"}:
        result.tables[name] = reading.tables[name].frame
    if roster := reading.tables.get("roster"):
        free_from = roster.frame["available_day"] - day_zero
        result.tables["roster"] = roster.frame.assign(available_day=free_from)


def _settle_day_zero(
    result: Accepted, reading: Reading, accepted_rows: pd.DataFrame, settings: Settings
) -> int:
    """The day, as counted so far, that becomes day 0.

    Without the setting `c_day`, dates have been counted from the earliest start of any row. That
    row may since have been left out, so day 0 moves to the earliest start that was accepted.
    """
    if reading.c_day is None or settings.input.c_day:
        return 0
    day_zero = int(accepted_rows["start_day"].min())
    result.c_day = reading.c_day + timedelta(day_zero)
    message = f"Day 0 is the earliest start, {result.c_day}. Set c_day under [input] for another."
    reading.note("info", "c_day_assumed", message)
    return day_zero


def _is_refused(reading: Reading, skip_bad_rows: bool) -> bool:
    """Only a requirement can be left out. Any other error could change the answer for all."""
    findings = list(reading.findings)
    for name, parsed in reading.tables.items():
        findings += parsed.notes
        rows_are_skipped = skip_bad_rows and name == "requirements" and not parsed.out_of_shape
        if not rows_are_skipped:
            findings += parsed.errors.values()
    return any(finding.severity == "error" for finding in findings)
