"""A budget's relaxation over all days to come, with each window only as long as it need be.

This is column generation: a leg gets later departures when the prices would send its loads there.
"""

from copy import copy
from typing import Self

import numpy as np

from mncp.methods.leveling import BudgetRelaxation
from mncp.problem.network import Network
from mncp.problem.open_network import OpenNetwork, Plan
from mncp.questions.budgets.bound import cheapest_days
from mncp.questions.budgets.params import PARAMS, SearchLimits
from mncp.support.arrays import Floats, Ints, ranges
from mncp.support.clock import Clock


def last_days(network: OpenNetwork, plan: Plan, price: Floats, late_cost: float) -> Ints:
    """For each leg, the last day that is on time, that the plan uses, or that the prices favour."""
    _, last_cheap_day = cheapest_days(network, price, late_cost, PARAMS.window_margin)
    last = np.maximum(network.due, last_cheap_day)
    np.maximum.at(last, plan.leg, plan.day)
    return last


class Windows:
    """A relaxation whose windows grow. Each node gets at least its `least`."""

    def __init__(
        self,
        network: OpenNetwork,
        plan: Plan,
        price: Floats,
        least: Ints,
        late_cost: float,
        budget: float,
        limits: SearchLimits,
    ) -> None:
        self.network = network
        self.late_cost = late_cost
        self.budget = budget
        self.steps = limits.steps
        # With no budget the value is in assets, of which each one counts.
        self.least_gap = 0.1 + (limits.for_each_node * network.node_count if budget < np.inf else 0)
        self.value = 0.0  # what the prices prove, within the relaxation's bounds on the additions
        self.converged = False
        self.work = 0  # steps times departures
        within = network.until(last_days(network, plan, price, late_cost), late_cost)
        loads = network.by_departure(within, *plan)
        self.relaxation = BudgetRelaxation(within, loads, by_node_day(within, price), budget)
        self.relaxation.bound_peaks(least)

    @property
    def price(self) -> Floats:
        """By node and day."""
        return self.relaxation.price.reshape(self.network.node_count, -1)

    @property
    def added(self) -> Floats:
        """By node, once the additions are fixed."""
        return self.relaxation.peak_bounds.least

    def with_additions(self, added: Floats) -> Self:
        """A copy in which the additions are fixed."""
        other = copy(self)
        other.relaxation = self.relaxation.with_peaks(added)
        other.work = 0
        return other

    def advance(self, tolerance: float, clock: Clock) -> None:
        """Take some steps, and lengthen the window of each leg that the prices would send later."""
        relaxation = self.relaxation
        wanted_gap = self.least_gap + tolerance * max(self.value, 0)
        steps_before = relaxation.steps
        value_within_windows = relaxation.converge(wanted_gap, self.steps, clock)
        self.work += (relaxation.steps - steps_before) * relaxation.network.size

        cheapest, last = cheapest_days(
            self.network, self.price, self.late_cost, PARAMS.window_margin
        )
        self.value = float(self.network.loads @ cheapest) - relaxation.worth
        too_short = value_within_windows - self.value > max(wanted_gap, relaxation.duality_gap) / 4
        self.converged = not too_short and relaxation.duality_gap <= wanted_gap
        if too_short:
            self._lengthen(last)

    def converge(
        self, tolerance: float, rounds: int, clock: Clock, give_up: float = np.inf
    ) -> None:
        """Advance until within `tolerance`, or until the value is above `give_up`."""
        for _ in range(rounds):
            self.advance(tolerance, clock)
            if self.converged or self.value > give_up or not clock.left:
                return

    def _lengthen(self, wanted: Ints) -> None:
        old = self.relaxation
        start, widths = self.network.start, old.network.widths
        last = start + widths - 1
        # Half as far again, or windows would grow by a little at every look.
        last = np.where(wanted > last, wanted + 1 + (wanted - last) // 2, last)
        within = self.network.until(last, self.late_cost)
        legs, days = old.network.legs_of_departures(), ranges(start, widths)
        loads = self.network.by_departure(within, legs, days, old.plan)
        self.relaxation = old.on_network(within, loads, by_node_day(within, self.price))


def by_node_day(within: Network, price: Floats) -> Floats:
    """Prices by node and day, cut or filled with 0 to the days that the network has."""
    days = len(within.capacity) // within.node_count
    missing = max(days - price.shape[1], 0)
    return np.pad(price[:, :days], ((0, 0), (0, missing))).ravel()
