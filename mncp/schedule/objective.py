"""What a plan costs. Every method and question prices its plans here.

    objective = total expansion + peak sum + the cost of lateness

The first two terms are equation 1 of the paper. A limit on expansion is a constraint, and no part
of the objective: of two whole plans, the one that breaks the limits less is always the better.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from mncp.problem.lateness import weighted_lateness
from mncp.problem.network import Network
from mncp.support.arrays import Floats, Ints

Price = TypeVar("Price", float, Floats)
# Stands in for a limit's price where none is known. No saving can make up for it.
UNKNOWN_PRICE = 5e8


BOUND_TOLERANCE = 1e-3  # of solvers, and again for each thousand of the cost


class SolverError(RuntimeError):
    """The solver is missing, or failed."""


def limit_penalty(price: Price) -> Price:
    """What a search is charged for each load beyond a limit, at a node-day with this price.

    Any charge above the true price makes keeping the limit pay. Prices are inexact, so this is
    well above it.
    """
    return 2 * (price + 1)


class Rank(NamedTuple):
    """Sorts plans best first: within the limits, and then cheapest."""

    over_limit: int  # asset-days
    objective: float

    def within(self, most: float) -> bool:
        """Whether the plan keeps the limits, and costs at most this."""
        return not self.over_limit and self.objective <= most


class Need(NamedTuple):
    """What some traffic asks of the nodes. Its loads may be fractions."""

    expansion: Floats  # by node-day
    peaks: Floats  # by node
    over_limit: Floats  # by node-day

    @classmethod
    def of(cls, network: Network, traffic: Floats) -> "Need":
        expansion: Floats = np.maximum(traffic - network.capacity, 0)
        return cls(expansion, network.peaks(expansion), np.maximum(expansion - network.limit, 0))

    def objective(self, lateness_cost: float) -> float:
        return float(self.expansion.sum() + self.peaks.sum() + lateness_cost)

    def rank(self, lateness_cost: float) -> Rank:
        return Rank(int(self.over_limit.sum()), self.objective(lateness_cost))

    def penalty(self, price: Floats) -> float:
        """The charge for the loads beyond the limits, at these prices by node-day."""
        return float(limit_penalty(price) @ self.over_limit)


class Score(NamedTuple):
    """A whole plan's objective, and what it is made of."""

    objective: float
    total_expansion: int
    peak_sum: int
    late_load_days: int
    over_limit: int


def score(network: Network, plan: Ints, need: Need | None = None) -> Score:
    """Price a whole plan, with what it needs unless that is given."""
    need = need or Need.of(network, network.traffic(plan))
    late_load_days, lateness_cost = _lateness(network, plan)
    over_limit, objective = need.rank(lateness_cost)
    total_expansion = int(need.expansion.sum())
    return Score(objective, total_expansion, int(need.peaks.sum()), late_load_days, over_limit)


def rank(network: Network, plan: Ints) -> Rank:
    """Where a whole plan stands among others."""
    found = score(network, plan)
    return Rank(found.over_limit, found.objective)


def checked_bound(bound: float, cost: float) -> float:
    """A lower bound, less any rounding that puts it above the cost of a plan that was found."""
    if bound > cost + BOUND_TOLERANCE * (1 + cost / 1000):
        raise SolverError(
            f"A bound of {bound:,} is above the cost of a plan, {cost:,}. One of the two is wrong, "
            "which is a fault in mncp, or in a block that was added to its model."
        )
    return min(bound, cost)


def _lateness(network: Network, plan: Ints) -> tuple[int, float]:
    """A plan's load-days late, and their cost."""
    if not network.may_be_late:
        return 0, 0.0
    by_leg = network.sum_by_leg(plan * network.days_late())
    return int(by_leg.sum()), weighted_lateness(network.late_cost, by_leg)
