"""Solving the plan with some choices made, from its answer with nearly the same ones."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mncp.advice.choices import Choices
from mncp.arrays import Floats, Ints, Mask, ranges
from mncp.leveling.method import level
from mncp.leveling.region import legs_to_move, region_of, review
from mncp.leveling.relaxation import Relaxation
from mncp.leveling.stages import Effort

SMALL = 400  # departures. Up to here a trial has whole loads, as fractions would mislead
STEPS = 50  # of the relaxation, in a trial's region
RINGS = 3  # by which that region may grow
MORE_STEPS = 400  # over the whole network
NO_PLAN = 1e9  # for each load beyond a limit


@dataclass(frozen=True)
class Trial:
    """`value` is the objective that was reached, and `gap` how far above its bound that is."""

    choices: Choices
    chosen: Ints
    plan: Floats
    traffic: Floats
    price: Floats
    value: float
    gap: float = 0.0
    over_limit: float = 0.0  # loads. The relaxation charges for them only about their price

    def improves_on(self, other: "Trial", by: float) -> bool:
        """Whether it saves more than `by`, without giving up a plan that keeps the limits."""
        return self.value < other.value - by and self.over_limit <= max(other.over_limit, 0.4)

    @property
    def count(self) -> int:
        """Of the requirements that are changed."""
        return int((self.chosen >= len(self.chosen)).sum())

    @cached_property
    def most_saved(self) -> Floats:
        """By choice: the prices prove that taking it saves no more than this."""
        network, choices = self.choices.network, self.choices
        # A day with no capacity can be priced at 1 for nothing.
        price = np.maximum(self.price, network.capacity == 0)
        by_leg = network.loads * review(network, self.plan, price).cheapest
        paid = np.bincount(choices.of_leg + 1, by_leg, len(choices.changes) + 1)[1:]
        return np.asarray(paid[self.chosen[choices.requirement]] - paid + self.gap)


class Trials:
    """Counts the solves that it has made."""

    def __init__(self, choices: Choices, effort: Effort) -> None:
        self.choices, self.network, self.effort, self.count = choices, choices.network, effort, 0
        self._late_costs = self.network.late_costs()
        self._small = self.network.widths[choices.legs(choices.unchanged)].sum() <= SMALL
        self._known: dict[bytes, Trial] = {}

    def first(self, chosen: Ints) -> Trial:
        """Solve cold."""
        network, legs = self.network, self.choices.legs(chosen)
        plan = np.repeat(legs * network.loads / network.widths, network.widths)
        traffic = network.traffic(plan)
        price = (traffic > network.capacity).astype(float)
        return self.settled(Trial(self.choices, chosen, plan, traffic, price, np.inf), 3)

    def taking(self, trial: Trial, choice: int, wanted: float = np.inf) -> Trial:
        """Solve with one more choice made, moving the legs near to it.

        The region grows while the prices leave hope of a value below `wanted`.
        """
        self.count += 1
        network, of_leg, chosen = self.network, self.choices.of_leg, trial.chosen.copy()
        requirement = self.choices.requirement[choice]
        old, new = of_leg == chosen[requirement], of_leg == choice
        chosen[requirement] = choice
        if self._small:
            return self._whole(replace(trial, chosen=chosen))
        legs = legs_to_move(network, network.days_of(old | new), trial.traffic, trial.price)
        plan, traffic = trial.plan.copy(), trial.traffic.copy()
        for own, loads in ((old, 0), (new, network.loads[new])):
            widths = network.widths[own]
            departures = ranges(network.leg_start[:-1][own], widths)
            more = np.repeat(loads / widths, widths) - plan[departures]
            plan[departures] += more
            for first in (network.port_day, network.destination_day):
                np.add.at(traffic, ranges(first[own], widths), more)
        made = self.choices.legs(chosen)
        trial = Trial(self.choices, chosen, plan, traffic, trial.price, np.inf)
        trial = self._relaxed(trial, legs & made, STEPS)
        for _ in range(RINGS):
            gap = review(network, plan, trial.price).gap
            gap[gap < 1] = 0
            if not gap.any() or trial.value - gap.sum() > wanted:
                break
            legs |= legs_to_move(network, gap > 0, trial.traffic, trial.price)
            trial = self._relaxed(trial, legs & made, STEPS)
        return trial

    def settled(self, trial: Trial, times: int = 1) -> Trial:
        """Solve on over the whole network."""
        if self._small:
            return self._whole(trial)
        start = replace(trial, plan=trial.plan.copy())
        return self._relaxed(start, self.choices.legs(trial.chosen), times * MORE_STEPS)

    def _relaxed(self, start: Trial, legs: Mask, steps: int) -> Trial:
        network, plan = self.network, start.plan
        traffic, price = start.traffic.copy(), start.price.copy()
        own, departures, days, others = region_of(network, legs, plan, traffic, price)
        relaxation = Relaxation(own, self.effort.cores, plan[departures], price[days], others)
        relaxation.converge(0.5 + own.node_count / 64, steps, self.effort.clock)
        plan[departures], price[days] = relaxation.plan, relaxation.state.price
        traffic[days] = others + relaxation.state.traffic
        expansion = np.maximum(traffic - network.capacity, 0)
        value = expansion.sum() + np.maximum.reduceat(expansion, network.node_start[:-1]).sum()
        value += (2 * price + 1) @ (over := np.maximum(expansion - network.limit, 0))
        value += plan @ self._late_costs if network.late_cost else 0
        return Trial(self.choices, start.chosen, plan, traffic, price, float(value), 0, over.sum())

    def _whole(self, trial: Trial) -> Trial:
        if (key := trial.chosen.tobytes()) not in self._known:
            network, legs = self.network, self.choices.legs(trial.chosen)
            numbers, days = np.flatnonzero(legs), np.flatnonzero(network.days_of(legs))
            numbers = numbers[np.argsort(network.leg_key[numbers])]
            own, _ = network.restricted(numbers, days, network.nodes_of_days()[days])
            outcome, price = level(own, self.effort), np.zeros_like(trial.price)
            over_limit, objective = own.rank(outcome.plan)
            if outcome.prices and not outcome.infeasible:
                price[days] = np.add(*outcome.prices)
            value = objective + NO_PLAN * over_limit
            gap = value - (outcome.bound or 0) + 1  # the bound was rounded up
            self._known[key] = replace(trial, price=price, value=value, gap=gap)
        return self._known[key]
