"""From the relaxation's answer to a whole-number plan under whole-number peaks."""

import numpy as np

from mncp.arrays import Ints
from mncp.clock import Clock
from mncp.leveling.board import TINY, Board, Tariff, set_up
from mncp.leveling.chains import lower_tops, shuffle_and_mend
from mncp.leveling.compiled import RandomState
from mncp.leveling.relaxation import Relaxation
from mncp.leveling.rounding import mend_totals, round_plan
from mncp.prices import Prices

SAME_PRICE = 0.02  # prices this close are taken to be equal
LARGE = 100_000  # departures
MOST_ROUNDS = 240


class Search:
    """Improves one plan. `peaks` are the ceilings that it works under."""

    def __init__(
        self, relaxation: Relaxation, peaks: Ints, random_state: RandomState, clock: Clock
    ) -> None:
        network, fractional = relaxation.network, relaxation.plan
        self.network, self.price, self.peaks = network, relaxation.state.price, peaks
        self.random_state, self.clock = random_state, clock
        self.plan = round_plan(network.loads, network.leg_start, fractional, random_state)
        self.in_relaxation, self.traffic = fractional > 1e-3, relaxation.state.traffic

    def follow_prices(self, least_peaks: Ints, patience: int) -> None:
        """Look for a plan that agrees with the prices everywhere, and so costs what they prove.

        Such a plan uses only each leg's cheapest days, and keeps each node-day within a band
        that its price dictates. Counting the loads outside the bands makes every fault
        plain to see, where the objective itself is flat.
        """
        network, price = self.network, self.price
        capacity, top = network.capacity, self._tops()
        low = np.select([price < SAME_PRICE, price > 1 + SAME_PRICE], [0, top], capacity)
        high = np.where(price < 1 - SAME_PRICE, capacity, top)
        cost = Prices(price, np.zeros_like(price)).reduced_costs(network)
        cost[cost < 2 * SAME_PRICE] = 0
        usable = (cost == 0) | self.in_relaxation | (self.plan > 0)
        tariff = Tariff(low, high, np.ones_like(price), np.ones_like(price))
        board = set_up(network, self.plan, usable, cost, tariff, self.random_state)
        del cost, usable  # which are large, and the board has what it needs of them
        mend_totals(board, network, self.traffic)
        self._descend(board, patience)
        spare = np.add.reduceat(np.maximum(price - 1, 0), network.node_start[:-1]) <= 0.1
        for node in np.flatnonzero(spare).tolist():
            while self.peaks[node] > least_peaks[node] and self._lower(board, node):
                pass
        self.plan[board.departure] = board.plan

    def follow_objective(self, patience: int) -> None:
        """Improve the objective itself, which copes where no plan agrees with the prices."""
        network = self.network
        late_cost = network.late_costs()
        top = self._tops()
        at_limit = top >= network.capacity + network.limit
        fine = np.where(at_limit, 2 * (self.price + 1) + late_cost.max(), 1.0)
        tariff = Tariff(network.capacity.copy(), top, fine, np.minimum(self.price, 0.9 + fine))
        board = set_up(
            network, self.plan, np.ones(network.size, bool), late_cost, tariff, self.random_state
        )
        self._descend(board, patience)
        self.plan[board.departure] = board.plan

    def _tops(self) -> Ints:
        network = self.network
        return network.capacity + np.minimum(self.peaks[network.nodes_of_days()], network.limit)

    def _descend(self, board: Board, patience: int) -> None:
        """Shuffle and mend, until no fault is left or `patience` rounds have saved nothing."""
        # On a large board a round is dear, so it must save more, and the clock is read after each.
        dear = len(board.plan) / LARGE
        rounds, worth = (5, TINY) if dear < 1 else (1, dear / 4)
        patience, idle = max(int(patience / max(2 * dear, 1)), 2), 0
        for _ in range(MOST_ROUNDS // rounds):
            saved, faults_left = shuffle_and_mend(board, rounds)
            idle = 0 if saved > worth else idle + rounds
            if idle >= patience or not faults_left or not self.clock.left:
                break

    def _lower(self, board: Board, node: int) -> bool:
        """Take one off a node's peak, if that costs nothing."""
        first, last = self.network.node_start[node : node + 2]
        tops = self.network.capacity[first:last] + self.peaks[node] - 1
        if not self.clock.left or not lower_tops(board, first, tops):
            return False
        self.peaks[node] -= 1
        return True
