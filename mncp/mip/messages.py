"""What passes between the MIP method and its solver process."""

from typing import NamedTuple

from mncp.arrays import Floats, Ints
from mncp.network import Network


class Request(NamedTuple):
    """One part for a solver to solve."""

    network: Network
    start: Ints | None  # a plan within the limits
    least_peaks: Ints | None
    solver: str
    gap: float
    seed: int
    deadline: float = 0.0  # by the wall clock, which both processes share
    relaxed: tuple[Floats, Floats] | None = None  # leveling's prices and fractional plan


class Update(NamedTuple):
    """A better plan or bound, or the end of the solve."""

    plan: Ints | None = None
    bound: float = 0.0
    ending: str | None = None  # solved, time_limit, infeasible or error
    error: str = ""


class SolverError(RuntimeError):
    """The solver is missing, or failed."""
