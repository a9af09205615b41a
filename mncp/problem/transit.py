"""Transit times from distances and speeds."""

from fractions import Fraction

import numpy as np
import pandas as pd

from mncp.support.arrays import Floats
from mncp.support.exact import ceil_product, typed

EARTH_RADIUS_MILES = 3958.8
LANE = ["port", "destination"]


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
    distances = distances.reindex(columns=[*LANE, "mode", "miles", "transit_days"])
    distances = distances.astype(dict.fromkeys([*LANE, "mode"], str))
    days = np.full((len(requirements), len(modes)), np.nan)
    for column, asset in enumerate(modes.to_dict("records")):
        routes = distances[distances["mode"] == asset["mode"]]
        miles_a_day = typed(asset["speed_mph"]) * typed(asset["hours_per_day"])
        from_miles = _days_for(_numbers(routes["miles"]), miles_a_day, whole)
        routes = routes[LANE].assign(days=_given_or(routes["transit_days"], from_miles))
        days[:, column] = requirements[LANE].merge(routes, how="left", on=LANE)["days"]
        own = f"{asset['mode']}_transit_days"
        if own in requirements:
            days[:, column] = _given_or(requirements[own], days[:, column])
    return days


def _days_for(miles: Floats, miles_a_day: Fraction, whole: bool) -> Floats:
    if not whole:
        return miles * float(1 / miles_a_day)
    days = ceil_product(np.nan_to_num(miles), [1 / miles_a_day], np.zeros(len(miles), np.int64))
    return np.where(np.isnan(miles), np.nan, np.maximum(days, 1))


def _numbers(column: pd.Series) -> Floats:
    return column.to_numpy(float, na_value=np.nan)


def _given_or(column: pd.Series, otherwise: Floats) -> Floats:
    given = _numbers(column)
    return np.where(np.isnan(given), otherwise, given)


def exact_days(
    legs: pd.DataFrame, requirements: pd.DataFrame, distances: pd.DataFrame, modes: pd.DataFrame
) -> Floats:
    """Each leg's travel time before it is rounded up. A factor on whole days would add too much."""
    days = transit_days(requirements, distances, modes, whole=False)
    if "requirement" in legs:  # which holds even where several rows have one id
        row = legs["requirement"].to_numpy()
    else:
        ids = pd.Index(requirements["requirement_id"])
        row = ids.get_indexer(pd.Index(legs["requirement_id"]))
    asset = legs.merge(modes.reset_index(names="number"), "left", ["mode", "asset"])["number"]
    # A leg that was sent long ago may be of a row or an asset that is gone. Its days are not used.
    return np.asarray(days[row, asset.fillna(0).to_numpy(np.int64)])
