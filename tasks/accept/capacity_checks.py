"""The capacities, checked against the traffic that they are for."""

import numpy as np
import pandas as pd

from mncp.support.lookup import as_text
from schemas.columns import NO_LIMIT
from tasks.read.tables.parsed import ParsedTable
from tasks.transit import LANE

TRAFFIC_FACTOR = 100  # a capacity is far above the traffic if it is this many times its peak
NODE_AND_MODE = ["node", "mode"]


def check_against_traffic(capacities: ParsedTable, legs: pd.DataFrame, day_zero: int) -> None:
    """Warn of capacities that are far too large, and of days in use that have none."""
    rows = capacities.frame[~capacities.faulty()]
    is_dated = rows["from_day"].notna() | rows["to_day"].notna()
    only_dated = rows[is_dated]
    if len(only_dated) > 0:
        only_dated = rows[is_dated.groupby([rows["node"], rows["mode"]]).transform("all")]
    is_large = rows["capacity"].between(TRAFFIC_FACTOR, NO_LIMIT, inclusive="left")
    if only_dated.empty and not is_large.any():
        return
    visits = _visits(legs, nodes={*only_dated["node"], *rows.loc[is_large, "node"]})
    if len(only_dated) > 0:
        _warn_of_days_without(capacities, only_dated, visits, day_zero)
    in_use = rows["node"].isin({*legs["port"].unique(), *legs["destination"].unique()})
    _warn_of_far_too_large(capacities, rows[is_large], visits, rows_in_use=int(in_use.sum()))


def _visits(legs: pd.DataFrame, nodes: set[str]) -> pd.DataFrame:
    """For each leg at any of these nodes: the days on which it can be there, and its loads."""
    legs = legs[[*LANE, "mode", "start_day", "end_day", "transit_days", "loads"]]
    legs = legs.dropna(subset="transit_days")  # a faulty route has an error of its own
    ends = []
    for end in LANE:
        at_nodes = legs[legs[end].isin(nodes)]
        days = at_nodes["end_day"] - at_nodes["start_day"] - at_nodes["transit_days"] + 1
        first = at_nodes["start_day"] + (0 if end == "port" else at_nodes["transit_days"])
        visits = {"node": at_nodes[end], "mode": at_nodes["mode"], "loads": at_nodes["loads"]}
        ends.append(pd.DataFrame(visits | {"first": first, "last": first + days - 1}))
    return pd.concat(ends, ignore_index=True)


def _warn_of_days_without(
    capacities: ParsedTable, only_dated: pd.DataFrame, visits: pd.DataFrame, day_zero: int
) -> None:
    spans = visits.groupby(NODE_AND_MODE).agg({"first": "min", "last": "max"})
    for (node, mode), rows in only_dated.groupby(NODE_AND_MODE):
        if (node, mode) not in spans.index:
            continue
        first, last = spans.loc[[(node, mode)]].to_numpy()[0]
        days = np.arange(first, last + 1)[:, np.newaxis] + day_zero
        outside = (days < rows["from_day"].to_numpy()) | (days > rows["to_day"].to_numpy())
        if count := int(outside.all(axis=1).sum()):
            message = (
                f"{node} has no {mode} capacity on {count:,} of the days on which it may have "
                "cargo, so it is taken as zero then. Add a row with no days, for all the others."
            )
            capacities.report(
                rows["row"].iloc[0], "node", "no_capacity_on_days", message, "warning"
            )


def _warn_of_far_too_large(
    capacities: ParsedTable, large: pd.DataFrame, visits: pd.DataFrame, rows_in_use: int
) -> None:
    """One such node may only be little used. If most are, the column is in some other unit."""
    large = large.merge(_peak_traffic(visits), on=NODE_AND_MODE)
    too_large = large[large["capacity"] >= TRAFFIC_FACTOR * large["peak"]]
    if too_large.empty:
        return
    ratios = too_large["capacity"] / too_large["peak"]
    worst = too_large.iloc[int(ratios.argmax())]
    message = (
        f"{worst['node']} can handle {worst['capacity']:,.0f} {worst['mode']} loads a day, "
        f"{ratios.max():,.0f} times its traffic. Such capacities: {len(too_large):,} of "
        f"{rows_in_use:,}. If they are in tons or pounds, say so in the header."
    )
    code = "implausible_capacities" if len(too_large) > rows_in_use / 2 else "unusual_capacity"
    column = f"{worst['mode']}_capacity" if capacities.header.wide else "capacity"
    capacities.report(worst["row"], column, code, message, "warning")


def _peak_traffic(visits: pd.DataFrame) -> pd.DataFrame:
    """The loads on each node's busiest day, if every leg is spread evenly. It is at least 1."""
    rate = visits["loads"] / (visits["last"] - visits["first"] + 1).clip(lower=1)
    starts, stops = (
        rate.groupby([visits["node"], visits["mode"], day.astype(int).rename("day")]).sum()
        for day in (visits["first"], visits["last"] + 1)
    )
    changes = pd.concat([starts, -stops]).groupby([*NODE_AND_MODE, "day"]).sum()
    traffic = changes.groupby(NODE_AND_MODE).cumsum()
    return as_text(traffic.groupby(NODE_AND_MODE).max().clip(lower=1).reset_index(name="peak"))
