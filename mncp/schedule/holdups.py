"""Which node holds a late load up: its port, or its destination."""

from typing import Any

import numpy as np
import pandas as pd

from mncp.problem.open_network import Mode, Plan, modes_to_plan
from mncp.problem.problem import Problem
from mncp.support.arrays import Ints


def held_up_at(problem: Problem, shipments: pd.DataFrame) -> "pd.Series[str]":
    """`holding_nodes` for a plan of any method, where a node is full at today's capacity."""
    nodes = pd.Series(None, shipments.index, "str")
    if problem.as_of is not None:
        shipments = shipments[shipments["depart_day"] >= problem.as_of]
    for name in modes_to_plan(problem):
        mode, own = Mode.of(problem, name), shipments[shipments["mode"] == name]
        nothing_added = np.zeros(len(mode.nodes), np.int64)
        nodes[own.index] = holding_nodes(mode, mode.plan_of(own), nothing_added)
    return nodes


def holding_nodes(mode: Mode, plan: Plan, added: Ints) -> Any:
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


def shipments_of(mode: Mode, plan: Plan, added: Ints) -> pd.DataFrame:
    """A row for each leg and day. `added` is by node."""
    plan = plan.summed()
    rows = mode.legs[["requirement_id", "asset"]].iloc[plan.leg].reset_index(drop=True)
    return rows.assign(
        depart_day=mode.first_day + plan.day,
        arrive_day=mode.first_day + plan.day + mode.network.transit[plan.leg],
        loads=plan.loads,
        days_late=mode.network.days_late(plan),
        held_up_at=holding_nodes(mode, plan, added),
    )
