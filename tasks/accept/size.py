"""Whether a problem is too large to solve."""

from collections.abc import Iterator

import pandas as pd

from mncp.problem.lateness import late_days_of
from schemas import limits


def past_limits(legs: pd.DataFrame, late_days: int) -> Iterator[str]:
    """A message for each way in which a problem is too large."""
    departure_days = legs["end_day"] - legs["start_day"] - legs["transit_days"] + 1
    departure_days += late_days_of(legs, late_days)
    if departure_days.mean() > limits.LONG_WINDOW_DAYS:
        limit = limits.LONG_WINDOW_DEPARTURE_DAYS
        condition = f" where windows average over {limits.LONG_WINDOW_DAYS} days"
    else:
        limit = limits.DEPARTURE_DAYS
        condition = ""
    if departure_days.sum() > limit:
        yield (
            f"The plan has {departure_days.sum():,.0f} departure days, and the limit is "
            f"{limit:,}{condition}. Shorten the longest windows, or split it."
        )

    loads = legs["loads"].astype(float).sum()  # as integers, the sum could overflow
    if loads > limits.LOADS:
        yield (
            f"The plan has {loads:,.0f} loads, and the limit is {limits.LOADS:,}. "
            "Check the weights and payloads, or split it."
        )
