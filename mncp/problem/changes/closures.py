"""Nodes that are closed or changed for some days, and the cargo that meets them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.support.arrays import Mask

OPEN_ENDS = {"from_day": -np.inf, "to_day": np.inf}


class Shut(NamedTuple):
    """A day is NaN where the closure has no such end."""

    node: str
    mode: str
    from_day: float
    to_day: float

    @property
    def days(self) -> tuple[float, float]:
        return float(np.fmax(self.from_day, -np.inf)), float(np.fmin(self.to_day, np.inf))


def with_closed(capacities: pd.DataFrame, closures: Iterable[Shut]) -> pd.DataFrame:
    """Closed days get a row with no capacity and no expansion. Other dated rows give way to it."""
    for shut in closures:
        is_own = (capacities["node"] == shut.node) & (capacities["mode"] == shut.mode)
        _, other_days = split_at(capacities[is_own], *shut.days)
        if not np.isfinite(shut.days).any():  # which leaves the node's usual row no days
            other_days = other_days[:0]
        closed = pd.DataFrame([shut._asdict() | {"capacity": 0.0, "max_expansion": 0.0}])
        capacities = pd.concat([capacities[~is_own], other_days, closed], ignore_index=True)
    return capacities


def split_at(
    capacities: pd.DataFrame, first: float, last: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The same capacities as two tables: dated rows for the days of a span, and the other rows."""
    is_usual = capacities["from_day"].isna() & capacities["to_day"].isna()
    usual, dated = capacities[is_usual], capacities[~is_usual].fillna(OPEN_ENDS)
    opens, ends = dated["from_day"], dated["to_day"]
    before = dated.assign(to_day=ends.clip(upper=first - 1))[opens < first]
    after = dated.assign(from_day=opens.clip(lower=last + 1))[ends > last]
    within = dated.assign(from_day=opens.clip(lower=first), to_day=ends.clip(upper=last))
    within = within[(opens <= last) & (ends >= first)].sort_values("from_day")

    # A node's usual row holds between its dated ones.
    gaps = []
    taken = dict(list(within.groupby(["node", "mode"])))
    for row in usual.to_dict("records"):
        own = taken.get((row["node"], row["mode"]), within[:0])
        spans = zip([first, *own["to_day"] + 1], [*own["from_day"] - 1, last], strict=True)
        gaps += [
            row | {"from_day": begins, "to_day": stops}
            for begins, stops in spans
            if begins <= stops and begins < np.inf and stops > -np.inf
        ]
    within = pd.concat([within, pd.DataFrame(gaps, columns=usual.columns).astype(usual.dtypes)])
    no_end = {name: {end: np.nan} for name, end in OPEN_ENDS.items()}
    return within.replace(no_end), pd.concat([usual, before, after]).replace(no_end)


def touched(legs: pd.DataFrame, closures: Iterable[Shut]) -> Mask:
    """The legs that could leave or arrive, on time, at a node that is closed."""
    start, end, transit = legs["start_day"], legs["end_day"], legs["transit_days"]
    ends = {"port": (start, end - transit), "destination": (start + transit, end)}
    found = pd.Series(False, legs.index)
    for shut in closures:
        first, last = shut.days
        for column, (opens, closes) in ends.items():
            there = (legs[column] == shut.node) & (legs["mode"] == shut.mode)
            found |= there & (opens <= last) & (closes >= first)
    return found.to_numpy(bool)
