"""The modes of transport, their assets, and each asset's share of a requirement."""

from collections import Counter
from collections.abc import Mapping, Set
from fractions import Fraction
from itertools import compress

import pandas as pd

from mncp.problem.cargo import classes_in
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
    numbers = ["share", "payload_tons", "speed_mph", "hours_per_day", "handling_days", "seats"]
    full = given.reindex(columns=["mode", "asset", *numbers, "carries"])
    full["mode"] = full["mode"].astype(str)
    full["asset"] = full["asset"].astype(object).fillna(full["mode"]).astype(str)
    full = full.astype(dict.fromkeys(numbers, float) | {"carries": str})
    amounts = ["share", "payload_tons"]
    full[amounts] = full[amounts].mask(is_for_passengers(full), full[amounts].fillna(0), axis=0)
    return full.fillna({"hours_per_day": 24.0})


def is_for_passengers(modes: pd.DataFrame) -> "pd.Series[bool]":
    """The assets that have seats, and no payload."""
    return (modes["seats"] > 0) & (modes["payload_tons"].fillna(0) == 0)


def for_cargo(modes: pd.DataFrame) -> pd.DataFrame:
    """The modes as the rules for cargo see them: an asset for passengers has no share of it."""
    is_other = is_for_passengers(modes)
    return modes.assign(
        share=modes["share"].mask(is_other & ~(modes["share"] < 0), 0),
        payload_tons=modes["payload_tons"].mask(is_other, 1),
    )


class CargoSplit:
    """Splits a requirement's cargo and passengers among the kinds of asset, in exact fractions."""

    def __init__(self, modes: pd.DataFrame) -> None:
        self._modes = list(modes["mode"])
        self._shares = [typed(share) for share in modes["share"]]
        self._has_seats = list(modes["seats"] > 0)
        self._has_payload = list(~is_for_passengers(modes))
        self._carries = [classes_in(text) for text in modes["carries"]]
        self.usual = dict.fromkeys(self._modes, Fraction())  # each mode's share of the cargo
        assets = list(zip(self._modes, self._shares, self._has_payload, strict=True))
        for mode, share, has_payload in assets:
            self.usual[mode] += share * has_payload
        kinds = Counter(compress(self._modes, self._has_payload))
        self.parts_of_modes = []  # each asset's part of its mode's cargo
        for mode, share, has_payload in assets:
            # A mode with no usual share can still get cargo from a requirement's own shares.
            part = share / self.usual[mode] if self.usual[mode] else Fraction(1, kinds[mode] or 1)
            self.parts_of_modes.append(part * has_payload)
        if "part_of_mode" in modes:  # as they were before a scenario changed the shares
            self.parts_of_modes = list(modes["part_of_mode"])

    @property
    def tells_classes_apart(self) -> bool:
        """Whether some asset takes only some classes of cargo."""
        return any(compress(self._carries, self._has_payload))

    def carriers(self, cargo_class: str | None) -> list[bool]:
        """Whether each asset may carry a class. Cargo of no class may go on any with a payload."""
        return [
            has_payload and (cargo_class is None or classes is None or cargo_class in classes)
            for has_payload, classes in zip(self._has_payload, self._carries, strict=True)
        ]

    def mode_shares(self, own: Mapping[str, float]) -> dict[str, Fraction]:
        """A requirement's own shares, with the rest spread over the other modes as usual."""
        if not own:
            return self.usual
        given = {mode: typed(share) for mode, share in own.items()}
        rest = 1 - sum(given.values())
        others = sum(share for mode, share in self.usual.items() if mode not in given)
        scale = rest / others if others and rest > SHARE_TOLERANCE else Fraction()
        return {mode: given.get(mode, share * scale) for mode, share in self.usual.items()}

    def asset_shares(
        self, own: Mapping[str, float], closed: Set[str], cargo_class: str | None = None
    ) -> list[Fraction]:
        """Each asset's share of a class. They are all 0 if none of the row's may carry it.

        That of a closed mode goes to the open ones, if any carry cargo. Assets that have no share
        take a class evenly, if no other may.
        """
        own_shares = self.mode_shares(own)
        shares = {mode: share for mode, share in own_shares.items() if mode not in closed}
        if not any(shares.values()):
            shares = own_shares
        assets = list(zip(self._modes, self.carriers(cargo_class), strict=True))
        by_share = [
            may_carry * shares.get(mode, Fraction()) * part
            for (mode, may_carry), part in zip(assets, self.parts_of_modes, strict=True)
        ]
        evenly = [Fraction(may and (own_shares[mode] > 0 or not own)) for mode, may in assets]
        return _summing_to_one(by_share if any(by_share) else self._open_ones(evenly, closed))

    def passenger_shares(self, own_mode: str | None, closed: Set[str]) -> list[Fraction]:
        """Each asset's share of a row's passengers. They go evenly if some such asset has none."""
        seated = [
            Fraction(has_seats and own_mode in (None, mode))
            for mode, has_seats in zip(self._modes, self._has_seats, strict=True)
        ]
        seated = self._open_ones(seated, closed)
        if all(compress(self._shares, seated)):
            seated = [has * share for has, share in zip(seated, self._shares, strict=True)]
        return _summing_to_one(seated)

    def _open_ones(self, weights: list[Fraction], closed: Set[str]) -> list[Fraction]:
        """If none is open they all stay, and the route that is missing gets its error."""
        pairs = zip(self._modes, weights, strict=True)
        still_open = [weight * (mode not in closed) for mode, weight in pairs]
        return still_open if any(still_open) else weights


def _summing_to_one(weights: list[Fraction]) -> list[Fraction]:
    total = sum(weights)
    if total == 0 or abs(total - 1) <= SHARE_TOLERANCE:
        return weights
    return [weight / total for weight in weights]
