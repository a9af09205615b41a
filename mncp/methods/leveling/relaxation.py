"""The linear relaxation: the problem with fractional loads and peaks.

It is solved by a primal-dual hybrid gradient method, whose steps are in `pdhg.py`. This file
decides when to restart them, how long they are, and when to stop. Each leg always sends all its
loads and each node's prices stay valid, so every round ends with both a plan and a lower bound.
"""

from copy import copy, deepcopy
from functools import partial
from itertools import pairwise
from math import sqrt
from typing import NamedTuple, Self

import numpy as np

from mncp.methods.leveling import pdhg
from mncp.methods.leveling.blocks import in_blocks, measure_loads, positions
from mncp.methods.leveling.fractional import FractionalPlan
from mncp.problem.network import Network
from mncp.schedule.objective import Need
from mncp.support.arrays import Floats, Ints
from mncp.support.clock import Clock
from mncp.support.cores import Cores

RESTART_STEPS = 50
THREAD_DEPARTURES = 150_000  # fewer than this are not worth handing to another thread
BURST = 10_000_000  # steps times departures between looks at the clock
MOST_WEIGHT = 1000
MOST_WEIGHT_RATIO = 16  # between the weight, and the one that a restart moves it towards
STILL = 1e-12  # a squared distance that counts as no movement


class PeakBounds(NamedTuple):
    """By node, the least and the most that its peak expansion may be."""

    least: Floats
    most: Floats


class PriceMeasures(NamedTuple):
    """What a round of steps has made of the prices."""

    worth: float  # of the capacity and the peaks, which comes off the bound
    plan_cost: float  # of the plan's traffic, with its penalties
    moved: float  # the squared distance from the last restart


