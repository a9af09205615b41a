"""Another problem's answer, carried over to this one by names and days."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.arrays import Floats, Ints, Mask, ranges
from mncp.outcome import Outcome
from mncp.parts import Part
from mncp.problem import Problem


class Start(NamedTuple):
    """Each leg has the loads that it had on the days that it still has, so some may be missing."""

    plan: Ints
    fractional: Floats
    price: Floats  # of capacity and limit together
    changed: Mask  # by node-day: where the two problems differ
    gap: float  # between the other problem's plan and its bound

    def of(self, part: Part) -> "Start":
        """What it says of one part."""
        departures, days = part.departures, part.node_days
        plans = self.plan[departures], self.fractional[departures]
        return Start(*plans, self.price[days], self.changed[days], self.gap)


def carry_over(old: Problem, outcome: Outcome, gap: float, new: Problem) -> Start:
    """Match each leg by its requirement and asset, and each node-day by its node and day."""
    before, after = old.network, new.network
    day = _positions(_day_keys(old), _day_keys(new))
    leg = _positions(before.leg_key, after.leg_key)
    widths, old_widths = after.widths, before.widths[leg]

    # A departure is the same one if it leaves on the same day.
    later = new._days[after.port_day] - old._days[before.port_day[leg]]
    first = np.maximum(-later, 0)
    shared = np.where(leg < 0, 0, np.minimum(widths, old_widths - later) - first).clip(0)
    here = ranges(after.leg_start[:-1] + first, shared)
    there = here + np.repeat(before.leg_start[leg] + later - after.leg_start[:-1], shared)
    plan, fractional = np.zeros(after.size, np.int64), np.zeros(after.size)
    plan[here] = outcome.plan[there]
    fractional[here] = (outcome.plan if outcome.fractional is None else outcome.fractional)[there]

    same = (leg >= 0) & (widths == old_widths) & (after.loads == before.loads[leg])
    same &= after.on_time == before.on_time[leg]
    same &= day[after.port_day] == before.port_day[leg]
    same &= day[after.destination_day] == before.destination_day[leg]
    if after.late_cost != before.late_cost:
        same &= after.on_time == widths
    gone = np.ones(len(before.loads), bool)
    gone[leg[same]] = False
    changed = after.days_of(~same) | before.days_of(gone)[day] | (day < 0)
    changed |= (after.capacity != before.capacity[day]) | (after.limit != before.limit[day])

    price = np.add(*outcome.prices)[day] if outcome.prices and not outcome.infeasible else 0.0
    return Start(plan, fractional, np.where(day < 0, 0.0, price), changed, gap)


def _day_keys(problem: Problem) -> Ints:
    return np.repeat(problem._node_keys, np.diff(problem.network.node_start)) + problem._days


def _positions(old: Ints, new: Ints) -> Ints:
    """Each new key's position among the old, or -1."""
    if np.array_equal(old, new):
        return np.arange(len(new))
    return np.asarray(pd.Index(old).get_indexer(pd.Index(new)), np.int64)
