"""The step `accept`: account for every row, and either state the problem or refuse the input."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd

from mncp import Problem
from mncp.layout import late_days_of
from mncp.legs import build_legs
from mncp.tables import Tables
from schemas import limits
from schemas.findings import Finding, Severity, in_order
from schemas.settings import Settings
from tasks.accept.cautions import caution
from tasks.accept.plausibility import check_plausible
from tasks.read import Reading
from tasks.read.parsed import Parsed
from tasks.step import step
from tasks.transit import ROUTE, Routed

FATES = ("read", "accepted", "set_aside", "rejected")


@dataclass
class Accepted:
    """`problem` is None if the input is refused."""

    findings: list[Finding] = field(default_factory=list)
    rows: dict[str, int] = field(default_factory=lambda: dict.fromkeys(FATES, 0))
    tons: dict[str, float] = field(default_factory=lambda: dict.fromkeys(FATES, 0.0))
    how: dict[str, dict[str, str]] = field(default_factory=dict)  # each table was read
    c_day: date | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # as they went into the problem
    routes: pd.DataFrame | None = None  # those that no leg uses too
    problem: Problem | None = None

    def editable(self, settings: Settings) -> Tables:
        """The tables of its problem, for a scenario or advice to change."""
        assert self.problem is not None
        assert self.routes is not None
        moves, modes = self.tables["requirements"], self.tables["modes"]
        reroute = settings.routes.no_route == "other_modes"
        return Tables(moves, self.routes, modes, self.problem.capacities, self.c_day, reroute)


@step("accept")
def accept(routed: Routed, settings: Settings) -> Accepted:
    """Account for every row, and state the problem unless the input must be refused."""
    validated, routes = routed.validated, routed.routes
    reading, moves, modes = validated.reading.copy(), validated.moves, validated.modes
    result = Accepted(c_day=reading.c_day)
    if moves is not None:
        parsed = reading.tables["requirements"]
        good = moves[~parsed.faulty().loc[moves.index]]
        _account(result, parsed, moves, good)
        if moves.empty:
            why = "all of its rows are set aside" if parsed.rows else "it has no rows"
            message = f"There is nothing to move: {why}. Check that this is the right file."
            parsed.note("error", "nothing_to_move", message)
        if routes is not None and modes is not None and len(good):
            _state_problem(result, reading, good, routes, modes, settings)

    result.how = {name: parsed.how for name, parsed in reading.tables.items()}
    found = (finding for parsed in reading.tables.values() for finding in parsed.findings())
    result.findings = in_order([*reading.findings, *found])
    return result


def _account(result: Accepted, parsed: Parsed, moves: pd.DataFrame, good: pd.DataFrame) -> None:
    # A weight that cannot be read, or cannot be true, is counted as none.
    tons = parsed.frame["short_tons"].mask(parsed.faulty("short_tons"))
    tons = tons.where(tons.between(0, 1e12), 0)
    rows = (
        tons.index,
        good.index,
        tons.index.difference(moves.index),
        moves.index.difference(good.index),
    )
    for fate, index in zip(FATES, rows, strict=True):
        result.rows[fate], result.tons[fate] = len(index), round(float(tons[index].sum()), 6)


def _state_problem(
    result: Accepted,
    reading: Reading,
    good: pd.DataFrame,
    routes: pd.DataFrame,
    modes: pd.DataFrame,
    settings: Settings,
) -> None:
    def say(severity: Severity, code: str, message: str) -> None:
        reading.findings.append(Finding.about(None, severity, code, message))

    parsed, capacities = reading.tables["requirements"], reading.tables.get("capacities")
    shift = 0
    if reading.c_day and not settings.input.c_day:
        shift = int(good["start_day"].min())
        result.c_day = reading.c_day + timedelta(shift)
        message = (
            f"Day 0 is the earliest start, {result.c_day}. Set c_day under [input] for another."
        )
        say("info", "c_day_assumed", message)
    requirements = _summed(parsed, good)
    days = ["start_day", "end_day"]
    requirements[days] = requirements[days].astype(int) - shift
    reroute = settings.routes.no_route == "other_modes"
    legs = build_legs(requirements, routes, modes, reroute=reroute)
    used = routes.merge(legs[ROUTE].drop_duplicates(), on=ROUTE)

    caution(reading, good, legs, routes)
    check_plausible(parsed, requirements, result.c_day)
    start = parsed.heading("start_day")
    if start.lower().replace(" ", "_") != "start_day":
        say("info", "start_day", f"Cargo may leave its port from the {start}.")
    if "modes" not in reading.tables:
        message = (
            "The modes are the paper's: 30% by road, in 13-ton trucks at 40 mph, and 70% by rail, "
            "in 33-ton railcars at 22 mph."
        )
        say("info", "paper_modes", message)
    if estimates := int(used["estimated"].sum()):
        factors = ", ".join(f"{mode} {factor}" for mode, factor in settings.routes.circuity.items())
        message = (
            f"{estimates:,} of {len(used):,} routes are estimates: the great circle times a "
            f"circuity factor ({factors}; rail's default is an assumption). Add their distances."
        )
        say("warning", "distances_estimated", message)
    if reroute:
        closed = build_legs(requirements, routes, modes).query("transit_days.isna()")
        for port, destination, mode in closed[ROUTE].drop_duplicates().to_numpy():
            message = (
                f"No {mode} route runs from {port} to {destination}. Other modes take its share."
            )
            say("warning", "share_moved", message)
    late = settings.solve.max_late_days
    for message in past_limits(legs, late):
        say("error", "too_large", message)

    if _refused(reading, skip=settings.input.on_invalid == "skip"):
        return
    given = capacities.frame.copy() if capacities else None
    if given is not None:
        given[["from_day", "to_day"]] -= shift
    result.problem = Problem.from_legs(legs, given, late, settings.solve.late_cost)
    result.routes = routes
    result.tables = {"requirements": requirements, "distances": used, "modes": modes}
    for name in reading.tables.keys() & {"nodes", "alternates"}:
        result.tables[name] = reading.tables[name].frame


def past_limits(legs: pd.DataFrame, late_days: int) -> Iterator[str]:
    """Each way in which a problem is too large."""
    widths = legs["end_day"] - legs["start_day"] - legs["transit_days"] + 1
    widths += late_days_of(legs, late_days)
    long = widths.mean() > limits.LONG_WINDOW_DAYS
    most = limits.LONG_WINDOW_DEPARTURE_DAYS if long else limits.DEPARTURE_DAYS
    if widths.sum() > most:
        where = f" where windows average over {limits.LONG_WINDOW_DAYS} days" * bool(long)
        yield (
            f"The plan has {widths.sum():,.0f} departure days, and the limit is {most:,}{where}. "
            "Shorten the longest windows, or split it."
        )
    if (loads := legs["loads"].astype(float).sum()) > limits.LOADS:
        yield (
            f"The plan has {loads:,.0f} loads, and the limit is {limits.LOADS:,}. "
            "Check the weights and payloads, or split it."
        )


def _refused(reading: Reading, skip: bool) -> bool:
    """Only a requirement can be left out. Any other error could change the answer for all."""
    findings = list(reading.findings)
    for name, parsed in reading.tables.items():
        findings += parsed.notes
        if not skip or name != "requirements" or parsed.out_of_shape:
            findings += parsed.errors.values()
    return any(finding.severity == "error" for finding in findings)


def _summed(parsed: Parsed, good: pd.DataFrame) -> pd.DataFrame:
    """One row for each id. Rows that share one are its cargo detail."""
    rows = good.assign(row_number=np.array(parsed.row_numbers)[good["row"]])
    detail = rows.loc[
        rows["requirement_id"].duplicated(keep=False), ["requirement_id", "row", "short_tons"]
    ]
    parts: dict[str, list[tuple[int, float]]] = {}
    for name, row, tons in detail.itertuples(index=False, name=None):
        parts.setdefault(name, []).append((row, tons))
    sums = {}
    for name, found in parts.items():
        first = found[0][0]
        sums[first] = float(sum(Decimal(repr(tons)) for _, tons in found))
        message = f"{name} has {len(found)} rows of cargo, summed to {sums[first]:,.1f} short tons."
        copies = len({tons for _, tons in found}) == 1
        message += " They weigh the same, so check that they are not copies." * copies
        parsed.report(
            first, "requirement_id", "rows_summed", message, "warning" if copies else "info"
        )
    if rows["fixed"].any():
        rows["fixed"] = rows.groupby("requirement_id")["fixed"].transform("max")
    rows = rows.drop_duplicates("requirement_id")
    rows["short_tons"] = rows["row"].map(sums).astype(float).fillna(rows["short_tons"])
    # The ids that were read lie among the other cells, and would keep all that memory in use.
    rows["requirement_id"] = [(name + " ")[:-1] for name in rows["requirement_id"]]
    return rows.drop(columns=["row", "passengers"]).reset_index(drop=True)
