"""How late a leg may be, and what its lateness weighs."""

import numpy as np
import pandas as pd

from mncp.problem.legs import is_sent
from mncp.support.arrays import Floats, Ints, Mask


def late_weights(legs: pd.DataFrame) -> Floats:
    """For each leg, the weight of a day late."""
    if "late_weight" not in legs:
        return np.ones(len(legs))
    return legs["late_weight"].fillna(1).to_numpy(float)


def late_days_of(legs: pd.DataFrame, max_late_days: int) -> Ints:
    """How late each leg may be: its own `late_days` if it has them, and they are more."""
    own = legs["late_days"].fillna(0) if "late_days" in legs else np.zeros(len(legs))
    return np.maximum(np.asarray(own, np.int64), max_late_days)


def weighted_lateness(weights: Floats, load_days: Ints) -> float:
    """The one formula for lateness: each leg's load-days late, times what such a day weighs."""
    # Whole numbers are summed first, so that the result is the same in any order of the legs.
    late = np.flatnonzero(load_days)
    distinct, which = np.unique(weights[late], return_inverse=True)
    return float(distinct @ np.bincount(which, load_days[late]))


def held_up(legs: pd.DataFrame) -> Mask:
    """The legs that are marked as `held`, or whose windows are shorter than their transits."""
    held = days_short(legs) > 0
    if "held" in legs:
        held |= legs["held"].to_numpy(bool)
    return held & ~is_sent(legs)


def all_may_wait(legs: pd.DataFrame) -> bool:
    """Whether every leg that is still to go is held up."""
    return bool((held_up(legs) | is_sent(legs)).all())


def days_short(legs: pd.DataFrame) -> Ints:
    """By how much each leg's window is shorter than its transit."""
    days = legs["start_day"] + legs["transit_days"] - legs["end_day"]
    return np.maximum(days.to_numpy(np.int64), 0)
