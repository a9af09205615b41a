"""One step of the primal-dual hybrid gradient method, in its reflected Halpern form.

The primal step moves each leg's loads towards its cheap days, and is in `blocks.py`. The dual step
raises the price of each node-day that is over its capacity, and lowers the others.
"""

from typing import NamedTuple

import numpy as np

from mncp.methods.leveling.blocks import Blocks, Scratch, move_loads
from mncp.problem.network import Network
from mncp.support.arrays import Floats, Singles
from mncp.support.compiled import compiled, inner

MOST_NEWTON_STEPS = 60
EXACT = 1e-9


class Iterate(NamedTuple):
    """The method's arrays. An *anchor* is where the last restart left off."""

    plan: Singles  # by departure, in the order of the blocks
    plan_anchor: Singles
    threshold: Floats  # by leg, likewise: where its last projection cut its loads off
    capacity: Floats  # by node-day, less the traffic that cannot be moved
    price: Floats  # by node-day
    price_ahead: Floats  # the extrapolated price, which the next primal step sees
    price_anchor: Floats
    day_step: Floats  # by node-day: the length of its price's step
    traffic: Floats  # by node-day
    peak: Floats  # by node
    least_peak: Floats
    most_peak: Floats
    peak_cost: Floats


@compiled
def take_steps(
    network: Network, blocks: Blocks, state: Iterate, weight: float, pulls: Floats, scratch: Scratch
) -> None:
    """Take one whole step for each pull towards the anchors."""
    every_block = 0, len(blocks.first_leg) - 1
    for pull in pulls:
        move_plan(blocks, state, weight, pull, every_block, state.traffic, scratch)
        _move_prices(network, state, weight, pull)


# The two halves of a step, for several threads. Only a large problem waits for them to compile.
@compiled
def primal_step(
    blocks: Blocks,
    state: Iterate,
    weight: float,
    pull: float,
    share: tuple[int, int],
    traffic: Floats,
    scratch: Scratch,
) -> None:
    move_plan(blocks, state, weight, pull, share, traffic, scratch)


@compiled
def dual_step(network: Network, state: Iterate, weight: float, pull: float) -> None:
    _move_prices(network, state, weight, pull)


@inner
def move_plan(
    blocks: Blocks,
    state: Iterate,
    weight: float,
    pull: float,
    share: tuple[int, int],
    traffic: Floats,
    scratch: Scratch,
) -> None:
    """The primal step, for a share of the blocks. It sets their `traffic`."""
    plan, anchor, price = state.plan, state.plan_anchor, state.price_ahead
    move_loads(blocks, share, plan, anchor, state.threshold, price, traffic, weight, pull, scratch)


@inner
def days_of_node(network: Network, node: int) -> range:
    """A node's node-days. They are unsigned, which spares numba its check for negative indices."""
    return range(np.uint64(network.node_start[node]), np.uint64(network.node_start[node + 1]))


@inner
def _move_prices(network: Network, state: Iterate, weight: float, pull: float) -> None:
    """The dual step: follow the gradient, and then project each node on its valid prices."""
    price = state.price
    scale = 1 / weight
    for day in range(len(price)):
        over_capacity = state.traffic[day] - state.capacity[day]
        price[day] = state.price_ahead[day] + scale * state.day_step[day] * over_capacity
    for node in range(len(state.peak)):
        peak, _ = best_peak(network, state, node, scale)
        state.peak[node] = peak
        for day in days_of_node(network, node):
            # Up to 1, a price pays for the day's expansion. What it has above that pays for the
            # peak, and stays only where the day would need more than the peak.
            relief = scale * state.day_step[day] * min(peak, network.limit[day])
            price[day] = min(max(price[day], 0.0), 1.0) + max(price[day] - 1 - relief, 0.0)
    reflect_prices(state, pull)


@inner
def reflect_prices(state: Iterate, pull: float) -> None:
    """Set the prices that the next primal step sees."""
    price, ahead = state.price, state.price_ahead
    for day in range(len(price)):
        reflected = 2 * price[day] - ahead[day]
        ahead[day] = reflected + pull * (state.price_anchor[day] - reflected)


@inner
def best_peak(network: Network, state: Iterate, node: int, scale: float) -> tuple[float, float]:
    """The peak at which the node's prices above 1 add up to just the cost of an asset of peak.

    That sum falls in straight pieces as the peak rises, so Newton's method finds the place, kept
    between `low` and `high`. The second result is how fast the peak would fall with its cost.
    """
    low, high = state.least_peak[node], state.most_peak[node]
    peak = min(max(state.peak[node], low), high)
    low_tried = False
    for _ in range(MOST_NEWTON_STEPS):
        if high - low < EXACT:
            return float(low), 0.0
        excess = -state.peak_cost[node]
        slope = 0.0
        next_limit = np.inf
        for day in days_of_node(network, node):
            step = scale * state.day_step[day]
            above_one = state.price[day] - 1 - step * peak
            if above_one > 0 and network.limit[day] > peak:
                excess += above_one
                slope += step
                next_limit = min(next_limit, network.limit[day])
        if abs(excess) < EXACT:
            return float(peak), 1 / slope if slope else 0.0
        if excess > 0:
            # The excess drops at a day's limit, so the answer may sit exactly on one.
            peak = min(peak + excess / slope, next_limit, high)
            low = peak
            low_tried = False
        else:
            high = peak
            low_tried = low_tried or peak == low
            peak = max(peak + excess / slope, low) if slope else low
            if peak == low and low_tried:
                peak = (low + high) / 2
    return float(peak), 0.0


@compiled
def measure_prices(network: Network, state: Iterate) -> tuple[float, float]:
    """What the prices take off the bound, and their squared distance from the anchor."""
    worth = 0.0
    moved = 0.0
    for node in range(len(state.peak)):
        peak = state.peak[node]
        for day in days_of_node(network, node):
            worth += state.price[day] * state.capacity[day]
            worth += max(state.price[day] - 1, 0.0) * min(peak, network.limit[day])
            moved += (state.price[day] - state.price_anchor[day]) ** 2 / state.day_step[day]
        worth -= state.peak_cost[node] * peak
    return worth, moved
