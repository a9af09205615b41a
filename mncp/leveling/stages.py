"""The order of leveling's stages on one part, and when each stops."""

from typing import NamedTuple

import numpy as np

from mncp.arrays import Floats, Ints, Singles
from mncp.clock import Clock
from mncp.cores import Cores
from mncp.leveling.ceilings import NEAR, dive, least_peaks
from mncp.leveling.relaxation import Relaxation
from mncp.leveling.search import Search
from mncp.network import Network
from mncp.outcome import Outcome
from mncp.prices import MARGIN, Prices, rounded_up

# Effort is counted in steps, never in seconds, so that a seed gives one plan on any machine.
TOLERANCE = 0.005  # of the relaxation, in assets for each node
STEPS = 600  # of the relaxation, at one go
MOST_STEPS = 3000  # of a relaxation whose bound keeps rising
DIVE_WEIGHT = 40
PATIENCE = 40  # rounds of search that may save nothing
ATTEMPTS = 8
EFFORT = 30_000_000  # steps times departures, after which no new attempt starts


class Effort(NamedTuple):
    """What a solve may use, and when it may stop."""

    seed: int
    gap: float
    clock: Clock
    cores: Cores
    attempts: int = ATTEMPTS
    gap_per_node: float = 0.0  # between the plan and the bound that its prices prove


class Leveling:
    """Keeps the best plan and the best prices found so far."""

    def __init__(self, network: Network, plan: Ints, effort: Effort) -> None:
        self.network, self.effort, self.clock = network, effort, effort.clock
        self.plan, self.rank = plan, network.rank(plan)
        self.prices, self.bound = Prices.zero(network), 0.0
        self.fractional: Singles | None = None
        # No plan is below this either, though the stored prices alone do not show it.
        self.floor = 0.0
        self.rng = np.random.default_rng(effort.seed)
        self.random_state = self.rng.integers(2**63, size=1, dtype=np.uint64)
        self.tolerance = TOLERANCE * network.node_count
        self.small_gap = 1 + network.node_count / 16
        # The relaxation leaves some of the time for making a whole plan of it.
        self.early = self.clock.share(0.85)
        self.cut_short = False

    def run(self, plan: Floats | None = None, price: Floats | None = None) -> Outcome:
        """Solve, with the relaxation starting from this plan and these prices, or cold."""
        if not self.done and self.clock.left:
            self._solve(Relaxation(self.network, self.effort.cores, plan, price))
        cut_short = (self.cut_short or not self.clock.left) and self.rank > (0, self.bound)
        return Outcome(self.plan, self.bound, self.prices, cut_short, fractional=self.fractional)

    @property
    def done(self) -> bool:
        over_limit, objective = self.rank
        enough = max(
            self.floor + self.effort.gap * objective,
            self.bound + self.effort.gap_per_node * self.network.node_count,
        )
        return not over_limit and objective <= enough + MARGIN

    def offer(self, plan: Ints) -> float:
        """Keep the plan if it is the best so far, and return its objective."""
        over_limit, objective = rank = self.network.rank(plan)
        if rank < self.rank:
            self.plan, self.rank = plan.copy(), rank
        return np.inf if over_limit else objective

    def _solve(self, root: Relaxation) -> None:
        self._relax(root)
        least = least_peaks(self.network)
        if self.effort.gap or self._out_of_time():
            peaks = np.maximum(np.ceil(root.state.peak - NEAR).astype(np.int64), least)
            self._search(root, peaks, least, self.bound, PATIENCE // 10)
            if self.done or self._out_of_time():
                return

        hard = root.duality_gap > self.small_gap
        start, tolerance = root.copy(), 4 * self.tolerance
        start.state.least_peak[:] = least
        if hard:
            # The root's high weight served its prices. From here on it is the plan that matters.
            start.weight = min(start.weight, DIVE_WEIGHT)
            tolerance = max(min(root.duality_gap, self.network.node_count), 4 * self.small_gap)
        else:
            floor = start.converge(tolerance, STEPS // 4, self.early)
            self.floor = max(self.floor, rounded_up(self.network, floor - 1e-3))
        large = root.steps * self.network.size > EFFORT
        steps = start.steps
        for attempt in range(self.effort.attempts):
            if self.done or (
                attempt and (steps * self.network.size > EFFORT or self._out_of_time())
            ):
                break
            relaxation, before = (start if large else start.copy()), start.steps
            dive(relaxation, self.rng, 0.3 * bool(attempt), tolerance, self.early, hard and large)
            self._attempt(relaxation, least, tolerance / 4)
            steps += relaxation.steps - before

        # A hard relaxation can leave the bound lagging, so go back and sharpen it.
        lagging = self.rank[0] or self.rank[1] - self.bound > 0.9 * self.network.node_count
        if not self.done and hard and (lagging or not large):
            self._converge(root, STEPS if large else 2 * STEPS)
            self._keep_relaxation(root)

    def _relax(self, root: Relaxation) -> None:
        """Find the prices, and go on for as long as a large gap closes quickly."""
        bound, gain = self._converge(root, STEPS), np.inf
        much = max(self.network.node_count / 2, 4)
        while min(root.duality_gap, gain) > much and root.steps < MOST_STEPS and self.early.left:
            before, bound = bound, self._converge(root, STEPS // 3)
            gain = abs(bound - before)
        self._keep_relaxation(root)

    def _converge(self, root: Relaxation, steps: int) -> float:
        bound = root.converge(min(2 * self.tolerance, 1), steps, self.early)
        self._out_of_time()
        return bound

    def _out_of_time(self) -> bool:
        """Whether work that would have been done must be left. That is noted in the outcome."""
        self.cut_short = self.cut_short or not self.early.left
        return self.cut_short

    def _attempt(self, relaxation: Relaxation, least: Ints, tolerance: float) -> None:
        """Look for a plan under the peaks that the dive has fixed."""
        peaks = relaxation.state.most_peak.astype(np.int64)
        target = relaxation.converge(tolerance, STEPS, self.early)
        self._out_of_time()
        if not self.rank[0] and rounded_up(self.network, target - 0.1) >= self.rank[1]:
            return
        found = self._search(relaxation, peaks, least, target, PATIENCE)
        # A search that falls well short was most likely misled by inexact prices.
        if found > target + self.small_gap + 4 * tolerance and not (
            self.done or self._out_of_time()
        ):
            target = relaxation.converge(tolerance / 10, 2 * STEPS, self.early)
            self._search(relaxation, peaks, least, target, 2 * PATIENCE)

    def _search(
        self, relaxation: Relaxation, peaks: Ints, least: Ints, target: float, patience: int
    ) -> float:
        search = Search(relaxation, peaks.copy(), self.random_state, self.clock)
        search.follow_prices(least, patience)
        found = self.offer(search.plan)
        if found > target + max(0.9, 2 * relaxation.duality_gap) and self.clock.left:
            search.follow_objective(patience // 4)
            found = min(found, self.offer(search.plan))
        return found

    def _keep_relaxation(self, root: Relaxation) -> None:
        prices = Prices.fitted(self.network, root.state.price)
        bound = rounded_up(self.network, prices.bound(self.network))
        self.fractional = root.plan.astype(np.float32)
        if bound > self.bound:
            self.prices, self.bound, self.floor = prices, bound, max(self.floor, bound)
