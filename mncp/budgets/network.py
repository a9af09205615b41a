"""One mode's legs and nodes with no last day, since no cap is put on lateness."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.arrays import Ints, offsets
from mncp.guards import InputError
from mncp.layout import NODE_MODE, capacities_by_day
from mncp.network import Network
from mncp.problem import Problem

MOST_DAYS = 36_500  # cargo that would not arrive in a hundred years is taken never to arrive


class Plan(NamedTuple):
    """The loads that leave, in rows."""

    leg: Ints
    day: Ints
    loads: Ints


class OpenNetwork(NamedTuple):
    """Days count from the first start. Legs are in order of `due`, whatever that of their rows."""

    port: Ints
    destination: Ints
    start: Ints
    transit: Ints
    due: Ints  # the last departure that is on time
    loads: Ints
    capacity: Ints  # by node and day. The last day's holds for ever
    limit: Ints  # likewise

    @property
    def node_count(self) -> int:
        return len(self.capacity)

    def over(self, days: int) -> tuple[Ints, Ints]:
        """Capacity and limit by node and day, for this many days."""
        day = np.minimum(np.arange(days), self.capacity.shape[1] - 1)
        return self.capacity.take(day, axis=1), self.limit.take(day, axis=1)

    def room(self, added: Ints, days: int) -> Ints:
        """What each node can handle on each day, with these additions."""
        capacity, limit = self.over(days)
        return np.asarray(capacity + np.minimum(added[:, None], limit))

    def days_late(self, plan: Plan) -> Ints:
        return (plan.day - self.due[plan.leg]).clip(0)

    def lateness(self, plan: Plan) -> int:
        """In load-days."""
        return int(plan.loads @ self.days_late(plan))

    def expansion(self, plan: Plan) -> Ints:
        """By node and day, the loads above today's capacity."""
        arrives = plan.day + self.transit[plan.leg]
        over = -self.over(int(arrives.max()) + 1)[0]
        np.add.at(over, (self.port[plan.leg], plan.day), plan.loads)
        np.add.at(over, (self.destination[plan.leg], arrives), plan.loads)
        return np.maximum(over, 0)

    def until(self, last: Ints, late_cost: float) -> Network:
        """The network in which each leg leaves by its `last` day, and every node has every day."""
        days = int((last + self.transit).max()) + 1
        capacity, limit = self.over(days)
        return Network(
            loads=self.loads,
            port_day=self.port * days + self.start,
            destination_day=self.destination * days + self.start + self.transit,
            on_time=self.due - self.start + 1,
            leg_key=np.arange(len(self.loads)),
            leg_start=offsets(last - self.start + 1),
            node_start=np.arange(self.node_count + 1) * days,
            capacity=capacity.ravel(),
            limit=limit.ravel(),
            late_cost=late_cost,
        )

    def rows(self, network: Network, loads: Ints) -> Plan:
        """A plan of a network that `until` made."""
        used = np.flatnonzero(loads)
        leg = network.legs_of_departures()[used]
        return Plan(leg, self.start[leg] + used - network.leg_start[leg], loads[used])


class Mode(NamedTuple):
    """An `OpenNetwork`, with the names of its legs and nodes and the number of its first day."""

    name: str
    network: OpenNetwork
    legs: pd.DataFrame
    nodes: pd.Index
    first_day: int

    @classmethod
    def of(cls, problem: Problem, name: str) -> "Mode":
        legs = problem.legs.assign(key=problem.network.leg_key)
        legs = legs[legs["mode"] == name].assign(due=legs["end_day"] - legs["transit_days"])
        legs = legs.sort_values(["due", "key"], ignore_index=True)
        nodes = problem.nodes.loc[problem.nodes["mode"] == name, NODE_MODE].reset_index(drop=True)
        names, first = pd.Index(nodes["node"]), int(legs["start_day"].min())
        if legs["end_day"].max() - first > MOST_DAYS // 2:
            raise InputError(f"The plan spans over {MOST_DAYS // 2:,} days. Check its days.")
        rows = problem.capacities.merge(nodes.reset_index(names="number"), on=NODE_MODE)
        changes = pd.concat([rows["from_day"], rows["to_day"] + 1]) - first
        days = int(max([0, *changes[changes < MOST_DAYS]])) + 1
        capacity, limit, _ = capacities_by_day(
            rows, np.arange(len(names) * days), first, days, len(names)
        )
        columns = (
            names.get_indexer(pd.Index(legs["port"])),
            names.get_indexer(pd.Index(legs["destination"])),
            legs["start_day"] - first,
            legs["transit_days"],
            legs["due"] - first,
            legs["loads"],
            capacity.reshape(-1, days),
            limit.reshape(-1, days),
        )
        network = OpenNetwork(*(np.array(column, np.int64) for column in columns))
        return cls(name, network, legs, names, first)
