"""The relaxation where a node pays only for its peak, and the peaks share one budget."""

from math import sqrt

import numpy as np

from mncp.methods.leveling.blocks import Blocks, Scratch
from mncp.methods.leveling.pdhg import Iterate, best_peak, days_of_node, move_plan, reflect_prices
from mncp.methods.leveling.relaxation import PriceMeasures, Relaxation
from mncp.problem.network import Network
from mncp.support.arrays import Floats
from mncp.support.compiled import compiled, inner
from mncp.support.cores import Cores

# The primal weight is best between these, the first over the root of the usual price and the
# second over that price. Both were found by trial.
LEAST_WEIGHT = 0.4
MOST_WEIGHT = 12.0
LEAST_PEAK_COST = 1e-6
MOST_NEWTON_STEPS = 40
JUST_SPENT = 1e-4  # assets a day
NEARLY_SPENT = 1e-4  # of the budget, which is near enough until the last step of a round


class BudgetRelaxation(Relaxation):
    """An asset of peak costs the budget's shadow price, or 1 if the budget is infinite."""

    def __init__(self, network: Network, plan: Floats, price: Floats, budget: float) -> None:
        super().__init__(network, Cores(1), plan, price)
        self.budget = budget
        self._weight = self._within_range(self._weight)

    @property
    def usual_price(self) -> float:
        """What the average load pays at one node."""
        return float(np.average(self._state.price, weights=self._state.traffic))

    def on_network(self, network: Network, plan: Floats, price: Floats) -> "BudgetRelaxation":
        """One that goes on from this one's peaks, on the same nodes with other departures."""
        other = BudgetRelaxation(network, plan, price, self.budget)
        other.bound_peaks(*self.peak_bounds)
        other.set_peak_costs(self._state.peak_cost)
        other._state.peak[:] = self._state.peak
        other._weight = self._weight
        return other

    def _within_range(self, weight: float) -> float:
        """Left to itself it strays a hundredfold in a long queue, and the bound falls back."""
        price = 1 + self.usual_price
        return min(max(weight, LEAST_WEIGHT / sqrt(price)), MOST_WEIGHT / price)

    def _step(self, pulls: Floats) -> None:
        blocks, state = self._blocks, self._state
        _take_steps(self.network, blocks, state, blocks.scratch(), self.budget, self._weight, pulls)

    def _measure_prices(self) -> PriceMeasures:
        network, state = self.network, self._state
        room = state.capacity + np.minimum(state.peak[network.nodes_of_days()], network.limit)
        peak_cost = 0.0 if np.isfinite(self.budget) else state.peak.sum()
        # A load that finds no room would have to queue: for its price in days, and one day more.
        queueing = (state.price + 1) @ np.maximum(state.traffic - room, 0)
        moved = ((state.price - state.price_anchor) ** 2 / state.day_step).sum()
        worth = state.price @ room - peak_cost
        return PriceMeasures(float(worth), float(peak_cost + queueing), float(moved))


@compiled
def _take_steps(
    network: Network,
    blocks: Blocks,
    state: Iterate,
    scratch: Scratch,
    budget: float,
    weight: float,
    pulls: Floats,
) -> None:
    """As `pdhg.take_steps`, with the dual step of a budget."""
    every_block = 0, len(blocks.first_leg) - 1
    price = state.price
    scale = 1 / weight
    for pull in pulls:
        move_plan(blocks, state, weight, pull, every_block, state.traffic, scratch)
        # `best_peak` looks at what a price has above 1, and here all of it pays for the peak.
        # So 1 is added for a moment.
        for day in range(len(price)):
            over_capacity = state.traffic[day] - state.capacity[day]
            price[day] = 1 + state.price_ahead[day] + scale * state.day_step[day] * over_capacity
        _spend(network, state, budget, scale, JUST_SPENT + (NEARLY_SPENT * budget if pull else 0))
        for node in range(len(state.peak)):
            for day in days_of_node(network, node):
                relief = scale * state.day_step[day] * min(state.peak[node], network.limit[day])
                price[day] = max(price[day] - 1 - relief, 0.0)
        reflect_prices(state, pull)


@inner
def _spend(network: Network, state: Iterate, budget: float, scale: float, tolerance: float) -> None:
    """Find the cost of a peak at which the peaks sum to the budget, by Newton's method."""
    cost = state.peak_cost[0]
    low, high = 0.0, np.inf
    for _ in range(MOST_NEWTON_STEPS):
        overspent = -budget
        slope = 0.0
        for node in range(len(state.peak)):
            state.peak_cost[node] = cost
            peak, own_slope = best_peak(network, state, node, scale)
            state.peak[node] = peak
            overspent += peak
            slope += own_slope
        more_than_enough = overspent < 0 and cost <= LEAST_PEAK_COST
        if budget == np.inf or more_than_enough:
            return
        if overspent > 0:
            low = cost
        else:
            high = cost
        newton = max(cost + overspent / slope, LEAST_PEAK_COST) if slope else np.inf
        if abs(overspent) < tolerance:
            state.peak_cost[0] = newton if slope else cost  # for the next step to start from
            return
        cost = newton if low < newton < high else min((low + high) / 2, 4 * cost)
