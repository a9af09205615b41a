"""What nodes with no capacity must get before their cargo can arrive at all."""

from typing import NamedTuple

import numpy as np

from mncp.arrays import Ints
from mncp.budgets.dispatch import dispatch
from mncp.budgets.network import OpenNetwork
from mncp.budgets.queues import NEVER, Queues

DOUBLINGS = 30


class Opening(NamedTuple):
    """By node. `NEVER` marks one for which no addition would do.

    The two differ only where a node's capacity ends for good, so that loads compete for its days.
    """

    least: Ints  # no plan has less
    enough: Ints  # some plan has this

    @property
    def budget(self) -> int | None:
        """The least that is known to do."""
        return None if NEVER in self.enough else int(self.enough.sum())

    def rules_out(self, budget: int) -> bool:
        """Whether it is proven that this budget will not do."""
        return bool(NEVER in self.least or budget < self.least.sum())


def least_additions(network: OpenNetwork, step: int) -> Ints:
    """What each node must get even if no other node holds a load up."""
    queues = Queues(network)
    return np.array([queues.least(node, step) for node in range(network.node_count)])


def opening_of(network: OpenNetwork, step: int) -> Opening:
    """Start from the least, give more to the nodes of any load left behind, and take back."""
    least = least_additions(network, step)
    if NEVER in least:
        return Opening(least, least)
    enough = least.copy()
    for _ in range(DOUBLINGS):
        left = dispatch(network, enough)[1] > 0
        if not left.any():
            break
        nodes = np.union1d(network.port[left], network.destination[left])
        enough[nodes] = 2 * enough[nodes] + step
    else:
        enough = least.copy()
        enough[nodes] = NEVER
        return Opening(least, enough)
    for node in np.flatnonzero(enough > least):
        too_few = least[node] - step
        while enough[node] - too_few > step:
            fewer = enough.copy()
            fewer[node] = (enough[node] + too_few) // (2 * step) * step
            if dispatch(network, fewer)[1].any():
                too_few = fewer[node]
            else:
                enough = fewer
    return Opening(least, enough)
