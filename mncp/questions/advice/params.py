"""The tuning of the search for advice.

Effort is counted in trials, so that a seed gives one list on any machine. Savings are in the
objective's units.
"""

from dataclasses import dataclass


@dataclass
class Params:
    # The requirements that are looked at
    shortlist_per_change: int = 25  # for each change that is asked for
    least_shortlist: int = 500  # however few changes that is
    # For each load. Prices move as changes are made, so weight counts too.
    weight_price: float = 0.25

    # The search
    search_share: float = 0.8  # of the time. The rest is for shortening and ordering the changes
    trials_per_change: int = 25  # of swaps and pairs
    least_trials: int = 300  # however few changes are asked for
    least_saving: float = 0.9  # the relaxation is inexact, so this counts as a whole 1
    most_pairs: int = 12  # first changes that are tried, where no single one helps
    most_tries: int = 150  # for one change. The best estimates go first
    least_tries: int = 12  # where trials are dear. Among so many, the best are much alike
    promising_factor: float = 1.003  # a region's value within it may yet win over the whole network
    most_loss_to_confirm: int = 10  # of a shorter slip, as its region shows it

    # One trial
    small_departures: int = 400  # up to which it has whole loads, as fractions would mislead
    usual_departures: int = 50_000  # a trial on a larger network counts as several
    large_departures: int = 100_000  # from which every solve starts from the base's
    region_steps: int = 50  # of the relaxation, in a trial's region
    most_widenings: int = 3  # of that region
    network_steps: int = 400  # over the whole network, from a near answer
    cold_steps: int = 1200  # the same, from nothing
    limit_tolerance: float = 0.4  # loads beyond the limits that are only the relaxation's error


PARAMS = Params()
