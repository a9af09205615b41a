"""A scenario's changes, made to the tables of a problem."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np
import pandas as pd

from mncp.arrays import Floats
from mncp.exact import rescaled
from mncp.guards import InputError, unknown
from mncp.legs import build_legs
from mncp.modes import SHARE_TOLERANCE, Fleet
from mncp.scenario.changes import Change, Closure, Day, Scale, Scenario
from mncp.scenario.closures import Shut, days_to_wait, touched, with_closed
from mncp.tables import Tables
from mncp.transit import exact_days

NODE_KEYS = ("node", "port", "destination")


def faults_of(scenario: Scenario, tables: Tables) -> Iterator[str]:
    """Each name that the input does not have, and each day or share that cannot be meant."""
    moves = tables.requirements
    known = {end: set(moves[end]) for end in ("port", "destination")}
    known |= {"node": known["port"] | known["destination"], "mode": set(tables.modes["mode"])}
    scales = (*scenario.tons, *scenario.transit, *scenario.capacity)
    changes: tuple[Change, ...] = (*scenario.close, *scales, *scenario.delay)
    named = [(kind, getattr(change, kind, None)) for change in changes for kind in known]
    for kind, name in dict.fromkeys([*named, *(("mode", mode) for mode in scenario.shares)]):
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
        total = sum(Fleet(tables.modes).mode_shares(scenario.shares).values())
        if abs(float(total) - 1) > SHARE_TOLERANCE:
            yield f"The shares sum to {float(total):g}. Make them sum to 1."


def edited(scenario: Scenario, tables: Tables, late_cost: float) -> tuple[Tables, pd.DataFrame]:
    """The changed tables, and their legs. Raises `InputError`."""
    for fault in faults_of(scenario, tables):
        raise InputError(fault)
    moves, modes = tables.requirements.copy(), tables.modes
    for delay in scenario.delay:
        moves["start_day"] += delay.days * _matching(moves, delay, ["port"])
    if scenario.shares:
        modes = modes.assign(
            share=list(map(float, Fleet(modes).asset_shares(scenario.shares, set())))
        )
    legs = build_legs(moves, tables.distances, modes, reroute=tables.reroute)
    for leg in legs[legs["transit_days"].isna()].head(1).to_dict("records"):
        other = (
            "leave some share to a mode that has one"
            if tables.reroute
            else 'set no_route = "other_modes" under [routes]'
        )
        raise InputError(
            f"There is no {leg['mode']} route from {leg['port']} to {leg['destination']}. "
            f"Add it to the distances, or {other}."
        )

    if scenario.transit:
        days = exact_days(legs, moves, tables.distances, modes)
        legs["transit_days"] = rescaled(
            legs["transit_days"], days, _factors(legs, scenario.transit)
        )
    if scenario.tons:
        factor = _factors(legs, scenario.tons)
        loads = legs["short_tons"] / legs.merge(modes, "left", ["mode", "asset"])["payload_tons"]
        legs["loads"] = rescaled(legs["loads"], loads.to_numpy(), factor)
        more = np.bincount(legs["requirement"], legs["short_tons"] * (factor - 1), len(moves))
        moves["short_tons"] = np.where(
            more, (moves["short_tons"] + more).round(9), moves["short_tons"]
        )
        legs["short_tons"] *= factor

    capacities = tables.capacities.copy()
    for scale in scenario.capacity:
        nodes = {getattr(scale, key) for key in NODE_KEYS} - {None}
        rows = _matching(capacities, scale, ["mode"]) & (
            capacities["node"].isin(nodes) | (not nodes)
        )
        capacities.loc[rows, "capacity"] = (capacities["capacity"] * scale.factor).round(9)
    shut = [each for closure in scenario.close for each in _shut(closure, tables)]
    capacities = with_closed(capacities, shut)
    # Cargo that can no longer be on time may be just as late as it must.
    short = (legs["start_day"] + legs["transit_days"] - legs["end_day"]).clip(lower=0)
    if short.any():
        legs["late_days"] = short.astype(int)
    if (held := touched(legs, shut)).any():
        legs["late_days"] = np.maximum(
            held * days_to_wait(legs, capacities, late_cost), short
        ).astype(int)
    return tables._replace(requirements=moves, modes=modes, capacities=capacities), legs


def idle_closures(scenario: Scenario, tables: Tables, legs: pd.DataFrame) -> list[str]:
    """The nodes whose closures none of these legs would meet."""
    return [c.node for c in scenario.close if not touched(legs, _shut(c, tables)).any()]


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
