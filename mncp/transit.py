"""Transit times from distances and speeds."""

import numpy as np
import pandas as pd

from mncp.arrays import Floats
from mncp.exact import ceil_product, typed

EARTH_RADIUS_MILES = 3958.8


def great_circle_miles(lat_a: Floats, lon_a: Floats, lat_b: Floats, lon_b: Floats) -> Floats:
    """The haversine distance between points given in degrees."""
    lat_a, lon_a, lat_b, lon_b = map(np.radians, (lat_a, lon_a, lat_b, lon_b))
    across = np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_b - lon_a) / 2) ** 2
    haversine = np.minimum(np.sin((lat_b - lat_a) / 2) ** 2 + across, 1)
    return np.asarray(2 * EARTH_RADIUS_MILES * np.arcsin(np.sqrt(haversine)))


def transit_days(
    requirements: pd.DataFrame, distances: pd.DataFrame, modes: pd.DataFrame, whole: bool = True
) -> Floats:
    """Days for each requirement (row) and asset (column); NaN where there is no route.

    A requirement's own `<mode>_transit_days` comes first, then its lane's `transit_days`, then
    `miles / (speed_mph * hours_per_day)`, which if `whole` is rounded up to at least 1.
    """
    lane = ["port", "destination"]
    distances = distances.reindex(columns=[*lane, "mode", "miles", "transit_days"])
    distances = distances.astype(dict.fromkeys([*lane, "mode"], str))
    days = np.full((len(requirements), len(modes)), np.nan)
    for column, asset in enumerate(modes.to_dict("records")):
        routes = distances[distances["mode"] == asset["mode"]]
        miles = routes["miles"].to_numpy(float, na_value=np.nan)
        per_mile = 1 / (typed(asset["speed_mph"]) * typed(asset["hours_per_day"]))
        driven = ceil_product(np.nan_to_num(miles), [per_mile], np.zeros(len(miles), np.int64))
        rounded = np.where(np.isnan(miles), np.nan, np.maximum(driven, 1))
        from_miles = rounded if whole else miles * float(per_mile)
        stated = routes["transit_days"].to_numpy(float, na_value=np.nan)
        routes = routes[lane].assign(days=np.where(np.isnan(stated), from_miles, stated))
        days[:, column] = requirements[lane].merge(routes, how="left", on=lane)["days"]
        if (name := f"{asset['mode']}_transit_days") in requirements:
            own = requirements[name].to_numpy(float, na_value=np.nan)
            days[:, column] = np.where(np.isnan(own), days[:, column], own)
    return days


def exact_days(
    legs: pd.DataFrame, requirements: pd.DataFrame, distances: pd.DataFrame, modes: pd.DataFrame
) -> Floats:
    """Each leg's travel time before it is rounded up. A factor on whole days would add too much."""
    days = transit_days(requirements, distances, modes, whole=False)
    row = pd.Index(requirements["requirement_id"]).get_indexer(pd.Index(legs["requirement_id"]))
    asset = legs.merge(modes.reset_index(names="number"), "left", ["mode", "asset"])["number"]
    return np.asarray(days[row, asset])
