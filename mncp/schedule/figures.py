"""The figures of a schedule, from its shipments. `leg` has the number of each one's leg.

The warehouse's views `schedule_unit_closures` and `port_backlog` give the same in SQL.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.lateness import late_weights, weighted_lateness
from mncp.problem.layout import capacities_by_day, nodes_of
from mncp.problem.legs import LEG, NODE_MODE
from mncp.problem.problem import Problem
from mncp.problem.transit import LANE
from mncp.support.arrays import Ints
from mncp.support.lookup import as_categories, as_plain, as_text, positions

MOST_OF_A_UNIT = 0.95


class Lateness(NamedTuple):
    """Each is a column of the warehouse's `budgets` too."""

    late_load_days: int
    weighted_lateness: float
    late_requirements: int
    most_days_late: int
    last_day: int


def lateness(problem: Problem, rows: pd.DataFrame, leg: Ints) -> Lateness:
    """There must be some shipments."""
    legs, days_late = problem.legs, rows["days_late"].to_numpy(np.int64)
    by_leg = np.bincount(leg, days_late * rows["loads"].to_numpy(), len(legs)).astype(np.int64)
    return Lateness(
        late_load_days=int(by_leg.sum()),
        weighted_lateness=round(weighted_lateness(late_weights(legs), by_leg), 6),
        late_requirements=problem._leg_names["requirement_id"][by_leg > 0].nunique(),
        most_days_late=int(days_late.max()),
        last_day=int(rows["arrive_day"].max()),
    )


def closings(rows: pd.DataFrame) -> pd.DataFrame:
    """The `closing_day`, `days_late` and `late_loads` of each requirement that is late."""
    late = as_plain(rows[rows["days_late"] > 0]).groupby("requirement_id", as_index=False)
    return late.agg(
        closing_day=("arrive_day", "max"),
        days_late=("days_late", "max"),
        late_loads=("loads", "sum"),
    )


