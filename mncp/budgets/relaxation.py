"""Leveling's relaxation where a node pays only for its peak, and the peaks share one budget."""

import numpy as np

from mncp.arrays import Floats
from mncp.cores import Cores
from mncp.leveling.blocks import Blocks, Scratch, move_loads
from mncp.leveling.compiled import compiled, inner
from mncp.leveling.relaxation import Iterate, Relaxation, best_peak, reflect_prices
from mncp.network import Network

LEAST_RATE = 1e-6


class BudgetRelaxation(Relaxation):
    """The cost of a peak is the rate at which the budget is just spent, or 1 with no budget."""

    def __init__(self, network: Network, plan: Floats, price: Floats, budget: float) -> None:
        super().__init__(network, Cores(1), plan, price)
        self.budget, self.least_weight = budget, 1e-5

    def _step(self, pulls: Floats) -> None:
        arrays = self.network, self.blocks, self.state, self.blocks.scratch()
        _steps(*arrays, self.budget, self.weight, pulls)

    def measure_prices(self) -> tuple[float, float, float]:
        network, state = self.network, self.state
        room = state.capacity + np.minimum(state.peak[network.nodes_of_days()], network.limit)
        paid = 0.0 if np.isfinite(self.budget) else state.peak.sum()
        # A load that finds no room is charged a day more than its price.
        fines = (state.price + 1) @ np.maximum(state.traffic - room, 0)
        moved = ((state.price - state.price_anchor) ** 2 / state.day_step).sum()
        return float(state.price @ room - paid), float(paid + fines), float(moved)


@compiled
def _steps(
    network: Network,
    blocks: Blocks,
    state: Iterate,
    scratch: Scratch,
    budget: float,
    weight: float,
    pulls: Floats,
) -> None:
    share, price, scale = (0, len(blocks.first_leg) - 1), state.price, 1 / weight
    plan, anchor, level, ahead = state.plan, state.plan_anchor, state.leg_level, state.price_ahead
    for pull in pulls:
        move_loads(blocks, share, plan, anchor, level, ahead, state.traffic, weight, pull, scratch)
        # `best_peak` looks at what a price has above 1, and here all of it pays for the peak.
        for day in range(len(price)):
            over = state.traffic[day] - state.capacity[day]
            price[day] = 1 + ahead[day] + scale * state.day_step[day] * over
        _spend(network, state, budget, scale)
        for node in range(len(state.peak)):
            for day in range(
                np.uint64(network.node_start[node]), np.uint64(network.node_start[node + 1])
            ):
                room = scale * state.day_step[day] * min(state.peak[node], network.limit[day])
                price[day] = max(price[day] - 1 - room, 0.0)
        reflect_prices(state, pull)


@inner
def _spend(network: Network, state: Iterate, budget: float, scale: float) -> None:
    """Find the rate at which the peaks sum to the budget, by a bracketed Newton search."""
    rate, low, high = state.peak_cost[0], 0.0, np.inf
    for _ in range(40):
        excess, slope = -budget, 0.0
        for node in range(len(state.peak)):
            state.peak_cost[node] = rate
            state.peak[node], give = best_peak(network, state, node, scale)
            excess, slope = excess + state.peak[node], slope + give
        if budget == np.inf or abs(excess) < 1e-4 or (excess < 0 and rate <= LEAST_RATE):
            return
        low, high = (rate, high) if excess > 0 else (low, rate)
        wanted = max(rate + excess / slope, LEAST_RATE) if slope else np.inf
        rate = wanted if low < wanted < high else min((low + high) / 2, 4 * rate)
