"""The order of the stages that spend one budget on one mode, and when each stops."""

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.budgets.bound import proven_bound
from mncp.budgets.crews import dive, swaps
from mncp.budgets.dispatch import NO_ROWS, dispatch
from mncp.budgets.network import OpenNetwork, Plan
from mncp.budgets.periods import daily_prices, in_periods
from mncp.budgets.queues import Queues
from mncp.budgets.windows import STEPS, Windows, last_days
from mncp.leveling.search import Search
from mncp.leveling.stages import PATIENCE, Effort
from mncp.network import NO_LIMIT
from mncp.prices import TICK

# Effort is counted in steps, so that a seed gives one plan on any machine.
TOLERANCE = 0.0005  # of the relaxation, as a part of its value
ROUNDS = 16  # of steps, for the prices
SWAPS = 60
EFFORT = 70_000_000  # steps times departures to spend on swaps, for each per cent of the gap
MOST_EFFORT = 200_000_000
LONG_QUEUE = 60  # late days in the average window, beyond which days are taken in periods
DEAR = 20.0  # a day late, against an asset of capacity, where there is no budget


class Spending:
    """Keeps the best plan, its additions, and the best prices found so far.

    Each node must get its `least`. `enough` are additions with which every load is known to arrive.
    """

    def __init__(
        self, network: OpenNetwork, least: Ints, enough: Ints, step: int, effort: Effort
    ) -> None:
        self.network, self.least, self.enough = network, least, enough
        self.step, self.effort, self.clock = step, effort, effort.clock
        self.plan, self.added, self.rank = NO_ROWS, enough, (np.inf, np.inf)
        self.price, self.bound = np.zeros((network.node_count, 1)), 0
        self.random_state = np.array([effort.seed], np.uint64)
        self._offer(enough)

    def bring_on_time(self) -> None:
        """Seek the least additions with which nothing is late, or as little as limits allow."""
        unlimited = np.full_like(self.least, NO_LIMIT)
        self._offer(unlimited)
        if self.rank == (0, 0) or self._days_in_period(self.price) > 1:
            return
        windows = Windows(self.network, self.plan, self.price, DEAR, np.inf)
        windows.relaxation.state.least_peak[:] = self.least
        windows.settle(TOLERANCE, ROUNDS, self.clock)
        windows = self._whole_crews(windows)
        search = self._search(windows)
        if not self.network.lateness(self.plan):
            search.price[:] = 0  # any plan that fits will do, so every node may try for less
        search.follow_prices(-windows.relaxation.state.least_peak.astype(np.int64), PATIENCE)
        self._offer(unlimited, self.network.rows(search.network, search.plan))

    def spend(self, budget: int) -> None:
        """Seek the additions within a budget that leave the fewest load-days late."""
        network, queues, budget = self.network, Queues(self.network), budget - budget % self.step
        self._offer(added := queues.share_out(self.enough, budget, self.step))
        price = queues.prices(added)
        # A load waits in two queues, and one of them alone proves more than both do.
        is_port = np.isin(np.arange(network.node_count), network.port)[:, None]
        for side in (is_port, ~is_port):
            self._offer_prices(price * side, budget)
        if self._done:
            return
        price, rounds = price / 2, ROUNDS
        if (days := self._days_in_period(price)) > 1:
            price = self._spend_in_periods(queues, budget, days)
            departures = (last_days(network, self.plan, price, 1.0) - network.start).sum()
            rounds = min(int(MOST_EFFORT // (STEPS * departures)), ROUNDS)
        if rounds < 2 or self._done:
            return
        windows = Windows(network, self.plan, price, 1.0, float(budget))
        windows.relaxation.state.least_peak[:] = self.least
        for _ in range(rounds):
            windows.advance(TOLERANCE, self.clock)
            self._offer_prices(windows.price, budget)
            if windows.settled or self._done:
                break
        if self._done:
            return
        if days == 1:
            self._swap_crews(self._whole_crews(windows), windows.work)
        else:
            whole = windows.with_additions(self.added.astype(float))
            whole.settle(TOLERANCE, rounds // 2, self.clock)
            self._plan_within(whole)

    def _spend_in_periods(self, queues: Queues, budget: int, days: int) -> Floats:
        """Solve with several days taken as one. Returns the prices of that, by day."""
        least, enough, step = self.least * days, self.enough * days, self.step * days
        coarse = Spending(in_periods(self.network, days), least, enough, step, self.effort)
        if len(coarse.plan.leg):
            coarse.spend(budget * days)
            added = np.maximum(coarse.added // days, self.least)
            if added.sum() <= budget:
                self._offer(queues.share_out(added, budget, self.step), order=coarse.plan)
        self._offer_prices(price := daily_prices(coarse.price, days), budget)
        return price

    @property
    def _done(self) -> bool:
        gap = max(2 * TOLERANCE, self.effort.gap) * self.rank[0]
        return self.rank[0] - self.bound <= gap or not self.clock.left

    @property
    def _effort_allowed(self) -> float:
        """It follows the gap. One load-day for each node is usual, however little is late."""
        per_cent = (self.rank[0] - self.bound) / max(
            self.rank[0] / 100, self.network.node_count / 2
        )
        return min(EFFORT * per_cent, MOST_EFFORT)

    def _days_in_period(self, price: Floats) -> int:
        late = (last_days(self.network, self.plan, price, 1.0) - self.network.due).mean()
        return 1 if late < LONG_QUEUE else int(2 * late / LONG_QUEUE)

    def _whole_crews(self, windows: Windows) -> Windows:
        added = dive(windows, self.least, self.step, 4 * TOLERANCE, self.clock)
        whole = windows.with_additions(added)
        whole.settle(TOLERANCE, ROUNDS // 2, self.clock)
        return whole

    def _swap_crews(self, windows: Windows, work: int) -> None:
        """Make a plan, and then move one crew at a time for as long as that makes a better one."""
        self._plan_within(windows)
        tried, work = {windows.relaxation.state.least_peak.tobytes()}, work + windows.work
        while len(tried) <= SWAPS and not self._done and work < self._effort_allowed:
            untried = (a for a in swaps(windows, self.least, self.step) if a.tobytes() not in tried)
            if (added := next(untried, None)) is None:
                return
            tried.add(added.tobytes())
            other, better = windows.with_additions(added), self.rank[0] - 0.9
            other.settle(2 * TOLERANCE, 3, self.clock, give_up=better)
            work += other.work
            if other.value < better and self._plan_within(other):
                windows = other

    def _plan_within(self, windows: Windows) -> bool:
        """Make whole loads within the fixed additions, and say if that is the best plan so far."""
        before, search = self.rank, self._search(windows)
        added = windows.relaxation.state.least_peak.astype(np.int64)
        search.follow_prices(np.zeros_like(added), PATIENCE)
        self._offer(added, self.network.rows(search.network, search.plan))
        if search.network.rank(search.plan) > (0, windows.value + 1) and not self._done:
            search.follow_objective(PATIENCE // 4)
            self._offer(added, self.network.rows(search.network, search.plan))
        return self.rank < before

    def _search(self, windows: Windows) -> Search:
        """With the additions built and nothing more allowed, this is leveling's own problem."""
        built = windows.relaxation.copy()
        added = built.state.least_peak.astype(np.int64)
        room = self.network.room(added, windows.price.shape[1]).ravel()
        built.network = built.network._replace(capacity=room, limit=np.zeros_like(room))
        return Search(built, np.zeros_like(added), self.random_state, self.clock)

    def _offer(self, added: Ints, wanted: Plan = NO_ROWS, order: Plan = NO_ROWS) -> None:
        """Make a plan within these additions, and keep it if it is the best so far."""
        plan, left = dispatch(self.network, added, wanted, order)
        if not left.any():
            used = -(-self.network.expansion(plan).max(axis=1) // self.step) * self.step
            if (rank := (self.network.lateness(plan), int(used.sum()))) < self.rank:
                self.plan, self.added, self.rank = plan, used, rank

    def _offer_prices(self, price: Floats, budget: int) -> None:
        price = np.floor(price / TICK) * TICK
        if (bound := proven_bound(self.network, price, self.least, budget, self.step)) > self.bound:
            self.price, self.bound = price, bound
