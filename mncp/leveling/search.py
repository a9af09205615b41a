"""From the relaxation's answer to a whole-number plan under whole-number peaks."""

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.clock import Clock
from mncp.leveling.board import TINY, Board, Tariff, set_up
from mncp.leveling.chains import lower_tops, shuffle_and_mend
from mncp.leveling.compiled import RandomState
from mncp.leveling.moves import round_plan, shuffle
from mncp.network import Network
from mncp.prices import Prices

SAME_PRICE = 0.02  # prices this close are taken to be equal


class Search:
    """Improves one plan. `peaks` are the ceilings that it works under."""

    def __init__(
        self,
        network: Network,
        fractional: Floats,
        price: Floats,
        peaks: Ints,
        random_state: RandomState,
        clock: Clock,
    ) -> None:
        self.network, self.price, self.peaks = network, price, peaks
        self.random_state, self.clock = random_state, clock
        self.plan = round_plan(network.loads, network.leg_start, fractional, random_state)
        self.reduced_cost = Prices(price, np.zeros_like(price)).reduced_costs(network)
        self.in_relaxation = fractional > 1e-3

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
        usable = (self.reduced_cost < 2 * SAME_PRICE) | self.in_relaxation | (self.plan > 0)
        tariff = Tariff(low, high, np.ones_like(price), np.ones_like(price))
        cost = np.where(self.reduced_cost < 2 * SAME_PRICE, 0, self.reduced_cost)
        board = set_up(network, self.plan, usable, cost, tariff, self.random_state)
        self._descend(board, patience)
        spare = np.maximum.reduceat(price, network.node_start[:-1]) <= 1 + SAME_PRICE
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
        shuffle(board, 5)
        # A few rounds at a go, so that the clock is read often on a large problem.
        rounds = 5 if len(board.plan) < 200_000 else 1
        idle = 0
        for _ in range(4 * patience // rounds + 1):
            saved, faults_left = shuffle_and_mend(board, rounds)
            idle = 0 if saved > TINY else idle + rounds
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
