"""What a method is told, beside its problem."""

from typing import NamedTuple

from mncp.outcome import Outcome
from mncp.start import Start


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
