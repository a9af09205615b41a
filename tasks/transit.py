"""The step `transit times`: find each requirement's routes and times, and check its window.

A lane is a port and a destination. A route is a lane on one mode. A leg is the part of a
requirement that one kind of asset carries.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mncp.problem.cargo import class_columns, tons_by_class
from mncp.problem.guards import no_carrier
from mncp.problem.legs import build_legs, uncarried
from mncp.problem.transit import great_circle_miles
from schemas import tables
from schemas.settings import Settings
from tasks.read import Reading
from tasks.read.headers.mode_words import usual_name
from tasks.read.tables.parsed import WHOLE_ROW, ParsedTable
from tasks.step import step
from tasks.validate import Validated
from tasks.validate.calendar import spelled_like
from tasks.validate.own_cargo import keep_usual_shares
from tasks.validate.suggestions import Suggester

LANE = ["port", "destination"]
ROUTE = [*LANE, "mode"]
Lane = tuple[str, str]


@dataclass(frozen=True)
class Routed:
    """What the step `transit times` gives."""

    validated: Validated  # with the findings about lanes and windows
    routes: pd.DataFrame | None  # None if they cannot be known


@step("transit times")
def transit_times(validated: Validated, settings: Settings) -> Routed:
    """Find the routes that the requirements may use, and the windows too short for them."""
    reading = validated.reading.copy()
    validated = replace(validated, reading=reading)
    modes = validated.modes
    if modes is None or validated.moves is None or reading.unread & {"distances", "nodes"}:
        return Routed(validated, routes=None)

    parsed = reading.tables["requirements"]
    moves = _moves_to_route(parsed, validated.moves)
    routes = _all_routes(reading, moves, modes, settings)
    has_own_times = any(name.endswith("_transit_days") for name in parsed.header.matches)
    has_distances = len(routes) > 0 or _faulty_lanes(reading) or has_own_times
    if len(moves) > 0 and not has_distances:
        message = (
            "There are no distances. Name a table of them with --distances, or one of nodes "
            "with latitudes and longitudes with --nodes."
        )
        reading.note("error", "missing_table", message)
        return Routed(validated, routes=None)

    failing = _failing_legs(moves, routes, modes, settings)
    if "own_mode" in moves and len(failing):
        # Rows that can go only by the usual shares take those, with a doubt.
        stuck = moves.loc[failing["row"].unique()].dropna(subset="own_mode")
        usual = _failing_legs(stuck.drop(columns="own_mode"), routes, modes, settings)
        movable = stuck.index.difference(pd.Index(usual["row"]))
        keep_usual_shares(
            parsed, list(movable), "have no route by it, or no time, and so keep the usual shares"
        )
        failing = failing[~failing["row"].isin(movable)]
        validated = replace(validated, moves=parsed.frame.loc[validated.moves.index])
        moves["own_mode"] = parsed.frame["own_mode"]
    _report_no_route(reading, failing[failing["rule"] == "no_route"], routes)
    _report_short_windows(reading, failing[failing["rule"] == "window_too_short"], settings)
    for position, cargo_class in uncarried(moves, modes).items():
        row = int(moves["row"].iloc[position])
        message = no_carrier(parsed.text(row, "requirement_id"), cargo_class)
        parsed.report(row, "short_tons", "no_carrier", message)
    return Routed(validated, routes)


def _failing_legs(
    moves: pd.DataFrame, routes: pd.DataFrame, modes: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    """The legs that break a `rule` of their schema, each with its requirement's `row`."""
    legs = build_legs(moves, routes, modes, reroute=settings.routes.reroute)
    failures = tables.failures(tables.legs(), legs)
    legs = legs.loc[[failure.row for failure in failures]]
    rules = [failure.rule for failure in failures]
    return legs.assign(rule=rules, row=moves["row"].to_numpy()[legs["requirement"]])


