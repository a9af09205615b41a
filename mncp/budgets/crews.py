"""Additions in whole crews, from the relaxation's fractions."""

from collections.abc import Iterator

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.budgets.windows import Windows
from mncp.clock import Clock
from mncp.leveling.ceilings import NEAR

ROUNDS = 4


def dive(windows: Windows, least: Ints, step: int, tolerance: float, clock: Clock) -> Floats:
    """Fix the additions, the plainest first, so that the others can adjust. Returns them all."""
    most = windows.budget / step
    for rounds_left in range(ROUNDS, -1, -1):
        state = windows.relaxation.state
        crews = np.maximum(state.peak, state.least_peak) / step
        whole = np.floor(crews + NEAR)
        nodes = np.flatnonzero(crews - whole > NEAR)
        nodes = nodes[np.argsort((whole - crews)[nodes], kind="stable")]
        # As many go up as the budget pays for.
        whole[nodes[: int(np.clip(most - whole.sum(), 0, len(nodes)))]] += 1
        if not (rounds_left and len(nodes)):
            break
        doubt = np.abs(whole - crews)[nodes]
        fixed = nodes[np.argsort(doubt, kind="stable")[: -(-len(nodes) * 2 // 5)]]
        state.least_peak[fixed] = state.most_peak[fixed] = step * whole[fixed]
        windows.advance(tolerance, clock)
    while whole.sum() > most:
        whole[np.argmax(np.where(step * whole > least, whole - crews, -np.inf))] -= 1
    return np.asarray(step * whole, float)


def swaps(windows: Windows, least: Ints, step: int) -> Iterator[Floats]:
    """The fixed additions with one crew moved, in order of what the prices say that would save."""
    network, state = windows.relaxation.network, windows.relaxation.state
    added = state.least_peak
    spare = network.limit - added[network.nodes_of_days()]
    gain, loss = (
        np.add.reduceat(state.price * np.clip(room, 0, step), network.node_start[:-1])
        for room in (spare, spare + step)
    )
    one = step * np.eye(len(added))
    if added.sum() + step <= windows.budget:
        yield from (added + one[node] for node in np.argsort(-gain, kind="stable") if gain[node])
    saving = gain[:, None] - np.where(added > least, loss, np.inf)
    for pair in np.argsort(-saving, axis=None, kind="stable")[: np.count_nonzero(saving > 0)]:
        to, source = divmod(pair, len(added))
        yield added + one[to] - one[source]
