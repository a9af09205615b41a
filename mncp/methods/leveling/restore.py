"""Returns loads to the days that a baseline had them on, wherever that costs nothing."""

import numpy as np

from mncp.methods.leveling.chains import chain_from_move, new_chain
from mncp.methods.leveling.search_state import (
    LoadCosts,
    SearchState,
    can_give,
    can_take,
    departures_of_leg,
    set_up,
)
from mncp.problem.network import Network
from mncp.support.arrays import Floats, Ints
from mncp.support.clock import Clock
from mncp.support.compiled import compiled, random_state_from

MOST_LINKS = 40  # of a chain
MOST_LOSS = 3.0
PATIENCE = 6  # rounds in a row that may return next to nothing
NEXT_TO_NOTHING = 1 / 200  # of the loads that are still away


def return_to_baseline(
    network: Network, plan: Ints, baseline: Ints, price: Floats, seed: int, clock: Clock
) -> Ints:
    """A plan that is nearer to the baseline, with no higher objective and no higher peak."""
    capacity = network.capacity.copy()
    throughput = network.throughput(plan)
    ceiling = network.ceilings(network.peaks(np.maximum(throughput - capacity, 0)))
    # Prices at which the plan has no violation, so that a chain mends only what it has upset.
    last_load_cost = np.where(throughput > capacity, 1.0, 0.0)
    next_load_cost = np.select([throughput >= ceiling, throughput >= capacity], [2.0, 1.0], 0.0)
    price = np.clip(price, last_load_cost, next_load_cost)
    costs = LoadCosts(capacity, ceiling, np.ones_like(price), price)
    random_state = random_state_from(np.random.default_rng(seed))
    state = set_up(network, plan, plan != baseline, network.late_costs(), costs, random_state)
    # Loads may move only towards the baseline.
    own = baseline[state.departure]
    state = state._replace(guarded=True, least=own, most=own)

    away = _loads_away(state)
    idle_rounds = 0
    while idle_rounds < PATIENCE and clock.left:
        _return_loads(state)
        before, away = away, _loads_away(state)
        idle_rounds = 0 if before - away > NEXT_TO_NOTHING * away else idle_rounds + 1
    nearer = plan.copy()
    nearer[state.departure] = state.plan
    return nearer


def _loads_away(state: SearchState) -> float:
    """A load that has moved is missing from one day, and surplus on another."""
    return float(np.abs(state.plan - state.least).sum() / 2)


@compiled
def _return_loads(state: SearchState) -> None:
    """Start chains from each departure that has more loads than it had."""
    chain = new_chain(MOST_LOSS)
    for source in range(len(state.plan)):
        for target in departures_of_leg(state, state.leg[source]):
            while can_give(state, source) and can_take(state, target):
                before = state.plan[source]
                chain_from_move(state, chain, source, target, MOST_LINKS)
                if state.plan[source] == before:
                    break
