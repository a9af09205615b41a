"""The local search's two loops: mending every violation, and lowering one node's peak."""

import numpy as np

from mncp.methods.leveling.chains import MOST_LINKS, chain_from_day, new_chain
from mncp.methods.leveling.moves import shuffle
from mncp.methods.leveling.search_state import TINY, SearchState, violation
from mncp.support.arrays import Ints
from mncp.support.compiled import compiled

MOST_LOSS = 2.0  # of a chain
LEAST_LINKS = 4
MOST_FAILURES = 60  # of chains in a row, before a ceiling is left where it was


@compiled
def shuffle_and_mend(state: SearchState, rounds: int) -> tuple[float, int]:
    """After each shuffle, start a chain at every violation.

    Returns the saving, and the violations that the last round began with.
    """
    chain = new_chain(MOST_LOSS)
    saved = 0.0
    violations = 0
    for _ in range(rounds):
        saved += shuffle(state)
        violations = 0
        for day in range(len(state.price)):
            if violation(state, day):
                violations += 1
        if not violations:
            break
        # Chains lengthen as violations grow few, so that each round takes about as long.
        links = min(max(len(state.plan) // (4 * violations), LEAST_LINKS), MOST_LINKS)
        for day in range(len(state.price)):
            if violation(state, day):
                saved += chain_from_day(state, chain, day, links)
    return saved, violations


@compiled
def lower_ceilings(state: SearchState, first_day: int, ceilings: Ints) -> bool:
    """Lower the ceilings from `first_day` on, if chains can clear them at no cost. Says if so."""
    old_plan = state.plan.copy()
    old_throughput = state.throughput.copy()
    old_ceiling = state.ceiling.copy()
    days = len(old_ceiling)
    violated_before = np.empty(days, np.bool_)
    for day in range(days):
        violated_before[day] = violation(state, day) != 0

    to_save = 0.0
    for day in range(first_day, first_day + len(ceilings)):
        if ceilings[day - first_day] < state.ceiling[day]:
            state.ceiling[day] = ceilings[day - first_day]
            if state.throughput[day] > state.ceiling[day]:
                to_save += 1

    chain = new_chain(MOST_LOSS)
    failures = 0
    while to_save > TINY and failures < MOST_FAILURES:
        failures += 1
        for day in range(days):
            if not violated_before[day] and failures < MOST_FAILURES and violation(state, day):
                saved = chain_from_day(state, chain, day, MOST_LINKS)
                to_save -= saved
                failures = 0 if saved > TINY else failures + 1
    if to_save <= TINY:
        return True

    # These are loops because assigning to a slice takes numba seconds to compile.
    for departure in range(len(old_plan)):
        state.plan[departure] = old_plan[departure]
    for day in range(days):
        state.throughput[day] = old_throughput[day]
        state.ceiling[day] = old_ceiling[day]
    return False
