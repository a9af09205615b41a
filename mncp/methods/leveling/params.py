"""The tuning of leveling's stages. docs/leveling.md describes them.

The limits of a compiled loop stand beside it, since they are compiled into it.
"""

from dataclasses import dataclass


@dataclass
class Params:
    # The time
    phase_one_share: float = 0.7  # for finding any plan within the limits
    relaxation_share: float = 0.85  # the rest is for making a whole plan of it

    # The relaxation
    tolerance: float = 0.005  # in assets for each node
    steps: int = 600  # at one go
    most_steps: int = 3000  # of one whose bound keeps rising

    # Dives to whole peaks
    dive_rounds: int = 7  # each of which fixes some peaks
    quick_dive_rounds: int = 3  # where the problem is both large and hard
    dive_steps: int = 100  # of the relaxation, after each round
    dive_weight: int = 40  # the most that the primal weight is at the start of a hard dive
    dive_noise: float = 0.3  # in every attempt but the first
    most_work: int = 30_000_000  # steps times departures, after which no new attempt starts

    # Repairing a warm start
    repair_plan_rounds: int = 3  # each with a wider region than the last
    repair_price_rounds: int = 6  # likewise
    repair_steps: int = 200  # of the relaxation, in each round
    most_repaired: float = 0.5  # of all legs. A larger region is solved no sooner than the whole


PARAMS = Params()
