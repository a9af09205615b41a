"""Which node holds a late load up: its port, or its destination."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mncp.problem.open_network import Mode, Plan, modes_to_plan
from mncp.problem.problem import Problem
from mncp.schedule.built import standing_additions, with_built
from mncp.schedule.schedule import Schedule, shipments_of
from mncp.support.arrays import Ints


def late_whatever_is_added(problem: Problem) -> pd.DataFrame:
    """The legs still to go that no addition could bring on time, with their least `days_late`.

    Each load could at best leave on the first day on which neither of its nodes is shut.
    """
    late = [problem.legs[:0].assign(days_late=0)]
    for name in modes_to_plan(problem):
        mode = Mode.of(problem, name)
        network, day = mode.network, mode.network.start.copy()
        is_shut = network.capacity + network.limit <= 0
        last = is_shut.shape[1] - 1  # whose capacity holds for ever
        while True:
            waits = is_shut[network.port, day.clip(max=last)]
            waits |= is_shut[network.destination, (day + network.transit).clip(max=last)]
            if not (waits := waits & (day <= last)).any():
                break
            day += waits
        late.append(mode.legs.assign(days_late=day - network.due)[day > network.due])
    return pd.concat(late, ignore_index=True)[["requirement_id", "loads", "days_late"]]


def with_holdups(schedule: Schedule) -> Schedule:
    """With a column `held_up_at`, if it has none. For a method, today's capacity is full."""
    rows, problem = schedule.rows, schedule.problem
    if "held_up_at" in rows or not rows["days_late"].any():
        return schedule
    if schedule.rules.may_wait:
        problem = with_built(problem, standing_additions(schedule))
    nodes = pd.Series(None, rows.index, "str")
    for name in modes_to_plan(problem):
        mode, own = Mode.of(problem, name), schedule.of_mode(name).still_to_go()
        nothing_added = np.zeros(len(mode.nodes), np.int64)
        nodes[own.rows.index] = _holding_nodes(mode, mode.plan_of(own.leg, own.rows), nothing_added)
    return replace(schedule, rows=rows.assign(held_up_at=nodes))


def schedule_to_go(problem: Problem, mode: Mode, plan: Plan, added: Ints) -> Schedule:
    """The loads of one mode's plan, a row for each leg and day. `added` is by node."""
    plan = plan.summed()
    leg = mode.legs["number"].to_numpy()[plan.leg]
    rows = shipments_of(problem, leg, mode.first_day + plan.day, plan.loads)
    return Schedule(mode.name, problem, rows.assign(held_up_at=_holding_nodes(mode, plan, added)))


def _holding_nodes(mode: Mode, plan: Plan, added: Ints) -> Any:
    """For each late row, the one of its nodes that was full on more of the days that it waited.

    It is blank for a row that is on time, and for one that no full day held back. The names are
    text or categories, as the mode has them.
    """
    if plan.is_empty:
        return mode.nodes.array[:0]
    network = mode.network
    port, destination = network.port[plan.leg], network.destination[plan.leg]
    start, transit = network.start[plan.leg], network.transit[plan.leg]
    handled = network.handled(plan)
    is_full = handled >= network.room(added, handled.shape[1])
    full_before = np.pad(is_full.cumsum(axis=1), ((0, 0), (1, 0)))  # by node and day
    at_port = full_before[port, plan.day] - full_before[port, start]
    at_destination = (
        full_before[destination, plan.day + transit] - full_before[destination, start + transit]
    )
    node = np.where(at_port > at_destination, port, destination)
    was_held = (network.days_late(plan) > 0) & (at_port + at_destination > 0)
    return mode.nodes.array.take(np.where(was_held, node, -1), allow_fill=True)
