"""Moving loads off unwanted departures, while a plan still fits and costs no more."""

import numpy as np

from mncp.methods.leveling.chains import Chain, chain_from_move, new_chain
from mncp.methods.leveling.search import costs_within_bands
from mncp.methods.leveling.search_state import (
    SearchState,
    can_take,
    departures_of_leg,
    move_cost,
    set_up,
)
from mncp.problem.network import Network
from mncp.support.arrays import Floats, Ints, Mask, offsets
from mncp.support.compiled import RandomState, compiled, inner, random_below

LONG_CHAIN = 200  # links, where one load that is left would undo all the rest
SHORT_CHAIN = 40
MOST_LOSS = 3.0
TRIES = 4  # chains for one load
PATIENCE = 3  # passes in a row that may move no load
MOST_RISE = 3.0  # in the cost, by one chain
CHEAP = 1.05  # a departure with a higher reduced cost is of no use
ANY_NUMBER = 2**62  # of loads


class Exchanges:
    """A plan within a network's capacities, which ejection chains change. Its cost is lateness."""

    def __init__(
        self, network: Network, plan: Ints, price: Floats, random_state: RandomState
    ) -> None:
        self._first_plan = plan
        late_costs = network.late_costs()
        self._cost = float(late_costs @ plan)
        costs, reduced_cost = costs_within_bands(network, price, network.capacity)
        # In days, so that a chain's limits mean the same for any cost of a day.
        reduced_cost /= np.repeat(network.late_cost, network.widths)
        usable = (reduced_cost < CHEAP) | (plan > 0)
        state = set_up(network, plan, usable, reduced_cost, costs, random_state)
        self._state = state._replace(
            guarded=True,
            least=np.zeros_like(state.plan),
            most=np.full_like(state.plan, ANY_NUMBER),
            true_cost=late_costs[state.departure],
        )

    @property
    def plan(self) -> Ints:
        """A copy of the plan as it now is."""
        plan = self._first_plan.copy()
        plan[self._state.departure] = self._state.plan
        return plan

    def clear(self, unwanted: Mask, most_cost: float, may_cost: bool) -> bool:
        """Move every load off these departures, or else change nothing. Says which it was.

        Chains that cost nothing go first. If they `may_cost`, ever dearer ones follow, until the
        plan costs `most_cost`.
        """
        state = self._state
        own = unwanted[state.departure]
        sources = np.flatnonzero(own & (state.plan > 0))
        left = state.plan[sources].sum()
        if left < self.plan[unwanted].sum():  # some leg has no other day
            return False
        plan_before, throughput_before = state.plan.copy(), state.throughput.copy()
        state.most[:] = np.where(own, 0, ANY_NUMBER)
        allowance = most_cost - self._cost
        most_rise, idle_passes = 0.0, 0
        while left and idle_passes < PATIENCE:
            allowance = _move_off(state, sources, most_rise, allowance)
            before, left = left, state.plan[sources].sum()
            idle_passes = 0 if left < before else idle_passes + 1
            if idle_passes == PATIENCE and may_cost and most_rise < min(allowance, MOST_RISE):
                most_rise, idle_passes = 2 * most_rise + 1, 0
        if left:
            state.plan[:], state.throughput[:] = plan_before, throughput_before
        else:
            self._cost = most_cost - allowance
        return not left

    def clear_in_turn(self, group: Ints, order: Ints, unwanted: Mask) -> int:
        """Free whole groups of departures of their unwanted loads, and say how many that was.

        `group` is by departure. A group that has no unwanted loads gets none.
        """
        state = self._state
        own = np.flatnonzero(unwanted[state.departure])
        group_of_own = group[state.departure][own]
        state.most[:] = ANY_NUMBER
        state.most[own[~np.isin(group_of_own, order)]] = 0
        by_group = own[np.argsort(group_of_own, kind="stable")]
        first = offsets(np.bincount(group_of_own, minlength=group.max() + 1))
        return _clear_in_turn(state, by_group, first, order)


@compiled
def _move_off(state: SearchState, sources: Ints, most_rise: float, allowance: float) -> float:
    """Try each load once, and return what is left of the allowance."""
    chain = new_chain(MOST_LOSS + most_rise)
    for source in sources:
        while state.plan[source]:
            chain.may_rise[0] = max(min(most_rise, allowance), 0.0)
            could_rise = chain.may_rise[0]
            if not _move_one(state, chain, source, LONG_CHAIN):
                break
            allowance -= could_rise - chain.may_rise[0]
    return allowance


@compiled
def _clear_in_turn(state: SearchState, by_group: Ints, first: Ints, order: Ints) -> int:
    chain = new_chain(MOST_LOSS + 1)
    cleared = 0
    for group in order:
        sources = by_group[first[group] : first[group + 1]]
        most_before = state.most[sources]
        is_clear = len(sources) > 0
        for source in sources:
            state.most[source] = 0
        for source in sources:
            while is_clear and state.plan[source]:
                chain.may_rise[0] = 0
                is_clear = _move_one(state, chain, source, SHORT_CHAIN)
        if is_clear:
            cleared += 1
        else:
            for place in range(len(sources)):
                state.most[sources[place]] = most_before[place]
    return cleared


@inner
def _move_one(state: SearchState, chain: Chain, source: int, most_links: int) -> bool:
    """Start a few chains that take a load off a departure, and say whether one was kept."""
    before = state.plan[source]
    for _ in range(TRIES):
        target, least = -1, np.inf
        for other in departures_of_leg(state, state.leg[source]):
            if other != source and can_take(state, other):
                noise = random_below(state.random_state, 1024) / 1024
                cost = move_cost(state, source, other) + noise
                if cost < least:
                    target, least = other, cost
        if target < 0:
            return False
        chain_from_move(state, chain, source, target, most_links)
        if state.plan[source] < before:
            return True
    return False
