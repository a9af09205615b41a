"""Legs: one requirement's cargo and passengers on one kind of asset."""

from fractions import Fraction
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.cargo import amount, class_columns, tons_by_class, tons_columns
from mncp.problem.modes import CargoSplit
from mncp.problem.transit import transit_days
from mncp.support.arrays import Floats, Ints, Mask
from mncp.support.exact import ceil_of_sum, rescaled, typed
from mncp.support.lookup import positions

LEG = ["requirement_id", "mode", "asset"]
NODE_MODE = ["node", "mode"]
NOT_GIVEN = -1  # in place of a share, or of a mode's number
# A requirement's columns that its legs have too.
CARRIED = ("unit", "unit_name", "priority", "late_weight")


class _Case(NamedTuple):
    """Exact fractions are slow, so requirements that are split alike are one case."""

    own_shares: dict[str, float]
    own_mode: str | None
    closed: set[str]


class _Lot(NamedTuple):
    """A part of each requirement that is split by itself: its cargo of a class, or its people."""

    amounts: Floats  # by requirement
    shares: list[list[Fraction]]  # by case and asset
    in_a_load: list[float]  # by asset

    def carried(self, case: Ints) -> Mask:
        """By requirement and asset."""
        return np.asarray(self._table.astype(bool)[case] & (self.amounts > 0)[:, None])

    def on_legs(self, requirement: Ints, which: Ints) -> Floats:
        return np.asarray(self.amounts[requirement] * self._table.ravel()[which])

    def loads_for_one(self) -> list[Fraction]:
        """By case and then asset: the loads that one ton, or one passenger, makes."""
        sizes = [typed(size) if size > 0 else Fraction(1) for size in self.in_a_load]
        return [share / size for own in self.shares for share, size in zip(own, sizes, strict=True)]

    @property
    def _table(self) -> Floats:
        return np.array(self.shares, float).reshape(-1, len(self.in_a_load))


def build_legs(
    requirements: pd.DataFrame,
    distances: pd.DataFrame,
    modes: pd.DataFrame,
    *,
    reroute: bool = False,
) -> pd.DataFrame:
    """One row for each requirement and asset that carries a share of it.

    `requirement` is the requirement's position, and `transit_days` is NaN where the leg has no
    route. With `reroute`, such a leg's share goes to the lane's other modes instead. The caller
    has seen to it that nothing is `uncarried`.
    """
    days = transit_days(requirements, distances, modes)
    case, cases = _cases(requirements, modes, np.isnan(days) & reroute)
    split, payloads = CargoSplit(modes), list(modes["payload_tons"])

    def cargo(tons: Floats, name: str | None) -> _Lot:
        shares = [split.asset_shares(each.own_shares, each.closed, name) for each in cases]
        return _Lot(tons, shares, payloads)

    classes = {name: cargo(tons, name) for name, tons in tons_by_class(requirements).items()}
    whole = [cargo(amount(requirements, "short_tons"), None)]
    of_cargo = list(classes.values()) if split.tells_classes_apart else whole
    seated = [split.passenger_shares(each.own_mode, each.closed) for each in cases]
    people = _Lot(amount(requirements, "passengers"), seated, list(modes["seats"]))
    lots = [*of_cargo, people] if people.carried(case).any() else of_cargo

    requirement, asset = np.nonzero(np.any([lot.carried(case) for lot in lots], axis=0))
    which = case[requirement] * len(modes) + asset  # its place in a lot's table, read row by row
    amounts = {"short_tons": sum(lot.on_legs(requirement, which) for lot in of_cargo)}
    for name, column in class_columns(requirements.columns).items():
        amounts[column] = classes[name].on_legs(requirement, which)
    if len(lots) > len(of_cargo):
        amounts["passengers"] = people.on_legs(requirement, which)
    loads = ceil_of_sum([(lot.amounts[requirement], lot.loads_for_one()) for lot in lots], which)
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
            **amounts,
            transit_days=days[requirement, asset],
            loads=loads,
        )
    )


def with_margin(legs: pd.DataFrame, days: int, has_landed: Mask | bool = False) -> pd.DataFrame:
    """Each row starts so much later, as far as all its legs allow. That is their `margin_days`.

    A row is as late as its slowest leg, so more margin on the others would save nothing.
    """
    if not days:
        return legs
    slack = (legs["end_day"] - legs["transit_days"] - legs["start_day"]).fillna(0).clip(0, days)
    landed = pd.Series(has_landed, legs.index)
    row = legs["requirement" if "requirement" in legs else "requirement_id"]
    margin = slack.groupby([row, landed]).transform("min").mask(landed, 0).astype(np.int64)
    return legs.assign(start_day=legs["start_day"] + margin, margin_days=margin)


