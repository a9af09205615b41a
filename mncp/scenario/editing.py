"""A scenario's changes, made to the tables of a problem."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np
import pandas as pd

from mncp.arrays import Floats
from mncp.exact import rescaled
from mncp.guards import InputError, unknown
from mncp.legs import build_legs
from mncp.modes import SHARE_TOLERANCE, CargoSplit
from mncp.scenario.changes import Change, Closure, Day, Scale, Scenario
from mncp.scenario.closures import Shut, days_to_wait, touched, with_closed
from mncp.tables import Tables
from mncp.transit import exact_days


def faults_of(scenario: Scenario, tables: Tables) -> Iterator[str]:
    """Each name that the input does not have, and each day or share that cannot be meant."""
    known = {end: set(tables.requirements[end]) for end in ("port", "destination")}
    known |= {"node": known["port"] | known["destination"], "mode": set(tables.modes["mode"])}
    scales = (*scenario.tons, *scenario.transit, *scenario.capacity)
    changes: tuple[Change, ...] = (*scenario.close, *scales, *scenario.delay)
    named = [(kind, getattr(change, kind, None)) for change in changes for kind in known]
    named += [("mode", mode) for mode in scenario.shares]
    for kind, name in dict.fromkeys(named):
        if name is not None and name not in known[kind]:
            yield unknown(kind, name, known[kind])
    for closure in scenario.close:
        try:
            first, last = (_number(day, tables.c_day) for day in (closure.from_day, closure.to_day))
        except InputError as error:
            yield str(error)
        else:
            if first > last:
                yield f"The closure of {closure.node} ends before it starts. Swap its days."
    if scenario.shares and set(scenario.shares) <= known["mode"]:
        total = sum(CargoSplit(tables.modes).mode_shares(scenario.shares).values())
        if abs(float(total) - 1) > SHARE_TOLERANCE:
            yield f"The shares sum to {float(total):g}. Make them sum to 1."


def edited(scenario: Scenario, tables: Tables, late_cost: float) -> tuple[Tables, pd.DataFrame]:
    """The changed tables, and their legs. Raises `InputError`."""
    if fault := next(faults_of(scenario, tables), None):
        raise InputError(fault)
    tables = _with_delays(scenario, _with_shares(scenario, tables))
    legs = build_legs(tables.requirements, tables.distances, tables.modes, reroute=tables.reroute)
    _refuse_missing_route(legs, tables)
    if scenario.transit:
        days = exact_days(legs, tables.requirements, tables.distances, tables.modes)
        factor = _factors(legs, scenario.transit)
        legs["transit_days"] = rescaled(legs["transit_days"], days, factor)
    if scenario.tons:
        tables, legs = _with_tons(scenario, tables, legs)

    closures = [shut for closure in scenario.close for shut in _shut(closure, tables)]
    capacities = with_closed(_scaled_capacities(scenario, tables), closures)
    legs = _with_late_days(legs, capacities, closures, late_cost)
    return tables._replace(capacities=capacities), legs


def _with_shares(scenario: Scenario, tables: Tables) -> Tables:
    if not scenario.shares:
        return tables
    shares = CargoSplit(tables.modes).asset_shares(scenario.shares, closed=set())
    return tables._replace(modes=tables.modes.assign(share=[float(share) for share in shares]))


def _with_delays(scenario: Scenario, tables: Tables) -> Tables:
    requirements = tables.requirements.copy()
    for delay in scenario.delay:
        requirements.loc[_matching(requirements, delay, ["port"]), "start_day"] += delay.days
    return tables._replace(requirements=requirements)


def _refuse_missing_route(legs: pd.DataFrame, tables: Tables) -> None:
    stranded = legs[legs["transit_days"].isna()]
    if stranded.empty:
        return
    leg = stranded.iloc[0]
    if tables.reroute:
        remedy = "leave some share to a mode that has one"
    else:
        remedy = 'set no_route = "other_modes" under [routes]'
    raise InputError(
        f"There is no {leg['mode']} route from {leg['port']} to {leg['destination']}. "
        f"Add it to the distances, or {remedy}."
    )


def _with_tons(
    scenario: Scenario, tables: Tables, legs: pd.DataFrame
) -> tuple[Tables, pd.DataFrame]:
    factor = _factors(legs, scenario.tons)
    payload_tons = legs.merge(tables.modes, "left", ["mode", "asset"])["payload_tons"]
    exact_loads = (legs["short_tons"] / payload_tons).to_numpy()
    tons = tables.requirements["short_tons"].astype(float)
    more_tons = np.bincount(legs["requirement"], legs["short_tons"] * (factor - 1), len(tons))
    tons = tons.mask(more_tons != 0, (tons + more_tons).round(9))
    legs = legs.assign(
        loads=rescaled(legs["loads"], exact_loads, factor), short_tons=legs["short_tons"] * factor
    )
    return tables._replace(requirements=tables.requirements.assign(short_tons=tons)), legs


def _scaled_capacities(scenario: Scenario, tables: Tables) -> pd.DataFrame:
    capacities = tables.capacities.copy()
    for scale in scenario.capacity:
        rows = _matching(capacities, scale, ["mode"])
        if nodes := {scale.node, scale.port, scale.destination} - {None}:
            rows &= capacities["node"].isin(nodes)
        capacities.loc[rows, "capacity"] = (capacities["capacity"] * scale.factor).round(9)
    return capacities


def _with_late_days(
    legs: pd.DataFrame, capacities: pd.DataFrame, closures: list[Shut], late_cost: float
) -> pd.DataFrame:
    """A leg with too short a window may be just as late as it must. A closure's legs may wait."""
    days_short = (legs["start_day"] + legs["transit_days"] - legs["end_day"]).clip(lower=0)
    if days_short.any():
        legs = legs.assign(late_days=days_short.astype(int))
    held = touched(legs, closures)
    if held.any():
        wait = np.where(held, days_to_wait(legs, capacities, late_cost), 0)
        legs = legs.assign(late_days=np.maximum(wait, days_short).astype(int))
    return legs


def idle_closures(scenario: Scenario, tables: Tables, legs: pd.DataFrame) -> list[str]:
    """The nodes whose closures none of these legs would meet."""
    return [
        closure.node
        for closure in scenario.close
        if not touched(legs, _shut(closure, tables)).any()
    ]


def _shut(closure: Closure, tables: Tables) -> list[Shut]:
    first, last = (_number(day, tables.c_day) for day in (closure.from_day, closure.to_day))
    modes = [closure.mode] if closure.mode else tables.modes["mode"].unique()
    return [Shut(closure.node, mode, first, last) for mode in modes]


def _number(day: Day | None, c_day: date | None) -> float:
    if not isinstance(day, date):
        return np.nan if day is None else day
    if c_day is None:
        raise InputError(f"The plan has no date for day 0. For {day}, give a day's number.")
    return (day - c_day).days


def _matching(rows: pd.DataFrame, change: Change, keys: list[str]) -> "pd.Series[bool]":
    matches = pd.Series(True, rows.index)
    for key in keys:
        if (name := getattr(change, key)) is not None:
            matches &= rows[key] == name
    return matches


def _factors(legs: pd.DataFrame, scales: Iterable[Scale]) -> Floats:
    factor = np.ones(len(legs))
    for scale in scales:
        matches = _matching(legs, scale, ["mode", "port", "destination"])
        if not matches.any():
            named = ", ".join(f"{k} {v}" for k, v in scale.model_dump(exclude_none=True).items())
            raise InputError(f"No cargo has all of: {named}. Name fewer of them.")
        factor[matches] *= scale.factor
    return factor
