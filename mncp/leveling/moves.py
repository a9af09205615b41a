"""Rounding a fractional plan, and shuffling the loads of a whole one."""

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.leveling.board import TINY, Board, marginal, move
from mncp.leveling.compiled import RandomState, compiled, random_below, signed


@compiled
def round_plan(loads: Ints, leg_start: Ints, fractional: Floats, random_state: RandomState) -> Ints:
    """Make whole loads of a fractional plan."""
    plan = np.zeros(len(fractional), np.int64)
    for leg in range(len(loads)):
        # Running totals, not days, are rounded, so that a leg still sends exactly its loads.
        total, sent, fullest = (random_below(random_state, 1024) + 0.5) / 1024, 0, leg_start[leg]
        for departure in range(leg_start[leg], leg_start[leg + 1]):
            total += fractional[departure]
            plan[departure] = min(int(total), loads[leg]) - sent
            sent += plan[departure]
            if fractional[departure] > fractional[fullest]:
                fullest = departure
        plan[fullest] += loads[leg] - sent
    return plan


@compiled
def shuffle(board: Board, sweeps: int) -> float:
    """Offer a load of each departure a random other day, and take it unless that costs more.

    The moves that change nothing do most of the work: they carry a surplus about until it
    meets spare capacity. Returns the saving.
    """
    saved = 0.0
    for _ in range(sweeps):
        for leg in range(len(board.leg_start) - 1):
            first, last = signed(board.leg_start[leg]), signed(board.leg_start[leg + 1])
            for source in range(first, last):
                if board.plan[source]:
                    target = first + random_below(board.random_state, last - first - 1)
                    target += target >= source
                    gain = marginal(board, source, 0) - marginal(board, target, 1)
                    if gain > -TINY:
                        move(board, source, target)
                        saved += gain
    return saved
