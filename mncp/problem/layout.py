"""Lays legs and capacities out as a `Network`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.lateness import late_days_of, late_weights
from mncp.problem.legs import LEG, NODE_MODE, is_sent
from mncp.problem.network import NO_LIMIT, Network
from mncp.support.arrays import Ints, offsets, ranges
from mncp.support.lookup import as_sorted_categories


class Layout(NamedTuple):
    network: Network
    nodes: pd.DataFrame  # a row for each of its nodes
    days: Ints  # by node-day


def lay_out(
    legs: pd.DataFrame,
    capacities: pd.DataFrame,
    max_late_days: int,
    late_cost: float,
    as_of: int | None = None,
) -> Layout:
    """The arrays are read-only, since a problem never changes."""
    start = legs["start_day"].to_numpy(np.int64)
    end = legs["end_day"].to_numpy(np.int64)
    transit = legs["transit_days"].to_numpy(np.int64)
    on_time = end - start - transit + 1
    late_days = late_days_of(legs, max_late_days)
    sent = is_sent(legs)
    widths = np.where(sent, 1, on_time + late_days)
    on_time = np.minimum(on_time, widths)
    nodes, node = nodes_of(legs)

    # A node-day's key is `node * span + day`. That puts all windows on one line, where they merge.
    first_day = int(start.min())
    span = int(np.maximum(end + late_days, start + transit).max()) - first_day + 1
    opens = node * span + np.concatenate([start, start + transit]) - first_day
    keys = _covered(opens, opens + np.tile(widths, 2))
    port_day, destination_day = np.split(np.searchsorted(keys, opens), 2)

    rows = capacities.merge(nodes.reset_index(names="number"), on=NODE_MODE)
    capacity, limit, top_capacity = capacities_by_day(rows, keys, first_day, span, len(nodes))
    days = keys % span + first_day
    loads = legs["loads"].to_numpy(np.int64)
    if as_of is not None:
        capacity[days < as_of] = NO_LIMIT  # so the past needs nothing
        # Loads that are on the road will arrive, whatever the limit.
        arriving = np.bincount(destination_day[sent], loads[sent], len(days)).astype(np.int64)
        limit = np.maximum(limit, arriving - capacity)
    network = Network(
        loads=loads,
        port_day=port_day,
        destination_day=destination_day,
        on_time=on_time,
        # Where nothing may be late there is no cost, and so the objective is a whole number.
        late_cost=late_weights(legs) * (late_cost if (on_time < widths).any() else 0.0),
        # Those that are sent share their names with the rest of their cargo, but not their days.
        leg_key=keys_of(legs[LEG]) + np.where(sent, 2 * start + 1, 0),
        leg_start=offsets(widths),
        node_start=np.searchsorted(keys, np.arange(len(nodes) + 1) * span),
        capacity=capacity,
        limit=limit,
    )
    for array in (*network, days):
        array.flags.writeable = False
    return Layout(network, nodes.assign(top_capacity=top_capacity), days)


def nodes_of(legs: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    """Each node and mode in use, and the number of each leg's port and then of its destination."""
    route = ["port", "destination", "mode"]
    ends = as_sorted_categories(legs, route)
    port, destination, mode = (ends[name].cat.codes.to_numpy(np.int64) for name in route)
    names = ends["mode"].cat.categories
    pairs = np.concatenate([port, destination]) * len(names) + np.tile(mode, 2)
    node, used = pd.factorize(pairs, sort=True)
    return pd.DataFrame({"node": names[used // len(names)], "mode": names[used % len(names)]}), node


def keys_of(names: pd.DataFrame) -> Ints:
    """A hash of each row, which is the same in any process and any problem."""
    return pd.util.hash_pandas_object(names, index=False).to_numpy(np.uint64).view(np.int64)


def _covered(opens: Ints, closes: Ints) -> Ints:
    """Every number in any of the half-open ranges, in order."""
    order = np.argsort(opens)
    opens = opens[order]
    closes = np.maximum.accumulate(closes[order])
    # Each range adds only what lies beyond those before it.
    first_new = np.maximum(opens, np.concatenate((opens[:1], closes[:-1])))
    return ranges(first_new, closes - first_new)


def capacities_by_day(
    rows: pd.DataFrame, keys: Ints, first_day: int, span: int, node_count: int
) -> tuple[Ints, Ints, Ints]:
    """Capacity and limit by node-day, and each node's highest capacity within the horizon.

    `rows` are the capacities, each with its node's `number`. `keys` are as in `lay_out`.
    """
    node = rows["number"].to_numpy(np.int64)
    # Expansion is a whole number (eq. 9), so a fraction of capacity is of no use.
    row_capacity = np.minimum(rows["capacity"].to_numpy(float), NO_LIMIT).astype(np.int64)
    row_limit = rows["max_expansion"].fillna(NO_LIMIT).to_numpy(np.int64)

    # A row with no days gives a node's usual figures.
    undated = (rows["from_day"].isna() & rows["to_day"].isna()).to_numpy()
    usual_capacity = np.zeros(node_count, np.int64)
    usual_capacity[node[undated]] = row_capacity[undated]
    usual_limit = np.full(node_count, NO_LIMIT)
    usual_limit[node[undated]] = row_limit[undated]
    capacity = usual_capacity[keys // span]
    limit = usual_limit[keys // span]

    # A dated row takes their place on its days. If it gives no limit, the usual one holds.
    row_limit = np.where(rows["max_expansion"].isna(), usual_limit[node], row_limit)
    opens = (rows["from_day"].fillna(-np.inf) - first_day).clip(0, span).to_numpy(np.int64)
    closes = (rows["to_day"].fillna(np.inf) - first_day + 1).clip(0, span).to_numpy(np.int64)
    dated = ~undated & (opens < closes)
    first = np.searchsorted(keys, (node * span + opens)[dated])
    count = np.searchsorted(keys, (node * span + closes)[dated]) - first
    capacity[ranges(first, count)] = np.repeat(row_capacity[dated], count)
    limit[ranges(first, count)] = np.repeat(row_limit[dated], count)

    dated_days = np.bincount(node[dated], (closes - opens)[dated], node_count)
    highest = np.where(dated_days < span, usual_capacity, 0)
    np.maximum.at(highest, node[dated], row_capacity[dated])
    return capacity, limit, highest
