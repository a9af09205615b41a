"""The modes of transport, their assets, and each asset's share of a requirement."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

import pandas as pd

from mncp.support.exact import typed

SHARE_TOLERANCE = 1e-9


def paper_modes() -> pd.DataFrame:
    """Road and rail as Longhorn & Muckensturm (2019) set them."""
    return pd.DataFrame(
        {
            "mode": ["road", "rail"],
            "share": [0.3, 0.7],
            "payload_tons": [13.0, 33.0],
            "speed_mph": [40.0, 22.0],
        }
    )


def complete_modes(modes: pd.DataFrame | None) -> pd.DataFrame:
    """One row for each kind of asset, with the optional columns filled in."""
    given = (paper_modes() if modes is None else modes).reset_index(drop=True)
    numbers = ["share", "payload_tons", "speed_mph", "hours_per_day", "handling_days"]
    full = given.reindex(columns=["mode", "asset", *numbers])
    full["mode"] = full["mode"].astype(str)
    full["asset"] = full["asset"].astype(object).fillna(full["mode"]).astype(str)
    return full.astype(dict.fromkeys(numbers, float)).fillna({"hours_per_day": 24.0})


class CargoSplit:
    """Splits a requirement's cargo among the kinds of asset, in exact fractions."""

    def __init__(self, modes: pd.DataFrame) -> None:
        assets = list(zip(modes["mode"], map(typed, modes["share"]), strict=True))
        self.usual: dict[str, Fraction] = {}  # each mode's share
        for mode, share in assets:
            self.usual[mode] = self.usual.get(mode, Fraction()) + share
        self._within_mode = []  # for each asset: its mode, and its part of that mode's cargo
        kinds = Counter(modes["mode"])
        for mode, share in assets:
            # A mode with no usual share can still get cargo from a requirement's own shares.
            part = share / self.usual[mode] if self.usual[mode] else Fraction(1, kinds[mode])
            self._within_mode.append((mode, part))
        if "part_of_mode" in modes:  # as they were before a scenario changed the shares
            self._within_mode = list(zip(modes["mode"], modes["part_of_mode"], strict=True))

    def parts_of_modes(self) -> list[Fraction]:
        """Each asset's part of its mode's cargo."""
        return [part for _, part in self._within_mode]

    def mode_shares(self, own: Mapping[str, float]) -> dict[str, Fraction]:
        """A requirement's own shares, with the rest spread over the other modes as usual."""
        if not own:
            return self.usual
        given = {mode: typed(share) for mode, share in own.items()}
        rest = 1 - sum(given.values())
        others = sum(share for mode, share in self.usual.items() if mode not in given)
        scale = rest / others if others and rest > SHARE_TOLERANCE else Fraction()
        return {mode: given.get(mode, share * scale) for mode, share in self.usual.items()}

    def asset_shares(self, own: Mapping[str, float], closed: set[str]) -> list[Fraction]:
        """Each asset's share. That of a closed mode goes to the open ones, if any carry cargo."""
        shares = self.mode_shares(own)
        still_open = sum(share for mode, share in shares.items() if mode not in closed)
        if closed and still_open:
            shares = {
                mode: Fraction() if mode in closed else share / still_open
                for mode, share in shares.items()
            }
        return [shares[mode] * part for mode, part in self._within_mode]
