"""What passes between the MIP method and its solver process."""

import time
from typing import Any, NamedTuple

import numpy as np

from mncp.problem.network import Network
from mncp.schedule.objective import SolverError as SolverError  # where release 0.2.0 had it
from mncp.schedule.prices import rounded_up
from mncp.support.arrays import Floats, Ints, Mask

SOLVER_TOLERANCE = 1e-4  # by which a solver's bound may be too high
FEASIBLE = 1e-7  # by which a start may break a row, for the rounding of its sums


Range = tuple[Floats, Floats]  # lower and upper


class Matrices(NamedTuple):
    """A linear model, in a form that can pass between processes."""

    cost: Floats
    columns: Range
    matrix: Any  # a sparse one of SciPy's
    rows: Range
    whole: Mask  # by column
    start: Floats | None = None  # by column, with NaN where the solver is to fill it in
    reported: Ints = np.zeros(0, np.int64)  # the columns whose values are wanted

    @property
    def accepts_start(self) -> bool:
        """Whether the start has every column's value, and keeps every bound and every row."""
        if self.start is None:
            return False
        ranges = (self.start, self.columns), (self.matrix @ self.start, self.rows)
        return all(
            ((lower - FEASIBLE <= values) & (values <= upper + FEASIBLE)).all()
            for values, (lower, upper) in ranges
        )

    def report(self, values: Any) -> Ints:
        """What is wanted of a solution."""
        return np.asarray(np.rint(np.asarray(values, float)[self.reported]), np.int64)


class Request(NamedTuple):
    """One part for a solver to solve."""

    network: Network
    solver: str
    gap: float
    seed: int
    deadline: float = 0.0  # by the wall clock, which both processes share
    model: Matrices | None = None  # if it is not the paper's, which the solver's process builds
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

    plan: Ints | None = None  # the model's `reported` columns
    bound: float = 0.0
    ending: str | None = None  # solved, time_limit, infeasible or error
    error: str = ""
    importing: bool = False  # until the next update, which does not count on the part's clock
