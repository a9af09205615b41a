"""Prices on node-days, and the lower bound that they prove. docs/leveling.md has the proof."""

from typing import NamedTuple

import numpy as np

from mncp.problem.network import NO_LIMIT, Network
from mncp.support.arrays import Floats, Ints, ranges

# Prices are multiples of this, so their sums are exact in floating point, in any order.
TICK = 2.0**-20
# Taken off a bound before it is rounded up, for the sums that are too large to be exact.
MARGIN = 1e-6


class Prices(NamedTuple):
    """By node-day: the price of its capacity, and of its limit on expansion."""

    price: Floats
    limit_price: Floats

    @classmethod
    def zero(cls, network: Network) -> "Prices":
        return cls(np.zeros(len(network.capacity)), np.zeros(len(network.capacity)))

    @classmethod
    def fitted(cls, network: Network, wanted: Floats) -> "Prices":
        """The valid prices whose `total` is nearest to any wanted one."""
        node = network.nodes_of_days()
        unlimited = network.limit >= NO_LIMIT
        up_to_one = np.rint(np.clip(wanted, 0, 1) / TICK) * TICK
        # On its days with no limit, a node's prices may exceed 1 by only 1 in all.
        excess = np.maximum(wanted - 1, 0)
        too_much = np.maximum(network.sum_by_node(np.where(unlimited, excess, 0)), 1)
        excess /= np.where(unlimited, too_much[node], 1)
        excess = rounded_down_to_tick(excess)
        if unlimited.all():
            return cls(up_to_one + excess, np.zeros_like(excess))

        # That 1 goes to the node's days with the loosest limits. The rest prices the limits.
        order = np.lexsort((-network.limit, node))
        used = np.cumsum(excess[order]) - excess[order]
        used_by_own_node = used - used[network.node_start[:-1]][node]
        for_peak = np.empty_like(excess)
        for_peak[order] = np.clip(1 - used_by_own_node, 0, excess[order])
        return cls(up_to_one + for_peak, np.where(unlimited, 0, excess - for_peak))

    @property
    def total(self) -> Floats:
        """By node-day, all that a load pays there."""
        return self.price + self.limit_price

    def of(self, node_days: Ints) -> "Prices":
        """The prices of these node-days alone."""
        return Prices(self.price[node_days], self.limit_price[node_days])

    def valid(self, network: Network) -> bool:
        """No price is negative, and each node's excess over 1 sums to at most 1."""
        excess = network.sum_by_node(np.maximum(self.price - 1, 0))
        return bool(min(self.price.min(), self.limit_price.min()) >= 0 and excess.max() <= 1)

    def departure_costs(self, network: Network) -> Floats:
        """What one load pays on each departure."""
        total = self.total
        costs = total[ranges(network.port_day, network.widths)]
        costs += total[ranges(network.destination_day, network.widths)]
        if network.late_cost.any():
            costs += network.late_costs()
        return costs

    def cheapest(self, network: Network) -> Floats:
        """For each leg, what a load pays on its cheapest departure."""
        return network.least_by_leg(self.departure_costs(network))

    def reduced_costs(self, network: Network) -> Floats:
        """What a load pays on each departure, above its leg's cheapest."""
        costs = self.departure_costs(network)
        costs -= np.repeat(network.least_by_leg(costs), network.widths)
        return costs

    def bound(self, network: Network) -> float:
        """Every load at its cheapest departure, less the worth of the capacity."""
        return float((network.loads * self.cheapest(network)).sum() - self.worth(network).sum())

    def worth(self, network: Network) -> Floats:
        """By node-day, what its capacity and its limit are worth."""
        of_limit = self.limit_price * (network.capacity + network.limit)
        return np.asarray(self.price * network.capacity + of_limit)


def rounded_down_to_tick(price: Floats) -> Floats:
    return np.asarray(np.floor(price / TICK) * TICK)


def rounded_up(network: Network, bound: float | Floats) -> float:
    """Where every plan's objective is a whole number, so is the bound.

    Given the bounds of several parts, it rounds each and adds them up.
    """
    bounds = np.ceil(bound - MARGIN) if network.whole_objective else bound
    return float(sum(np.atleast_1d(bounds).tolist()))
