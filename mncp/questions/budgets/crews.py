"""Additions in whole crews, from the relaxation's fractions."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from mncp.methods.leveling import NEAR, Relaxation
from mncp.questions.budgets.params import PARAMS
from mncp.support.arrays import Floats, Ints


@dataclass
class WithinBudget:
    """The rule of a dive to whole crews: as many go up as the budget pays for."""

    budget: float  # assets a day
    least: Ints  # by node: what it must get
    unit: int  # assets a day in a crew
    rounds: int
    is_final: bool = True

    def choose(self, peaks: Floats, fractional: Ints, last_round: bool) -> tuple[Ints, Ints]:
        """Those that are nearest to their whole number are fixed first."""
        whole = self._rounded(peaks)
        nodes = _largest_fraction_first(peaks, fractional)
        distance = np.abs(whole - peaks)[nodes]
        count = ceil(PARAMS.fixed_in_a_round * len(nodes) - 1e-9)
        chosen = nodes[np.argsort(distance, kind="stable")[:count]]
        goes_up = whole[chosen] > peaks[chosen]
        return chosen[goes_up], chosen[~goes_up]

    def finish(self, peaks: Floats) -> Floats:
        """The relaxation is inexact, so crews may have to be taken back to fit the budget."""
        whole = self._rounded(peaks)
        while whole.sum() > self.budget / self.unit:
            rounded_up_by = np.where(self.unit * whole > self.least, whole - peaks, -np.inf)
            whole[np.argmax(rounded_up_by)] -= 1
        return whole

    def _rounded(self, crews: Floats) -> Floats:
        """The largest remainder method."""
        whole = np.floor(crews + NEAR)
        nodes = _largest_fraction_first(crews, np.flatnonzero(crews - whole > NEAR))
        unspent = self.budget / self.unit - whole.sum()
        whole[nodes[: int(np.clip(unspent, 0, len(nodes)))]] += 1
        return whole


def _largest_fraction_first(crews: Floats, nodes: Ints) -> Ints:
    fractions = (crews - np.floor(crews))[nodes]
    return nodes[np.argsort(-fractions, kind="stable")]


def swaps(relaxation: Relaxation, budget: float, least: Ints, step: int) -> Iterator[Floats]:
    """The fixed additions with one crew moved, in order of what the prices say that would save."""
    network, price = relaxation.network, relaxation.price
    added = relaxation.peak_bounds.least
    below_limit = network.limit - added[network.nodes_of_days()]
    # By node: what one more crew would be worth, and what its last one is.
    gain = network.sum_by_node(price * np.clip(below_limit, 0, step))
    loss = network.sum_by_node(price * np.clip(below_limit + step, 0, step))
    crew_at = step * np.eye(len(added))
    if added.sum() + step <= budget:
        for node in np.argsort(-gain, kind="stable"):
            if gain[node]:
                yield added + crew_at[node]
    saving = gain[:, None] - np.where(added > least, loss, np.inf)  # by taker and giver
    best_first = np.argsort(-saving, axis=None, kind="stable")
    for pair in best_first[: np.count_nonzero(saving > 0)]:
        taker, giver = divmod(pair, len(added))
        yield added + crew_at[taker] - crew_at[giver]
