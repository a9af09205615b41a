"""The problem with fractional loads, solved by a primal-dual hybrid gradient method.

The steps are reflected Halpern steps with restarts. Each leg stays on its simplex and each
node's prices stay valid, so every iterate is both a fractional plan and a lower bound.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from mncp.arrays import Floats
from mncp.clock import Clock
from mncp.leveling.compiled import compiled, inner
from mncp.network import Network

RESTART = 50  # steps


class Iterate(NamedTuple):
    """The method's arrays. `plan`, `price` and `peak` are its latest answer."""

    plan: Floats
    plan_ahead: Floats
    plan_anchor: Floats
    price: Floats
    price_ahead: Floats
    price_anchor: Floats
    peak: Floats
    least_peak: Floats
    most_peak: Floats
    leg_step: Floats
    day_step: Floats
    leg_level: Floats
    late_cost: Floats
    traffic: Floats


class Relaxation:
    """A fractional plan and prices that improve with each round of steps."""

    def __init__(self, network: Network) -> None:
        self.network = network
        even = np.repeat(network.loads / network.widths, network.widths)
        traffic = network.traffic(even)
        price = (traffic > network.capacity).astype(float)
        self.weight = 1.0
        self.steps = 0
        self.duality_gap = np.inf  # how far the bound may be below the relaxation's optimum
        self.state = Iterate(
            plan=even,
            plan_ahead=even.copy(),
            plan_anchor=even.copy(),
            price=price,
            price_ahead=price.copy(),
            price_anchor=price.copy(),
            peak=np.zeros(network.node_count),
            least_peak=np.zeros(network.node_count),
            most_peak=np.full(network.node_count, np.inf),
            # Steps in proportion to the even spread are stable at any mix of large and small legs.
            leg_step=network.loads / (2 * network.widths),
            day_step=1 / traffic,
            leg_level=np.zeros(len(network.loads)),
            late_cost=network.late_costs(),
            traffic=traffic,
        )

    def converge(self, tolerance: float, most_steps: int, clock: Clock) -> float:
        """Step until the plan is within `tolerance` of the bound, which is returned.

        Both take each node's peak to lie between its `least_peak` and `most_peak`.
        """
        state, done = self.state, 0
        # Short bursts, so that the clock is read often on a large problem.
        burst = max(1, 10_000_000 // self.network.size)
        while True:
            state.plan_anchor[:] = state.plan_ahead[:] = state.plan
            state.price_anchor[:] = state.price_ahead[:] = state.price
            # Frequent restarts are fastest at first, and stall on a hard problem's tail.
            steps = max(RESTART, done // 4)
            for first in range(0, steps, burst):
                if clock.left:
                    _steps(self.network, state, self.weight, first, min(first + burst, steps))
            done += steps
            self.steps += steps
            bound, cost, plan_moved, price_moved = _measure(self.network, state)
            self._rebalance(plan_moved, price_moved)
            self.duality_gap = cost - bound
            if self.duality_gap <= tolerance or done >= most_steps or not clock.left:
                return bound

    def _rebalance(self, plan: float, price: float) -> None:
        """Move the weight towards where the plan and the prices travel equally far."""
        if price > 1e-12 and (plan > 1e-12 or self.network.limited):
            wanted = min(max(sqrt(plan / price), self.weight / 16), self.weight * 16)
            # Dear lateness means high prices, which need longer steps to be reached.
            least = 0.5 / (1 + self.network.late_cost) ** 2
            self.weight = min(max(sqrt(self.weight * wanted), least), 1000)


@compiled
def _steps(network: Network, state: Iterate, weight: float, first: int, last: int) -> None:
    for step in range(first, last):
        pull = 1 / (step + 2)
        state.traffic[:] = 0
        _move_loads(network, state, weight, pull)
        _move_prices(network, state, weight, pull)


@inner
def _positive(value: float) -> float:
    """`max(value, 0)` without a branch, which would often be mispredicted."""
    return 0.5 * (value + abs(value))


@inner
def _move_loads(network: Network, state: Iterate, weight: float, pull: float) -> None:
    """Shift each leg towards its cheap days, and project it back on its simplex."""
    plan, ahead, price = state.plan, state.plan_ahead, state.price_ahead
    for leg in range(len(network.loads)):
        # Unsigned indices spare numba its check for negative ones.
        first = np.uint64(network.leg_start[leg])
        width = np.uint64(network.leg_start[leg + 1]) - first
        port, destination = (
            np.uint64(network.port_day[leg]),
            np.uint64(network.destination_day[leg]),
        )
        loads, step = network.loads[leg], weight * state.leg_step[leg]

        # Newton's method for the water level, from the last one, which is nearly always close.
        level, count, total = state.leg_level[leg], 0, 0.0
        for j in range(width):
            cost = price[port + j] + price[destination + j] + state.late_cost[first + j]
            value = plan[first + j] = ahead[first + j] - step * cost
            count += value > level
            total += _positive(value - level)
        level = level + (total - loads) / count if count else plan[first] - loads
        for _ in range(width):
            before, count, total = count, 0, 0.0
            for j in range(width):
                count += plan[first + j] > level
                total += _positive(plan[first + j] - level)
            if count == before:
                break
            level += (total - loads) / count
        state.leg_level[leg] = level

        for j in range(width):
            value = plan[first + j] = _positive(plan[first + j] - level)
            reflected = 2 * value - ahead[first + j]
            state.traffic[port + j] += reflected
            state.traffic[destination + j] += reflected
            ahead[first + j] = reflected + pull * (state.plan_anchor[first + j] - reflected)


@inner
def _move_prices(network: Network, state: Iterate, weight: float, pull: float) -> None:
    """Raise prices on crowded days, with each node's excess over 1 paid for by its peak."""
    price, ahead, scale = state.price, state.price_ahead, 1 / weight
    for node in range(len(state.peak)):
        first, last = np.uint64(network.node_start[node]), np.uint64(network.node_start[node + 1])
        for day in range(first, last):
            over = state.traffic[day] - network.capacity[day]
            price[day] = ahead[day] + scale * state.day_step[day] * over
        peak = state.peak[node] = _peak(network, state, node, scale)
        for day in range(first, last):
            room = scale * state.day_step[day] * min(peak, network.limit[day])
            price[day] = min(max(price[day], 0.0), 1.0) + max(price[day] - 1 - room, 0.0)
            reflected = 2 * price[day] - ahead[day]
            ahead[day] = reflected + pull * (state.price_anchor[day] - reflected)


@inner
def _peak(network: Network, state: Iterate, node: int, scale: float) -> float:
    """The peak at which the node's prices exceed 1 by 1 in all, by a bracketed Newton search."""
    first, last = np.uint64(network.node_start[node]), np.uint64(network.node_start[node + 1])
    low, high = state.least_peak[node], state.most_peak[node]
    peak, low_tried = min(max(state.peak[node], low), high), False
    for _ in range(60):
        if high - low < 1e-9:
            return float(low)
        excess, slope, next_limit = -1.0, 0.0, np.inf
        for day in range(first, last):
            step = scale * state.day_step[day]
            above = state.price[day] - 1 - step * peak
            if above > 0 and network.limit[day] > peak:
                excess += above
                slope += step
                next_limit = min(next_limit, network.limit[day])
        if abs(excess) < 1e-9:
            break
        if excess > 0:
            # The excess drops at a day's limit, so the answer may sit exactly on one.
            peak = low = min(peak + excess / slope, next_limit, high)
            low_tried = False
        else:
            high, low_tried = peak, low_tried or peak == low
            peak = max(peak + excess / slope, low) if slope else low
            if peak == low and low_tried:
                peak = (low + high) / 2
    return float(peak)


@compiled
def _measure(network: Network, state: Iterate) -> tuple[float, float, float, float]:
    """The bound, the plan's cost, and the squared distances that plan and prices have moved."""
    bound, cost, plan_moved, price_moved = 0.0, 0.0, 0.0, 0.0
    state.traffic[:] = 0
    for leg in range(len(network.loads)):
        cheapest, first = np.inf, network.leg_start[leg]
        for j in range(network.leg_start[leg + 1] - first):
            port, destination = network.port_day[leg] + j, network.destination_day[leg] + j
            late = state.late_cost[first + j]
            cheapest = min(cheapest, state.price[port] + state.price[destination] + late)
            state.traffic[port] += state.plan[first + j]
            state.traffic[destination] += state.plan[first + j]
            cost += late * state.plan[first + j]
            moved = state.plan[first + j] - state.plan_anchor[first + j]
            plan_moved += moved**2 / state.leg_step[leg]
        bound += network.loads[leg] * cheapest
    for node in range(len(state.peak)):
        peak, worst = state.peak[node], 0.0
        for day in range(network.node_start[node], network.node_start[node + 1]):
            expansion = max(state.traffic[day] - network.capacity[day], 0.0)
            allowed = min(peak, network.limit[day])
            bound -= state.price[day] * network.capacity[day]
            bound -= max(state.price[day] - 1, 0.0) * allowed
            # Breaking a limit is charged above its price, or the plan could pass for converged.
            cost += expansion + (2 * state.price[day] + 1) * max(expansion - network.limit[day], 0)
            worst = max(worst, expansion)
            price_moved += (state.price[day] - state.price_anchor[day]) ** 2 / state.day_step[day]
        bound += peak
        cost += max(worst, state.least_peak[node])
    return bound, cost, plan_moved, price_moved
