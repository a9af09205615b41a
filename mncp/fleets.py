"""The size of the fleet that a plan takes: its assets away on each day, out and back."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mncp.guards import InputError, unknown
from mncp.solution import Solution

MOST_HANDLING_DAYS = 365


def fleet(solution: Solution, handling_days: Mapping[str, int] | None = None) -> pd.DataFrame:
    """The assets `away` for each `mode`, `asset` and `day` that has any. Their peak is the fleet.

    It is this plan's figure. The plan was not chosen for it, so equally good ones can use fewer.

    Args:
        handling_days: By mode, the days that loading and unloading add to a round trip.
    """
    assets = solution.problem.legs[["mode", "asset"]].drop_duplicates()
    for mode, days in (handling_days or {}).items():
        if mode not in set(assets["mode"]):
            raise InputError(unknown("mode", mode, set(assets["mode"])))
        if days not in range(MOST_HANDLING_DAYS + 1):
            raise InputError(
                f"handling_days for {mode} must be a whole number from 0 to "
                f"{MOST_HANDLING_DAYS}. It is {days!r}."
            )
    handling = assets["mode"].map(dict(handling_days or {}))
    return assets_away(solution.shipments, assets.assign(handling_days=handling))


def assets_away(shipments: pd.DataFrame, modes: pd.DataFrame) -> pd.DataFrame:
    """An asset is away from the day that it leaves, for twice its transit and its handling days.

    It can leave again on the day that it is back, and from any port.
    """
    kinds = modes.reindex(columns=["mode", "asset", "handling_days"]).fillna({"handling_days": 0})
    handling = kinds.set_index(["mode", "asset"])["handling_days"]
    frames = [kinds[["mode", "asset"]][:0].assign(day=0, away=0)]
    for kind, rows in shipments.groupby(["mode", "asset"]).indices.items():
        assert isinstance(kind, tuple)
        depart, arrive, loads = (
            shipments[name].to_numpy(np.int64)[rows]
            for name in ("depart_day", "arrive_day", "loads")
        )
        back, first = 2 * arrive - depart + int(handling[kind]), depart.min()
        change = np.zeros(back.max() - first + 1, np.int64)
        np.add.at(change, depart - first, loads)
        np.add.at(change, back - first, -loads)
        days = np.flatnonzero(away := change.cumsum())
        columns = {"mode": kind[0], "asset": kind[1], "day": first + days, "away": away[days]}
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)
