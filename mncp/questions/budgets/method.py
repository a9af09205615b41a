"""The order of the stages that spend one budget on one mode, and when each stops."""

from typing import NamedTuple

import numpy as np

from mncp.methods.leveling import PATIENCE, Effort, PeakBounds, Relaxation, Search, dive
from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import NO_ROWS, OpenNetwork, Plan, whole_crews
from mncp.questions.budgets.bound import proven_bound
from mncp.questions.budgets.crew_bound import crew_bound
from mncp.questions.budgets.crews import WithinBudget, swaps
from mncp.questions.budgets.opening import Opening
from mncp.questions.budgets.params import LONG_QUEUES, PARAMS, QUICK, THOROUGH, limits_for
from mncp.questions.budgets.periods import daily_prices, in_periods
from mncp.questions.budgets.ties import Ties
from mncp.questions.budgets.windows import Windows, last_days
from mncp.schedule.dispatch import dispatch
from mncp.schedule.objective import rank
from mncp.schedule.prices import rounded_down_to_tick
from mncp.schedule.queues import Queues
from mncp.support.arrays import Floats, Ints


class Standing(NamedTuple):
    """Sorts a budget's plans best first."""

    lateness: float
    added: float


class BudgetSearch:
    """Keeps the best plan, its additions, and the best prices found so far."""

    def __init__(self, network: OpenNetwork, opening: Opening, step: int, effort: Effort) -> None:
        self.network = network
        self.opening = opening
        self.step = step
        self.effort = effort
        self.clock = effort.clock
        self.limits = limits_for(network)
        self.plan = NO_ROWS
        self.added = opening.enough
        self.best = Standing(np.inf, np.inf)
        self.price = np.zeros((network.node_count, 1))
        self.bound = 0
        self.plan_price: Floats | None = None  # with the plan's additions fixed, if known
        self.random_state = np.array([effort.seed], np.uint64)
        self._offer(opening.enough)

    def bring_on_time(self) -> None:
        """Seek the least additions with which nothing is late, or as little as limits allow."""
        unlimited = np.full_like(self.opening.least, NO_LIMIT)
        self._offer(unlimited)
        if self.best == (0, 0) or self._days_in_period(self.price) > 1:
            return
        windows = self._windows(self.price, PARAMS.high_late_cost, np.inf)
        windows.converge(self.limits.tolerance, PARAMS.price_rounds, self.clock)
        windows = self._whole_crews(windows, THOROUGH.dive_rounds)
        # If all can be on time then any plan that fits will do, and every node may try for less.
        search = self._search(windows, with_prices=self.best.lateness > 0)
        loads = search.follow_prices(-windows.added.astype(np.int64), PATIENCE)
        self._offer(unlimited, self.network.rows(search.network, loads))

    def spend(self, budget: int) -> None:
        """Seek the additions within a budget that leave the fewest load-days late."""
        budget -= budget % self.step
        queues = Queues(self.network)
        price = self._spend_by_queues(queues, budget)
        if self._done:
            return
        rounds = PARAMS.price_rounds
        days_in_period = self._days_in_period(price)
        if days_in_period > 1:
            self.limits = LONG_QUEUES if self.limits is THOROUGH else self.limits
            price = self._spend_in_periods(queues, budget, days_in_period)
            departures = (last_days(self.network, self.plan, price, 1.0) - self.network.start).sum()
            rounds = min(
                int(PARAMS.most_refining_work // (self.limits.steps * departures)),
                PARAMS.price_rounds,
            )
            if rounds < PARAMS.least_price_rounds or self._done:
                return

        windows = self._windows(price, 1.0, float(budget))
        for _ in range(rounds):
            windows.advance(self.limits.tolerance, self.clock)
            self._offer_prices(windows.price, budget)
            if windows.converged or self._done:
                break
        if self._done:
            return
        if days_in_period == 1:
            self._swap_crews(self._whole_crews(windows, self.limits.dive_rounds), windows.work)
        elif days_in_period <= PARAMS.longest_period_to_dive and self.limits is not QUICK:
            self._plan_within(self._whole_crews(windows, self.limits.dive_rounds))
        else:  # the periods' additions stand
            fixed = windows.with_additions(self.added.astype(float))
            fixed.converge(self.limits.tolerance, rounds, self.clock)
            self._plan_within(fixed)

    def break_ties(self) -> None:
        """Of the plans with these additions that are as good, take a fair one. See `ties.py`."""
        network, lateness = self.network, self.best.lateness
        if not 0 < lateness < np.inf or not self.clock.left:
            return
        if self._days_in_period(self.price) > PARAMS.longest_period_for_ties:
            return
        price = self.plan_price if self.plan_price is not None else self._prices_of_plan()
        ties = Ties(network, self.added, self.plan, price, self.random_state, self.clock)
        least, most = (part * lateness for part in PARAMS.worst_case_allowance)
        ties.tighten_worst_case(allowance=min(max(lateness - self.bound, least), most))
        ties.bring_rows_on_time()
        self.plan = ties.plan
        self.best = self.best._replace(lateness=network.lateness(self.plan))

    def strengthen_bound(self, budget: int) -> None:
        """Where the gap is wide, much of it is what whole crews cost. See `crew_bound.py`."""
        network, lateness = self.network, self.best.lateness
        wide_gap = max(
            PARAMS.wide_gap * lateness, network.node_count * float(network.weight.mean())
        )
        if self.limits is not QUICK and lateness - self.bound > wide_gap and self.clock.left:
            stronger = crew_bound(
                network, self.price, self.opening.least, self.added, budget, self.step
            )
            self.bound = max(self.bound, stronger)

    def _prices_of_plan(self) -> Floats:
        if self._days_in_period(self.price) > 1:
            return self.price
        fixed = self._windows(self.price, 1.0, np.inf).with_additions(self.added.astype(float))
        fixed.converge(self.limits.tolerance, PARAMS.price_rounds // 2, self.clock)
        return fixed.price

    def _spend_by_queues(self, queues: Queues, budget: int) -> Floats:
        """A first plan and bound, from each node's own queue. Returns prices to start from."""
        added = queues.share_out(self.opening.enough, budget, self.step)
        self._offer(added)
        weight = self.network.weight
        if weight.min() < weight.max():  # the queues know nothing of priorities
            legs = np.arange(len(weight))
            turn = np.argsort(np.argsort(-weight, kind="stable"))
            self._offer(added, order=Plan(legs, turn, self.network.loads))
        price = queues.prices(added) * float(weight.min())
        # A load waits in two queues, and one of them alone proves more than both do.
        is_port = np.isin(np.arange(self.network.node_count), self.network.port)[:, None]
        self._offer_prices(np.where(is_port, price, 0), budget)
        self._offer_prices(np.where(is_port, 0, price), budget)
        return price / 2

    def _spend_in_periods(self, queues: Queues, budget: int, days: int) -> Floats:
        """Solve with several days taken as one. Returns the prices of that, by day."""
        opening = Opening(self.opening.least * days, self.opening.enough * days)
        coarse = BudgetSearch(
            in_periods(self.network, days), opening, self.step * days, self.effort
        )
        coarse.limits = self.limits
        if not coarse.plan.is_empty:
            coarse.spend(budget * days)
            added = np.maximum(coarse.added // days, self.opening.least)
            if added.sum() <= budget:
                self._offer(queues.share_out(added, budget, self.step), order=coarse.plan)
        price = daily_prices(coarse.price, days)
        self._offer_prices(price, budget)
        return price

    @property
    def _done(self) -> bool:
        lateness = self.best.lateness
        allowed_gap = max(2 * self.limits.tolerance, self.effort.gap) * lateness
        return lateness - self.bound <= allowed_gap or not self.clock.left

    @property
    def _work_allowed(self) -> float:
        """It follows the gap. One load-day for each node is usual, however little is late."""
        lateness = self.best.lateness
        usual = self.network.node_count * float(self.network.weight.mean())
        one_per_cent = max(lateness / 100, usual / 2)
        return min(
            PARAMS.swap_work_per_gap * ((lateness - self.bound) / one_per_cent),
            PARAMS.most_swap_work,
        )

    def _days_in_period(self, price: Floats) -> int:
        late_days = (last_days(self.network, self.plan, price, 1.0) - self.network.due).mean()
        return (
            1 if late_days < PARAMS.long_queue_days else int(2 * late_days / PARAMS.long_queue_days)
        )

    def _windows(self, price: Floats, late_cost: float, budget: float) -> Windows:
        least = self.opening.least
        return Windows(self.network, self.plan, price, least, late_cost, budget, self.limits)

    def _whole_crews(self, windows: Windows, rounds: int) -> Windows:
        """Dive, and return windows whose additions are fixed at the result."""

        def solve_within(bounds: PeakBounds) -> Relaxation:
            windows.relaxation.bound_peaks(bounds.least, bounds.most)
            windows.advance(4 * self.limits.tolerance, self.clock)
            return windows.relaxation

        rule = WithinBudget(windows.budget, self.opening.least, self.step, rounds)
        fixed = windows.with_additions(dive(windows.relaxation, solve_within, rule, self.clock))
        fixed.converge(self.limits.tolerance, PARAMS.price_rounds // 2, self.clock)
        return fixed

    def _swap_crews(self, windows: Windows, work: int) -> None:
        """Make a plan, and then move one crew at a time for as long as that makes a better one."""
        self._plan_within(windows)
        if self.limits is QUICK:
            return
        work += windows.work
        tried = {windows.added.tobytes()}
        while len(tried) <= PARAMS.most_crew_swaps and not self._done and work < self._work_allowed:
            options = swaps(windows.relaxation, windows.budget, self.opening.least, self.step)
            added = next((option for option in options if option.tobytes() not in tried), None)
            if added is None:
                return
            tried.add(added.tobytes())
            to_beat = self.best.lateness - 0.9
            other = windows.with_additions(added)
            other.converge(2 * self.limits.tolerance, 3, self.clock, give_up=to_beat)
            work += other.work
            if other.value < to_beat and self._plan_within(other):
                windows = other

    def _plan_within(self, windows: Windows) -> bool:
        """Make whole loads within the fixed additions, and say if that is the best plan so far."""
        before = self.best
        added = windows.added.astype(np.int64)
        search = self._search(windows)
        loads = search.follow_prices(np.zeros_like(added), PATIENCE)
        self._offer(added, self.network.rows(search.network, loads))
        goes_on = self.limits is THOROUGH and not self._done
        if goes_on and not rank(search.network, loads).within(windows.value + 1):
            loads = search.follow_objective(PATIENCE // 4)
            self._offer(added, self.network.rows(search.network, loads))
        if self.best < before:
            self.plan_price = windows.price
        return self.best < before

    def _search(self, windows: Windows, with_prices: bool = True) -> Search:
        added = windows.added.astype(np.int64)
        built = self.network.built(windows.relaxation.network, added)
        relaxed = windows.relaxation.current
        if not with_prices:
            relaxed = relaxed._replace(price=np.zeros_like(relaxed.price))
        # The search counts a load with no room as 1, but here it goes to the back of a long queue.
        unit = max(self.limits.misfit_cost * windows.relaxation.usual_price, 1)
        built = built._replace(late_cost=built.late_cost / unit)
        relaxed = relaxed._replace(price=relaxed.price / unit)
        no_peaks, rounds = np.zeros_like(added), self.limits.search_rounds
        return Search(built, relaxed, no_peaks, self.random_state, self.clock, rounds)

    def _offer(self, added: Ints, wanted: Plan = NO_ROWS, order: Plan = NO_ROWS) -> None:
        """Make a plan within these additions, and keep it if it is the best so far."""
        plan, left_behind = dispatch(
            self.network, added, self.network.heaviest_first(wanted), order
        )
        if left_behind.any():
            return
        used = self.step * whole_crews(self.network.expansion(plan).max(axis=1), self.step)
        standing = Standing(self.network.lateness(plan), int(used.sum()))
        if standing < self.best:
            self.plan, self.added, self.best = plan, used, standing
            self.plan_price = None

    def _offer_prices(self, price: Floats, budget: int) -> None:
        price = rounded_down_to_tick(price)
        bound = proven_bound(self.network, price, self.opening.least, budget, self.step)
        if bound > self.bound:
            self.price, self.bound = price, bound
