"""The distances, checked against one another and against the nodes' places."""

import pandas as pd

from mncp.problem.transit import great_circle_miles
from tasks.read import Reading
from tasks.read.tables.parsed import ParsedTable
from tasks.transit import LANE, ROUTE, places_of

# A route contradicts the places of its ends if it is this much shorter than the straight line, or
# this much longer. Either must be by some miles too, as a node may be placed at its town's center.
LEAST_CIRCUITY = 0.8
MOST_CIRCUITY = 10
SLACK_MILES = 50
FARTHEST_ESTIMATE = 3  # times the longest of the known distances
LEAST_KNOWN_ROUTES = 3


def check_routes(reading: Reading, used_routes: pd.DataFrame, routes: pd.DataFrame) -> None:
    """Warn of a distance of zero, and of a place that the distances do not bear out."""
    if distances := reading.tables.get("distances"):
        _warn_of_zeros(distances, used_routes)
    if nodes := reading.tables.get("nodes"):
        _warn_of_places(nodes, routes[~routes["estimated"]], used_routes[used_routes["estimated"]])


def _warn_of_zeros(distances: ParsedTable, used_routes: pd.DataFrame) -> None:
    """People write 0 for "no route", and it would be read as the quickest route of all."""
    rows = distances.frame
    zeros = rows[(rows["miles"] == 0) & rows["transit_days"].isna()]
    if zeros.empty or not (rows["miles"] > 0).any():
        return
    real_lanes = set(rows.loc[rows["miles"] > 0, LANE].itertuples(index=False, name=None))
    in_use = zeros.reset_index().merge(used_routes[ROUTE], on=ROUTE)
    for route in in_use.to_dict("records"):
        message = (
            f"{route['mode']} from {route['port']} to {route['destination']} is 0 miles, unlike "
            "the other routes, and was taken as a trip of one day. If there is no such route, "
            "leave it blank. If there is, give its length or its transit days."
        )
        column = distances.column_in_file(route["index"], "miles")
        # A lane that is 0 by every mode may only cross the port's own fence.
        code = (
            "zero_distance" if (route["port"], route["destination"]) in real_lanes else "zero_lane"
        )
        distances.report(route["row"], column, code, message, "warning")


def _warn_of_places(nodes: ParsedTable, known: pd.DataFrame, estimated: pd.DataFrame) -> None:
    """A wrong place changes the answer only if some lane is estimated from it."""
    places = places_of(nodes)
    reasons = _far_from_all(known, estimated) | _contradicted(places, known)
    at_zero = places[(places["latitude"] == 0) & (places["longitude"] == 0)]
    reasons |= dict.fromkeys(at_zero.index, "0°, 0° is at sea, and is often written for no place")
    estimated_from = {*estimated["port"], *estimated["destination"]}
    for row, node in nodes.frame.loc[nodes.frame["node"].isin(reasons), ["row", "node"]].to_numpy():
        message = f"The place of {node} is in doubt: {reasons[node]}. "
        if node in estimated_from:
            message += "A lane was estimated from it. Correct it, or add the lane's distances."
            nodes.report(row, "latitude", "estimate_in_doubt", message, "warning")
        else:
            message += "Check its place, and its distances."
            nodes.report(row, "latitude", "place_in_doubt", message, "warning")


def _contradicted(places: pd.DataFrame, known: pd.DataFrame) -> dict[str, str]:
    """For each node whose place the known distances contradict, one that does."""
    lanes = known[known["miles"] > 0].groupby(LANE, as_index=False)[["miles"]].min()
    lanes = lanes[lanes[LANE].isin(set(places.index)).all(axis=1)]
    ports, destinations = (places.loc[lanes[end]].to_numpy().T for end in LANE)
    direct = great_circle_miles(ports[0], ports[1], destinations[0], destinations[1])
    too_short = lanes["miles"] < LEAST_CIRCUITY * direct - SLACK_MILES
    too_long = lanes["miles"] > MOST_CIRCUITY * (direct + SLACK_MILES)
    lanes = lanes.assign(direct=direct, wrong=too_short | too_long)
    if not lanes["wrong"].any():
        return {}

    # Of a lane's two ends, the one to blame is that with the greater share of such lanes.
    wrong_share = lanes.melt("wrong", LANE, value_name="node").groupby("node")["wrong"].mean()
    reasons: dict[str, str] = {}
    for lane in lanes[lanes["wrong"]].to_dict("records"):
        ends = [lane["port"], lane["destination"]]
        for node, other in (ends, ends[::-1]):
            if wrong_share[node] >= wrong_share[other]:
                reason = (
                    f"it is {lane['direct']:,.0f} miles from {other} in a straight line, but the "
                    f"distances say {lane['miles']:,.0f}"
                )
                reasons.setdefault(node, reason)
    return reasons


def _far_from_all(known: pd.DataFrame, estimated: pd.DataFrame) -> dict[str, str]:
    """The nodes that have no known distance, and only estimates far beyond any that is known."""
    known = known[known["miles"] > 0]
    if estimated.empty or len(known) < LEAST_KNOWN_ROUTES:
        return {}
    longest = known["miles"].max()
    nearest = estimated.melt("miles", LANE, value_name="node").groupby("node")["miles"].min()
    nearest = nearest.drop([*known["port"], *known["destination"]], errors="ignore")
    return {
        str(
            node
        ): f"its shortest lane is {miles:,.0f} miles, and no known one is over {longest:,.0f}"
        for node, miles in nearest[nearest > FARTHEST_ESTIMATE * longest].items()
    }
