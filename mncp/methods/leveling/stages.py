"""The order of leveling's stages on one part, and when each stops."""

import numpy as np

from mncp.methods.leveling.diving import NEAR, ByThirds, fix_whole_peaks
from mncp.methods.leveling.effort import Effort
from mncp.methods.leveling.params import PARAMS
from mncp.methods.leveling.peaks import least_peaks
from mncp.methods.leveling.relaxation import Relaxation
from mncp.methods.leveling.search import PATIENCE, Search
from mncp.methods.outcome import Outcome
from mncp.problem.network import Network
from mncp.schedule.objective import rank
from mncp.schedule.prices import MARGIN, Prices, rounded_up
from mncp.support.arrays import Floats, Ints, Singles
from mncp.support.compiled import random_state_from


class Leveling:
    """Keeps the best plan and the best prices found so far."""

    def __init__(self, network: Network, plan: Ints, effort: Effort) -> None:
        self.network = network
        self.effort = effort
        self.plan = plan
        self.rank = rank(network, plan)
        self.prices = Prices.zero(network)
        self.bound = 0.0  # that those prices prove
        self.best_bound = 0.0  # with the least peaks as well, which are not stored
        self.fractional: Singles | None = None
        self.rng = np.random.default_rng(effort.seed)
        self.random_state = random_state_from(self.rng)
        self.tolerance = PARAMS.tolerance * network.node_count
        self.small_gap = 1 + network.node_count / 16
        self.relaxation_clock = effort.clock.share(PARAMS.relaxation_share)
        self.cut_short = False

    def run(self, plan: Floats | None = None, price: Floats | None = None) -> Outcome:
        """Solve, with the relaxation starting from this plan and these prices, or cold."""
        if not self.done and self.effort.clock.left:
            self._solve(Relaxation(self.network, self.effort.cores, plan, price))
        out_of_time = self.cut_short or not self.effort.clock.left
        cut_short = out_of_time and not self.rank.within(self.bound)
        return Outcome(self.plan, self.bound, self.prices, cut_short, fractional=self.fractional)

    @property
    def done(self) -> bool:
        """Whether the best plan is proven good enough."""
        enough = max(
            self.best_bound + self.effort.gap * self.rank.objective,
            self.bound + self.effort.gap_per_node * self.network.node_count,
        )
        return self.rank.within(enough + MARGIN)

    def offer(self, plan: Ints) -> float:
        """Keep the plan if it is the best so far. Returns its objective, or inf over a limit."""
        offered = rank(self.network, plan)
        if offered < self.rank:
            self.plan, self.rank = plan, offered
        return np.inf if offered.over_limit else offered.objective

    def _solve(self, root: Relaxation) -> None:
        self._relax(root)
        least = least_peaks(self.network)
        if self.effort.gap or self._out_of_time():
            # A quick plan, under peaks that are simply rounded up, may be all that is wanted.
            peaks = np.maximum(np.ceil(root.peaks - NEAR).astype(np.int64), least)
            self._search(root, peaks, least, self.bound, PATIENCE // 10)
            if self.done or self._out_of_time():
                return

        hard = root.duality_gap > self.small_gap
        large = root.steps * self.network.size > PARAMS.most_work
        self._make_attempts(root, least, hard, large)

        # A hard relaxation can leave the bound lagging, so go back and sharpen it.
        lagging = not self.rank.within(self.bound + 0.9 * self.network.node_count)
        if not self.done and hard and (lagging or not large):
            self._converge(root, PARAMS.steps if large else 2 * PARAMS.steps)
            self._keep_relaxation(root)

    def _relax(self, root: Relaxation) -> None:
        """Find the prices, and go on for as long as a large gap closes quickly."""
        bound = self._converge(root, PARAMS.steps)
        gain = np.inf
        much = max(self.network.node_count / 2, 4)
        while min(root.duality_gap, gain) > much and root.steps < PARAMS.most_steps:
            if not self.relaxation_clock.left:
                break
            before, bound = bound, self._converge(root, PARAMS.steps // 3)
            gain = abs(bound - before)
        self._keep_relaxation(root)

    def _make_attempts(self, root: Relaxation, least: Ints, hard: bool, large: bool) -> None:
        """Dive and search, again and again with other random choices."""
        start = root.copy()
        start.bound_peaks(least)
        if hard:
            # The root's high weight served its prices. From here on it is the plan that matters,
            # and it need be no more exact than the root was.
            start.cap_weight(PARAMS.dive_weight)
            tolerance = max(min(root.duality_gap, self.network.node_count), 4 * self.small_gap)
        else:
            tolerance = 4 * self.tolerance
            bound = start.converge(tolerance, PARAMS.steps // 4, self.relaxation_clock)
            self.best_bound = max(self.best_bound, rounded_up(self.network, bound - 1e-3))

        rounds = PARAMS.quick_dive_rounds if hard and large else PARAMS.dive_rounds
        steps = start.steps
        for attempt in range(self.effort.attempts):
            if self.done:
                break
            if attempt > 0 and (
                steps * self.network.size > PARAMS.most_work or self._out_of_time()
            ):
                break
            relaxation = start if large else start.copy()  # a large one gets only one attempt
            steps_before = relaxation.steps
            rule = ByThirds(rounds, self.rng, PARAMS.dive_noise if attempt > 0 else 0.0)
            peaks = fix_whole_peaks(relaxation, rule, tolerance, self.relaxation_clock)
            self._search_under(relaxation, peaks, least, tolerance / 4)
            steps += relaxation.steps - steps_before

    def _search_under(
        self, relaxation: Relaxation, peaks: Ints, least: Ints, tolerance: float
    ) -> None:
        """Look for a plan under the peaks that a dive has fixed, unless none could be better."""
        target = relaxation.converge(tolerance, PARAMS.steps, self.relaxation_clock)
        self._out_of_time()
        if self.rank.within(rounded_up(self.network, target - 0.1)):
            return
        found = self._search(relaxation, peaks, least, target, PATIENCE)
        # A search that falls well short was most likely misled by inexact prices.
        misled = found > target + self.small_gap + 4 * tolerance
        if misled and not (self.done or self._out_of_time()):
            target = relaxation.converge(tolerance / 10, 2 * PARAMS.steps, self.relaxation_clock)
            self._search(relaxation, peaks, least, target, 2 * PATIENCE)

    def _search(
        self, relaxation: Relaxation, peaks: Ints, least: Ints, target: float, patience: int
    ) -> float:
        """Make a whole plan of the relaxation, whose value is `target`. Returns its objective."""
        clock = self.effort.clock
        search = Search(self.network, relaxation.current, peaks, self.random_state, clock)
        found = self.offer(search.follow_prices(least, patience))
        if found > target + max(0.9, 2 * relaxation.duality_gap) and clock.left:
            found = min(found, self.offer(search.follow_objective(patience // 4)))
        return found

    def _converge(self, root: Relaxation, steps: int) -> float:
        bound = root.converge(min(2 * self.tolerance, 1), steps, self.relaxation_clock)
        self._out_of_time()
        return bound

    def _out_of_time(self) -> bool:
        """Whether work that would have been done must be left. That is noted in the outcome."""
        self.cut_short = self.cut_short or not self.relaxation_clock.left
        return self.cut_short

    def _keep_relaxation(self, root: Relaxation) -> None:
        prices = Prices.fitted(self.network, root.price)
        bound = rounded_up(self.network, prices.bound(self.network))
        self.fractional = root.plan.astype(np.float32)
        if bound > self.bound:
            self.prices, self.bound = prices, bound
            self.best_bound = max(self.best_bound, bound)
