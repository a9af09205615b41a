"""Giving each leg of a carried-over plan its right number of loads."""

import numpy as np

from mncp.problem.network import Network
from mncp.schedule.objective import UNKNOWN_PRICE, limit_penalty
from mncp.support.arrays import Floats, Ints
from mncp.support.compiled import compiled, inner

LIMIT_PENALTY = limit_penalty(UNKNOWN_PRICE)
TIE_BREAK = 0.01  # the most that having little room adds to the cost of a load


def place_loads(
    network: Network, legs: Ints, plan: Ints, fractional: Floats, throughput: Ints
) -> None:
    """Add these legs' missing loads where they cost least, or drop the surplus that costs most.

    It changes the plan, the fractional plan beside it, and the plan's throughput.
    """
    peaks = network.peaks(np.maximum(throughput - network.capacity, 0))
    at_peak = network.capacity + peaks[network.nodes_of_days()]
    _place_loads(network, legs, plan, fractional, throughput, at_peak)


@compiled
def _place_loads(
    network: Network, legs: Ints, plan: Ints, fractional: Floats, throughput: Ints, at_peak: Ints
) -> None:
    for leg in legs:
        first, end = network.leg_start[leg], network.leg_start[leg + 1]
        missing = network.loads[leg] - plan[first:end].sum()
        while missing:
            sign = 1 if missing > 0 else -1
            j = _best_day(network, leg, sign, plan, throughput, at_peak)
            # A few at a time while many are missing, and never taking more than there are.
            loads = max(sign * (1 + abs(missing) // 8), -plan[first + j])
            plan[first + j] += loads
            fractional[first + j] += loads
            throughput[network.port_day[leg] + j] += loads
            throughput[network.destination_day[leg] + j] += loads
            missing -= loads

        # The fractions must add up to the leg's loads too, with none below 0.
        total = 0.0
        for departure in range(first, end):
            fractional[departure] = max(fractional[departure], 1e-9)
            total += fractional[departure]
        for departure in range(first, end):
            fractional[departure] *= network.loads[leg] / total


@inner
def _best_day(
    network: Network, leg: int, sign: int, plan: Ints, throughput: Ints, at_peak: Ints
) -> int:
    """Which of a leg's departures should get a load (`sign` = 1), or lose one (`sign` = -1)."""
    first = network.leg_start[leg]
    best = 0
    least = np.inf
    for j in range(network.leg_start[leg + 1] - first):
        cost = network.late_cost[leg] * max(j + 1 - network.on_time[leg], 0)
        for day in (network.port_day[leg] + j, network.destination_day[leg] + j):
            number = throughput[day] + 1 if sign > 0 else throughput[day]
            cost += _cost_of_load(network, day, number, at_peak[day])
        if sign * cost < least and (sign > 0 or plan[first + j]):
            best = j
            least = sign * cost
    return best


@inner
def _cost_of_load(network: Network, day: int, number: int, at_peak: int) -> float:
    """What the load with this number adds to the objective at a node-day."""
    expansion = number - network.capacity[day]
    cost = 0.0
    if expansion > 0:
        cost += 1
    if number > at_peak:
        cost += 1
    if expansion > network.limit[day]:
        cost += LIMIT_PENALTY
    return cost + TIE_BREAK * (number - at_peak) / (1 + abs(number - at_peak))
