"""What each of a scenario's changes does to the tables and the legs of a problem."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd

from mncp.problem.cargo import amount, tons_columns
from mncp.problem.changes.closures import Shut, split_at, touched, with_closed
from mncp.problem.changes.past import legs_left
from mncp.problem.changes.scenario import (
    CapacityScale,
    Change,
    Closure,
    Day,
    Diversion,
    Scale,
    Scenario,
)
from mncp.problem.changes.tables import Tables
from mncp.problem.guards import InputError
from mncp.problem.legs import build_legs, scaled, with_margin
from mncp.problem.modes import CargoSplit, is_for_passengers
from mncp.problem.transit import exact_days
from mncp.support.arrays import Floats
from mncp.support.exact import rescaled

PICKERS = (
    "mode",
    "port",
    "destination",
    "unit",
    "priority",
)  # the keys by which a change picks its cargo


def modes_in(tables: Tables) -> pd.DataFrame:
    """The modes with the scenario's shares."""
    if not (shares := _scenario(tables).shares):
        return tables.modes
    split = CargoSplit(tables.modes)
    # A mode whose share falls to 0 still carries the rows that have shares of their own.
    of_cargo = np.array(split.asset_shares(shares, closed=set()), float)
    return tables.modes.assign(
        share=tables.modes["share"].where(is_for_passengers(tables.modes), of_cargo),
        part_of_mode=np.array(split.parts_of_modes, object),
    )


def capacities_in(tables: Tables) -> pd.DataFrame:
    """The capacities with the scenario's factors and closures."""
    capacities = tables.capacities.copy()
    for scale in _scenario(tables).capacity:
        rows = matching(capacities, scale, ["mode"])
        if nodes := {scale.node, scale.port, scale.destination} - {None}:
            rows &= capacities["node"].isin(nodes)
        if scale.from_day is not None or scale.to_day is not None:
            within, others = split_at(capacities[rows], *span_of(scale, tables.c_day))
            capacities = pd.concat([within, others, capacities[~rows]], ignore_index=True)
            rows = pd.Series(capacities.index < len(within))
        capacities.loc[rows, "capacity"] = (capacities["capacity"] * scale.factor).round(9)
    return with_closed(capacities, closures_in(tables))


def closures_in(tables: Tables) -> list[Shut]:
    """Each node and mode that the scenario closes, with its days."""
    return [shut for closure in _scenario(tables).close for shut in shut_by(closure, tables)]


