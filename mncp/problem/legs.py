"""Legs: one requirement's cargo on one kind of asset."""

from fractions import Fraction
from itertools import compress

import numpy as np
import pandas as pd

from mncp.problem.modes import CargoSplit
from mncp.problem.transit import transit_days
from mncp.support.arrays import Floats, Ints, Mask
from mncp.support.exact import ceil_product, typed
from mncp.support.lookup import positions

LEG = ["requirement_id", "mode", "asset"]
NODE_MODE = ["node", "mode"]
NOT_GIVEN = -1  # in place of a share
CARRIED = ("unit", "priority", "late_weight")  # a requirement's columns that its legs have too


def build_legs(
    requirements: pd.DataFrame,
    distances: pd.DataFrame,
    modes: pd.DataFrame,
    *,
    reroute: bool = False,
) -> pd.DataFrame:
    """One row for each requirement and asset that carries a share of it.

    `requirement` is the requirement's position, and `transit_days` is NaN where the leg has no
    route. With `reroute`, such a leg's share goes to the lane's other modes instead.
    """
    days = transit_days(requirements, distances, modes)
    no_route = np.isnan(days) if reroute else np.zeros(days.shape, bool)
    case, shares = _shares_by_case(requirements, modes, no_route)
    payloads = [typed(payload) for payload in modes["payload_tons"]]
    loads_per_ton = [
        share / payload for own in shares for share, payload in zip(own, payloads, strict=True)
    ]

    share_table = np.array(shares, float).reshape(-1, len(modes))  # by case and asset
    requirement, asset = np.nonzero(share_table[case])
    which = case[requirement] * len(modes) + asset  # its place in that table, read row by row
    tons = requirements["short_tons"].to_numpy(float)[requirement]
    carried = [
        name for name in CARRIED if name in requirements and requirements[name].notna().any()
    ]
    legs = requirements[["requirement_id", "port", "destination", "start_day", "end_day", *carried]]
    return (
        legs.iloc[requirement]
        .reset_index(drop=True)
        .assign(
            requirement=requirement,
            mode=modes["mode"].array.take(asset),
            asset=modes["asset"].array.take(asset),
            short_tons=tons * share_table.ravel()[which],
            transit_days=days[requirement, asset],
            loads=ceil_product(tons, loads_per_ton, which),
        )
    )


def is_sent(legs: pd.DataFrame) -> Mask:
    """The legs that have gone already, each on its start day."""
    return legs["sent"].to_numpy(bool) if "sent" in legs else np.zeros(len(legs), bool)


def payloads_of(legs: pd.DataFrame, modes: pd.DataFrame) -> Floats:
    """The short tons that one of each leg's assets carries."""
    payloads = np.append(modes["payload_tons"].to_numpy(float), np.nan)
    return payloads[positions(modes[["mode", "asset"]], legs)]


def _shares_by_case(
    requirements: pd.DataFrame, modes: pd.DataFrame, no_route: Mask
) -> tuple[Ints, list[list[Fraction]]]:
    """Each requirement's case, and each case's share for each asset.

    Exact fractions are slow, so requirements with the same own shares and routes are one case.
    """
    split = CargoSplit(modes)
    names = list(split.usual)
    own = requirements.reindex(columns=[f"{mode}_share" for mode in names]).astype(float)
    cases = pd.concat([own.fillna(NOT_GIVEN), pd.DataFrame(no_route, index=own.index)], axis=1)
    case = np.asarray(cases.groupby(list(cases.columns), sort=False).ngroup(), np.int64)
    shares = []
    for row in cases.drop_duplicates().itertuples(index=False, name=None):
        own_shares = zip(names, row[: len(names)], strict=True)
        given = {mode: share for mode, share in own_shares if share >= 0}
        closed = set(compress(modes["mode"], row[len(names) :]))
        shares.append(split.asset_shares(given, closed))
    return case, shares