def node_days(problem: Problem, rows: pd.DataFrame, leg: Ints) -> pd.DataFrame:
    """From the as-of day on."""
    nodes, node = nodes_of(problem.legs)
    first = int(rows["depart_day"].to_numpy().min(initial=problem.legs["start_day"].min()))
    span = int(rows["arrive_day"].to_numpy().max(initial=first)) - first + 1
    loads = pd.Series(rows["loads"].to_numpy(np.int64))
    by_end = [
        loads.groupby(at[leg] * span + rows[day].to_numpy() - first, sort=False).sum()
        for at, day in zip(np.split(node, 2), ("depart_day", "arrive_day"), strict=True)
    ]
    throughput = pd.concat(by_end).groupby(level=0).sum()
    if problem.as_of is not None:
        throughput = throughput[throughput.index.to_numpy() % span + first >= problem.as_of]
    keys = throughput.index.to_numpy(np.int64)
    given = problem.capacities.merge(nodes.reset_index(names="number"), on=NODE_MODE)
    capacity, _, _ = capacities_by_day(given, keys, first, span, len(nodes))
    days = nodes.iloc[keys // span].reset_index(drop=True)
    return days.assign(
        day=keys % span + first,
        throughput=throughput.to_numpy(),
        capacity=capacity,
        expansion=np.maximum(throughput.to_numpy() - capacity, 0),
    )


def node_totals(days: pd.DataFrame, nodes: pd.DataFrame) -> pd.DataFrame:
    """For each of a problem's nodes: eq. 15, eq. 16, peak expansion and peak throughput."""
    by_node = days.groupby(positions(nodes[NODE_MODE], days))
    sums = by_node["expansion"].sum().reindex(nodes.index, fill_value=0)
    peaks = by_node[["expansion", "throughput"]].max().reindex(nodes.index, fill_value=0)
    return nodes[NODE_MODE].assign(
        total_expansion=sums,
        peak_capacity=np.maximum(peaks["throughput"], nodes["top_capacity"]),
        peak_expansion=peaks["expansion"],
        peak_throughput=peaks["throughput"],
    )


def loads_on(problem: Problem, rows: pd.DataFrame, leg: Ints, days: pd.DataFrame) -> pd.DataFrame:
    """The `loads` of each requirement at each `node`, `mode` and `day` of `days`."""
    days = days[[*NODE_MODE, "day"]].reset_index(drop=True)
    legs = as_categories(problem.legs, LANE)
    visits = []
    for end, day in (("port", "depart_day"), ("destination", "arrive_day")):
        at = positions(days, rows.assign(node=legs[end].array[leg], day=rows[day]))
        own = as_plain(rows.loc[at >= 0, ["requirement_id", "loads"]])
        visits.append(days.iloc[at[at >= 0]].set_index(own.index).join(own))
    return pd.concat(visits).groupby([*NODE_MODE, "day", "requirement_id"], as_index=False).sum()


def with_tons(
    problem: Problem, rows: pd.DataFrame, leg: Ints, columns: Sequence[str]
) -> pd.DataFrame:
    """With the `tons` of each shipment, and these columns of its requirement.

    A leg's cargo is shared evenly among its loads. Cargo that has since been dropped is left out.
    """
    moves, names = problem.requirements, problem._leg_names
    moves = moves.reindex(columns=["requirement_id", *columns])
    moves = as_categories(moves, {"unit", "port"} & set(columns))
    # The loads that have gone are legs of their own, but share their cargo with the rest.
    whole = names.index if problem.as_of is None else names.groupby(LEG).ngroup()
    tons, whole_leg = np.bincount(whole, problem.legs["short_tons"]), whole.to_numpy()[leg]
    loads = rows["loads"].to_numpy()
    rows = rows.assign(tons=tons[whole_leg] * (loads / np.bincount(whole_leg, loads)[whole_leg]))
    move = positions(moves[["requirement_id"]], names)[leg]
    if (move < 0).any():
        rows, move = rows[move >= 0], move[move >= 0]
    return rows.reset_index(drop=True).assign(**{name: moves[name].array[move] for name in columns})


def unit_closures(problem: Problem, cargo: pd.DataFrame, with_shipped: bool) -> pd.DataFrame:
    """A unit that was all shipped before the as-of day has no closing day."""
    columns = ["unit", "unit_name", "end_day", "short_tons", "shipped_tons"]
    moves = problem.requirements.reindex(columns=columns).astype({"unit_name": str})
    units = moves.groupby("unit").agg(unit_name=("unit_name", "min"), due_day=("end_day", "max"))
    shipped = moves["shipped_tons"].astype(float).clip(upper=moves["short_tons"].astype(float))
    shipped = shipped.groupby(moves["unit"]).sum() * with_shipped

    days = as_plain(cargo.groupby(["unit", "arrive_day"], as_index=False)[["tons"]].sum())
    by_unit, before = days.groupby("unit"), days["unit"].map(shipped)
    enough = MOST_OF_A_UNIT * (before + by_unit["tons"].transform("sum")) - 1e-6
    mostly_there = days[(before + by_unit["tons"].cumsum() >= enough) & (days["tons"] > 0)]
    units["short_tons"] = by_unit["tons"].sum().round(6)
    units["day_95"] = mostly_there.groupby("unit")["arrive_day"].min()
    units["closing_day"] = by_unit["arrive_day"].max()
    units["days_late"] = (units["closing_day"] - units["due_day"]).clip(lower=0).fillna(0)
    units["held_up_at"] = _holder_of_last_load(cargo).reindex(units.index[units["days_late"] > 0])
    units = units.astype(dict.fromkeys(["day_95", "closing_day", "days_late"], "Int64"))
    return units.reset_index().sort_values(["days_late", "due_day"], ascending=[False, True])


def _holder_of_last_load(cargo: pd.DataFrame) -> "pd.Series[str]":
    rows = cargo.reindex(columns=["unit", "arrive_day", "days_late", "held_up_at"])
    last_day = rows[rows["arrive_day"] == rows.groupby("unit")["arrive_day"].transform("max")]
    last = last_day.sort_values("days_late", kind="stable").drop_duplicates("unit", keep="last")
    return as_text(last).set_index("unit")["held_up_at"]


def backlog(cargo: pd.DataFrame) -> pd.DataFrame:
    """Cargo waits from its start day until it leaves."""
    ready_day = cargo["start_day"].clip(upper=cargo["depart_day"])
    changes = [
        as_plain(tons.groupby([cargo["port"], day.rename("day")]).sum().reset_index())
        for tons, day in ((cargo["tons"], ready_day), (-cargo["tons"], cargo["depart_day"]))
    ]
    waiting = pd.concat(changes).groupby(["port", "day"])["tons"].sum().groupby("port").cumsum()
    return waiting.round(4).abs().reset_index(name="short_tons")


def deliveries(problem: Problem, cargo: pd.DataFrame) -> pd.DataFrame:
    """For every day from the first start to the last arrival or due day."""
    moves, tons = problem.requirements, cargo["tons"]
    # A delay can put every start after some due day.
    first = min(moves["start_day"].min(), moves["end_day"].min(), cargo["depart_day"].min())
    days = range(first, max(moves["end_day"].max(), cargo["arrive_day"].max()) + 1)

    def so_far(amounts: "pd.Series[float]", day: "pd.Series[int]") -> "pd.Series[float]":
        return amounts.groupby(day).sum().reindex(days, fill_value=0).cumsum()

    late, due = tons.where(cargo["days_late"] > 0, 0), cargo["end_day"]
    table = {
        "required": so_far(tons, due),
        "delivered": so_far(tons, cargo["arrive_day"]),
        "overdue": so_far(late, due) - so_far(late, cargo["arrive_day"]),
    }
    return pd.DataFrame(table).round(4).abs().reset_index(names="day")
