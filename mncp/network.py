"""A problem as flat arrays, which is how every method sees it."""

from typing import NamedTuple

import numpy as np

from mncp.arrays import Floats, Ints, Mask, offsets, ranges

NO_LIMIT = 10**12


class Score(NamedTuple):
    """What a plan costs, by equation 1 plus any price on lateness."""

    objective: float
    total_expansion: int
    peak_sum: int
    late_load_days: int
    over_limit: int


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
    leg_key: Ints  # by leg: a hash of its names, which is the same wherever its row is
    leg_start: Ints  # each leg's first departure
    node_start: Ints  # each node's first node-day
    capacity: Ints  # by node-day
    limit: Ints  # by node-day: the most expansion allowed
    late_cost: float  # for each load and day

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
    def whole_objective(self) -> bool:
        """Whether every plan's objective is a whole number."""
        return self.late_cost.is_integer()

    def legs_of_departures(self) -> Ints:
        return np.repeat(np.arange(len(self.loads)), self.widths)

    def nodes_of_days(self) -> Ints:
        return np.repeat(np.arange(self.node_count), np.diff(self.node_start))

    def touched(self) -> tuple[Ints, Ints]:
        """For each departure, its node-day at the port and at the destination."""
        return ranges(self.port_day, self.widths), ranges(self.destination_day, self.widths)

    def days_of(self, legs: Mask) -> Mask:
        """The node-days that these legs can touch."""
        days, widths = np.zeros(len(self.capacity), bool), self.widths[legs]
        for first in (self.port_day, self.destination_day):
            days[ranges(first[legs], widths)] = True
        return days

    def legs_at(self, days: Mask) -> Mask:
        """The legs that can touch any of these node-days."""
        before, widths = np.concatenate(([0], np.cumsum(days))), self.widths
        port, destination = self.port_day, self.destination_day
        at_port = before[port + widths] > before[port]
        return np.asarray(at_port | (before[destination + widths] > before[destination]))

    def days_late(self) -> Ints:
        """For each departure, the days by which it arrives late."""
        return np.maximum(ranges(1 - self.on_time, self.widths), 0)

    def late_costs(self) -> Floats:
        """For each departure, the cost of one load's lateness."""
        return np.asarray(self.late_cost * self.days_late(), float)

    def traffic(self, loads: Ints | Floats) -> Floats:
        """The loads that each node-day handles, leaving or arriving. They may be fractions."""
        leaving, arriving = (
            np.bincount(ranges(first, self.widths), loads, len(self.capacity))
            for first in (self.port_day, self.destination_day)
        )
        return np.asarray(leaving + arriving, dtype=float)

    def throughput(self, plan: Ints) -> Ints:
        return self.traffic(plan).astype(np.int64)

    def expansion(self, plan: Ints) -> Ints:
        """For each node-day, the loads above its capacity."""
        return (self.throughput(plan) - self.capacity).clip(0)

    def peaks(self, by_day: Ints) -> Ints:
        """For each node, the highest of its days' values."""
        return np.maximum.reduceat(by_day, self.node_start[:-1])

    def sent(self, plan: Ints) -> Ints:
        """For each leg, the loads that the plan sends."""
        return np.add.reduceat(plan, self.leg_start[:-1])

    def delivers(self, plan: Ints) -> bool:
        """Whether the plan sends all the cargo."""
        return bool(plan.min() >= 0 and (self.sent(plan) >= self.loads).all())

    def score(self, plan: Ints) -> Score:
        expansion = self.expansion(plan)
        total, peak_sum = int(expansion.sum()), int(self.peaks(expansion).sum())
        late = int(plan @ self.days_late()) if self.on_time.sum() < self.size else 0
        over = int(np.maximum(expansion - self.limit, 0).sum())
        return Score(total + peak_sum + self.late_cost * late, total, peak_sum, late, over)

    def rank(self, plan: Ints) -> tuple[int, float]:
        """Sorts plans best first: within the limits, then cheapest."""
        score = self.score(plan)
        return score.over_limit, score.objective

    def at_limits(self) -> "Network":
        """The network with every allowed expansion built: what it still needs is a shortfall."""
        return self._replace(
            capacity=np.minimum(self.capacity + self.limit, NO_LIMIT),
            limit=np.full_like(self.limit, NO_LIMIT),
            late_cost=0.0,
        )

    def restricted(self, legs: Ints, node_days: Ints, nodes: Ints) -> tuple["Network", Ints]:
        """These legs alone, and where their departures came from.

        `node_days` are in order, and hold all that the legs touch. `nodes` has the node of each.
        """
        widths = self.leg_start[legs + 1] - self.leg_start[legs]
        network = Network(
            loads=self.loads[legs],
            port_day=np.searchsorted(node_days, self.port_day[legs]),
            destination_day=np.searchsorted(node_days, self.destination_day[legs]),
            on_time=self.on_time[legs],
            leg_key=self.leg_key[legs],
            leg_start=offsets(widths),
            node_start=np.append(np.flatnonzero(np.diff(nodes, prepend=-1)), len(nodes)),
            capacity=self.capacity[node_days],
            limit=self.limit[node_days],
            late_cost=self.late_cost,
        )
        return network, ranges(self.leg_start[legs], widths)
