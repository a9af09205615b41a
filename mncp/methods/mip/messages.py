"""What passes between the MIP method and its solver process."""

import time
from typing import NamedTuple

from mncp.problem.network import Network
from mncp.schedule.prices import rounded_up
from mncp.support.arrays import Floats, Ints

SOLVER_TOLERANCE = 1e-4  # by which a solver's bound may be too high


class Request(NamedTuple):
    """One part for a solver to solve."""

    network: Network
    solver: str
    gap: float
    seed: int
    deadline: float = 0.0  # by the wall clock, which both processes share
    # What leveling has found, if it has a plan within the limits:
    start: Ints | None = None
    least_peaks: Ints | None = None
    price: Floats | None = None
    fractional: Floats | None = None

    def seconds_left(self, share: float = 1.0) -> float:
        """That share of the time to the deadline, and never 0."""
        return max(share * (self.deadline - time.time()), 0.01)

    def proven_by(self, solvers_bound: float) -> float:
        """The bound that a solver's own proves, rounded up where the objective is whole."""
        if self.network.whole_objective:
            return rounded_up(self.network, solvers_bound - SOLVER_TOLERANCE)
        return solvers_bound


class Update(NamedTuple):
    """A better plan or bound, or the end of the solve."""

    plan: Ints | None = None
    bound: float = 0.0
    ending: str | None = None  # solved, time_limit, infeasible or error
    error: str = ""
    importing: bool = False  # until the next update, which does not count on the part's clock


class SolverError(RuntimeError):
    """The solver is missing, or failed."""
