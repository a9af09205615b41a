"""What is wrong with a scenario, for a given input."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from pydantic import ValidationError

from mncp.problem.changes.closures import touched
from mncp.problem.changes.editing import PICKERS, legs_of, matching, shut_by, span_of
from mncp.problem.changes.scenario import CapacityScale, Change, Closure, Diversion, Scenario
from mncp.problem.changes.tables import Tables
from mncp.problem.guards import InputError, unknown
from mncp.problem.modes import SHARE_TOLERANCE, CargoSplit


def faults_of(scenario: Scenario, tables: Tables) -> Iterator[str]:
    """Each name that the input does not have, and each day or share that cannot be meant."""
    columns = tables.requirements.reindex(columns=["port", "destination", "unit", "priority"])
    known = {str(name): set(column.dropna()) for name, column in columns.items()}
    known["unit"].update(tables.requirements.get("unit_name", pd.Series()).dropna())
    known["port"].update(diversion.to for diversion in scenario.divert)
    known |= {"node": known["port"] | known["destination"], "mode": set(tables.modes["mode"])}
    scales = (*scenario.tons, *scenario.transit, *scenario.capacity)
    changes: tuple[Change, ...] = (
        *scenario.close,
        *scales,
        *scenario.delay,
        *scenario.due,
        *scenario.divert,
    )
    named = [(kind, getattr(change, kind, None)) for change in changes for kind in known]
    named += [("mode", mode) for mode in (*scenario.shares, *scenario.teams)]
    known["mode or asset"] = {*known["mode"], *tables.modes.get("asset", ())}
    named += [("mode or asset", name) for name in scenario.fleet]
    for kind, name in dict.fromkeys(named):
        if name is not None and name not in known[kind]:
            yield unknown(kind, name, known[kind])
    ports = set(tables.distances.get("port", ()))
    yield from (
        unknown("port with a route", own.to, ports)
        for own in scenario.divert
        if own.to not in ports
    )
    dated: list[tuple[str, Closure | CapacityScale | Diversion]] = [
        *((f"The closure of {own.node}", own) for own in scenario.close),
        *((f"The diversion from {own.port}", own) for own in scenario.divert),
        *(("A change of capacity", own) for own in scenario.capacity),
    ]
    for what, change in dated:
        try:
            first, last = span_of(change, tables.c_day)
        except InputError as error:
            yield str(error)
        else:
            if first > last:
                yield f"{what} ends before it starts. Swap its days."
    if scenario.shares and set(scenario.shares) <= known["mode"]:
        total = sum(CargoSplit(tables.modes).mode_shares(scenario.shares).values())
        if abs(float(total) - 1) > SHARE_TOLERANCE:
            yield f"The shares sum to {float(total):g}. Make them sum to 1."


def in_scenario(tables: Tables, scenario: Scenario) -> Tables:
    """The tables, carrying a scenario that can be applied to them. Raises `InputError`."""
    if fault := next(faults_of(scenario, tables), None):
        raise InputError(fault)
    tables = tables._replace(scenario=scenario)
    legs = legs_of(tables._replace(past=None))
    _refuse_missing_route(legs, tables)
    for change in (*scenario.transit, *scenario.tons, *scenario.delay, *scenario.due):
        if not matching(legs, change, PICKERS).any():
            keys = change.model_dump(exclude_none=True, exclude={"factor", "days"})
            named = ", ".join(f"{key} {value}" for key, value in keys.items())
            raise InputError(f"No cargo has all of: {named}. Name fewer of them.")
    landings = tables.requirements
    for own in scenario.divert:
        is_there = landings["start_day"].between(*span_of(own, tables.c_day)) & (
            landings["port"] == own.port
        )
        if not is_there.any() and not any(other.to == own.port for other in scenario.divert):
            raise InputError(
                f"No cargo lands at {own.port} on the days of its diversion. Check them."
            )
    return tables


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


def idle_closures(scenario: Scenario, tables: Tables, legs: pd.DataFrame) -> list[str]:
    """The nodes whose closures no cargo would meet. `legs` are those of the input as it is."""
    if scenario.close and (
        scenario.delay or scenario.transit or scenario.shares or scenario.due or scenario.divert
    ):
        changed = legs_of(tables._replace(scenario=scenario))
        earliest_end = changed["start_day"] + changed["transit_days"]
        changed["end_day"] = changed["end_day"].clip(lower=earliest_end)
        legs = pd.concat([legs, changed], ignore_index=True)
    return [own.node for own in scenario.close if not touched(legs, shut_by(own, tables)).any()]


def scenario_of(name: str, change: Mapping[str, Any]) -> Scenario:
    """A scenario from its keys. Raises `InputError`."""
    try:
        return Scenario.model_validate(change)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ", ".join([name, *(key for key in fault["loc"] if isinstance(key, str))])
        raise InputError(
            f"Scenario {place}: {fault['msg'].removeprefix('Value error, ')}"
        ) from None
