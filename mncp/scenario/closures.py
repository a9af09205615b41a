"""Closed nodes, and how long the cargo that they hold up may have to wait."""

from collections.abc import Iterable
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.arrays import Ints, Mask
from mncp.budgets.network import Mode, OpenNetwork
from mncp.layout import LEG
from mncp.network import NO_LIMIT
from mncp.problem import Problem

# The most that a load can cost on an open day: an asset and a peak, at each of its two nodes.
MOST_COST_OF_A_LOAD = 4
MOST_DAYS = 365  # for which a load waits only because lateness is cheap
HORIZON_DAYS = 10 * 365  # a node that has not opened or cleared by then is taken never to


class Shut(NamedTuple):
    """A day is NaN where the closure has no such end."""

    node: str
    mode: str
    from_day: float
    to_day: float

    @property
    def days(self) -> tuple[float, float]:
        return float(np.fmax(self.from_day, -np.inf)), float(np.fmin(self.to_day, np.inf))


def with_closed(capacities: pd.DataFrame, closures: Iterable[Shut]) -> pd.DataFrame:
    """Closed days get a row with no capacity and no expansion. Other dated rows give way to it."""
    for shut in closures:
        first, last = shut.days
        replaced = (capacities["node"] == shut.node) & (capacities["mode"] == shut.mode)
        if np.isfinite(first) or np.isfinite(last):  # so the node's usual row still has some days
            replaced &= capacities["from_day"].notna() | capacities["to_day"].notna()
        opens = capacities["from_day"].fillna(-np.inf)
        ends = capacities["to_day"].fillna(np.inf)
        before = capacities.assign(to_day=ends.clip(upper=first - 1))[replaced & (opens < first)]
        after = capacities.assign(from_day=opens.clip(lower=last + 1))[replaced & (ends > last)]
        closed = pd.DataFrame([shut._asdict() | {"capacity": 0.0, "max_expansion": 0.0}])
        capacities = pd.concat([capacities[~replaced], before, after, closed], ignore_index=True)
    return capacities


def touched(legs: pd.DataFrame, closures: Iterable[Shut]) -> Mask:
    """The legs that could leave or arrive, on time, at a node that is closed."""
    start, end, transit = legs["start_day"], legs["end_day"], legs["transit_days"]
    ends = {"port": (start, end - transit), "destination": (start + transit, end)}
    found = pd.Series(False, legs.index)
    for shut in closures:
        first, last = shut.days
        for column, (opens, closes) in ends.items():
            there = (legs[column] == shut.node) & (legs["mode"] == shut.mode)
            found |= there & (opens <= last) & (closes >= first)
    return found.to_numpy(bool)


def days_to_wait(legs: pd.DataFrame, capacities: pd.DataFrame, late_cost: float) -> Ints:
    """For each leg, the days late beyond which it could gain nothing."""
    problem = Problem.from_legs(legs, capacities)
    more = min(ceil(MOST_COST_OF_A_LOAD / late_cost), MOST_DAYS) if late_cost else MOST_DAYS
    waits = []
    for name in legs["mode"].unique():
        mode = Mode.of(problem, name)
        clear = _first_clear_days(mode.network)
        days = np.where(clear < 0, 0, clear - mode.network.due + more)
        waits.append(mode.legs[LEG].assign(days=days))
    return legs[LEG].merge(pd.concat(waits), "left", LEG)["days"].to_numpy(np.int64)


def _first_clear_days(network: OpenNetwork) -> Ints:
    """From each leg's due day on, the first with both its nodes open and free of any queue.

    Where there is none, it is the last on which both are open, or else -1.
    """
    due = np.maximum(network.due, network.start)
    days = int((due + network.transit).max()) + HORIZON_DAYS
    every_expansion = np.full(network.node_count, NO_LIMIT)
    room = np.minimum(network.room(every_expansion, days), network.loads.sum())
    is_open = room > 0
    is_clear = is_open & (_queues(network, due, room) == 0)

    found = np.empty(len(due), np.int64)
    lanes = pd.DataFrame(np.column_stack([network.port, network.destination, network.transit]))
    for legs in lanes.groupby(list(lanes.columns)).indices.values():
        port, destination, transit = lanes.to_numpy()[legs[0]]
        both_open = is_open[port, : days - transit] & is_open[destination, transit:]
        both_clear = is_clear[port, : days - transit] & is_clear[destination, transit:]
        clear_days = np.flatnonzero(both_clear)
        last_open = np.flatnonzero(both_open).max(initial=-1)
        found[legs] = np.append(clear_days, last_open)[np.searchsorted(clear_days, due[legs])]
    return np.where(found < due, -1, found)


def _queues(network: OpenNetwork, due: Ints, room: Ints) -> Ints:
    """By node and day, the loads left waiting if each came on its due day (Lindley's recursion)."""
    surplus = -room
    np.add.at(surplus, (network.port, due), network.loads)
    np.add.at(surplus, (network.destination, due + network.transit), network.loads)
    so_far = surplus.cumsum(axis=1)
    return np.asarray(so_far - np.minimum(np.minimum.accumulate(so_far, axis=1), 0))
