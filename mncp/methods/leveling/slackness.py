"""Where a plan falls short of its prices: the duality gap, node-day by node-day."""

from typing import NamedTuple

import numpy as np

from mncp.problem.network import Network
from mncp.schedule.objective import limit_penalty
from mncp.support.arrays import Floats, Ints
from mncp.support.compiled import compiled, inner

_limit_penalty = inner(limit_penalty)


class Review(NamedTuple):
    """A plan beside some prices. Its objective less their bound is the sum of `gap`."""

    gap: Floats  # by node-day
    traffic: Floats  # by node-day
    cheapest: Floats  # by leg: what a load pays on its cheapest day
    lateness_cost: float


def review(network: Network, plan: Ints | Floats, price: Floats) -> Review:
    """Say where the gap is. The plan may be fractional."""
    gap = np.zeros(len(price))
    traffic = np.zeros(len(price))
    cheapest = np.empty(len(network.loads))
    lateness_cost = _review_legs(network, np.asarray(plan, float), price, gap, traffic, cheapest)
    _review_nodes(network, price, traffic, gap)
    return Review(gap, traffic, cheapest, lateness_cost)


@compiled
def _review_legs(
    network: Network, plan: Floats, price: Floats, gap: Floats, traffic: Floats, cheapest: Floats
) -> float:
    """Add to its port's gap what each load pays above its leg's cheapest day."""
    lateness_cost = 0.0
    for leg in range(len(cheapest)):
        # Unsigned indices spare numba its check for negative ones.
        first = np.uint64(network.leg_start[leg])
        width = np.uint64(network.leg_start[leg + 1]) - first
        port = np.uint64(network.port_day[leg])
        destination = np.uint64(network.destination_day[leg])
        least = np.inf
        for j in range(width):
            loads = plan[first + j]
            late_cost = network.late_cost[leg] * max(j + 1.0 - network.on_time[leg], 0.0)
            cost = price[port + j] + price[destination + j] + late_cost
            least = min(least, cost)
            lateness_cost += loads * late_cost
            gap[port + j] += loads * cost
            traffic[port + j] += loads
            traffic[destination + j] += loads
        for j in range(width):
            gap[port + j] -= plan[first + j] * least
        cheapest[leg] = least
    return lateness_cost


@compiled
def _review_nodes(network: Network, price: Floats, traffic: Floats, gap: Floats) -> None:
    """Add to the gap what each node-day and each peak costs beyond what the prices pay for it."""
    for node in range(len(network.node_start) - 1):
        days = range(network.node_start[node], network.node_start[node + 1])
        peak = 0.0
        peak_day = network.node_start[node]
        for day in days:
            if traffic[day] - network.capacity[day] > peak:
                peak = traffic[day] - network.capacity[day]
                peak_day = day
        unpaid = 1.0  # of the cost of an asset of peak
        for day in days:
            over = traffic[day] - network.capacity[day]
            for_peak = max(price[day] - 1, 0.0)
            limit = network.limit[day]
            gap[day] += max(over, 0.0) - price[day] * over + for_peak * min(peak, limit)
            gap[day] += _limit_penalty(price[day]) * max(over - limit, 0.0)
            unpaid -= for_peak
        gap[peak_day] += peak * max(unpaid, 0.0)