def margins(legs: pd.DataFrame) -> Ints:
    """By leg, the days by which `with_margin` has put off its start."""
    return amount(legs, "margin_days").astype(np.int64)


def uncarried(requirements: pd.DataFrame, modes: pd.DataFrame) -> dict[int, str | None]:
    """By a requirement's position, a class of its cargo that no asset of its modes may carry."""
    split = CargoSplit(modes)
    if not split.tells_classes_apart and all(split.carriers(None)):
        return {}
    case, cases = _cases(requirements, modes, np.zeros((len(requirements), len(modes)), bool))
    found: dict[int, str | None] = {}
    for name, tons in tons_by_class(requirements).items():
        has_none = [not any(split.asset_shares(each.own_shares, set(), name)) for each in cases]
        is_stuck = np.array(has_none, bool)[case] & (tons > 0)
        found |= dict.fromkeys(np.flatnonzero(is_stuck).tolist(), name)
    return found


def unseated(requirements: pd.DataFrame, modes: pd.DataFrame) -> Floats:
    """Each row's passengers that are not planned, since no asset of its modes has seats."""
    seated_modes = modes.loc[modes["seats"] > 0, "mode"]
    own = requirements.reindex(columns=["own_mode"])["own_mode"]
    has_seats = own.isin(seated_modes) | (own.isna() & (len(seated_modes) > 0))
    return np.where(has_seats, 0, amount(requirements, "passengers"))


def is_sent(legs: pd.DataFrame) -> Mask:
    """The legs that have gone already, each on its start day."""
    return legs["sent"].to_numpy(bool) if "sent" in legs else np.zeros(len(legs), bool)


def full_loads(legs: pd.DataFrame, modes: pd.DataFrame) -> Floats:
    """Each leg's loads, before they were rounded up."""
    asset, loads = positions(modes[["mode", "asset"]], legs), np.zeros(len(legs))
    for column, size in (("short_tons", "payload_tons"), ("passengers", "seats")):
        sizes = np.append(amount(modes, size), 0)[asset]
        loads += amount(legs, column) / np.where(sizes > 0, sizes, np.inf)
    return loads


def scaled(
    legs: pd.DataFrame, modes: pd.DataFrame, tons: Floats, passengers: Floats | float = 1.0
) -> pd.DataFrame:
    """The legs with a factor on their cargo and another on their passengers, in whole loads."""
    factors = dict.fromkeys(tons_columns(legs), tons) | {"passengers": passengers}
    changed = legs.assign(**{name: legs[name] * factors[name] for name in factors if name in legs})
    before, after = full_loads(legs, modes), full_loads(changed, modes)
    loads = rescaled(legs["loads"], before, after / np.where(before > 0, before, 1))
    return changed.assign(loads=np.where(after > 0, loads, 0))


def _cases(
    requirements: pd.DataFrame, modes: pd.DataFrame, no_route: Mask
) -> tuple[Ints, list[_Case]]:
    """Each requirement's case, and the cases. A row's own shares come before its own mode."""
    names = list(modes["mode"].unique())
    own = requirements.reindex(columns=[f"{mode}_share" for mode in names]).astype(float)
    own["mode"] = NOT_GIVEN
    if "own_mode" in requirements:
        own["mode"] = pd.Index(names).get_indexer(pd.Index(requirements["own_mode"]))
    table = pd.concat([own.fillna(NOT_GIVEN), pd.DataFrame(no_route, index=own.index)], axis=1)
    case = np.asarray(table.groupby(list(table.columns), sort=False).ngroup(), np.int64)
    cases = []
    for row in table.drop_duplicates().itertuples(index=False, name=None):
        shares, (number, *is_closed) = row[: len(names)], row[len(names) :]
        given = {mode: share for mode, share in zip(names, shares, strict=True) if share >= 0}
        own_mode = None if number == NOT_GIVEN else names[number]
        if own_mode and not given:
            given = {own_mode: 1.0}
        cases.append(_Case(given, own_mode, set(compress(modes["mode"], is_closed))))
    return case, cases
