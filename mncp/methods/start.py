"""Another problem's answer, carried over to this one by names and days."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.methods.outcome import Outcome
from mncp.problem.layout import keys_of
from mncp.problem.legs import NODE_MODE
from mncp.problem.network import Network
from mncp.problem.parts import Part
from mncp.problem.problem import Problem
from mncp.support.arrays import Floats, Ints, Mask, ranges


class Start(NamedTuple):
    """Each leg has the loads that it had on the days that it still has, so some may be missing."""

    plan: Ints
    fractional: Floats
    price: Floats  # of capacity and limit together
    changed: Mask  # by node-day: where the two problems differ
    gap: float  # between the other problem's plan and its bound

    def of(self, part: Part) -> "Start":
        """What it says of one part."""
        return Start(
            plan=self.plan[part.departures],
            fractional=self.fractional[part.departures],
            price=self.price[part.node_days],
            changed=self.changed[part.node_days],
            gap=self.gap,
        )


def carry_over(old: Problem, outcome: Outcome, gap: float, new: Problem) -> Start:
    """Match each leg by its requirement and asset, and each node-day by its node and day."""
    old_day = _positions(_day_keys(old), _day_keys(new))
    old_leg = _positions(old.network.leg_key, new.network.leg_key)

    here, there = _shared_departures(old, new, old_leg)
    plan = np.zeros(new.network.size, np.int64)
    plan[here] = outcome.plan[there]
    fractional = np.zeros(new.network.size)
    fractional[here] = (outcome.plan if outcome.fractional is None else outcome.fractional)[there]

    price = np.zeros(len(old_day))
    if outcome.prices and not outcome.infeasible:
        price = np.where(old_day < 0, 0.0, outcome.prices.total[old_day])
    changed = _changed_days(old.network, new.network, old_leg, old_day)
    return Start(plan, fractional, price, changed, gap)


def _shared_departures(old: Problem, new: Problem, old_leg: Ints) -> tuple[Ints, Ints]:
    """The departures that have the same leg and day in both: where in the new, and in the old."""
    before, after = old.network, new.network
    days_later = new._days[after.port_day] - old._days[before.port_day[old_leg]]
    first = np.maximum(-days_later, 0)  # by new leg, counting from its own first departure
    end = np.minimum(after.widths, before.widths[old_leg] - days_later)
    count = np.where(old_leg < 0, 0, end - first).clip(0)
    here = ranges(after.leg_start[:-1] + first, count)
    there = here + np.repeat(before.leg_start[old_leg] + days_later - after.leg_start[:-1], count)
    return here, there


def _changed_days(before: Network, after: Network, old_leg: Ints, old_day: Ints) -> Mask:
    """The node-days that are new, have another capacity or limit, or meet a leg that differs."""
    same = (
        (old_leg >= 0)
        & (after.loads == before.loads[old_leg])
        & (after.widths == before.widths[old_leg])
        & (after.on_time == before.on_time[old_leg])
        & (old_day[after.port_day] == before.port_day[old_leg])
        & (old_day[after.destination_day] == before.destination_day[old_leg])
        & ((after.late_cost == before.late_cost[old_leg]) | (after.on_time == after.widths))
    )
    gone = np.ones(len(before.loads), bool)
    gone[old_leg[same]] = False
    return np.asarray(
        (old_day < 0)
        | (after.capacity != before.capacity[old_day])
        | (after.limit != before.limit[old_day])
        | after.days_of(~same)
        | before.days_of(gone)[old_day]
    )


def _day_keys(problem: Problem) -> Ints:
    node_keys = keys_of(problem.nodes[NODE_MODE])
    return np.repeat(node_keys, np.diff(problem.network.node_start)) + problem._days


def _positions(old: Ints, new: Ints) -> Ints:
    """Each new key's position among the old, or -1."""
    if np.array_equal(old, new):
        return np.arange(len(new))
    return np.asarray(pd.Index(old).get_indexer(pd.Index(new)), np.int64)