class Relaxation:
    """A fractional plan and prices that improve with each round of steps.

    What it hands out are copies, so nothing else can change its arrays.
    """

    def __init__(
        self,
        network: Network,
        cores: Cores,
        plan: Floats | None = None,
        price: Floats | None = None,
        others: Floats | float = 0.0,
    ) -> None:
        """Start from a plan and prices, or cold. `others` is traffic that cannot be moved."""
        self.network = network
        self.steps = 0
        self.duality_gap = np.inf  # how far the bound may be below the relaxation's optimum
        self.worth = 0.0  # of the capacity, at the last round's prices
        self._cores = cores
        self._others = others
        self._blocks = in_blocks(network)
        self._positions = positions(self._blocks, network)
        # The primal weight: the higher, the longer the plan's steps and the shorter the prices'.
        self._weight = 1.0

        even = np.repeat(network.loads / network.widths, network.widths)
        traffic = network.traffic(even) + others
        plan_in_blocks = np.empty(network.size, np.float32)
        plan_in_blocks[self._positions] = even if plan is None else plan
        price = (traffic > network.capacity).astype(float) if price is None else price.copy()
        self._state = pdhg.Iterate(
            plan=plan_in_blocks,
            plan_anchor=plan_in_blocks.copy(),
            threshold=np.zeros(len(network.loads)),
            capacity=np.asarray(network.capacity - others, float),
            price=price,
            price_ahead=price.copy(),
            price_anchor=price.copy(),
            day_step=1 / np.where(traffic > 0, traffic, 1),
            traffic=traffic,
            peak=np.zeros(network.node_count),
            least_peak=np.zeros(network.node_count),
            most_peak=np.full(network.node_count, np.inf),
            peak_cost=np.ones(network.node_count),
        )

    @property
    def plan(self) -> Floats:
        """The loads on each departure."""
        return np.asarray(self._state.plan[self._positions], float)

    @property
    def price(self) -> Floats:
        """By node-day."""
        return self._state.price.copy()

    @property
    def current(self) -> FractionalPlan:
        """The plan, its own traffic and the prices, as the last round left them."""
        return FractionalPlan(self.plan, self._state.traffic.copy(), self.price)

    @property
    def peaks(self) -> Floats:
        """By node, the peak expansion that the prices pay for."""
        return np.maximum(self._state.peak, self._state.least_peak)

    @property
    def peak_bounds(self) -> PeakBounds:
        return PeakBounds(self._state.least_peak.copy(), self._state.most_peak.copy())

    def bound_peaks(self, least: Ints | Floats, most: Ints | Floats | float = np.inf) -> None:
        """From now on, keep each node's peak between these."""
        self._state.least_peak[:] = least
        self._state.most_peak[:] = most

    def set_peak_costs(self, costs: Floats) -> None:
        """From now on, charge each node this for an asset of peak, in place of 1."""
        self._state.peak_cost[:] = costs

    def cap_weight(self, most: float) -> None:
        """Go on with a primal weight of at most this, which makes the plan settle sooner."""
        self._weight = min(self._weight, most)

    def copy(self) -> Self:
        """One that can go its own way from here."""
        other = copy(self)
        other._state = deepcopy(self._state)
        return other

    def with_peaks(self, peaks: Ints | Floats) -> Self:
        """A copy in which the peaks are fixed."""
        other = self.copy()
        other.bound_peaks(peaks, peaks)
        return other

    def converge(self, tolerance: float, most_steps: int, clock: Clock) -> float:
        """Step until the plan is within `tolerance` of the bound, which is returned.

        That is a bound only for plans whose peaks are within `peak_bounds`.
        """
        state = self._state
        done = 0
        while True:
            # Frequent restarts are fastest at first, and stall on a hard problem's tail.
            steps = max(RESTART_STEPS, done // 4)
            self._restart_and_step(steps, clock)
            done += steps
            self.steps += steps

            least_paid, lateness_cost, plan_moved = measure_loads(
                self._blocks, state.plan, state.plan_anchor, state.price, state.traffic
            )
            prices = self._measure_prices()
            bound = least_paid - prices.worth
            self.worth = prices.worth
            self.duality_gap = prices.plan_cost + lateness_cost - bound
            self._rebalance(plan_moved, prices.moved)
            if self.duality_gap <= tolerance or done >= most_steps or not clock.left:
                return bound

    def _restart_and_step(self, steps: int, clock: Clock) -> None:
        state = self._state
        state.plan_anchor[:] = state.plan
        state.price_anchor[:] = state.price
        state.price_ahead[:] = state.price
        # Halpern's steps are pulled back towards the anchors by 1/2, 1/3 and so on. The last is not
        # pulled, and leaves a valid plan.
        pulls = np.append(1 / np.arange(2, steps + 1), 0)
        burst = max(1, BURST // self.network.size)
        for first in range(0, steps, burst):
            if not clock.left:
                if first > 0:
                    self._step(pulls[-1:])
                return
            self._step(pulls[first : first + burst])

    def _step(self, pulls: Floats) -> None:
        """Take one step for each pull."""
        threads = min(1 + self._cores.idle, self.network.size // THREAD_DEPARTURES)
        if threads > 1:
            self.step_on_threads(pulls, threads)
        else:
            scratch = self._blocks.scratch()
            pdhg.take_steps(self.network, self._blocks, self._state, self._weight, pulls, scratch)

    def step_on_threads(self, pulls: Floats, threads: int) -> None:
        """The same steps, with each thread moving the loads of a share of the blocks."""
        blocks, state, weight = self._blocks, self._state, self._weight
        cuts = np.arange(threads + 1) * self.network.size // threads
        shares = list(pairwise(np.searchsorted(blocks.first_departure, cuts).tolist()))
        traffic = np.empty((threads, len(state.traffic)))
        scratch = [blocks.scratch() for _ in shares]

        def move_share(pull: float, thread: int) -> None:
            share = shares[thread]
            pdhg.primal_step(blocks, state, weight, pull, share, traffic[thread], scratch[thread])

        for pull in pulls:
            self._cores.map(partial(move_share, pull), range(threads))
            traffic.sum(axis=0, out=state.traffic)
            pdhg.dual_step(self.network, state, weight, pull)

    def _measure_prices(self) -> PriceMeasures:
        state = self._state
        worth, moved = pdhg.measure_prices(self.network, state)
        need = Need.of(self.network, state.traffic + self._others)
        need = need._replace(peaks=state.peak_cost * np.maximum(need.peaks, state.least_peak))
        # Without the penalty, a plan that breaks a limit could pass for converged.
        return PriceMeasures(worth, need.objective(0) + need.penalty(state.price), moved)

    def _rebalance(self, plan_moved: float, price_moved: float) -> None:
        """Move the weight halfway to where the plan and the prices would travel equally far."""
        # Against a limit, the plan stands still for as long as the prices are too low.
        if price_moved > STILL and (plan_moved > STILL or self.network.limited):
            weight = self._weight
            balanced = sqrt(plan_moved / price_moved)
            balanced = min(max(balanced, weight / MOST_WEIGHT_RATIO), weight * MOST_WEIGHT_RATIO)
            self._weight = self._within_range(sqrt(weight * balanced))

    def _within_range(self, weight: float) -> float:
        # Costly lateness means high prices, which need longer steps to be reached.
        least = 0.5 / (1 + float(self.network.late_cost.max())) ** 2
        return min(max(weight, least), MOST_WEIGHT)
