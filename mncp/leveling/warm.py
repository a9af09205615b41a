"""Warm starts: mend another problem's plan and prices, working outwards from what differs."""

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.leveling.compiled import compiled, inner
from mncp.leveling.region import legs_to_move, region_of, review
from mncp.leveling.relaxation import Relaxation
from mncp.leveling.stages import Effort, Leveling
from mncp.network import Network
from mncp.outcome import Outcome
from mncp.parts import part_numbers
from mncp.prices import MARGIN, Prices, rounded_up
from mncp.start import Start

ROUNDS = 3  # each with a wider region than the last
MOST_LEGS = 0.5  # of all. A larger region is solved no sooner than the whole
STEPS = 200  # of the relaxation, in each round


class Mending:
    """A start with every load placed, and then improved where it has become worse."""

    def __init__(self, network: Network, start: Start, effort: Effort) -> None:
        self.network, self.effort, self.changed = network, effort, start.changed
        self.plan, self.fractional = start.plan.copy(), start.fractional.copy()
        self.price = start.price.copy()
        # No whole plan meets its prices everywhere, so only a gap that has grown needs mending.
        self.before = self.review = review(network, self.plan, self.price)
        if len(legs := np.flatnonzero(network.sent(self.plan) != network.loads)):
            throughput = self.before.traffic.astype(np.int64)
            peaks = network.peaks(np.maximum(throughput - network.capacity, 0))
            legs = legs[np.argsort(network.leg_key[legs])]
            tops = network.capacity + peaks[network.nodes_of_days()]
            _place_loads(network, legs, self.plan, self.fractional, throughput, tops)
            self.review = review(network, self.plan, self.price)

    @property
    def rank(self) -> tuple[int, float]:
        """As `Network.rank`."""
        network = self.network
        expansion = np.maximum(self.review.traffic.astype(np.int64) - network.capacity, 0)
        need = expansion.sum() + network.peaks(expansion).sum()
        return int(np.maximum(expansion - network.limit, 0).sum()), need + self.review.lateness

    def set_prices(self, price: Floats) -> None:
        self.price, self.review = price, review(self.network, self.plan, price)

    def mend_prices(self, tolerance: float) -> bool:
        """Solve the relaxation again in a region. False if that would be most of the network."""
        network, plan, price = self.network, self.fractional, self.price.copy()
        now, legs = review(network, plan, price), np.zeros(len(network.loads), bool)
        days = self.changed | (now.gap > 0.1)
        for _ in range(2 * ROUNDS):
            if now.gap.sum() <= tolerance or not self.effort.clock.left:
                break
            legs |= legs_to_move(network, days, now.traffic, price)
            if not 0 < legs.mean() <= MOST_LEGS:
                break
            own, departures, node_days, others = region_of(network, legs, plan, now.traffic, price)
            relaxation = Relaxation(
                own, self.effort.cores, plan[departures], price[node_days], others
            )
            relaxation.converge(max(tolerance / 4, now.gap.sum() / 100), STEPS, self.effort.clock)
            plan[departures], price[node_days] = relaxation.plan, relaxation.state.price
            now = review(network, plan, price)
            days = now.gap > 0.02
        self.set_prices(price)
        return bool(now.gap.sum() <= 2 * tolerance)

    def mend_plan(self, aim: float, enough: float) -> bool:
        """Solve regions again, first for the objective `aim` and then until it is `enough`."""
        network, days = self.network, self.changed
        for round_number in range(ROUNDS):
            if self.rank <= (0, enough if round_number else aim) or not self.effort.clock.left:
                break
            days = days | (self.review.gap > np.clip(self.before.gap + 0.5, 0.5, 0.95))
            legs = legs_to_move(network, days, self.review.traffic, self.price)
            if not 0 < legs.mean() <= MOST_LEGS:
                break
            region = region_of(network, legs, self.plan, self.review.traffic, self.price)
            plan, price = self.plan[region.departures], self.price[region.node_days]
            effort = self.effort._replace(gap=0, attempts=1 + round_number)
            outcome = Leveling(region.alone, plan, effort).run(plan.astype(float), price)
            self.plan[region.departures] = outcome.plan
            self.review, days = review(network, self.plan, self.price), network.days_of(legs)
        return self.rank <= (0, enough)


def mend(mending: Mending, gap: float, more: float) -> Outcome | None:
    """An outcome within `gap` of its bound, or that much `more`. None if regions give none."""
    parts = part_numbers(mending.network)
    prices, bound = _proof(mending, parts)
    if mending.rank > (0, _allowed(bound, gap, mending.effort)):
        if not mending.mend_prices(more / 3):
            return None
        prices, bound = max((prices, bound), _proof(mending, parts), key=lambda proof: proof[1])
        aim = _allowed(bound, gap, mending.effort)
        if not mending.mend_plan(aim, aim + more):
            return None
    return Outcome(mending.plan, bound, prices, fractional=mending.fractional)


def _allowed(bound: float, gap: float, effort: Effort) -> float:
    return max(bound + gap, bound / (1 - effort.gap)) + MARGIN


def _proof(mending: Mending, parts: tuple[Ints, Ints]) -> tuple[Prices, float]:
    """Valid prices near to the present ones, and their bound, with each part's rounded up."""
    network, (of_leg, of_node) = mending.network, parts
    prices = Prices.fitted(network, mending.price)
    if not np.array_equal(total := np.add(*prices), mending.price):
        mending.set_prices(total)
    worth = np.add.reduceat(prices.worth(network), network.node_start[:-1])
    bounds = np.bincount(of_leg, network.loads * mending.review.cheapest)
    bounds -= np.bincount(of_node, worth)
    return prices, sum(rounded_up(network, bound) for bound in bounds.tolist())


@compiled
def _place_loads(
    network: Network, legs: Ints, plan: Ints, fractional: Floats, throughput: Ints, tops: Ints
) -> None:
    """Add these legs' missing loads where they cost least, or drop the surplus that costs most."""
    for leg in legs:
        first, width = network.leg_start[leg], network.leg_start[leg + 1] - network.leg_start[leg]
        port, destination = network.port_day[leg], network.destination_day[leg]
        missing = network.loads[leg] - plan[first : first + width].sum()
        while missing:
            sign, best, least = np.sign(missing), 0, np.inf
            for j in range(width):
                cost = network.late_cost * max(j + 1 - network.on_time[leg], 0)
                for day in (port + j, destination + j):
                    cost += _cost_of_load(network, day, throughput[day] + (sign > 0), tops[day])
                if sign * cost < least and (sign > 0 or plan[first + j]):
                    best, least = j, sign * cost
            # A few at a time while many are missing.
            loads = max(sign * (1 + abs(missing) // 8), -plan[first + best])
            for days, at in ((plan, first), (throughput, port), (throughput, destination)):
                days[at + best] += loads
            fractional[first + best] += loads
            missing -= loads
        total = 0.0
        for j in range(width):
            fractional[first + j] = max(fractional[first + j], 1e-9)
            total += fractional[first + j]
        for j in range(width):
            fractional[first + j] *= network.loads[leg] / total


@inner
def _cost_of_load(network: Network, day: int, number: int, top: int) -> float:
    """As the objective has it, with a limit very dear, and a little more for less room."""
    over = number - network.capacity[day]
    crowding = 0.01 * (number - top) / (1 + abs(number - top))
    return float((over > 0) + (number > top) + 1e9 * (over > network.limit[day]) + crowding)
