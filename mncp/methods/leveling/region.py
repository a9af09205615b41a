"""A corner of the network as a problem of its own, for solving again only where things changed."""

from typing import NamedTuple

import numpy as np

from mncp.methods.leveling.effort import Effort
from mncp.methods.leveling.fractional import FractionalPlan
from mncp.methods.leveling.relaxation import Relaxation
from mncp.problem.network import Network
from mncp.support.arrays import Floats, Ints, Mask

PAYS_FOR_PEAK = 1.001  # a price above this
AT_PEAK = 0.01  # an expansion within this of its node's peak


def legs_to_move(network: Network, days: Mask, traffic: Floats, price: Floats) -> Mask:
    """The legs at these node-days, and at a node's other busy days if its peak may change."""
    node = network.nodes_of_days()
    expansion = np.maximum(traffic - network.capacity, 0)
    peak = network.peaks(expansion)[node]
    sets_peak = (expansion > 0) & ((price > PAYS_FOR_PEAK) | (expansion > peak - AT_PEAK))
    peak_may_change = _on_any_day(network, days & sets_peak)[node]
    busy = expansion > peak / 2
    return network.legs_at(days | (peak_may_change & busy))


class Region(NamedTuple):
    """Some legs and the node-days that matter to them, with all other legs held where they are."""

    network: Network
    departures: Ints  # where its own are in the whole network
    node_days: Ints  # likewise
    others: Floats  # by its own node-days: the traffic of the legs that are held

    @classmethod
    def of(
        cls, network: Network, legs: Mask, plan: Ints | Floats, traffic: Floats, price: Floats
    ) -> "Region":
        """The region of these legs, in a plan that has this traffic and these prices."""
        node = network.nodes_of_days()
        touched = network.days_of(legs)
        # Of a node's other days, the highest holds its peak up, and its bottlenecks pay for it.
        held = np.where(touched, 0, traffic - network.capacity)
        highest = np.flatnonzero((held > 0) & (held == network.peaks(held)[node]))
        first_of_its_node = np.diff(node[highest], prepend=-1) > 0
        matters = price > 1
        matters[highest[first_of_its_node]] = True
        node_days = np.flatnonzero(touched | (matters & _on_any_day(network, touched)[node]))

        numbers = network.in_order_of_keys(legs)
        own, departures = network.restricted(numbers, node_days, node[node_days])
        others = np.maximum(traffic[node_days] - own.traffic(plan[departures]), 0)
        return cls(own, departures, node_days, others)

    @property
    def alone(self) -> Network:
        """The legs with the capacity that the whole loads of the others leave them."""
        return self.network._replace(capacity=self.network.capacity - self.others.astype(np.int64))

    def relax(
        self, start: FractionalPlan, tolerance: float, steps: int, effort: Effort
    ) -> FractionalPlan:
        """The whole network's fractional plan, with the relaxation solved again in the region."""
        departures, days = self.departures, self.node_days
        relaxation = Relaxation(
            self.network, effort.cores, start.loads[departures], start.price[days], self.others
        )
        relaxation.converge(tolerance, steps, effort.clock)
        found = relaxation.current
        loads, traffic, price = (array.copy() for array in start)
        loads[departures] = found.loads
        traffic[days] = self.others + found.traffic
        price[days] = found.price
        return FractionalPlan(loads, traffic, price)


def _on_any_day(network: Network, days: Mask) -> Mask:
    """The nodes that have any of these node-days."""
    return np.logical_or.reduceat(days, network.node_start[:-1])
