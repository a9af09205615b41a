"""A problem as flat arrays, which is how every method sees it."""

from typing import NamedTuple, TypeVar

import numpy as np

from mncp.support.arrays import Floats, Ints, Mask, offsets, ranges

NO_LIMIT = 10**12
Numbers = TypeVar("Numbers", Ints, Floats)


class Network(NamedTuple):
    """Legs, their departures, and the node-days that these touch.

    A *departure* is one day on which one leg may leave, and a plan holds the loads of each.
    A *node* here is one node on one mode. A node's days are stored in order, so a leg's `j`th
    departure counts at node-days `port_day + j` and `destination_day + j`.
    """

    loads: Ints  # by leg
    port_day: Ints  # by leg
    destination_day: Ints  # by leg
    on_time: Ints  # by leg: how many departures arrive on time; below 1 if even the first is late
    late_cost: Floats  # by leg: what one of its loads costs for each day late
    leg_key: Ints  # by leg: a hash of its names, which is the same wherever its row is
    leg_start: Ints  # each leg's first departure
    node_start: Ints  # each node's first node-day
    capacity: Ints  # by node-day
    limit: Ints  # by node-day: the most expansion allowed

    @property
    def widths(self) -> Ints:
        """For each leg, how many departures it has."""
        return np.diff(self.leg_start)

    @property
    def size(self) -> int:
        """The number of departures."""
        return int(self.leg_start[-1])

    @property
    def node_count(self) -> int:
        return len(self.node_start) - 1

    @property
    def limited(self) -> bool:
        """Whether any node-day has a limit on its expansion."""
        return bool((self.limit < NO_LIMIT).any())

    @property
    def may_be_late(self) -> bool:
        """Whether any departure arrives late."""
        return bool(self.on_time.sum() < self.size)

    @property
    def whole_objective(self) -> bool:
        """Whether every plan's objective is a whole number."""
        return bool((self.late_cost == np.floor(self.late_cost)).all())

    def legs_of_departures(self) -> Ints:
        """For each departure, its leg."""
        return np.repeat(np.arange(len(self.loads)), self.widths)

    def nodes_of_days(self) -> Ints:
        """For each node-day, its node."""
        return np.repeat(np.arange(self.node_count), np.diff(self.node_start))

    def touched(self) -> tuple[Ints, Ints]:
        """For each departure, its node-day at the port and at the destination."""
        return ranges(self.port_day, self.widths), ranges(self.destination_day, self.widths)

    def days_of(self, legs: Mask) -> Mask:
        """The node-days that these legs can touch."""
        days = np.zeros(len(self.capacity), bool)
        widths = self.widths[legs]
        for first_day in (self.port_day, self.destination_day):
            days[ranges(first_day[legs], widths)] = True
        return days

    def legs_at(self, days: Mask) -> Mask:
        """The legs that can touch any of these node-days."""
        count_before = np.concatenate(([0], np.cumsum(days)))
        widths = self.widths
        found = np.zeros(len(self.loads), bool)
        for first_day in (self.port_day, self.destination_day):
            found |= count_before[first_day + widths] > count_before[first_day]
        return found

    def days_late(self) -> Ints:
        """For each departure, the days by which it arrives late."""
        return np.maximum(ranges(1 - self.on_time, self.widths), 0)

    def late_costs(self) -> Floats:
        """For each departure, the cost of one load's lateness."""
        if not self.late_cost.any():
            return np.zeros(self.size)
        costs = np.repeat(self.late_cost, self.widths)
        costs *= self.days_late()
        return costs

    def traffic(self, loads: Ints | Floats) -> Floats:
        """The loads that each node-day handles, leaving or arriving. They may be fractions."""
        traffic = np.zeros(len(self.capacity))
        for first_day in (self.port_day, self.destination_day):
            traffic += np.bincount(ranges(first_day, self.widths), loads, len(traffic))
        return traffic

    def throughput(self, plan: Ints) -> Ints:
        """The traffic of a whole plan."""
        return self.traffic(plan).astype(np.int64)

    def expansion(self, plan: Ints) -> Ints:
        """For each node-day, the loads above its capacity."""
        return (self.throughput(plan) - self.capacity).clip(0)

    def ceilings(self, peaks: Ints) -> Ints:
        """For each node-day, the most that it can handle if its node has this peak expansion."""
        return self.capacity + np.minimum(peaks[self.nodes_of_days()], self.limit)

    def peaks(self, by_day: Numbers) -> Numbers:
        """For each node, the highest of its days' values."""
        return np.maximum.reduceat(by_day, self.node_start[:-1])

    def sum_by_node(self, by_day: Numbers) -> Numbers:
        return np.add.reduceat(by_day, self.node_start[:-1])

    def sum_by_leg(self, by_departure: Numbers) -> Numbers:
        return np.add.reduceat(by_departure, self.leg_start[:-1])

    def least_by_leg(self, by_departure: Floats) -> Floats:
        return np.minimum.reduceat(by_departure, self.leg_start[:-1])

    def delivers(self, plan: Ints) -> bool:
        """Whether the plan sends all the cargo."""
        return bool(plan.min() >= 0 and (self.sum_by_leg(plan) >= self.loads).all())

    def at_limits(self) -> "Network":
        """The network with every allowed expansion built: what it still needs is a shortfall."""
        return self._replace(
            capacity=np.minimum(self.capacity + self.limit, NO_LIMIT),
            limit=np.full_like(self.limit, NO_LIMIT),
            late_cost=np.zeros_like(self.late_cost),
        )

    def in_order_of_keys(self, legs: Mask) -> Ints:
        """The numbers of these legs, in an order that does not depend on that of their rows."""
        numbers = np.flatnonzero(legs)
        return numbers[np.argsort(self.leg_key[numbers])]

    def restricted(self, legs: Ints, node_days: Ints, nodes: Ints) -> tuple["Network", Ints]:
        """These legs alone, and where their departures came from.

        `node_days` are in order, and hold all that the legs touch. `nodes` has the node of each.
        """
        widths = self.leg_start[legs + 1] - self.leg_start[legs]
        first_days = np.flatnonzero(np.diff(nodes, prepend=-1))
        network = Network(
            loads=self.loads[legs],
            port_day=np.searchsorted(node_days, self.port_day[legs]),
            destination_day=np.searchsorted(node_days, self.destination_day[legs]),
            on_time=self.on_time[legs],
            late_cost=self.late_cost[legs],
            leg_key=self.leg_key[legs],
            leg_start=offsets(widths),
            node_start=np.append(first_days, len(nodes)),
            capacity=self.capacity[node_days],
            limit=self.limit[node_days],
        )
        return network, ranges(self.leg_start[legs], widths)

    def writable(self) -> "Network":
        """A copy for compiled loops, which would be compiled again for read-only arrays."""
        return Network._make(array.copy() for array in self)
