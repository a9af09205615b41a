"""The order of leveling's stages, and when each stops."""

from functools import cache

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.clock import Clock, side_by_side
from mncp.heuristic import trimmed_spread
from mncp.leveling.ceilings import NEAR, dive, least_peaks
from mncp.leveling.relaxation import Relaxation
from mncp.leveling.search import Search
from mncp.network import NO_LIMIT, Network
from mncp.options import Options
from mncp.outcome import Outcome, joined
from mncp.parts import Part, split
from mncp.prices import MARGIN, Prices, rounded_up

# Effort is counted in steps, never in seconds, so that a seed gives one plan on any machine.
TOLERANCE = 0.005  # of the relaxation, in assets for each node
STEPS = 600  # of the relaxation, at one go
PATIENCE = 60  # rounds of search that may save nothing
ATTEMPTS = 8
EFFORT = 30_000_000  # steps times departures, after which no new attempt starts


def prepare(options: Options) -> None:
    """Compile the inner loops."""
    compile_loops()


def find_plan(network: Network, options: Options) -> Outcome:
    """Level the parts side by side."""

    def level_part(part: Part, clock: Clock) -> Outcome:
        return level(part.network, options.seed, options.gap, clock)

    clock, parts = Clock.start(options.time_limit), split(network)
    return joined(network, parts, side_by_side(level_part, parts, clock, options.threads))


def level(network: Network, seed: int, gap: float, clock: Clock) -> Outcome:
    """Solve one part."""
    if not network.limited:
        return _Leveling(network, trimmed_spread(network), seed, gap, clock).run()
    # With every allowed expansion built, any plan that still needs more breaks a limit.
    stretched = network.at_limits()
    fit = _Leveling(stretched, trimmed_spread(stretched), seed, 0, clock.share(0.7)).run()
    if fit.bound and fit.prices is not None:
        proof = Prices(fit.prices.limit_price, fit.prices.price)
        return Outcome(fit.plan, None, proof, fit.cut_short, infeasible=True)
    leveling = _Leveling(network, fit.plan, seed, gap, clock)
    leveling.offer(trimmed_spread(network))
    outcome = leveling.run()
    return outcome._replace(cut_short=outcome.cut_short or fit.cut_short)


@cache
def compile_loops() -> None:
    """Compile the inner loops, or load them from numba's cache, so that no clock counts it."""
    network = Network(
        loads=np.array([1]),
        port_day=np.array([0]),
        destination_day=np.array([2]),
        on_time=np.array([2]),
        leg_start=np.array([0, 2]),
        node_start=np.array([0, 2, 4]),
        capacity=np.zeros(4, np.int64),
        limit=np.full(4, NO_LIMIT),
        late_cost=0.0,
    )
    clock, relaxation = Clock.start(np.inf), Relaxation(network)
    relaxation.converge(0, 1, clock)
    random_state = np.ones(1, np.uint64)
    search = Search(
        network, relaxation.state.plan, np.zeros(4), least_peaks(network), random_state, clock
    )
    search.follow_prices(np.full(2, -1), 1)


class _Leveling:
    """Keeps the best plan and the best prices found so far."""

    def __init__(self, network: Network, plan: Ints, seed: int, gap: float, clock: Clock) -> None:
        self.network, self.gap, self.clock = network, gap, clock
        self.plan, self.rank = plan, network.rank(plan)
        self.prices, self.bound = Prices.zero(network), 0.0
        # No plan is below this either, though the stored prices alone do not show it.
        self.floor = 0.0
        self.rng = np.random.default_rng(seed)
        self.random_state = self.rng.integers(2**63, size=1, dtype=np.uint64)
        self.tolerance = TOLERANCE * network.node_count
        # The relaxation leaves some of the time for making a whole plan of it.
        self.early = clock.share(0.7)

    def run(self) -> Outcome:
        if not self.done and self.clock.left:
            self._solve()
        cut_short = not self.early.left and self.rank > (0, self.bound)
        return Outcome(self.plan, self.bound, self.prices, cut_short)

    @property
    def done(self) -> bool:
        over_limit, objective = self.rank
        return not over_limit and objective - self.floor <= self.gap * objective + MARGIN

    def offer(self, plan: Ints) -> float:
        """Keep the plan if it is the best so far, and return its objective."""
        over_limit, objective = rank = self.network.rank(plan)
        if rank < self.rank:
            self.plan, self.rank = plan.copy(), rank
        return np.inf if over_limit else objective

    def _solve(self) -> None:
        relaxation = Relaxation(self.network)
        state = relaxation.state
        relaxation.converge(min(2 * self.tolerance, 1), STEPS, self.early)
        self._offer_prices(state.price)
        root, duality_gap = [array.copy() for array in state], relaxation.duality_gap
        least = least_peaks(self.network)
        if self.gap or not self.early.left:
            peaks = np.maximum(np.ceil(state.peak - NEAR).astype(np.int64), least)
            self._search(relaxation, peaks, least, self.bound, PATIENCE // 10)
            if self.done or not self.early.left:
                return

        state.least_peak[:] = least
        floor = relaxation.converge(4 * self.tolerance, STEPS // 4, self.early)
        self.floor = max(self.floor, rounded_up(self.network, floor - 1e-3))
        start = [array.copy() for array in state]
        for attempt in range(ATTEMPTS):
            spent = relaxation.steps * self.network.size > EFFORT
            if self.done or (attempt and (spent or not self.early.left)):
                break
            for array, saved in zip(state, start, strict=True):
                array[:] = saved
            dive(relaxation, self.rng, 0.3 * bool(attempt), 4 * self.tolerance, self.early)
            self._attempt(relaxation, least)

        # A hard relaxation can leave the bound lagging, so go back and sharpen it.
        if not self.done and duality_gap > 1 + self.network.node_count / 16:
            for array, saved in zip(state, root, strict=True):
                array[:] = saved
            relaxation.converge(min(2 * self.tolerance, 1), 2 * STEPS, self.early)
            self._offer_prices(state.price)

    def _attempt(self, relaxation: Relaxation, least: Ints) -> None:
        """Look for a plan under the peaks that the dive has fixed."""
        peaks = relaxation.state.most_peak.astype(np.int64)
        target = relaxation.converge(self.tolerance, STEPS, self.early)
        if not self.rank[0] and rounded_up(self.network, target - 0.1) >= self.rank[1]:
            return
        found = self._search(relaxation, peaks, least, target, PATIENCE)
        # A search that falls well short was most likely misled by inexact prices.
        if found > target + 1 + self.network.node_count / 16 and self.early.left and not self.done:
            target = relaxation.converge(self.tolerance / 10, 2 * STEPS, self.early)
            self._search(relaxation, peaks, least, target, 2 * PATIENCE)

    def _search(
        self, relaxation: Relaxation, peaks: Ints, least: Ints, target: float, patience: int
    ) -> float:
        state = relaxation.state
        search = Search(
            self.network, state.plan, state.price, peaks.copy(), self.random_state, self.clock
        )
        search.follow_prices(least, patience)
        found = self.offer(search.plan)
        if found > target + 0.9 and self.clock.left:
            search.follow_objective(patience // 4)
            found = min(found, self.offer(search.plan))
        return found

    def _offer_prices(self, wanted: Floats) -> None:
        prices = Prices.fitted(self.network, wanted)
        bound = rounded_up(self.network, prices.bound(self.network))
        if bound > self.bound:
            self.prices, self.bound, self.floor = prices, bound, max(self.floor, bound)
