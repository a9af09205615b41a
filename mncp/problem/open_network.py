"""One mode's legs and nodes with no last day, since no cap is put on lateness."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.guards import InputError
from mncp.problem.lateness import late_weights, weighted_lateness
from mncp.problem.layout import capacities_by_day
from mncp.problem.legs import NODE_MODE, is_sent
from mncp.problem.network import NO_LIMIT, Network
from mncp.problem.problem import Problem
from mncp.support.arrays import Floats, Ints, offsets

NEVER_DAYS = 36_500  # cargo that would not arrive in a hundred years is taken never to arrive


class Plan(NamedTuple):
    """The loads that leave, in rows."""

    leg: Ints
    day: Ints
    loads: Ints

    @property
    def is_empty(self) -> bool:
        return len(self.leg) == 0

    def compact(self) -> "Plan":
        """In half the memory, for keeping. Compiled loops must not be given the result."""
        fits = self.loads.max(initial=0) < 2**31
        return Plan._make(column.astype(np.int32) for column in self) if fits else self

    def summed(self) -> "Plan":
        """With one row for each leg and day, in that order."""
        days = int(self.day.max(initial=0)) + 1
        keys, key_of_row = np.unique(
            self.leg.astype(np.int64) * days + self.day, return_inverse=True
        )
        return Plan(keys // days, keys % days, np.bincount(key_of_row, self.loads).astype(np.int64))


NO_ROWS = Plan(*np.zeros((3, 0), np.int64))


def whole_crews(assets: Ints, step: int) -> Ints:
    """The crews of `step` assets that it takes to have at least this many."""
    return (assets + step - 1) // step


class OpenNetwork(NamedTuple):
    """Days count from the first start. Legs are in order of `due`, whatever that of their rows."""

    port: Ints
    destination: Ints
    start: Ints
    transit: Ints
    due: Ints  # the last departure that is on time
    loads: Ints
    weight: Floats  # of a day late
    requirement: Ints  # its number, which the legs of one requirement share
    capacity: Ints  # by node and day. The last day's holds for ever. Below 0 if overbooked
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
        return np.asarray(np.maximum(capacity + np.minimum(added[:, None], limit), 0))

    def days_late(self, plan: Plan) -> Ints:
        """For each of the plan's rows."""
        return (plan.day - self.due[plan.leg]).clip(0)

    def lateness(self, plan: Plan) -> float:
        """In load-days, each times its weight."""
        by_leg = np.bincount(plan.leg, plan.loads * self.days_late(plan), len(self.loads))
        return round(weighted_lateness(self.weight, by_leg.astype(np.int64)), 6)

    def heaviest_first(self, plan: Plan) -> Plan:
        """Where not all of a plan fits, it is the lighter priorities that must give way."""
        order = np.argsort(-self.weight[plan.leg], kind="stable")
        return Plan._make(column[order] for column in plan)

    def handled(self, plan: Plan, days: int | None = None) -> Ints:
        """By node and day, the loads that leave or arrive. By default, up to the last that does."""
        arrives = plan.day + self.transit[plan.leg]
        handled = np.zeros((self.node_count, days or int(arrives.max()) + 1), np.int64)
        np.add.at(handled, (self.port[plan.leg], plan.day), plan.loads)
        np.add.at(handled, (self.destination[plan.leg], arrives), plan.loads)
        return handled

    def expansion(self, plan: Plan) -> Ints:
        """By node and day, what must be added to today's capacity for the plan's loads."""
        handled = self.handled(plan)
        capacity, _ = self.over(handled.shape[1])
        return np.where(handled > 0, np.maximum(handled - capacity, 0), 0)

    def until(self, last: Ints, late_cost: float, least_days: int = 0) -> Network:
        """The network in which each leg leaves by its `last` day, and every node has every day."""
        days = max(int((last + self.transit).max()) + 1, least_days)
        capacity, limit = self.over(days)
        # An overbooked day is taken to be just full, which can only lower the bound.
        overbooked = np.maximum(-capacity, 0)
        capacity = capacity + overbooked
        limit = np.where(limit < NO_LIMIT, np.maximum(limit - overbooked, 0), limit)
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
            late_cost=late_cost * self.weight,
        )

    def built(self, network: Network, added: Ints) -> Network:
        """One that `until` made, with the additions built and no more allowed."""
        room = self.room(added, len(network.capacity) // self.node_count).ravel()
        return network._replace(capacity=room, limit=np.zeros_like(room))

    def by_departure(self, network: Network, leg: Ints, day: Ints, loads: Ints | Floats) -> Floats:
        """Rows of loads, as a plan of a network that `until` made."""
        departure = network.leg_start[leg] + day - self.start[leg]
        return np.bincount(departure, loads, network.size).astype(float)

    def rows(self, network: Network, loads: Ints) -> Plan:
        """The reverse of `by_departure`."""
        used = np.flatnonzero(loads)
        leg = network.legs_of_departures()[used]
        return Plan(leg, self.start[leg] + used - network.leg_start[leg], loads[used])


class Mode(NamedTuple):
    """An `OpenNetwork`, with the names of its legs and nodes and the number of its first day."""

    name: str
    network: OpenNetwork
    legs: pd.DataFrame  # each with its `number` in the problem
    nodes: pd.Index
    first_day: int

    @classmethod
    def of(cls, problem: Problem, name: str, from_day: int | None = None) -> "Mode":
        """What one mode has still to send. Its days count from the first start, or `from_day`."""
        legs = problem.legs
        legs = legs.assign(number=legs.index, key=problem.network.leg_key)
        legs = legs[legs["mode"] == name].assign(due=legs["end_day"] - legs["transit_days"])
        sent = legs[is_sent(legs)]
        legs = legs[~is_sent(legs)].sort_values(["due", "key"], ignore_index=True)
        first_day = int(legs["start_day"].min()) if from_day is None else from_day
        if legs["end_day"].max() - first_day > NEVER_DAYS // 2:
            raise InputError(f"The plan spans over {NEVER_DAYS // 2:,} days. Check its days.")
        nodes = problem.nodes.loc[problem.nodes["mode"] == name, NODE_MODE].reset_index(drop=True)
        names = pd.Index(nodes["node"])
        # Loads that are on the road use up their destination's capacity.
        arrives = (sent["start_day"] + sent["transit_days"] - first_day).to_numpy(np.int64)
        on_the_road = sent[arrives >= 0]
        least_days = int(arrives.max(initial=-1)) + 2
        capacity, limit = until_last_change(problem.capacities, nodes, first_day, least_days)
        at = names.get_indexer(pd.Index(on_the_road["destination"])), arrives[arrives >= 0]
        np.subtract.at(capacity, at, on_the_road["loads"].to_numpy(np.int64))
        network = OpenNetwork(
            port=np.array(names.get_indexer(pd.Index(legs["port"])), np.int64),
            destination=np.array(names.get_indexer(pd.Index(legs["destination"])), np.int64),
            start=np.array(legs["start_day"] - first_day, np.int64),
            transit=np.array(legs["transit_days"], np.int64),
            due=np.array(legs["due"] - first_day, np.int64),
            loads=np.array(legs["loads"], np.int64),
            weight=np.array(late_weights(legs)),
            requirement=pd.factorize(legs["requirement_id"])[0].astype(np.int64),
            capacity=capacity,
            limit=limit,
        )
        return cls(name, network, legs, names, first_day)

    def plan_of(self, leg: Ints, shipments: pd.DataFrame) -> Plan:
        """Its own of these shipments, as a plan. `leg` has the number of each in the problem."""
        own = pd.Index(self.legs["number"]).get_indexer(pd.Index(leg))
        day, loads = (shipments[name].to_numpy(np.int64) for name in ("depart_day", "loads"))
        return Plan(own[own >= 0], day[own >= 0] - self.first_day, loads[own >= 0])


def modes_to_plan(problem: Problem) -> list[str]:
    """The modes that have anything left to send."""
    legs = problem.legs
    return list(legs.loc[~is_sent(legs), "mode"].unique())


def until_last_change(
    capacities: pd.DataFrame, nodes: pd.DataFrame, first_day: int, least_days: int
) -> tuple[Ints, Ints]:
    """Capacity and limit by node and day, up to the last day on which any of them changes."""
    rows = capacities.merge(nodes.reset_index(names="number"), on=NODE_MODE)
    changes = pd.concat([rows["from_day"], rows["to_day"] + 1]) - first_day
    days = max(int(max([0, *changes[changes < NEVER_DAYS]])) + 1, least_days)
    every_node_day = np.arange(len(nodes) * days)
    capacity, limit, _ = capacities_by_day(rows, every_node_day, first_day, days, len(nodes))
    return capacity.reshape(-1, days), limit.reshape(-1, days)