def _moves_to_route(parsed: ParsedTable, moves: pd.DataFrame) -> pd.DataFrame:
    """The rows whose lane is known. One with other faults is kept, so that one pass finds all."""
    own = [name for name in parsed.header.matches if name.endswith(("_share", "_transit_days"))]
    cannot_be_routed = parsed.faulty(*LANE, WHOLE_ROW, *own).loc[moves.index]
    moves = moves[~cannot_be_routed]
    # Only whether there are tons matters here, and a window with a faulty day is not checked again.
    end_day = moves["end_day"].mask(parsed.faulty("start_day", "end_day"))
    tons = {name: np.where(amount > 0, 1.0, 0) for name, amount in tons_by_class(moves).items()}
    classes = {column: tons[name] for name, column in class_columns(moves.columns).items()}
    in_all = np.maximum(sum(tons.values()), moves["short_tons"] != 0)
    return moves.assign(short_tons=in_all, end_day=end_day, **classes)


def _all_routes(
    reading: Reading, moves: pd.DataFrame, modes: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    """The routes that are given, and then those that are estimated."""
    routes = _given_routes(reading)
    if settings.routes.estimate_distances and "nodes" in reading.tables:
        places = places_of(reading.tables["nodes"])
        lanes = _unlisted_lanes(_lanes_of_use(reading, moves, settings), routes, set(places.index))
        if estimates := _estimates(lanes, places, modes, settings.routes.circuity):
            routes = pd.concat([routes, pd.concat(estimates)])
    return routes.reset_index(drop=True).astype(dict.fromkeys(ROUTE, str))


def _given_routes(reading: Reading) -> pd.DataFrame:
    """The rows of the distances that have no error."""
    columns = [*ROUTE, "miles", "transit_days"]
    distances = reading.tables.get("distances")
    if distances is None:
        empty = pd.DataFrame(columns=[*columns, "estimated"])
        return empty.astype({"miles": float, "transit_days": float, "estimated": bool})
    sound = distances.frame.loc[~distances.faulty(), columns]
    return sound.drop_duplicates().assign(estimated=False)


def _faulty_lanes(reading: Reading) -> set[Lane]:
    """The lanes of the distances that have an error of their own already."""
    distances = reading.tables.get("distances")
    return _lanes_of(distances.frame[distances.faulty()]) if distances else set()


def _lanes_of(rows: pd.DataFrame) -> set[Lane]:
    return set(rows[LANE].itertuples(index=False, name=None))


def places_of(nodes: ParsedTable) -> pd.DataFrame:
    """The latitude and longitude of each node that has them, by node."""
    sound = nodes.frame[~nodes.faulty()]
    return sound.set_index("node")[["latitude", "longitude"]].dropna()


def _lanes_of_use(reading: Reading, moves: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The requirements' own, and those from the ports that advice or a scenario may use instead."""
    lanes = moves[LANE].drop_duplicates()
    others = settings.diversions
    if alternates := reading.tables.get("alternates"):
        others += alternates.frame[["port", "alternate_port"]].itertuples(index=False, name=None)
    if not others:
        return lanes
    diverted = lanes.merge(pd.DataFrame(others, columns=["port", "to"]), on="port")
    return pd.concat([lanes, diverted.assign(port=diverted["to"])[LANE]]).drop_duplicates()


def _unlisted_lanes(
    lanes: pd.DataFrame, routes: pd.DataFrame, placed_nodes: set[str]
) -> pd.DataFrame:
    """Those that have no route on any mode, and have a place at both ends."""
    lanes = lanes[lanes.isin(placed_nodes).all(axis=1)]
    is_listed = pd.MultiIndex.from_frame(lanes).isin(pd.MultiIndex.from_frame(routes[LANE]))
    return lanes[~is_listed]


def _estimates(
    lanes: pd.DataFrame, places: pd.DataFrame, modes: pd.DataFrame, circuity: dict[str, float]
) -> list[pd.DataFrame]:
    """For each mode that has a circuity factor, its routes: the great circle times that factor."""
    ports = places.loc[lanes["port"]]
    destinations = places.loc[lanes["destination"]]
    direct_miles = great_circle_miles(
        ports["latitude"].to_numpy(),
        ports["longitude"].to_numpy(),
        destinations["latitude"].to_numpy(),
        destinations["longitude"].to_numpy(),
    )
    factors = {mode.casefold(): factor for mode, factor in circuity.items()}
    estimates = []
    for mode in modes["mode"].unique():
        if factor := factors.get(mode.casefold()) or factors.get(usual_name(mode)):
            miles = np.round(direct_miles * factor, 1)
            estimates.append(lanes.assign(mode=mode, miles=miles, estimated=True))
    return estimates


def _report_no_route(reading: Reading, legs: pd.DataFrame, routes: pd.DataFrame) -> None:
    """Blame a node that no table knows, or else the lane."""
    if legs.empty:
        return
    parsed = reading.tables["requirements"]
    listed_lanes = _lanes_of(routes)
    faulty_lanes = _faulty_lanes(reading)
    known_nodes = _known_nodes(reading, listed_lanes | faulty_lanes)
    suggester = Suggester(known_nodes)
    legs = legs[
        [lane not in faulty_lanes for lane in zip(legs["port"], legs["destination"], strict=True)]
    ]
    for column in LANE:
        for node, own in legs[~legs[column].isin(known_nodes)].groupby(column, sort=False):
            message = (
                f"The distances have no node {node}.{suggester.hint(str(node))} "
                "Correct it, or add its lanes."
            )
            parsed.report_together(own["row"].unique().tolist(), column, "unknown_node", message)
    for _, own in legs[legs[LANE].isin(known_nodes).all(axis=1)].groupby(LANE, sort=False):
        lane = own["port"].iloc[0], own["destination"].iloc[0]
        message = _no_route_message(lane, list(own["mode"].unique()), lane in listed_lanes)
        parsed.report_together(own["row"].unique().tolist(), "destination", "no_route", message)


def _known_nodes(reading: Reading, lanes: set[Lane]) -> set[str]:
    # A faulty lane may have a blank at either end.
    known = {node for lane in lanes for node in lane if isinstance(node, str)}
    if nodes := reading.tables.get("nodes"):
        known.update(nodes.frame["node"].dropna())
    return known


def _no_route_message(lane: Lane, modes: list[str], has_other_modes: bool) -> str:
    port, destination = lane
    remedy = "Add it to the distances"
    if has_other_modes:
        remedy += (
            ', or send its share by the other modes with no_route = "other_modes" under [routes]'
        )
    return f"There is no {' or '.join(modes)} route from {port} to {destination}. {remedy}."


def _report_short_windows(reading: Reading, legs: pd.DataFrame, settings: Settings) -> None:
    parsed = reading.tables["requirements"]
    # A row keeps only its first error, which must be that of its slowest leg.
    slowest_first = legs.sort_values("transit_days", ascending=False, kind="stable")
    for leg in slowest_first.to_dict("records"):
        row = leg["row"]
        name = parsed.text(row, "requirement_id") or "The row"
        days = int(leg["end_day"] - leg["start_day"])
        window = "1 day" if days == 1 else f"{days} days"
        transit_days = int(leg["transit_days"])
        earliest_end = int(leg["start_day"]) + transit_days
        remedy = (
            f"Move the {parsed.heading('end_day')} to "
            f"{spelled_like(parsed, row, 'end_day', earliest_end, reading.c_day)} or later"
        )
        if settings.input.on_invalid != "skip":
            remedy += ", or leave the row out with --on-invalid skip"
        message = (
            f"{name} has {window} ({parsed.text(row, 'start_day')} to "
            f"{parsed.text(row, 'end_day')}), but {leg['asset']} from {leg['port']} to "
            f"{leg['destination']} takes {transit_days}. {remedy}."
        )
        parsed.report(row, "end_day", "window_too_short", message)
