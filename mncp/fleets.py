"""The size of the fleet that a plan takes: its assets away on each day, out and back."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mncp.arrays import Ints
from mncp.guards import InputError, unknown
from mncp.layout import LEG
from mncp.lookup import as_text, positions
from mncp.solution import Solution

MOST_HANDLING_DAYS = 365
KIND = ["mode", "asset"]


def fleet(solution: Solution, handling_days: Mapping[str, float] | None = None) -> pd.DataFrame:
    """The assets `away` for each `mode`, `asset` and `day` that has any. Their peak is the fleet.

    It is this plan's figure. The plan was not chosen for it, so equally good ones can use fewer.

    Args:
        handling_days: By mode, the days that loading and unloading add to a round trip, rounded up.
    """
    return assets_away(solution.shipments, handling_of(solution.problem.legs, handling_days))


def handling_of(legs: pd.DataFrame, handling_days: Mapping[str, float] | None) -> pd.DataFrame:
    """Each kind of asset in use, with its mode's `handling_days`. Raises `InputError`."""
    assets = legs[KIND].drop_duplicates()
    for mode, days in (handling_days or {}).items():
        if mode not in set(assets["mode"]):
            raise InputError(unknown("mode", mode, set(assets["mode"])))
        if not 0 <= days <= MOST_HANDLING_DAYS:
            raise InputError(
                f"handling_days for {mode} must be from 0 to {MOST_HANDLING_DAYS}. It is {days!r}."
            )
    return assets.assign(handling_days=assets["mode"].map(dict(handling_days or {})))


def round_trip_days(trips: pd.DataFrame, modes: pd.DataFrame) -> Ints:
    """How long each row's asset is away: twice its `transit_days`, and its handling days."""
    own = trips[KIND].merge(modes.reindex(columns=[*KIND, "handling_days"]), "left", KIND)
    handling = np.ceil(own["handling_days"].astype(float).fillna(0).to_numpy()).astype(np.int64)
    return np.asarray(2 * trips["transit_days"].to_numpy(np.int64) + handling)


def assets_away(shipments: pd.DataFrame, modes: pd.DataFrame) -> pd.DataFrame:
    """An asset that is back can leave again on that day, and from any port."""
    steps = _steps(shipments, modes, KIND)
    next_change = steps.groupby(KIND)["day"].shift(-1)
    days = (next_change - steps["day"]).where(steps["away"] > 0, 0).astype(int)
    daily = steps.loc[steps.index.repeat(days)]
    daily = daily.assign(day=daily["day"] + daily.groupby(level=0).cumcount())
    return daily.reset_index(drop=True)


def fleets_apart(shipments: pd.DataFrame, modes: pd.DataFrame, legs: pd.DataFrame) -> pd.DataFrame:
    """For each kind of asset, the sum of its peaks in each `part` of the network."""
    keys = [*KIND, "part"]
    part = legs["part"].to_numpy()[positions(legs[LEG], shipments)]
    steps = _steps(shipments.assign(part=part), modes, keys)
    peaks = steps.groupby(keys)["away"].max()
    return peaks.groupby(KIND).sum().reset_index()


def _steps(shipments: pd.DataFrame, modes: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The assets `away` from each `day` on which that changes."""
    trips = shipments.groupby([*keys, "depart_day", "arrive_day"], as_index=False)[["loads"]].sum()
    trips = as_text(trips).assign(transit_days=trips["arrive_day"] - trips["depart_day"])
    back = trips["depart_day"] + round_trip_days(trips, modes)
    out = trips.assign(day=trips["depart_day"], away=trips["loads"])
    both = pd.concat([out, trips.assign(day=back, away=-trips["loads"])])
    changes = both.astype({"day": int, "away": int}).groupby([*keys, "day"])["away"].sum()
    return changes.groupby(keys).cumsum().reset_index()