def changed_legs(legs: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    """The legs after the delays and the factors. Those that meet a closure are marked `held`."""
    scenario, closures = _scenario(tables), closures_in(tables)
    met_before = touched(legs, closures)  # or a delay would free a leg that a closure holds
    legs = _delayed(legs, tables)
    if scenario.transit:
        days = exact_days(legs, tables.requirements, tables.distances, tables.modes)
        factor = _factors(legs, scenario.transit)
        routed = legs["transit_days"].notna()
        slower = rescaled(legs["transit_days"].fillna(1), np.nan_to_num(days), factor)
        legs = legs.assign(transit_days=np.where(routed, slower, np.nan), transit_factor=factor)
    if scenario.tons:
        factor = _factors(legs, scenario.tons)
        legs = scaled(legs, tables.modes, factor).assign(tons_factor=factor)
    return legs.assign(held=met_before | touched(legs, closures))


def moved_rows(tables: Tables) -> pd.DataFrame:
    """The requirements at the scenario's ports, and with its due days. All else follows these."""
    rows, scenario = tables.requirements, _scenario(tables)
    if not (scenario.divert or scenario.due):
        return rows
    rows = rows.copy()
    for diversion in scenario.divert:
        first, last = span_of(diversion, tables.c_day)
        is_diverted = (rows["port"] == diversion.port) & rows["start_day"].between(first, last)
        is_diverted &= ~has_landed(rows, tables)
        rows = through_port(rows, is_diverted, diversion.to, diversion.delay_days)
    for due in scenario.due:
        rows.loc[matching(rows, due, PICKERS), "end_day"] += due.days
    return rows


def through_port(
    rows: pd.DataFrame,
    which: "pd.Series[bool]",
    port: "str | pd.Series[str]",
    days: "int | pd.Series[int]",
) -> pd.DataFrame:
    """Some of these requirements land at another port, so many days later."""
    rows = rows.assign(port=rows["port"].mask(which, port))
    for start in rows.columns.intersection(["start_day", "latest_start_day"]):
        rows[start] += which * days
    for transit in rows.filter(regex="_transit_days$"):  # which was the time from the old port
        rows[transit] = rows[transit].astype(float).mask(which)
    return rows


def requirements_in(tables: Tables, legs: pd.DataFrame) -> pd.DataFrame:
    """The requirements as they would be if the scenario and the past were written in by hand."""
    requirements = _delayed(moved_rows(tables), tables)
    if tables.past:  # which may know of more than the extract says
        requirements["shipped_tons"] = tables.past.shipped(requirements)
    for column in tons_columns(requirements) if "tons_factor" in legs else ():
        added = (legs[column] - legs[column] / legs["tons_factor"]).groupby(legs["requirement_id"])
        more = requirements["requirement_id"].map(added.sum()).fillna(0)
        tons = pd.Series(amount(requirements, column), requirements.index)
        requirements[column] = tons.mask(more != 0, (tons + more).round(9))
    return requirements


def shut_by(closure: Closure, tables: Tables) -> list[Shut]:
    """A closure for each of its modes, by the numbers of its days. Raises `InputError`."""
    first, last = (_number(day, tables.c_day) for day in (closure.from_day, closure.to_day))
    if last < tables.today:
        return []
    if tables.past:  # which no closure can reach back into
        first = float(np.fmax(first, tables.today))
    modes = [closure.mode] if closure.mode else tables.modes["mode"].unique()
    return [Shut(closure.node, mode, first, last) for mode in modes]


def span_of(change: Closure | CapacityScale | Diversion, c_day: date | None) -> tuple[float, float]:
    """Its first and last day, which are infinite where it has none. Raises `InputError`."""
    first, last = (_number(day, c_day) for day in (change.from_day, change.to_day))
    return float(np.fmax(first, -np.inf)), float(np.fmin(last, np.inf))


def matching(rows: pd.DataFrame, change: Change, keys: Iterable[str]) -> "pd.Series[bool]":
    """The rows that have every value which the change names under these keys."""
    matches = pd.Series(True, rows.index)
    for key in keys:
        if (name := getattr(change, key, None)) is not None:
            columns = rows.columns.intersection([key, f"{key}_name"])  # a unit may have both
            matches &= (rows[columns] == name).any(axis=1)
    return matches


def _scenario(tables: Tables) -> Scenario:
    return tables.scenario or Scenario()


def has_landed(rows: pd.DataFrame, tables: Tables) -> "pd.Series[bool]":
    """Of requirements or legs. Such cargo is at its port, whatever becomes of the ships."""
    return rows["start_day"] < tables.today


def _delayed(rows: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    """Requirements or legs."""
    rows, is_at_sea = rows.copy(), ~has_landed(rows, tables)
    for delay in _scenario(tables).delay:
        starts = rows.columns.intersection(["start_day", "latest_start_day"])
        rows.loc[matching(rows, delay, PICKERS) & is_at_sea, starts] += delay.days
    return rows


def _factors(legs: pd.DataFrame, scales: Iterable[Scale]) -> Floats:
    factor = np.ones(len(legs))
    for scale in scales:
        factor[matching(legs, scale, PICKERS)] *= scale.factor
    return factor


def _number(day: Day | None, c_day: date | None) -> float:
    if not isinstance(day, date):
        return np.nan if day is None else day
    if c_day is None:
        raise InputError(f"The plan has no date for day 0. For {day}, give a day's number.")
    return (day - c_day).days


def legs_of(tables: Tables) -> pd.DataFrame:
    """The legs that any rows of requirements have still to send.

    `transit_days` is NaN where there is no route.
    """
    tables = tables._replace(requirements=moved_rows(tables))
    modes, past = modes_in(tables), tables.past
    legs = build_legs(tables.requirements, tables.distances, modes, reroute=tables.reroute)
    # The past comes off first, since a scenario cannot change what has gone.
    if past:
        legs = legs_left(legs, tables.requirements, modes, past)
    if tables.scenario:
        legs = changed_legs(legs, tables)
    legs = with_margin(legs, tables.margin_days, has_landed(legs, tables).to_numpy())
    if past:
        legs["start_day"] = legs["start_day"].clip(lower=past.day)
    return legs
