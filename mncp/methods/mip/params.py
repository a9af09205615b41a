"""The tuning of the MIP."""

from dataclasses import dataclass


@dataclass
class Params:
    # The time
    reduced_share: float = 0.5  # for the reduced model. The rest is for the whole MIP
    grace_seconds: float = 0.5  # past the deadline, in which a solver may still send its last word
    baseline_seconds: int = 2  # to return to a baseline, once the solver's time is used up

    # The size of what is kept
    price_tolerance: float = 1e-3  # within which a price counts as 0 or 1, and an expansion as none
    most_kept_departures: int = 50_000  # after a larger request a process ends, to free its memory


PARAMS = Params()
