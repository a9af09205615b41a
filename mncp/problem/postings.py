"""An earlier plan's orders, and where they have put each team by a given day."""

from collections.abc import Mapping
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

TEAM = ["mode", "team"]
ROSTER = [*TEAM, "node", "available_day"]
# `since_day` is when its orders brought it there. It must stay `min_stay` days from then.
POSTINGS = [*ROSTER, "number", "since_day"]


class EarlierOrders(NamedTuple):
    """Those that a new plan keeps to. Their days are numbered as its own are."""

    loads: pd.DataFrame  # its shipments
    stays: pd.DataFrame  # as in `team_stays`, with no `to_day` for a team's last
    roster: pd.DataFrame  # that it was given
    postings: pd.DataFrame  # where its teams were when it began
    is_unchanged: bool = False  # whether the input is the same, and only days have passed
    kept: pd.DataFrame | None = None  # today's shipments if these orders are kept, where known


def numbered(roster: pd.DataFrame, numbers: Mapping[Any, int] | None = None) -> pd.DataFrame:
    """As postings. A team keeps any number that it has, or gets the lowest that is left."""
    numbers, found = dict(numbers or {}), []
    for mode, name in roster[TEAM].to_numpy():
        taken = {number for (own, _), number in numbers.items() if own == mode}
        found.append(numbers.setdefault((mode, name), next(n for n in count(1) if n not in taken)))
    return roster.assign(number=np.array(found, np.int64)).reindex(columns=POSTINGS)


def postings_of(
    earlier: EarlierOrders, roster: pd.DataFrame, counts: Mapping[str, int], today: int | None
) -> pd.DataFrame:
    """A team is where its orders put it, unless its row of the roster is new or has changed.

    One that had no roster row, and has yet to begin, may still start anywhere and is not listed.
    """
    stays = earlier.stays.rename(columns={"team": "number", "team_name": "team"})
    numbers = pd.concat([earlier.postings, stays]).groupby(TEAM)["number"].first().to_dict()
    if today is None:
        return numbered(roster, numbers)
    begun = stays[stays["from_day"] - stays["travel_days"] < today].sort_values("from_day")
    moved = begun.drop_duplicates(TEAM, keep="last")
    moved = moved.assign(available_day=moved["from_day"], since_day=moved["from_day"])
    # A stay that was under way when the earlier plan began is older than that plan says.
    was = moved[[*TEAM, "node"]].merge(earlier.postings, "left")["since_day"].to_numpy(float)
    has_not_moved = ~_among(moved, begun[begun["travel_days"] > 0], TEAM)
    has_not_moved &= ~_among(moved, begun[begun.duplicated(TEAM)], TEAM)
    moved["since_day"] = np.where(has_not_moved & ~np.isnan(was), was, moved["since_day"])
    placed = pd.concat([moved[POSTINGS], earlier.postings[POSTINGS]]).drop_duplicates(TEAM)

    is_struck_off = _among(placed, earlier.roster, TEAM) & _among(placed, roster, ["mode"])
    others = placed[~is_struck_off & ~_among(placed, roster, TEAM)].sort_values("number")
    repeated = roster[_among(roster, earlier.roster, ROSTER)]
    named = pd.concat([placed[_among(placed, repeated, TEAM)], roster]).drop_duplicates(TEAM)
    teams = pd.concat([named, others], ignore_index=True)
    is_counted = ~(
        teams.groupby("mode").cumcount() >= teams["mode"].map(dict(counts)).astype(float)
    )
    return numbered(teams[is_counted].reset_index(drop=True), numbers)


def _among(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> Any:
    """For each row, whether one of the others has the same keys. Blanks are alike."""
    own, theirs = (table[keys].astype(object).fillna("").to_numpy() for table in (rows, others))
    known = set(map(tuple, theirs))
    return np.array([tuple(key) in known for key in own], bool)
