"""Solving the plan with some choices made, from its answer with nearly the same ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mncp.methods.leveling import Effort, FractionalPlan, Region, legs_to_move, level, review
from mncp.questions.advice.choices import Choices
from mncp.questions.advice.params import PARAMS
from mncp.schedule.objective import UNKNOWN_PRICE, Need, limit_penalty, rank
from mncp.support.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Trial:
    """The plan with one choice for each requirement."""

    choices: Choices
    chosen: Ints  # by requirement
    relaxed: FractionalPlan
    value: float  # the objective that was reached, with any penalty
    gap: float = 0.0  # how far that may be above the bound of its prices
    over_limit: float = 0.0  # loads

    def improves_on(self, other: "Trial", by: float) -> bool:
        """Whether it saves more than `by`, without giving up a plan that keeps the limits."""
        keeps_limits = self.over_limit <= max(other.over_limit, PARAMS.limit_tolerance)
        return self.value < other.value - by and keeps_limits

    @property
    def count(self) -> int:
        """Of the requirements that are changed."""
        return int(self.choices.is_change[self.chosen].sum())

    @cached_property
    def most_saved(self) -> Floats:
        """By choice: the prices prove that taking it saves no more than this."""
        choices, network = self.choices, self.choices.network
        # A day with no capacity can be priced at 1 for nothing.
        price = np.maximum(self.relaxed.price, np.where(network.capacity == 0, 1, 0))
        by_leg = network.loads * review(network, self.relaxed.loads, price).cheapest
        paid = choices.sum_by_choice(by_leg)
        paid_now = paid[self.chosen[choices.requirement]]
        return np.asarray(paid_now - paid + self.gap)


class Trials:
    """Makes trials, and counts them."""

    def __init__(self, choices: Choices, effort: Effort) -> None:
        self.choices = choices
        self.network = choices.network
        self.effort = effort
        self.count = 0
        self.cost = max(self.network.size // PARAMS.usual_departures, 1) if choices.start else 1
        self._late_costs = self.network.late_costs()
        self._small = (
            self.network.widths[choices.legs(choices.unchanged)].sum() <= PARAMS.small_departures
        )
        # By node-day. What the base's own relaxation has left is no fault of a change.
        self._least_gap: Floats | float = 1.0
        if start := choices.start:
            self._least_gap = 1 + review(self.network, start.loads, start.price).gap.clip(0)
        self._levelled: dict[bytes, Trial] = {}  # by what is chosen

    def first(self, chosen: Ints) -> Trial:
        """Solve with these choices: from nothing, or on a large network from the base's answer."""
        if self.choices.start:
            trial = self._valued(self.choices.unchanged, self.choices.start)
            for choice in chosen[self.choices.is_change[chosen]]:
                trial = self.with_choice(trial, choice)
            return trial
        legs = self.choices.legs(chosen)
        start = FractionalPlan.even(self.network, legs)
        if self._small:
            return self._level(chosen, start)
        return self._relax(chosen, start, legs, PARAMS.cold_steps)

    def with_choice(self, trial: Trial, choice: int, to_beat: float = np.inf) -> Trial:
        """Solve with one more choice made, moving only the legs near to it.

        The region grows for as long as the prices allow a value below `to_beat`.
        """
        self.count += 1
        network = self.network
        requirement = self.choices.requirement[choice]
        chosen = trial.chosen.copy()
        chosen[requirement] = choice
        if self._small:
            return self._level(chosen, trial.relaxed)

        old = self.choices.of_leg == trial.chosen[requirement]
        new = self.choices.of_leg == choice
        in_plan = self.choices.legs(chosen)
        relaxed = trial.relaxed
        legs = legs_to_move(network, network.days_of(old | new), relaxed.traffic, relaxed.price)
        found = self._relax(
            chosen, relaxed.swapped(network, old, new), legs & in_plan, PARAMS.region_steps
        )
        for _ in range(PARAMS.most_widenings):
            relaxed = found.relaxed
            gap = review(network, relaxed.loads, relaxed.price).gap
            gap[gap < self._least_gap] = 0
            if not gap.any() or found.value - gap.sum() > to_beat:
                break
            legs |= legs_to_move(network, gap > 0, relaxed.traffic, relaxed.price)
            found = self._relax(chosen, relaxed, legs & in_plan, PARAMS.region_steps)
        return found

    def confirmed(self, trial: Trial) -> Trial:
        """Solve on over the whole network. On a large one, the region's answer stands."""
        if self.choices.start:
            return trial
        if self._small:
            return self._level(trial.chosen, trial.relaxed)
        legs = self.choices.legs(trial.chosen)
        return self._relax(trial.chosen, trial.relaxed, legs, PARAMS.network_steps)

    def _relax(self, chosen: Ints, start: FractionalPlan, legs: Mask, steps: int) -> Trial:
        """A trial with fractional loads, in which only these legs move."""
        region = Region.of(self.network, legs, start.loads, start.traffic, start.price)
        tolerance = 0.5 + region.network.node_count / 64
        return self._valued(chosen, region.relax(start, tolerance, steps, self.effort))

    def _valued(self, chosen: Ints, relaxed: FractionalPlan) -> Trial:
        need = Need.of(self.network, relaxed.traffic)
        lateness_cost = relaxed.loads @ self._late_costs if self.network.late_cost.any() else 0.0
        value = need.objective(float(lateness_cost)) + need.penalty(relaxed.price)
        return Trial(self.choices, chosen, relaxed, value, over_limit=need.over_limit.sum())

    def _level(self, chosen: Ints, start: FractionalPlan) -> Trial:
        """A trial with whole loads. Of its plan, only the value and the prices are kept."""
        key = chosen.tobytes()
        if key not in self._levelled:
            network = self.network
            legs = self.choices.legs(chosen)
            days = np.flatnonzero(network.days_of(legs))
            nodes = network.nodes_of_days()[days]
            own, _ = network.restricted(network.in_order_of_keys(legs), days, nodes)
            outcome = level(own, self.effort)
            price = np.zeros(len(network.capacity))
            if outcome.prices and not outcome.infeasible:
                price[days] = outcome.prices.total
            over_limit, objective = rank(own, outcome.plan)
            value = objective + limit_penalty(UNKNOWN_PRICE) * over_limit
            gap = value - (outcome.bound or 0) + 1  # the bound was rounded up
            relaxed = start._replace(price=price)
            self._levelled[key] = Trial(self.choices, chosen, relaxed, value, gap)
        return self._levelled[key]
