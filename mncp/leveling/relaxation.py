"""The problem with fractional loads, solved by a primal-dual hybrid gradient method.

The steps are reflected Halpern steps with restarts. Each leg stays on its simplex and each
node's prices stay valid, so every iterate is both a fractional plan and a lower bound.
"""

from copy import copy, deepcopy
from itertools import pairwise
from math import sqrt
from typing import NamedTuple, Self

import numpy as np

from mncp.arrays import Floats, Singles
from mncp.clock import Clock
from mncp.cores import Cores
from mncp.leveling.blocks import Blocks, Scratch, in_blocks, measure_loads, move_loads, positions
from mncp.leveling.compiled import compiled, inner
from mncp.network import Network

RESTART = 50  # steps
THREAD_DEPARTURES = 150_000  # fewer than this are not worth handing to another thread


class Iterate(NamedTuple):
    """The method's arrays. `plan` is in the order of the blocks."""

    plan: Singles
    plan_anchor: Singles
    leg_level: Floats
    capacity: Floats
    price: Floats
    price_ahead: Floats
    price_anchor: Floats
    day_step: Floats
    traffic: Floats
    peak: Floats
    least_peak: Floats
    most_peak: Floats
    peak_cost: Floats


class Relaxation:
    """A fractional plan and prices that improve with each round of steps."""

    def __init__(
        self,
        network: Network,
        cores: Cores,
        plan: Floats | None = None,
        price: Floats | None = None,
        others: Floats | float = 0.0,
    ) -> None:
        """Start from a plan and prices, or cold. `others` is traffic that cannot be moved."""
        self.network, self.cores, self.blocks = network, cores, in_blocks(network)
        even = np.repeat(network.loads / network.widths, network.widths)
        traffic = network.traffic(even) + others
        self._positions = positions(self.blocks, network)
        placed = np.empty(network.size, np.float32)
        placed[self._positions] = even if plan is None else plan
        price = (traffic > network.capacity).astype(float) if price is None else price.copy()
        # Dear lateness means high prices, which need longer steps to be reached.
        self.weight, self.least_weight = 1.0, 0.5 / (1 + network.late_cost) ** 2
        self.steps = 0
        self.duality_gap = np.inf  # how far the bound may be below the relaxation's optimum
        self.state = Iterate(
            plan=placed,
            plan_anchor=placed.copy(),
            leg_level=np.zeros(len(network.loads)),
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
        return np.asarray(self.state.plan[self._positions], float)

    def copy(self) -> Self:
        twin = copy(self)
        twin.state = deepcopy(self.state)
        return twin

    def converge(self, tolerance: float, most_steps: int, clock: Clock) -> float:
        """Step until the plan is within `tolerance` of the bound, which is returned.

        Both take each node's peak to lie between its `least_peak` and `most_peak`.
        """
        state, done = self.state, 0
        while True:
            state.plan_anchor[:] = state.plan
            state.price_anchor[:] = state.price_ahead[:] = state.price
            # Frequent restarts are fastest at first, and stall on a hard problem's tail.
            steps = max(RESTART, done // 4)
            self._round(steps, clock)
            done += steps
            self.steps += steps
            least, lateness, plan_moved = measure_loads(
                self.blocks, state.plan, state.plan_anchor, state.price, state.traffic
            )
            worth, need, price_moved = self.measure_prices()
            bound = least - worth
            self.duality_gap = need + lateness - bound
            self._rebalance(plan_moved, price_moved)
            if self.duality_gap <= tolerance or done >= most_steps or not clock.left:
                return bound

    def _round(self, steps: int, clock: Clock) -> None:
        """Step from the anchors. The last step is not pulled, and leaves a plan."""
        pulls = np.append(1 / np.arange(2, steps + 1), 0)
        # Short bursts, so that the clock is read often on a large problem.
        burst = max(1, 10_000_000 // self.network.size)
        for first in range(0, steps, burst):
            if not clock.left:
                if first:
                    self._step(pulls[-1:])
                return
            self._step(pulls[first : first + burst])

    def _step(self, pulls: Floats) -> None:
        with self.cores.borrow(self.network.size // THREAD_DEPARTURES) as threads:
            if threads > 1:
                self.step_on_threads(pulls, threads)
            else:
                scratch = self.blocks.scratch()
                _steps(self.network, self.blocks, self.state, self.weight, pulls, scratch)

    def step_on_threads(self, pulls: Floats, threads: int) -> None:
        """The same steps, with each thread moving the loads of a share of the blocks."""
        network, blocks, state, weight = self.network, self.blocks, self.state, self.weight
        cuts = np.arange(threads + 1) * network.size // threads
        shares = list(pairwise(np.searchsorted(blocks.first_departure, cuts).tolist()))
        traffic = np.empty((threads, len(state.traffic)))
        scratch = [blocks.scratch() for _ in shares]
        for pull in pulls:

            def move(thread: int, pull: float = pull) -> None:
                own = shares[thread], traffic[thread], scratch[thread]
                _load_step(blocks, state, weight, pull, *own)

            self.cores.each(move, range(threads), threads)
            traffic.sum(axis=0, out=state.traffic)
            _price_step(network, state, weight, pull)

    def measure_prices(self) -> tuple[float, float, float]:
        """What the prices take off the bound, the plan's need, and how far the prices moved."""
        return _measure_prices(self.network, self.state)

    def _rebalance(self, plan: float, price: float) -> None:
        """Move the weight towards where the plan and the prices travel equally far."""
        if price > 1e-12 and (plan > 1e-12 or self.network.limited):
            wanted = min(max(sqrt(plan / price), self.weight / 16), self.weight * 16)
            self.weight = min(max(sqrt(self.weight * wanted), self.least_weight), 1000)


@compiled
def _steps(
    network: Network, blocks: Blocks, state: Iterate, weight: float, pulls: Floats, scratch: Scratch
) -> None:
    share = 0, len(blocks.first_leg) - 1
    plan, anchor, level, price = state.plan, state.plan_anchor, state.leg_level, state.price_ahead
    for pull in pulls:
        move_loads(blocks, share, plan, anchor, level, price, state.traffic, weight, pull, scratch)
        _move_prices(network, state, weight, pull)


# The two halves of a step, for several threads. Only a large problem waits for them to compile.
@compiled
def _load_step(
    blocks: Blocks,
    state: Iterate,
    weight: float,
    pull: float,
    share: tuple[int, int],
    traffic: Floats,
    scratch: Scratch,
) -> None:
    plan, anchor, level, price = state.plan, state.plan_anchor, state.leg_level, state.price_ahead
    move_loads(blocks, share, plan, anchor, level, price, traffic, weight, pull, scratch)


@compiled
def _price_step(network: Network, state: Iterate, weight: float, pull: float) -> None:
    _move_prices(network, state, weight, pull)


@inner
def _move_prices(network: Network, state: Iterate, weight: float, pull: float) -> None:
    """Raise prices on crowded days, with each node's excess over 1 paid for by its peak."""
    price, ahead, scale = state.price, state.price_ahead, 1 / weight
    for day in range(len(price)):
        over = state.traffic[day] - state.capacity[day]
        price[day] = ahead[day] + scale * state.day_step[day] * over
    for node in range(len(state.peak)):
        first, last = np.uint64(network.node_start[node]), np.uint64(network.node_start[node + 1])
        peak = state.peak[node] = best_peak(network, state, node, scale)[0]
        for day in range(first, last):
            room = scale * state.day_step[day] * min(peak, network.limit[day])
            price[day] = min(max(price[day], 0.0), 1.0) + max(price[day] - 1 - room, 0.0)
    reflect_prices(state, pull)


@inner
def reflect_prices(state: Iterate, pull: float) -> None:
    """Set the prices that the loads' next step sees."""
    price, ahead = state.price, state.price_ahead
    for day in range(len(price)):
        reflected = 2 * price[day] - ahead[day]
        ahead[day] = reflected + pull * (state.price_anchor[day] - reflected)


@inner
def best_peak(network: Network, state: Iterate, node: int, scale: float) -> tuple[float, float]:
    """The peak at which the node's prices exceed 1 by its cost, by a bracketed Newton search.

    With it comes how fast it would fall with that cost.
    """
    first, last = np.uint64(network.node_start[node]), np.uint64(network.node_start[node + 1])
    low, high = state.least_peak[node], state.most_peak[node]
    peak, low_tried = min(max(state.peak[node], low), high), False
    for _ in range(60):
        if high - low < 1e-9:
            return float(low), 0.0
        excess, slope, next_limit = -state.peak_cost[node], 0.0, np.inf
        for day in range(first, last):
            step = scale * state.day_step[day]
            above = state.price[day] - 1 - step * peak
            if above > 0 and network.limit[day] > peak:
                excess += above
                slope += step
                next_limit = min(next_limit, network.limit[day])
        if abs(excess) < 1e-9:
            return float(peak), 1 / slope if slope else 0.0
        if excess > 0:
            # The excess drops at a day's limit, so the answer may sit exactly on one.
            peak = low = min(peak + excess / slope, next_limit, high)
            low_tried = False
        else:
            high, low_tried = peak, low_tried or peak == low
            peak = max(peak + excess / slope, low) if slope else low
            if peak == low and low_tried:
                peak = (low + high) / 2
    return float(peak), 0.0


@compiled
def _measure_prices(network: Network, state: Iterate) -> tuple[float, float, float]:
    worth, need, moved = 0.0, 0.0, 0.0
    for node in range(len(state.peak)):
        peak, worst = state.peak[node], 0.0
        for day in range(network.node_start[node], network.node_start[node + 1]):
            expansion = max(state.traffic[day] - state.capacity[day], 0.0)
            worth += state.price[day] * state.capacity[day]
            worth += max(state.price[day] - 1, 0.0) * min(peak, network.limit[day])
            # Breaking a limit is charged above its price, or the plan could pass for converged.
            need += expansion + (2 * state.price[day] + 1) * max(expansion - network.limit[day], 0)
            worst = max(worst, expansion)
            moved += (state.price[day] - state.price_anchor[day]) ** 2 / state.day_step[day]
        worth -= state.peak_cost[node] * peak
        need += state.peak_cost[node] * max(worst, state.least_peak[node])
    return worth, need, moved
