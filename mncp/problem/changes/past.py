"""Replanning from a given day: what has gone stays as it was, and only the rest is planned."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mncp.problem.cargo import SAME_TONS, amount, classes_in, tons_by_class
from mncp.problem.legs import LEG, scaled
from mncp.support.arrays import Floats
from mncp.support.lookup import positions

AMOUNTS = ["short_tons", "passengers"]
GONE_COLUMNS = [
    *LEG,
    "port",
    "destination",
    "end_day",
    "depart_day",
    "arrive_day",
    "loads",
    *AMOUNTS,
]


class Past(NamedTuple):
    """All that is known of the days before `day`, apart from the extract's own `shipped_tons`."""

    day: int
    gone: pd.DataFrame  # an earlier plan's loads that left before it
    shipped_tons: dict[str, float]  # by requirement: what that plan itself knew to have gone

    def changes(self, requirements: pd.DataFrame) -> bool:
        """Whether the problem as of this day is any other than the whole one."""
        has_begun = (requirements["start_day"] < self.day).any()
        return bool(has_begun or len(self.gone) or self.shipped(requirements).fillna(0).any())

    def shipped(self, requirements: pd.DataFrame) -> "pd.Series[float]":
        """For each row, the tons that have gone on days unknown, or NaN."""
        known_before = requirements["requirement_id"].map(self.shipped_tons).astype(float)
        return _own_shipped(requirements).fillna(known_before)

    def loads_gone(self, requirements: pd.DataFrame) -> pd.DataFrame:
        """The earlier plan's loads that count. A row's own `shipped_tons` takes their place."""
        with_own = requirements.loc[_own_shipped(requirements).notna(), "requirement_id"]
        return self.gone[~self.gone["requirement_id"].isin(with_own)]


def legs_left(
    legs: pd.DataFrame, requirements: pd.DataFrame, modes: pd.DataFrame, past: Past
) -> pd.DataFrame:
    """The legs that `build_legs` made of these requirements, less what has gone."""
    tons = requirements["short_tons"].astype(float)
    shipped = (past.shipped(requirements) / tons.where(tons > 0)).fillna(0)
    part = np.asarray(1 - shipped, float)[legs["requirement"]]
    # A row's passengers are taken to go with its cargo.
    legs = _cut(legs, modes, *(amount(legs, name) * (1 - part) for name in AMOUNTS))
    if len(gone := past.loads_gone(requirements)):
        legs = _less_gone(legs, gone.assign(passengers=amount(gone, "passengers")), modes)
    return legs[legs["loads"] > 0].reset_index(drop=True)


def _less_gone(legs: pd.DataFrame, gone: pd.DataFrame, modes: pd.DataFrame) -> pd.DataFrame:
    by_leg = gone.groupby(LEG, as_index=False)[["loads", *AMOUNTS]].sum()
    own = legs[LEG].merge(by_leg, "left", LEG)
    tons, people = (np.minimum(amount(own, name), amount(legs, name)) for name in AMOUNTS)
    loads = (legs["loads"] - amount(own, "loads")).clip(lower=0).astype(np.int64)
    taken = (np.where(loads > 0, own, np.inf) for own in (tons, people))
    legs = _cut(legs, modes, *taken)
    legs["loads"] = loads.where(legs["loads"] > 0, 0)

    # What went beyond a leg's own, or by an asset now unused, comes off the other legs. But only
    # off the classes of cargo that its asset may carry.
    no_amount = np.zeros(len(legs))
    of_gone, of_legs = _carries(gone, modes), _carries(legs, modes)
    for carries, went in gone.groupby(of_gone):
        classes = classes_in(carries)
        within_reach = sum(
            (
                own
                for name, own in tons_by_class(legs).items()
                if name is None or classes is None or name in classes
            ),
            no_amount,
        )
        surplus = _surplus(legs, went, "short_tons", tons * (of_legs == carries), within_reach)
        legs = _cut(legs, modes, surplus, no_amount)
    surplus = _surplus(legs, gone, "passengers", people, amount(legs, "passengers"))
    return _cut(legs, modes, no_amount, surplus)


def _carries(rows: pd.DataFrame, modes: pd.DataFrame) -> NDArray[np.str_]:
    texts = np.array([*modes["carries"].fillna(""), ""], str)
    return texts[positions(modes[["mode", "asset"]], rows)]


def _surplus(
    legs: pd.DataFrame, went: pd.DataFrame, column: str, counted: Floats, left: Floats
) -> Floats:
    """What has gone and is not yet `counted`, shared among each row's legs as they have `left`."""
    row = legs["requirement"].to_numpy()
    in_all = legs["requirement_id"].map(went.groupby("requirement_id")[column].sum()).fillna(0)
    surplus = in_all.to_numpy(float) - np.bincount(row, counted)[row]
    part = surplus / np.maximum(np.bincount(row, left)[row], SAME_TONS)
    return np.asarray(np.where(surplus > SAME_TONS, part.clip(max=1), 0) * left)


def legs_sent(requirements: pd.DataFrame, past: Past) -> pd.DataFrame:
    """Each day's loads that have gone, as a leg that is `sent` and so has only that day.

    Those of a requirement that has since been dropped are kept, since they may be on the road.
    """
    gone = past.loads_gone(requirements)
    now = requirements.set_index("requirement_id").reindex(gone["requirement_id"])
    legs = gone.assign(
        start_day=gone["depart_day"],
        transit_days=gone["arrive_day"] - gone["depart_day"],
        end_day=np.where(now["end_day"].isna(), gone["end_day"], now["end_day"]),
        sent=True,
    )
    if "late_weight" in now:
        legs["late_weight"] = now["late_weight"].fillna(1).to_numpy()
    return legs.drop(columns=["depart_day", "arrive_day"])


def _own_shipped(requirements: pd.DataFrame) -> "pd.Series[float]":
    """Tons say nothing of a row that has only passengers."""
    shipped = requirements.reindex(columns=["shipped_tons"])["shipped_tons"].astype(float)
    return shipped.where(amount(requirements, "short_tons") > 0)


def _cut(legs: pd.DataFrame, modes: pd.DataFrame, tons: Floats, passengers: Floats) -> pd.DataFrame:
    """The legs less so many tons and passengers of each, in whole loads."""
    parts = []
    for name, taken in zip(AMOUNTS, (tons, passengers), strict=True):
        whole = amount(legs, name)
        left = np.where((whole - taken > SAME_TONS) | (taken == 0), whole - taken, 0)
        parts.append(left / np.where(whole > 0, whole, 1))
    return scaled(legs, modes, *parts)
