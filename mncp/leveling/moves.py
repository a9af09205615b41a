"""Shuffling the loads of a whole plan."""

from mncp.leveling.board import TINY, Board, marginal, move
from mncp.leveling.compiled import compiled, random_below, signed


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
