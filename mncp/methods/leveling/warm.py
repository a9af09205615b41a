"""Warm starts: repair another problem's plan and prices, working outwards from what differs."""

import numpy as np

from mncp.methods.leveling.effort import Effort
from mncp.methods.leveling.fractional import FractionalPlan
from mncp.methods.leveling.params import PARAMS
from mncp.methods.leveling.placement import place_loads
from mncp.methods.leveling.region import Region, legs_to_move
from mncp.methods.leveling.slackness import review
from mncp.methods.leveling.stages import Leveling
from mncp.methods.outcome import Outcome
from mncp.methods.start import Start
from mncp.problem.network import Network
from mncp.problem.parts import part_numbers
from mncp.schedule.objective import Need, Rank
from mncp.schedule.prices import MARGIN, Prices, rounded_up
from mncp.support.arrays import Floats, Ints, Mask

# A node-day joins the region if it has this much of the gap: at first, and in later rounds.
FIRST_GAP = 0.1
LATER_GAP = 0.02


class Repair:
    """A start with every load placed, and then improved where it has become worse."""

    def __init__(self, network: Network, start: Start, effort: Effort) -> None:
        self.network = network
        self.effort = effort
        self.changed = start.changed
        self.outgrown = False  # whether some region has been too large
        self.plan = start.plan.copy()
        self.fractional = start.fractional.copy()
        self.price = start.price.copy()
        self.review = review(network, self.plan, self.price)
        # No whole plan meets its prices everywhere, so only a gap that has grown needs repair.
        self.first_gap = self.review.gap
        incomplete = network.sum_by_leg(self.plan) != network.loads
        if incomplete.any():
            throughput = self.review.traffic.astype(np.int64)
            legs = network.in_order_of_keys(incomplete)
            place_loads(network, legs, self.plan, self.fractional, throughput)
            self.review = review(network, self.plan, self.price)

    @property
    def rank(self) -> Rank:
        return Need.of(self.network, self.review.traffic).rank(self.review.lateness_cost)

    def set_prices(self, price: Floats) -> None:
        self.price = price
        self.review = review(self.network, self.plan, price)

    def repair_prices(self, tolerance: float) -> bool:
        """Solve the relaxation again in a region. False if that would be most of the network."""
        network = self.network
        loads, price = self.fractional, self.price
        gap, traffic, _, _ = review(network, loads, price)
        days = self.changed | (gap > FIRST_GAP)
        legs = np.zeros(len(network.loads), bool)
        for _ in range(PARAMS.repair_price_rounds):
            if gap.sum() <= tolerance or not self.effort.clock.left:
                break
            legs |= legs_to_move(network, days, traffic, price)
            if not self._is_worth_solving(legs):
                break
            region = Region.of(network, legs, loads, traffic, price)
            start = FractionalPlan(loads, traffic, price)
            exactness = max(tolerance / 4, gap.sum() / 100)
            loads, _, price = region.relax(start, exactness, PARAMS.repair_steps, self.effort)
            gap, traffic, _, _ = review(network, loads, price)
            days = gap > LATER_GAP
        self.fractional = loads
        self.set_prices(price)
        return bool(gap.sum() <= 2 * tolerance)

    def repair_plan(self, aim: float, enough: float) -> bool:
        """Level regions again: once if the objective is above `aim`, and then until `enough`."""
        network = self.network
        days = self.changed
        for round_number in range(PARAMS.repair_plan_rounds):
            wanted = aim if round_number == 0 else enough
            if self.rank.within(wanted) or not self.effort.clock.left:
                break
            # Half a load more of the gap than it had, or nearly a whole one.
            grown = self.review.gap > np.clip(self.first_gap + 0.5, 0.5, 0.95)
            legs = legs_to_move(network, days | grown, self.review.traffic, self.price)
            if not self._is_worth_solving(legs):
                break
            region = Region.of(network, legs, self.plan, self.review.traffic, self.price)
            plan = self.plan[region.departures]
            effort = self.effort._replace(gap=0, attempts=1 + round_number)
            leveling = Leveling(region.alone, plan, effort)
            outcome = leveling.run(plan.astype(float), self.price[region.node_days])
            self.plan[region.departures] = outcome.plan
            self.review = review(network, self.plan, self.price)
            days = network.days_of(legs)
        return self.rank.within(enough)

    def run(self, gap: float, more: float) -> Outcome | None:
        """An outcome within `gap` of its bound, or that much `more`. None if regions give none."""
        parts = part_numbers(self.network)
        prices, bound = self._proof(parts)
        if not self.rank.within(self._allowed(bound, gap)):
            if not self.repair_prices(more / 3):
                return None
            new_prices, new_bound = self._proof(parts)
            if new_bound > bound:
                prices, bound = new_prices, new_bound
            aim = self._allowed(bound, gap)
            if not self.repair_plan(aim, aim + more):
                return None
        return Outcome(self.plan, bound, prices, fractional=self.fractional)

    def run_nearby(self, gap: float, more: float) -> Outcome | None:
        """The same, but the regions' best stands, unless one was too large to solve."""
        # What the start's own relaxation has left elsewhere is no fault of the change.
        left_over = review(self.network, self.fractional, self.price).gap[~self.changed].sum()
        self.repair_prices(more / 3 + min(left_over, more))
        prices, bound = self._proof(part_numbers(self.network))
        is_near = self.repair_plan(bound, self._allowed(bound, gap) + more)
        if self.rank.over_limit or (self.outgrown and not is_near):
            return None
        cut_short = not self.effort.clock.left
        return Outcome(self.plan, bound, prices, cut_short, fractional=self.fractional)

    def _is_worth_solving(self, legs: Mask) -> bool:
        self.outgrown = self.outgrown or legs.mean() > PARAMS.most_repaired
        return bool(0 < legs.mean() <= PARAMS.most_repaired)

    def _allowed(self, bound: float, gap: float) -> float:
        """The highest objective that is good enough."""
        return max(bound + gap, bound / (1 - self.effort.gap)) + MARGIN

    def _proof(self, parts: tuple[Ints, Ints]) -> tuple[Prices, float]:
        """Valid prices near to the present ones, and their bound, with each part's rounded up."""
        network = self.network
        part_of_leg, part_of_node = parts
        prices = Prices.fitted(network, self.price)
        if not np.array_equal(prices.total, self.price):
            self.set_prices(prices.total)
        paid = np.bincount(part_of_leg, network.loads * self.review.cheapest)
        worth = np.bincount(part_of_node, network.sum_by_node(prices.worth(network)))
        return prices, rounded_up(network, np.asarray(paid - worth, float))
