"""How the search for teams is tuned. Work is counted in rounds, so that a seed gives one plan."""

from typing import NamedTuple


class Weighting(NamedTuple):
    """What a round charges for `x` loads too many: `weight · x · (linear + square · x / rate)`.

    Here `x` includes the node-day's shift, which is its price in an augmented Lagrangian.
    """

    linear: float
    square: float
    raised_by: float  # added to the weight of a day that is overloaded, after each round
    raised_part: float  # the same, as a part of that weight
    kept_part: float  # of every weight, from one round to the next
    shift_step: float  # the part of a day's overload that is added to its shift
    move_cost: float
    rerouted: float  # the part of the teams that get a new tour in a round
    may_be_later: bool  # or else a load that is on time stays so, and one that is late stays put


class Params(NamedTuple):
    """Each figure was chosen on the example and on seeds 1 to 3 of the benchmark's theaters."""

    # Finding any plan that fits a count of teams or vehicles.
    fitting: Weighting = Weighting(1, 1, 0.01, 0.01, 1, 0.2, 1, 0.3, may_be_later=False)
    fitting_fleet: Weighting = Weighting(1, 1, 0, 0.04, 1, 0.3, 1, 0.6, may_be_later=False)
    first_weight: float = 0.02  # in moves
    try_rounds: int = 250  # after each so many, a bold try must have come nearer to fitting
    # Lowering a sum. Weights start low within a span of days, and rise until the plan fits again.
    lowering_lateness: Weighting = Weighting(0.5, 1, 0, 0.1, 1.008, 0.5, 0.3, 1, may_be_later=True)
    lowering_moves: Weighting = Weighting(1, 1, 0, 0.08, 1, 0.1, 1, 0.3, may_be_later=False)
    low_weight: float = 0.1  # in days late of the usual priority
    low_weight_in_moves: float = 0.003
    whole_tries: int = 4  # at the moves of all days together, before those of spans
    span_days: int = 30
    span_rounds: int = 400
    spare_late_days: int = 10  # beyond a leg's last day in use

    # Keeping to earlier orders, as chosen on the example with 5% of its rows changed.
    moving_loads: Weighting = Weighting(1, 1, 0.01, 0.01, 1, 0.2, 1, 0, may_be_later=False)
    mending: Weighting = Weighting(1, 1, 0.01, 0.01, 1, 0.2, 1, 0.1, may_be_later=False)
    keeping_gain: float = 2.0  # in moves, for each day on which a team is where it was to be
    keeping_rounds: int = 300  # in which loads alone must fit
    mending_tries: int = 6
    least_keeping_seconds: float = 2
    much_less_cargo: float = 0.9  # below this part of what was ordered, teams are sent home

    # By goal: its part of the time that is left, the gap at which it stops, and the rounds
    # after which it gives up if none has brought a better plan.
    time_shares: tuple[float, ...] = (0.75, 0.9, 0.85, 0.9)
    good_enough: tuple[float, ...] = (0.005, 0, 0.015, 0)
    patience: tuple[int, ...] = (40_000, 2000, 1200, 800)

    # The bounds.
    relaxed_steps: int = 2000  # of the first-order method
    peak_departures: tuple[int, ...] = (600, 2400, 10_000, 40_000, 200_000)  # near the peak
    most_entries_exactly: int = 300_000  # beyond which a first-order method takes over
    most_entries: tuple[int, int] = (4_000_000, 700_000)  # of a relaxation: with no teams, with
    most_entries_for_a_proof: int = 12_000
    proof_nodes: int = 1000  # of branch and bound


PARAMS = Params()
