"""Random moves of single loads."""

from mncp.methods.leveling.search_state import TINY, SearchState, move, move_cost
from mncp.support.compiled import compiled, random_below, signed


@compiled
def shuffle(state: SearchState) -> float:
    """Offer a load of each departure a random other day, and take it unless that costs more.

    The moves that change nothing do most of the work: they carry a surplus about until it
    meets spare capacity. Returns the saving.
    """
    saved = 0.0
    for leg in range(len(state.leg_start) - 1):
        first, end = signed(state.leg_start[leg]), signed(state.leg_start[leg + 1])
        for source in range(first, end):
            if not state.plan[source]:
                continue
            target = first + random_below(state.random_state, end - first - 1)
            if target >= source:  # so that it is any but the source
                target += 1
            cost = move_cost(state, source, target)
            if cost < TINY:
                move(state, source, target)
                saved -= cost
    return saved
