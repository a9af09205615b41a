"""Replanning from a given day: what has gone stays as it was, and only the rest is planned."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.legs import LEG
from mncp.support.arrays import Floats
from mncp.support.exact import rescaled

GONE_COLUMNS = [
    *LEG,
    "port",
    "destination",
    "end_day",
    "depart_day",
    "arrive_day",
    "loads",
    "short_tons",
]
SAME_TONS = 1e-6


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
    legs: pd.DataFrame, requirements: pd.DataFrame, payload_tons: Floats, past: Past
) -> pd.DataFrame:
    """The legs that `build_legs` made of these requirements, less what has gone."""
    row = legs["requirement"].to_numpy()
    shipped = past.shipped(requirements).fillna(0) / requirements["short_tons"].astype(float)
    legs = _scaled(legs, np.asarray(1 - shipped, float)[row], payload_tons)

    gone = past.loads_gone(requirements)
    if len(gone):
        by_leg = gone.groupby(LEG, as_index=False)[["loads", "short_tons"]].sum()
        own = legs[LEG].merge(by_leg, "left", LEG).fillna(0)
        counted = own["short_tons"].astype(float).clip(upper=legs["short_tons"])
        loads = (legs["loads"] - own["loads"]).clip(lower=0).astype(np.int64)
        legs = legs.assign(
            loads=loads, short_tons=(legs["short_tons"] - counted).where(loads > 0, 0)
        )
        # Tons that went beyond a leg's own, or by an asset now unused, come off the other legs.
        gone_tons = legs["requirement_id"].map(gone.groupby("requirement_id")["short_tons"].sum())
        surplus = gone_tons.fillna(0) - counted.groupby(row).transform("sum")
        left = legs["short_tons"].groupby(row).transform("sum").clip(lower=SAME_TONS)
        part = (1 - surplus / left).where(surplus > SAME_TONS, 1)
        legs = _scaled(legs, part.to_numpy(), payload_tons)
    return legs[(legs["loads"] > 0) & (legs["short_tons"] > 0)].reset_index(drop=True)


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
    return requirements.reindex(columns=["shipped_tons"])["shipped_tons"].astype(float)


def _scaled(legs: pd.DataFrame, part: Floats, payload_tons: Floats) -> pd.DataFrame:
    """Only this part of each leg's cargo, in whole loads."""
    part = np.where(part * legs["short_tons"] > SAME_TONS, part, 0)
    loads = rescaled(legs["loads"], legs["short_tons"].to_numpy() / payload_tons, part)
    return legs.assign(loads=np.where(part > 0, loads, 0), short_tons=legs["short_tons"] * part)
