"""What a schedule's additions give when they are kept, whatever then becomes of the cargo."""

from typing import Any

import numpy as np
import pandas as pd

from mncp.problem.legs import NODE_MODE
from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import until_last_change
from mncp.problem.problem import Problem
from mncp.schedule.schedule import Schedule
from mncp.support.arrays import Ints
from mncp.support.lookup import positions


def standing_additions(schedule: Schedule) -> pd.DataFrame:
    """A team's last stay has no `to_day`, and nor has capacity that is kept throughout."""
    additions = schedule.additions.astype({"from_day": float, "to_day": float})
    if not schedule.rules.may_wait:  # a method adds to each day just what that day needs
        return additions
    last = schedule.still_to_go().rows.groupby("mode", observed=True)["arrive_day"].max()
    stands = additions["to_day"] >= additions["mode"].map(last.to_dict()).astype(float)
    return additions.assign(to_day=additions["to_day"].mask(stands))


def standing_stays(schedule: Schedule) -> pd.DataFrame:
    """Its teams' stays, if it has any. The last of each has no `to_day`."""
    columns = ["mode", "team", "team_name", "node", "from_day", "to_day", "travel_days"]
    orders = schedule.rules.orders
    stays = (orders.team_stays if orders else pd.DataFrame()).reindex(columns=columns)
    stays = stays.astype({"mode": str, "node": str})
    stays = stays.sort_values(["mode", "team", "from_day"], ignore_index=True)
    # An older run has neither names nor days of travel.
    move_days = orders.resource_totals.set_index("mode")["move_days"].to_dict() if orders else {}
    has_moved = stays.duplicated(["mode", "team"]) & (stays["node"] != stays["node"].shift())
    travel = stays["mode"].map(move_days).astype(float).where(has_moved, 0)
    return stays.assign(
        team_name=team_names(stays),
        to_day=stays["to_day"].astype(float).where(stays.duplicated(["mode", "team"], keep="last")),
        travel_days=stays["travel_days"].astype(float).fillna(travel),
    )


def team_names(stays: pd.DataFrame) -> "pd.Series[Any]":
    """For each stay. An older run's teams have only numbers."""
    return stays["team_name"].astype(object).fillna("Team " + stays["team"].astype(str))


def peaks_throughout(node_totals: pd.DataFrame) -> pd.DataFrame:
    """Each node's `peak_expansion`, as an addition with no first day and no last."""
    nodes = node_totals[node_totals["peak_expansion"] > 0].reset_index(drop=True)
    return nodes[NODE_MODE].assign(from_day=np.nan, to_day=np.nan, loads=nodes["peak_expansion"])


def added_by_day(additions: pd.DataFrame, nodes: pd.DataFrame, first_day: int, days: int) -> Ints:
    """A row for each `node` and `mode` of `nodes`, and a column for each day from the first."""
    node = positions(nodes[NODE_MODE], additions)
    loads = np.where(node >= 0, additions["loads"].to_numpy(np.int64), 0)
    change = np.zeros((len(nodes), days + 1), np.int64)
    opens, closes = additions["from_day"].fillna(-np.inf), additions["to_day"].fillna(np.inf) + 1
    for day, step in ((opens, loads), (closes, -loads)):
        np.add.at(change, (node, (day - first_day).clip(0, days).to_numpy(np.int64)), step)
    return change.cumsum(axis=1)[:, :days]


def peak_additions(schedule: Schedule) -> pd.DataFrame:
    """For each of its problem's nodes, the most that it adds on any day, as `peak_expansion`."""
    rows = schedule.additions
    changes = pd.concat(
        [
            rows.assign(day=rows["from_day"]),
            rows.assign(day=rows["to_day"] + 1, loads=-rows["loads"]),
        ]
    )
    added = changes.groupby([*NODE_MODE, "day"])["loads"].sum().groupby(NODE_MODE).cumsum()
    peaks = added.groupby(NODE_MODE).max().rename("peak_expansion").reset_index()
    nodes = schedule.problem.nodes[NODE_MODE].merge(peaks, "left", NODE_MODE)
    return nodes.fillna({"peak_expansion": 0}).astype({"peak_expansion": np.int64})


def with_built(problem: Problem, additions: pd.DataFrame) -> Problem:
    """Each node has its additions as capacity, as far as each day's limit allows."""
    nodes, first_day = problem.nodes[NODE_MODE], int(problem.legs["start_day"].min())
    last_change = np.nanmax([first_day, *additions["from_day"], *(additions["to_day"] + 1)])
    least_days = int(last_change) - first_day + 1
    capacity, limit = until_last_change(problem.capacities, nodes, first_day, least_days)
    built = np.minimum(added_by_day(additions, nodes, first_day, capacity.shape[1]), limit)
    capacity, limit = capacity + built, np.where(limit < NO_LIMIT, limit - built, NO_LIMIT)

    changes = (np.diff(capacity, prepend=-1) != 0) | (np.diff(limit, prepend=-1) != 0)
    node, day = np.nonzero(changes)
    rows = nodes.iloc[node].reset_index(drop=True)
    rows = rows.assign(
        capacity=capacity[changes],
        max_expansion=pd.Series(limit[changes]).where(limit[changes] < NO_LIMIT),
        from_day=first_day + day,
        to_day=pd.Series(first_day + day - 1).groupby(node).shift(-1),
    )
    return problem.with_legs(problem.legs, rows)
