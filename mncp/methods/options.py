"""What a method is told, beside its problem."""

from collections.abc import Callable
from typing import Any, NamedTuple

from mncp.methods.outcome import Outcome
from mncp.methods.start import Start
from mncp.support.arrays import Ints


class Options(NamedTuple):
    """As the arguments of `mncp.solve`. `time_limit` is what is left after finding the start."""

    time_limit: float = 120
    gap: float = 0.0
    seed: int = 0
    solver: str = "highs"
    threads: int | None = None
    start: Outcome | None = None  # another method's, for this problem
    warm_start: Start | None = None
    baseline: Start | None = None
    departures: int = 0  # of the problem, since a large one needs more preparing
    extra: Callable[[Any], object] | None = None
    days: Ints | None = None  # by node-day, which label the model that `extra` is given

    @classmethod
    def checked(cls, time_limit: float, gap: float | None, seed: int) -> "Options":
        """The options that every search has. Raises `ValueError` for one out of range."""
        gap = gap or 0.0
        if not (time_limit > 0 and 0 <= gap < 1 and seed >= 0):
            raise ValueError(
                "time_limit must be above 0, gap from 0 to below 1, and seed at least 0. "
                f"They are {time_limit}, {gap} and {seed}."
            )
        return cls(time_limit, gap, seed)
