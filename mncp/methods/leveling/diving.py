"""Diving: round a few fractional peaks, solve again so that the others adjust, and repeat."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil
from typing import Protocol

import numpy as np

from mncp.methods.leveling.params import PARAMS
from mncp.methods.leveling.relaxation import PeakBounds, Relaxation
from mncp.support.arrays import Floats, Ints
from mncp.support.clock import Clock

NEAR = 0.03  # a peak this near a whole number is taken to be that number


class DiveRule(Protocol):
    """Which peaks a dive rounds, and which way. It counts them in whole `unit`s."""

    rounds: int
    unit: int  # assets a day
    # If not, a rounded peak may go further the same way, and a costly rounding down is undone.
    is_final: bool

    def choose(self, peaks: Floats, fractional: Ints, last_round: bool) -> tuple[Ints, Ints]:
        """Of the `fractional` nodes, those to round up now, and those to round down."""

    def finish(self, peaks: Floats) -> Floats:
        """Make every peak whole, when the rounds are over."""


def dive(
    relaxation: Relaxation,
    solve_within: Callable[[PeakBounds], Relaxation],
    rule: DiveRule,
    clock: Clock,
) -> Floats:
    """Whole peaks near to the relaxation's. `solve_within` solves it again within new bounds."""
    first_most = relaxation.peak_bounds.most
    for rounds_left in reversed(range(rule.rounds)):
        peaks = relaxation.peaks / rule.unit
        fraction = peaks - np.floor(peaks)
        fractional = np.flatnonzero((fraction > NEAR) & (fraction < 1 - NEAR))
        if not len(fractional) or not clock.left:
            break
        up, down = rule.choose(peaks, fractional, last_round=rounds_left == 0)
        least, most = relaxation.peak_bounds
        least[up] = rule.unit * np.ceil(peaks[up])
        most[down] = rule.unit * np.floor(peaks[down])
        if rule.is_final:
            most[up] = least[up]
            least[down] = most[down]
        relaxation = solve_within(PeakBounds(least, most))
        if rule.is_final:
            continue

        # The prices now show what rounding down has cost. Where that is more than 1, round up.
        shadow_price = relaxation.network.sum_by_node(np.maximum(relaxation.price - 1, 0))
        too_low = down[shadow_price[down] * fraction[down] > 1]
        if len(too_low):
            least[too_low] = most[too_low] + rule.unit
            most[too_low] = first_most[too_low]
            relaxation = solve_within(PeakBounds(least, most))
    return rule.unit * rule.finish(relaxation.peaks / rule.unit)


@dataclass
class ByThirds:
    """Leveling's own rule: the third with the largest fractions go up, and the smallest down."""

    rounds: int
    rng: np.random.Generator
    noise: float  # added to the fractions, so that each attempt finds other peaks
    unit: int = 1
    is_final: bool = False

    def choose(self, peaks: Floats, fractional: Ints, last_round: bool) -> tuple[Ints, Ints]:
        fractions = (peaks - np.floor(peaks))[fractional]
        fractions += self.noise * self.rng.standard_normal(len(fractional))
        nodes = fractional[np.argsort(fractions)]
        count = len(nodes) if last_round else ceil(len(nodes) / 3)
        up, others = nodes[-count:], nodes[:-count]
        return up, others[:count]

    def finish(self, peaks: Floats) -> Floats:
        return np.ceil(peaks - NEAR)


def fix_whole_peaks(relaxation: Relaxation, rule: ByThirds, tolerance: float, clock: Clock) -> Ints:
    """Dive, and leave the relaxation with its peaks fixed at the result."""

    def solve_within(bounds: PeakBounds) -> Relaxation:
        relaxation.bound_peaks(bounds.least, bounds.most)
        relaxation.converge(tolerance, PARAMS.dive_steps, clock)
        return relaxation

    peaks = dive(relaxation, solve_within, rule, clock)
    relaxation.bound_peaks(peaks, peaks)
    return peaks.astype(np.int64)
