"""The step `transit times`: find each requirement's routes and times, and check its window."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mncp.legs import build_legs
from mncp.transit import great_circle_miles
from schemas import tables
from schemas.findings import Finding
from schemas.settings import RouteSettings, Settings
from tasks.read import Reading
from tasks.read.parsed import WHOLE_ROW
from tasks.step import step
from tasks.validate import Validated
from tasks.validate.calendar import spelled_like
from tasks.validate.names import Suggester

LANE = ["port", "destination"]
ROUTE = [*LANE, "mode"]


@dataclass(frozen=True)
class Routed:
    validated: Validated  # with the findings about lanes and windows
    routes: pd.DataFrame | None  # None if they cannot be known


@step("transit times")
def transit_times(validated: Validated, settings: Settings) -> Routed:
    """Find the routes that the requirements may use, and the windows too short for them."""
    validated = replace(validated, reading=validated.reading.copy())
    return Routed(validated, _checked_routes(validated, settings))


def _checked_routes(validated: Validated, settings: Settings) -> pd.DataFrame | None:
    reading, modes, moves = validated.reading, validated.modes, validated.moves
    if modes is None or moves is None or reading.unread & {"distances", "nodes"}:
        return None
    parsed = reading.tables["requirements"]
    own = [name for name in parsed.header.matches if name.endswith(("_share", "_transit_days"))]
    # A row with other faults is still checked, so that one pass finds them all.
    rows = moves[~parsed.faulty(*LANE, WHOLE_ROW, *own).loc[moves.index]].assign(short_tons=1.0)
    rows = rows.assign(end_day=rows["end_day"].mask(parsed.faulty("start_day", "end_day")))

    routes, faulty_lanes = _given_routes(reading)
    routes = pd.concat([routes, _estimated(reading, rows, routes, modes, settings.routes)])
    routes = routes.reset_index(drop=True).astype(dict.fromkeys(ROUTE, str))
    if len(rows) and not (len(routes) or faulty_lanes or any(n.endswith("_days") for n in own)):
        message = (
            "There are no distances. Name a table of them with --distances, or one of nodes "
            "with latitudes and longitudes with --nodes."
        )
        reading.findings.append(Finding.about(None, "error", "missing_table", message))
        return None

    legs = build_legs(rows, routes, modes, reroute=settings.routes.no_route == "other_modes")
    legs["row"] = rows["row"].to_numpy()[legs["requirement"]]
    broken: dict[str, list[int]] = {"no_route": [], "window_too_short": []}
    for failure in tables.failures(tables.legs(), legs):
        broken[failure.rule].append(failure.row)
    _report_no_route(reading, legs.loc[broken["no_route"]], routes, faulty_lanes)
    _report_short_windows(reading, legs.loc[broken["window_too_short"]], settings)
    return routes


def _given_routes(reading: Reading) -> tuple[pd.DataFrame, set[tuple[str, str]]]:
    """The sound rows of the distances, and the lanes of those that are at fault."""
    columns = [*ROUTE, "miles", "transit_days"]
    if not (parsed := reading.tables.get("distances")):
        empty = pd.DataFrame(columns=[*columns, "estimated"])
        return empty.astype({"miles": float, "transit_days": float, "estimated": bool}), set()
    faulty = parsed.faulty()
    routes = parsed.frame.loc[~faulty, columns].drop_duplicates().assign(estimated=False)
    return routes, set(parsed.frame.loc[faulty, LANE].itertuples(index=False, name=None))


def _estimated(
    reading: Reading,
    rows: pd.DataFrame,
    routes: pd.DataFrame,
    modes: pd.DataFrame,
    settings: RouteSettings,
) -> pd.DataFrame | None:
    """Lanes that are not listed at all. One listed for some modes has no route on the others."""
    if not settings.estimate_distances or not (nodes := reading.tables.get("nodes")):
        return None
    places = nodes.frame[~nodes.faulty()].set_index("node")[["latitude", "longitude"]].dropna()
    lanes = rows[LANE].drop_duplicates()
    if alternates := reading.tables.get("alternates"):
        others = lanes.merge(alternates.frame, on="port")
        lanes = pd.concat([lanes, others.assign(port=others["alternate_port"])[LANE]])
        lanes = lanes.drop_duplicates()
    lanes = lanes[lanes.isin(set(places.index)).all(axis=1)]
    lanes = lanes[~pd.MultiIndex.from_frame(lanes).isin(pd.MultiIndex.from_frame(routes[LANE]))]
    ends = [places.loc[lanes[end], axis].to_numpy() for end in LANE for axis in places.columns]
    direct = great_circle_miles(*ends)
    circuity = {mode.casefold(): factor for mode, factor in settings.circuity.items()}
    estimates = [
        lanes.assign(
            mode=mode, miles=np.round(direct * circuity[mode.casefold()], 1), estimated=True
        )
        for mode in modes["mode"].unique()
        if mode.casefold() in circuity
    ]
    return pd.concat(estimates) if estimates else None


def _report_no_route(
    reading: Reading, legs: pd.DataFrame, routes: pd.DataFrame, faulty_lanes: set[tuple[str, str]]
) -> None:
    if legs.empty:
        return
    parsed = reading.tables["requirements"]
    listed = set(routes[LANE].itertuples(index=False, name=None))
    known = {node for lane in listed | faulty_lanes for node in lane if isinstance(node, str)}
    if nodes := reading.tables.get("nodes"):
        known |= set(nodes.frame["node"].dropna())
    suggester = Suggester(known)
    missing: dict[tuple[int, str, str], dict[str, None]] = {}
    for row, port, destination, mode in legs[["row", *ROUTE]].itertuples(index=False, name=None):
        missing.setdefault((row, port, destination), {})[mode] = None
    for (row, port, destination), modes in missing.items():
        if (port, destination) in faulty_lanes:
            continue
        for column, node in zip(LANE, (port, destination), strict=True):
            if node not in known:
                message = (
                    f"The distances have no node {node}.{suggester.hint(node)} "
                    "Correct it, or add its lanes."
                )
                parsed.report(row, column, "unknown_node", message)
        if port in known and destination in known:
            message = (
                f"There is no {' or '.join(modes)} route from {port} to {destination}. "
                "Add it to the distances"
            )
            if (port, destination) in listed:
                message += (
                    ', or send its share by the other modes with no_route = "other_modes" '
                    "under [routes]"
                )
            parsed.report(row, "destination", "no_route", message + ".")


def _report_short_windows(reading: Reading, legs: pd.DataFrame, settings: Settings) -> None:
    skip = ", or leave the row out with --on-invalid skip" * (settings.input.on_invalid != "skip")
    parsed = reading.tables["requirements"]
    for leg in legs.sort_values("transit_days", ascending=False, kind="stable").to_dict("records"):
        row, days, transit = (
            leg["row"],
            int(leg["end_day"] - leg["start_day"]),
            int(leg["transit_days"]),
        )
        needed = spelled_like(
            parsed, row, "end_day", int(leg["start_day"]) + transit, reading.c_day
        )
        message = (
            f"{parsed.text(row, 'requirement_id') or 'The row'} has {days} day{'s' * (days != 1)} "
            f"({parsed.text(row, 'start_day')} to {parsed.text(row, 'end_day')}), but "
            f"{leg['asset']} from {leg['port']} to {leg['destination']} takes {transit}. Move the "
            f"{parsed.heading('end_day')} to {needed} or later{skip}."
        )
        parsed.report(row, "end_day", "window_too_short", message)
