"""Prices on node-days, and the lower bound that they prove. docs/leveling.md has the proof."""

from math import ceil
from typing import NamedTuple

import numpy as np

from mncp.arrays import Floats, Ints, ranges
from mncp.network import NO_LIMIT, Network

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
        """The valid prices nearest to any wanted ones."""
        node, starts = network.nodes_of_days(), network.node_start[:-1]
        excess = np.maximum(wanted - 1, 0)
        free = network.limit >= NO_LIMIT
        excess /= np.where(free, np.maximum(np.add.reduceat(excess * free, starts), 1)[node], 1)
        excess = np.floor(excess / TICK) * TICK
        on_peak = excess
        if not free.all():
            # A node's one unit of excess goes to its loosest days. The rest prices the limits.
            order = np.lexsort((-network.limit, node))
            before = np.cumsum(excess[order]) - excess[order]
            on_peak = np.empty_like(excess)
            on_peak[order] = np.clip(1 - (before - before[starts][node]), 0, excess[order])
        base = np.rint(np.clip(wanted, 0, 1) / TICK) * TICK
        return cls(base + on_peak, (excess - on_peak) * ~free)

    def of(self, node_days: Ints) -> "Prices":
        """The prices of these node-days alone."""
        return Prices(self.price[node_days], self.limit_price[node_days])

    def valid(self, network: Network) -> bool:
        """No price is negative, and each node's excess over 1 sums to at most 1."""
        excess = np.add.reduceat(np.maximum(self.price - 1, 0), network.node_start[:-1])
        return bool(min(self.price.min(), self.limit_price.min()) >= 0 and excess.max() <= 1)

    def departure_costs(self, network: Network) -> Floats:
        """What one load pays on each departure."""
        total = self.price + self.limit_price
        costs = total[ranges(network.port_day, network.widths)]
        costs += total[ranges(network.destination_day, network.widths)]
        if network.late_cost:
            costs += network.late_costs()
        return costs

    def reduced_costs(self, network: Network) -> Floats:
        """What a load on each departure adds to the bound."""
        costs = self.departure_costs(network)
        cheapest = np.minimum.reduceat(costs, network.leg_start[:-1])
        costs -= np.repeat(cheapest, network.widths)
        return costs

    def bound(self, network: Network) -> float:
        """Every load at its cheapest departure, less the worth of the capacity."""
        cheapest = np.minimum.reduceat(self.departure_costs(network), network.leg_start[:-1])
        return float((network.loads * cheapest).sum() - self.worth(network).sum())

    def worth(self, network: Network) -> Floats:
        """By node-day, what its capacity and its limit are worth."""
        on_limit = self.limit_price * (network.capacity + network.limit)
        return np.asarray(self.price * network.capacity + on_limit)


def rounded_up(network: Network, bound: float) -> float:
    """Where every plan's objective is a whole number, so is the bound."""
    return float(ceil(bound - MARGIN)) if network.whole_objective else bound
