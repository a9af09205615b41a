"""Where a plan falls short of its prices, and that corner of the network as a problem."""

from typing import NamedTuple

import numpy as np

from mncp.arrays import Floats, Ints, Mask
from mncp.leveling.compiled import compiled
from mncp.network import Network


class Review(NamedTuple):
    """A plan beside some prices. Its objective less their bound is the sum of `gap`."""

    gap: Floats  # by node-day
    traffic: Floats  # by node-day
    cheapest: Floats  # by leg: what a load pays on its cheapest day
    lateness: float


class Region(NamedTuple):
    """Some legs, the node-days that matter to them, and the traffic there of all other legs."""

    network: Network
    departures: Ints
    node_days: Ints
    others: Floats

    @property
    def alone(self) -> Network:
        """The legs with the capacity that the whole loads of the others leave them."""
        return self.network._replace(capacity=self.network.capacity - self.others.astype(np.int64))


def review(network: Network, plan: Ints | Floats, price: Floats) -> Review:
    """Say where the gap is. The plan may be fractional."""
    return Review(*_review(network, np.asarray(plan, float), price))


def legs_to_move(network: Network, days: Mask, traffic: Floats, price: Floats) -> Mask:
    """The legs at these node-days, and at a node's other busy days if its peak may change."""
    expansion, node = np.maximum(traffic - network.capacity, 0), network.nodes_of_days()
    peak = network.peaks(expansion)[node]
    sets_peak = days & (expansion > 0) & ((price > 1.001) | (expansion > peak - 0.01))
    at_stake = np.logical_or.reduceat(sets_peak, network.node_start[:-1])[node]
    return network.legs_at(days | (at_stake & (expansion > peak / 2)))


def region_of(
    network: Network, legs: Mask, plan: Ints | Floats, traffic: Floats, price: Floats
) -> Region:
    """These legs by themselves, with all others held where the plan has them."""
    days, node, starts = network.days_of(legs), network.nodes_of_days(), network.node_start[:-1]
    # Of a node's other days, the highest holds its peak up, and the bottlenecks share its price.
    held = np.where(days, 0, traffic - network.capacity)
    highest = np.flatnonzero((held > 0) & (held == network.peaks(held)[node]))
    wanted = price > 1
    wanted[highest[np.diff(node[highest], prepend=-1) > 0]] = True
    node_days = np.flatnonzero(days | (wanted & np.logical_or.reduceat(days, starts)[node]))

    numbers = np.flatnonzero(legs)
    numbers = numbers[np.argsort(network.leg_key[numbers])]
    own, departures = network.restricted(numbers, node_days, node[node_days])
    others = np.maximum(traffic[node_days] - own.traffic(plan[departures]), 0)
    return Region(own, departures, node_days, others)


@compiled
def _review(network: Network, plan: Floats, price: Floats) -> tuple[Floats, Floats, Floats, float]:
    gap, traffic = np.zeros(len(price)), np.zeros(len(price))
    cheapest, lateness = np.empty(len(network.loads)), 0.0
    for leg in range(len(cheapest)):
        # Unsigned indices spare numba its check for negative ones.
        first = np.uint64(network.leg_start[leg])
        width = np.uint64(network.leg_start[leg + 1]) - first
        port, to = np.uint64(network.port_day[leg]), np.uint64(network.destination_day[leg])
        least = np.inf
        for j in range(width):
            late = network.late_cost * max(j + 1.0 - network.on_time[leg], 0.0)
            cost = price[port + j] + price[to + j] + late
            least = min(least, cost)
            lateness += plan[first + j] * late
            gap[port + j] += plan[first + j] * cost
            traffic[port + j] += plan[first + j]
            traffic[to + j] += plan[first + j]
        for j in range(width):
            gap[port + j] -= plan[first + j] * least
        cheapest[leg] = least
    for node in range(len(network.node_start) - 1):
        days = range(network.node_start[node], network.node_start[node + 1])
        peak, peak_day, unpaid = 0.0, network.node_start[node], 1.0
        for day in days:
            if traffic[day] - network.capacity[day] > peak:
                peak, peak_day = traffic[day] - network.capacity[day], day
        for day in days:
            over, excess = traffic[day] - network.capacity[day], max(price[day] - 1, 0.0)
            gap[day] += max(over, 0.0) - price[day] * over + excess * min(peak, network.limit[day])
            gap[day] += 2 * (price[day] + 1) * max(over - network.limit[day], 0.0)
            unpaid -= excess
        gap[peak_day] += peak * max(unpaid, 0.0)
    return gap, traffic, cheapest, lateness
