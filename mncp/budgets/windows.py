"""A budget's relaxation over all days to come, with each window only as long as it need be."""

from copy import copy
from typing import Self

import numpy as np

from mncp.arrays import Floats, Ints, ranges
from mncp.budgets.bound import cheapest_days
from mncp.budgets.network import OpenNetwork, Plan
from mncp.budgets.relaxation import BudgetRelaxation
from mncp.clock import Clock

STEPS = 150  # between looks at the windows
MARGIN = 1.0  # a window takes in each day that costs at most this much above its cheapest


def last_days(network: OpenNetwork, plan: Plan, price: Floats, late_cost: float) -> Ints:
    """For each leg, the last day that is on time, that the plan uses, or that the prices favour."""
    last = np.maximum(network.due, cheapest_days(network, price, late_cost, MARGIN)[1])
    np.maximum.at(last, plan.leg, plan.day)
    return last


class Windows:
    """`value` is what the prices prove, for additions between `least_peak` and `most_peak`."""

    def __init__(
        self, network: OpenNetwork, plan: Plan, price: Floats, late_cost: float, budget: float
    ) -> None:
        self.network, self.late_cost, self.budget = network, late_cost, budget
        self.value, self.settled, self.work = 0.0, False, 0
        last = last_days(network, plan, price, late_cost)
        self.relaxation = self._until(last, *plan, price)

    @property
    def price(self) -> Floats:
        """By node and day."""
        return self.relaxation.state.price.reshape(self.network.node_count, -1)

    def with_additions(self, added: Floats) -> Self:
        """A copy in which the additions are fixed."""
        twin = copy(self)
        twin.relaxation, twin.work = self.relaxation.copy(), 0
        twin.relaxation.state.least_peak[:] = twin.relaxation.state.most_peak[:] = added
        return twin

    def advance(self, tolerance: float, clock: Clock) -> None:
        """Take some steps, and lengthen the window of each leg that the prices would send later."""
        relaxation, wanted = self.relaxation, 0.1 + tolerance * max(self.value, 0)
        before = relaxation.steps
        within = relaxation.converge(wanted, STEPS, clock)
        self.work += (relaxation.steps - before) * relaxation.network.size
        cheapest, last = cheapest_days(self.network, self.price, self.late_cost, MARGIN)
        self.value = float(self.network.loads @ cheapest) - relaxation.measure_prices()[0]
        too_short = within - self.value > max(wanted, relaxation.duality_gap) / 4
        self.settled = not too_short and relaxation.duality_gap <= wanted
        if too_short:
            self._lengthen(last)

    def settle(self, tolerance: float, rounds: int, clock: Clock, give_up: float = np.inf) -> None:
        """Advance until within `tolerance`, or until the value is above `give_up`."""
        for _ in range(rounds):
            self.advance(tolerance, clock)
            if self.settled or self.value > give_up or not clock.left:
                return

    def _lengthen(self, wanted: Ints) -> None:
        old, start = self.relaxation, self.network.start
        widths = old.network.widths
        last = start + widths - 1
        # Half as far again, or windows would grow by a little at every look.
        last = np.where(wanted > last, wanted + 1 + (wanted - last) // 2, last)
        legs, days = old.network.legs_of_departures(), ranges(start, widths)
        new = self.relaxation = self._until(last, legs, days, old.plan, self.price)
        for name in ("peak", "least_peak", "most_peak", "peak_cost"):
            getattr(new.state, name)[:] = getattr(old.state, name)
        new.weight = old.weight

    def _until(
        self, last: Ints, leg: Ints, day: Ints, loads: Ints | Floats, price: Floats
    ) -> BudgetRelaxation:
        network = self.network.until(last, self.late_cost)
        days = len(network.capacity) // network.node_count
        price = np.pad(price[:, :days], ((0, 0), (0, max(days - price.shape[1], 0))))
        departure = network.leg_start[leg] + day - self.network.start[leg]
        plan = np.bincount(departure, loads, network.size).astype(float)
        return BudgetRelaxation(network, plan, price.ravel(), self.budget)
