"""What a solve may use, and when it may stop."""

from typing import NamedTuple

from mncp.support.clock import Clock
from mncp.support.cores import Cores


class Effort(NamedTuple):
    """The clock only cuts a solve short. All else counts steps, so a seed gives one plan."""

    seed: int
    gap: float  # stop within this fraction of the optimum
    clock: Clock
    cores: Cores
    attempts: int = 8  # the most dives, each with its own search
    gap_per_node: float = 0.0  # or stop this near to the bound that the prices prove
