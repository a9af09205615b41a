"""Lays legs and capacities out as a `Network`."""

import numpy as np
import pandas as pd

from mncp.arrays import Ints, offsets, ranges
from mncp.network import NO_LIMIT, Network

NODE_MODE = ["node", "mode"]
LEG = ["requirement_id", "mode", "asset"]


def lay_out(
    legs: pd.DataFrame, capacities: pd.DataFrame, max_late_days: int, late_cost: float
) -> tuple[Network, pd.DataFrame, Ints]:
    """Return the network, a row for each of its nodes, and the day of each node-day."""
    start, end, transit = (
        legs[name].to_numpy(np.int64) for name in ("start_day", "end_day", "transit_days")
    )
    on_time = end - start - transit + 1
    late_days = late_days_of(legs, max_late_days)
    widths = on_time + late_days

    node, names = pd.factorize(pd.concat([legs["port"], legs["destination"]]), sort=True)
    mode, modes = pd.factorize(legs["mode"], sort=True)
    used, node = np.unique(node * len(modes) + np.tile(mode, 2), return_inverse=True)
    nodes = pd.DataFrame({"node": names[used // len(modes)], "mode": modes[used % len(modes)]})

    # One number for each node and day puts every window on a single line, where they merge.
    first_day, last_day = int(start.min()), int((end + late_days).max())
    span = last_day - first_day + 1
    opens = node * span + np.concatenate([start, start + transit]) - first_day
    keys = _covered(opens, opens + np.tile(widths, 2))
    node_start = np.searchsorted(keys, np.arange(len(nodes) + 1) * span)
    port_day, destination_day = np.split(np.searchsorted(keys, opens), 2)

    rows = capacities.merge(nodes.reset_index(names="number"), on=NODE_MODE)
    capacity, limit, nodes["top_capacity"] = capacities_by_day(
        rows, keys, first_day, span, len(nodes)
    )
    network = Network(
        loads=legs["loads"].to_numpy(np.int64),
        port_day=port_day,
        destination_day=destination_day,
        on_time=on_time,
        leg_key=keys_of(legs[LEG]),
        leg_start=offsets(widths),
        node_start=node_start,
        capacity=capacity,
        limit=limit,
        late_cost=float(late_cost) if late_days.any() else 0.0,
    )
    return network, nodes, keys % span + first_day


def late_days_of(legs: pd.DataFrame, max_late_days: int) -> Ints:
    """How late each leg may be: its own `late_days` if it has them, and they are more."""
    own = legs["late_days"].fillna(0) if "late_days" in legs else np.zeros(len(legs))
    return np.maximum(np.asarray(own, np.int64), max_late_days)


def keys_of(names: pd.DataFrame) -> Ints:
    """A hash of each row, which is the same in any process and any problem."""
    return pd.util.hash_pandas_object(names, index=False).to_numpy(np.uint64).view(np.int64)


def _covered(opens: Ints, closes: Ints) -> Ints:
    """Every number in any of the half-open ranges, in order."""
    order = np.argsort(opens)
    opens, closes = opens[order], np.maximum.accumulate(closes[order])
    fresh = np.maximum(opens, np.concatenate((opens[:1], closes[:-1])))
    return ranges(fresh, closes - fresh)


def capacities_by_day(
    rows: pd.DataFrame, keys: Ints, first_day: int, span: int, node_count: int
) -> tuple[Ints, Ints, Ints]:
    """Capacity and limit by node-day, and each node's highest capacity within the horizon."""
    node = rows["number"].to_numpy(np.int64)
    # Expansion is a whole number (eq. 9), so a fraction of capacity is of no use.
    amount = np.minimum(rows["capacity"].to_numpy(float), NO_LIMIT).astype(np.int64)
    most = rows["max_expansion"].fillna(NO_LIMIT).to_numpy(np.int64)
    undated = (rows["from_day"].isna() & rows["to_day"].isna()).to_numpy()

    usual, usual_limit = np.zeros(node_count, np.int64), np.full(node_count, NO_LIMIT)
    usual[node[undated]], usual_limit[node[undated]] = amount[undated], most[undated]
    capacity, limit = usual[keys // span], usual_limit[keys // span]
    # A dated row that gives no limit keeps the node's usual one.
    most = np.where(rows["max_expansion"].isna(), usual_limit[node], most)

    opens = (rows["from_day"].fillna(-np.inf) - first_day).clip(0, span).to_numpy(np.int64)
    closes = (rows["to_day"].fillna(np.inf) - first_day + 1).clip(0, span).to_numpy(np.int64)
    dated = ~undated & (opens < closes)
    low, high = (np.searchsorted(keys, (node * span + day)[dated]) for day in (opens, closes))
    capacity[ranges(low, high - low)] = np.repeat(amount[dated], high - low)
    limit[ranges(low, high - low)] = np.repeat(most[dated], high - low)

    dated_days = np.bincount(node[dated], (closes - opens)[dated], node_count)
    top = np.where(dated_days < span, usual, 0)
    np.maximum.at(top, node[dated], amount[dated])
    return capacity, limit, top
