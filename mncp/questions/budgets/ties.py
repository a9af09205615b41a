"""Among a budget's plans that are as little late, one with a small worst case and few late rows.

Lateness in all is nearly the same whichever loads wait, so the first plan found has a worst case
that is an accident. The additions stay as they are, and every step keeps a plan that fits them.
"""

import numpy as np

from mncp.methods.leveling import PATIENCE, BudgetRelaxation, Exchanges, Search
from mncp.problem.network import Network
from mncp.problem.open_network import OpenNetwork, Plan
from mncp.questions.budgets.params import PARAMS
from mncp.questions.budgets.strays import without_strays
from mncp.questions.budgets.windows import by_node_day, last_days
from mncp.schedule.dispatch import dispatch
from mncp.support.arrays import Floats, Ints
from mncp.support.clock import Clock
from mncp.support.compiled import RandomState


class Ties:
    """A `plan` within given additions, and prices by node and day that nearly prove it."""

    def __init__(
        self,
        network: OpenNetwork,
        added: Ints,
        plan: Plan,
        price: Floats,
        random_state: RandomState,
        clock: Clock,
    ) -> None:
        self.network = network
        self.added = added
        self.plan = plan
        self._price = price
        self._random_state = random_state
        self._clock = clock
        self._work_left = PARAMS.most_tie_work if added.any() else PARAMS.most_tie_work_at_zero

    def tighten_worst_case(self, allowance: float) -> None:
        """Exchanges of loads go most of the way, and the relaxation under a cap the rest."""
        most_late = self.network.lateness(self.plan) + allowance
        plan = without_strays(self.network, self.added, self.plan, self._price)
        self.plan = self._exchanged(plan, self._price, most_late)
        while (cap := self._worst(self.plan) - 1) > 0 and self._clock.left:
            if not self._solve_under(cap, most_late):
                return

    def bring_rows_on_time(self) -> None:
        """Each late row in turn, from the one with the fewest late loads, takes others' places."""
        built, exchanges = self._exchanges(self.plan, self._price)
        row = self.network.requirement[built.legs_of_departures()]
        is_late = built.days_late() > 0
        for _ in range(PARAMS.on_time_passes):
            late_loads = np.bincount(row, exchanges.plan * is_late)
            rows = np.flatnonzero(late_loads)
            in_order = rows[np.argsort(late_loads[rows], kind="stable")]
            if not self._clock.left or not exchanges.clear_in_turn(row, in_order, is_late):
                break
        self.plan = self.network.rows(built, exchanges.plan)

    def _exchanged(self, plan: Plan, price: Floats, most_late: float) -> Plan:
        """Cut days off the worst case. A cut that fails is given back, and then halved."""
        built, exchanges = self._exchanges(plan, price)
        days_late = built.days_late()
        worst = self._worst(plan)
        cut = max(worst // PARAMS.first_cut_divisor, 1)
        while cut and worst > cut and self._clock.left:
            if exchanges.clear(days_late > worst - cut, most_late, may_cost=cut == 1):
                worst -= cut
            else:
                cut //= 2
        return self.network.rows(built, exchanges.plan)

    def _solve_under(self, cap: int, most_late: float) -> bool:
        """Solve again with no load later than the cap. Keeps the plan if it is good enough."""
        network = self.network
        # Under a cap the prices change, so the windows are a little longer than they now favour.
        last = np.minimum(last_days(network, self.plan, self._price, 1.0) + 3, network.due + cap)
        if (last < network.start).any():
            return False
        built = network.built(network.until(last, 1.0), self.added)
        start = self.plan._replace(day=np.minimum(self.plan.day, last[self.plan.leg]))
        loads = network.by_departure(built, *start)
        relaxation = BudgetRelaxation(built, loads, by_node_day(built, self._price), np.inf)
        no_peaks = np.zeros_like(self.added)
        relaxation.bound_peaks(no_peaks, no_peaks)
        tolerance = 0.5 + (most_late - network.lateness(self.plan)) / 4
        for _ in range(PARAMS.tie_rounds):
            self._work_left -= PARAMS.tie_steps * built.size
            if self._work_left < 0:
                return False
            if relaxation.converge(tolerance, PARAMS.tie_steps, self._clock) > most_late:
                return False
            if relaxation.duality_gap <= tolerance:
                break

        search = Search(built, relaxation.current, no_peaks, self._random_state, self._clock)
        wanted = network.rows(built, search.follow_prices(no_peaks, PATIENCE))
        plan, left_behind = dispatch(network, self.added, network.heaviest_first(wanted))
        if left_behind.any():
            return False
        price = relaxation.price.reshape(network.node_count, -1)
        plan = self._exchanged(plan, price, most_late)
        if self._worst(plan) > cap or network.lateness(plan) > most_late:
            return False
        self.plan, self._price = plan, price
        return True

    def _exchanges(self, plan: Plan, price: Floats) -> tuple[Network, Exchanges]:
        """Within the days that the prices favour, and that are no later than the worst case."""
        network = self.network
        last = np.minimum(last_days(network, plan, price, 1.0), network.due + self._worst(plan))
        built = network.built(network.until(last, 1.0), self.added)
        loads = network.by_departure(built, *plan).astype(np.int64)
        return built, Exchanges(built, loads, by_node_day(built, price), self._random_state)

    def _worst(self, plan: Plan) -> int:
        return int(self.network.days_late(plan).max())
