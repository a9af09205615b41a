"""The tuning of a budget's search.

Work is counted in steps of the relaxation times departures, so that a seed gives one plan on any
machine. The limits in `crew_bound.py` are not tuning: `verify` works stored bounds out with them.
"""

from dataclasses import dataclass
from typing import NamedTuple

from mncp.problem.open_network import OpenNetwork


class SearchLimits(NamedTuple):
    """How far each stage goes, for one kind of problem."""

    tolerance: float  # of the relaxation, as a part of its value
    for_each_node: float  # load-days that it may be out beside that
    steps: int  # of the relaxation, between looks at the windows
    dive_rounds: int  # with none, the additions are simply rounded
    search_rounds: int
    misfit_cost: float = 0  # to the search, of a load that has no room, as a part of its price


THOROUGH = SearchLimits(0.0005, for_each_node=0, steps=150, dive_rounds=4, search_rounds=240)
QUICK = SearchLimits(0.003, for_each_node=0.2, steps=100, dive_rounds=0, search_rounds=10)
# Where loads wait for months, each step is slow, and whole crews cost far more than this tolerance.
LONG_QUEUES = THOROUGH._replace(tolerance=0.003, steps=100, search_rounds=20, misfit_cost=1 / 8)


@dataclass
class Params:
    # The relaxation, and whole crews
    many_legs: int = 5000  # from which the search is `QUICK`
    price_rounds: int = 16  # of steps, for the prices
    least_price_rounds: int = 4  # fewer are not worth starting
    window_margin: float = 1.0  # load-days above a leg's cheapest day, within which it has a day
    high_late_cost: float = 20.0  # in assets. With no budget, it is what brings cargo on time
    fixed_in_a_round: float = 2 / 5  # of a dive, as a part of the additions that are fractions
    most_doublings: int = 30  # of a node's addition, before its cargo is taken never to pass

    # Moving one crew at a time
    most_crew_swaps: int = 60  # that are tried
    swap_work_per_gap: int = 70_000_000  # for each per cent of the gap
    most_swap_work: int = 200_000_000  # however wide the gap is
    # As a part of the lateness. Beyond it, the bound in whole crews is tried.
    wide_gap: float = 0.01

    # Long queues, which are solved in periods of several days
    long_queue_days: int = 60  # late days in the average window, from which that is done
    most_refining_work: int = 1_500_000_000  # on each relaxation by day that follows
    longest_period_to_dive: int = 5  # days. Beyond, it is slow and no better
    longest_period_for_ties: int = 6  # days. Beyond, breaking ties takes minutes

    # Breaking ties
    # A smaller worst case may cost the gap, kept between these parts of the lateness.
    worst_case_allowance: tuple[float, ...] = (0.001, 0.005)
    first_cut_divisor: int = 8  # the worst case is first cut by this part of itself
    tie_rounds: int = 4  # of the relaxation under one cap
    tie_steps: int = 150  # in a round
    most_tie_work: int = 12_000_000  # for all those relaxations
    most_tie_work_at_zero: int = 60_000_000  # with no budget, which a briefing leads with
    on_time_passes: int = 2  # over the late requirements, to bring each on time
    most_stray_swaps: int = 400  # of loads that wait for a gap far ahead


PARAMS = Params()


def limits_for(network: OpenNetwork) -> SearchLimits:
    """Whole crews at hundreds of nodes cost about 1%, however they are chosen.

    To be thorough there would take three times as long, and gain a tenth of that.
    """
    return QUICK if len(network.loads) >= PARAMS.many_legs else THOROUGH
