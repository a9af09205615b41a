"""The size of the fleet that a plan takes: its assets away on each day, out and back."""

import pandas as pd

from mncp.problem.legs import LEG
from mncp.problem.resources import KIND, round_trip_days
from mncp.support.lookup import as_text, positions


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
