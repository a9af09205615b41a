"""Legs: one requirement's cargo on one kind of asset."""

import numpy as np
import pandas as pd

from mncp.exact import ceil_product, typed
from mncp.modes import Fleet
from mncp.transit import transit_days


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
    fleet = Fleet(modes)
    names = list(fleet.usual)
    own = requirements.reindex(columns=[f"{mode}_share" for mode in names]).astype(float)
    closed = pd.DataFrame(np.isnan(days) & reroute, index=own.index)

    # Shares are exact fractions, so they are worked out once for each distinct case.
    cases = pd.concat([own.fillna(-1), closed], axis=1)
    case = cases.groupby(list(cases.columns), sort=False).ngroup().to_numpy(np.int64)
    shares = [
        share
        for row in cases.drop_duplicates().itertuples(index=False, name=None)
        for share in fleet.asset_shares(
            {mode: share for mode, share in zip(names, row, strict=False) if share >= 0},
            {mode for mode, shut in zip(modes["mode"], row[len(names) :], strict=True) if shut},
        )
    ]
    payloads = [typed(payload) for payload in modes["payload_tons"]]
    loads_per_ton = [share / payloads[i % len(modes)] for i, share in enumerate(shares)]

    share_table = np.array([float(share) for share in shares]).reshape(-1, len(modes))
    requirement, asset = np.nonzero(share_table[case])
    which = case[requirement] * len(modes) + asset
    tons = requirements["short_tons"].to_numpy(float)[requirement]
    legs = requirements[["requirement_id", "port", "destination", "start_day", "end_day"]]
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
