"""From the relaxation's answer to a whole-number plan under whole-number peaks."""

import numpy as np

from mncp.methods.leveling.descent import lower_ceilings, shuffle_and_mend
from mncp.methods.leveling.fractional import FractionalPlan
from mncp.methods.leveling.rounding import mend_totals, round_plan
from mncp.methods.leveling.search_state import TINY, LoadCosts, SearchState, set_up
from mncp.problem.network import Network
from mncp.schedule.objective import limit_penalty
from mncp.schedule.prices import Prices
from mncp.support.arrays import Floats, Ints
from mncp.support.clock import Clock
from mncp.support.compiled import RandomState

PATIENCE = 40  # rounds in a row that may save nothing
MOST_ROUNDS = 240
SAME_PRICE = 0.02  # prices this close are taken to be equal
NO_LOADS = 1e-3  # a departure with less is not in use
CHEAP_PEAK = 0.1  # a peak that the prices pay no more for may well come down for nothing
LARGE = 100_000  # departures


def costs_within_bands(network: Network, price: Floats, ceiling: Ints) -> tuple[LoadCosts, Floats]:
    """Costs at which a plan is best where it agrees with the prices: of loads, and by departure."""
    # The bands are the table "What a price means" in docs/leveling.md.
    has_room, at_peak = price < SAME_PRICE, price > 1 + SAME_PRICE
    low = np.select([has_room, at_peak], [0, ceiling], network.capacity)
    high = np.where(price < 1 - SAME_PRICE, network.capacity, ceiling)
    # Against a price of 1, a load is too cheap below the band and too costly above it.
    costs = LoadCosts(low, high, np.ones_like(price), np.ones_like(price))
    reduced_cost = Prices(price, np.zeros_like(price)).reduced_costs(network)
    reduced_cost[reduced_cost < 2 * SAME_PRICE] = 0
    return costs, reduced_cost


class Search:
    """Rounds a fractional plan, and then improves it under given peaks."""

    def __init__(
        self,
        network: Network,
        relaxed: FractionalPlan,
        peaks: Ints,
        random_state: RandomState,
        clock: Clock,
        most_rounds: int = MOST_ROUNDS,
    ) -> None:
        self.network = network
        self._most_rounds = most_rounds
        self._plan = round_plan(network.loads, network.leg_start, relaxed.loads, random_state)
        self._peaks = peaks.copy()
        self._price = relaxed.price
        self._traffic = relaxed.traffic
        self._in_relaxation = relaxed.loads > NO_LOADS
        self._random_state = random_state
        self._clock = clock

    def follow_prices(self, least_peaks: Ints, patience: int) -> Ints:
        """Look for a plan that agrees with the prices everywhere, and so costs what they prove.

        Such a plan uses only each leg's cheapest days, and keeps each node-day within a band
        that its price dictates. Counting the loads outside the bands makes every violation
        plain to see, where the objective itself is flat. Then each peak is lowered, as far as
        `least_peaks`, while that costs nothing.
        """
        network = self.network
        state = self._state_within_bands()
        mend_totals(state, network, self._traffic)
        self._descend(state, patience)
        paid_for_peak = network.sum_by_node(np.maximum(self._price - 1, 0))
        for node in np.flatnonzero(paid_for_peak <= CHEAP_PEAK).tolist():
            while self._peaks[node] > least_peaks[node] and self._lower_peak(state, node):
                self._peaks[node] -= 1
        return self._keep(state)

    def follow_objective(self, patience: int) -> Ints:
        """Improve the objective itself, which copes where no plan agrees with the prices."""
        network = self.network
        late_costs = network.late_costs()
        ceiling = network.ceilings(self._peaks)
        # A load above the ceiling raises the peak by 1, or else breaks a limit. It must then cost
        # more than any lateness too.
        at_limit = ceiling >= network.capacity + network.limit
        penalty = np.where(at_limit, limit_penalty(self._price) + late_costs.max(), 1.0)
        # Just below the cost of such a load, so that each one counts as a violation.
        price = np.minimum(self._price, 0.9 + penalty)
        costs = LoadCosts(network.capacity.copy(), ceiling, penalty, price)
        every_day = np.ones(network.size, bool)
        state = set_up(network, self._plan, every_day, late_costs, costs, self._random_state)
        self._descend(state, patience)
        return self._keep(state)

    def _state_within_bands(self) -> SearchState:
        network = self.network
        costs, reduced_cost = costs_within_bands(
            network, self._price, network.ceilings(self._peaks)
        )
        usable = (reduced_cost == 0) | self._in_relaxation | (self._plan > 0)
        return set_up(network, self._plan, usable, reduced_cost, costs, self._random_state)

    def _descend(self, state: SearchState, patience: int) -> None:
        """Shuffle and mend, until nothing is violated or `patience` rounds have saved nothing."""
        size = len(state.plan) / LARGE
        if size < 1:
            rounds, least_saving = 5, TINY
        else:  # a round is slow, so it must save more, and the clock is read after each
            rounds, least_saving = 1, size / 4
        patience = max(int(patience / max(2 * size, 1)), 2)
        idle_rounds = 0
        for _ in range(self._most_rounds // rounds):
            saved, violations = shuffle_and_mend(state, rounds)
            idle_rounds = 0 if saved > least_saving else idle_rounds + rounds
            if idle_rounds >= patience or not violations or not self._clock.left:
                break

    def _lower_peak(self, state: SearchState, node: int) -> bool:
        """Fit a node's loads under a peak that is one lower, if that costs nothing."""
        first_day, end_day = self.network.node_start[node : node + 2]
        ceilings = self.network.capacity[first_day:end_day] + self._peaks[node] - 1
        return self._clock.left > 0 and lower_ceilings(state, first_day, ceilings)

    def _keep(self, state: SearchState) -> Ints:
        self._plan[state.departure] = state.plan
        return self._plan.copy()
