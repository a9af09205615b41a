"""What nodes with no capacity must get before their cargo can arrive at all."""

from typing import NamedTuple

import numpy as np

from mncp.problem.open_network import OpenNetwork
from mncp.questions.budgets.params import PARAMS
from mncp.schedule.dispatch import dispatch
from mncp.schedule.queues import NEVER, Queues
from mncp.support.arrays import Ints, Mask


class Opening(NamedTuple):
    """Additions by node. `NEVER` marks one for which no addition would do.

    The two differ only where a node's capacity ends for good, so that loads compete for its days.
    """

    least: Ints  # no plan has less
    enough: Ints  # some plan has this

    @property
    def budget(self) -> int | None:
        """The least that is known to do."""
        return None if NEVER in self.enough else int(self.enough.sum())

    def is_met_by(self, budget: int) -> bool:
        """Whether all cargo is known to arrive with this budget."""
        return self.budget is not None and budget >= self.budget

    def rules_out(self, budget: int) -> bool:
        """Whether it is proven that this budget will not do."""
        return bool(NEVER in self.least or budget < self.least.sum())


def opening_of(network: OpenNetwork, step: int) -> Opening:
    """Start from the least, give more to the nodes of any load left behind, and take back."""
    queues = Queues(network)
    least = np.array([queues.least(node, step) for node in range(network.node_count)])
    if NEVER in least:
        return Opening(least, least)
    enough = least.copy()
    for _ in range(PARAMS.most_doublings):
        stuck = _left_behind(network, enough)
        if not stuck.any():
            return Opening(least, _trimmed(network, least, enough, step))
        nodes = np.union1d(network.port[stuck], network.destination[stuck])
        enough[nodes] = 2 * enough[nodes] + step
    hopeless = least.copy()
    hopeless[nodes] = NEVER
    return Opening(least, hopeless)


def _trimmed(network: OpenNetwork, least: Ints, enough: Ints, step: int) -> Ints:
    """Bisect each node's addition in turn, down to the least that leaves nothing behind."""
    for node in np.flatnonzero(enough > least):
        too_few = least[node] - step
        while enough[node] - too_few > step:
            fewer = enough.copy()
            fewer[node] = (enough[node] + too_few) // (2 * step) * step
            if _left_behind(network, fewer).any():
                too_few = fewer[node]
            else:
                enough = fewer
    return enough


def _left_behind(network: OpenNetwork, added: Ints) -> Mask:
    _, unsent = dispatch(network, added)
    return unsent > 0
