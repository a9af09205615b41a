"""The teams and the vehicles that there are, as the analyst states them and as arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.problem import guards
from mncp.problem.guards import InputError, unknown
from mncp.problem.network import NO_LIMIT
from mncp.problem.postings import POSTINGS, EarlierOrders, numbered, postings_of
from mncp.support.arrays import Ints

KIND = ["mode", "asset"]
MOST_HANDLING_DAYS = 365
MOST_RATE = 1_000_000  # loads a day
MOST_MOVE_DAYS = 365
MOST_TEAMS = 100_000
MOST_VEHICLES = 10_000_000
LEAST_MILES_PER_DAY = 10
PLACE = ["latitude", "longitude"]
NO_PLACES = pd.DataFrame({"node": []}, dtype="str").assign(latitude=0.0, longitude=0.0)
NO_ROSTER = pd.DataFrame({"team": [], "mode": [], "node": []}, dtype="str").assign(available_day=0)


@dataclass(frozen=True, eq=False)
class Resources:
    """Each is by mode. A key of `fleet` may be a kind of asset instead.

    `places` has the nodes' coordinates, and `roster` the teams that there are.
    """

    rate: Mapping[str, int] = field(default_factory=dict)
    move_days: Mapping[str, int] = field(default_factory=dict)
    teams: Mapping[str, int] = field(default_factory=dict)
    fleet: Mapping[str, int] = field(default_factory=dict)
    miles_per_day: Mapping[str, float] = field(default_factory=dict)
    min_stay: Mapping[str, int] = field(default_factory=dict)
    places: pd.DataFrame = field(default_factory=NO_PLACES.copy)
    roster: pd.DataFrame = field(default_factory=NO_ROSTER.copy)
    earlier: EarlierOrders | None = None
    today: int | None = None  # by which those have been carried out

    def following(self, earlier: EarlierOrders | None, today: int | None) -> "Resources":
        """With the teams where an earlier plan has put them, and its orders to keep to."""
        return replace(self, earlier=earlier, today=today)

    @cached_property
    def postings(self) -> pd.DataFrame:
        """Each team whose place is known, from the roster or from its orders."""
        if self.earlier is None:
            return numbered(self.roster)
        counts = {mode: most for mode in self.rate if (most := self.count(mode)) is not None}
        teams = postings_of(self.earlier, self.roster, counts, self.today)
        return teams[teams["mode"].isin(list(self.rate))]

    def count(self, mode: str) -> int | None:
        """The teams that there are: those of the roster, unless a higher count is given."""
        listed = int((self.roster["mode"] == mode).sum())
        return max(listed, int(self.teams.get(mode, 0))) if listed or mode in self.teams else None

    def orders_that_stand(self, mode: str) -> pd.DataFrame:
        """The earlier stays of the teams that there still are. The highest numbers go first."""
        assert self.earlier is not None
        stays = self.earlier.stays[self.earlier.stays["mode"] == mode]
        if (count := self.count(mode)) is None:
            return stays
        listed = self.postings.loc[self.postings["mode"] == mode, "team"]
        others = stays.loc[~stays["team_name"].isin(listed)].sort_values("team")["team_name"]
        return stays[stays["team_name"].isin([*listed, *others.unique()[: count - len(listed)]])]

    def faults(self, assets: pd.DataFrame) -> Iterator[str]:
        """What is wrong with them. `assets` has the `mode` and the `asset` of each kind."""
        modes = set(assets["mode"])
        rules = [*self.move_days, *self.teams, *self.miles_per_day, *self.min_stay]
        for mode in dict.fromkeys([*self.rate, *rules, *self.roster["mode"]]):
            if mode not in modes:
                yield unknown("mode", mode, modes)
            elif mode not in self.rate:
                yield f"Teams by {mode} need a rate: the loads a day that one team adds."
        names = modes | set(assets["asset"])
        for name in self.fleet:
            if name not in names:
                yield unknown("mode or asset", name, names)
        yield from _out_of_range("rate", self.rate, 1, MOST_RATE)
        yield from _out_of_range("move_days", self.move_days, 0, MOST_MOVE_DAYS)
        yield from _out_of_range("min_stay", self.min_stay, 1, MOST_MOVE_DAYS)
        for mode, miles in self.miles_per_day.items():
            if not isinstance(miles, Real) or not LEAST_MILES_PER_DAY <= float(miles) < np.inf:
                yield (
                    f"The miles_per_day for {mode} must be at least {LEAST_MILES_PER_DAY}. "
                    f"It is {miles!r}."
                )
        yield from _out_of_range("count of teams", self.teams, 0, MOST_TEAMS)
        yield from _out_of_range("fleet", self.fleet, 1, MOST_VEHICLES)

    def vehicles_given(self, mode: str, asset: str, kinds: int) -> int | None:
        """The count of one of a mode's `kinds` of asset, if that is fixed."""
        names = [asset] if asset != mode else []
        if kinds == 1:
            names.append(mode)
        return min((int(self.fleet[name]) for name in names if name in self.fleet), default=None)


def checked_places(nodes: pd.DataFrame | None) -> pd.DataFrame:
    """The nodes' coordinates. Raises `InputError`."""
    if nodes is None:
        return NO_PLACES.copy()
    guards.check_nodes(nodes)
    return nodes.reindex(columns=NO_PLACES.columns).astype(NO_PLACES.dtypes).reset_index(drop=True)


def checked_roster(roster: pd.DataFrame | None) -> pd.DataFrame:
    """A team with no `available_day` has always been free. Raises `InputError`."""
    if roster is None:
        return NO_ROSTER.copy()
    guards.check_roster(roster)
    types = dict.fromkeys(NO_ROSTER.columns, "str") | {"available_day": "float"}
    return roster.reindex(columns=NO_ROSTER.columns).astype(types).reset_index(drop=True)


def placed_roster(roster: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """With the coordinates of each team's node, through which no cargo need pass."""
    return roster.filter(POSTINGS).merge(places[NO_PLACES.columns], "left", "node")


def _out_of_range(what: str, values: Mapping[str, object], least: int, most: int) -> Iterator[str]:
    for name, value in values.items():
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and least <= (number := float(str(value))) <= most and number % 1 == 0):
            yield (
                f"The {what} for {name} must be a whole number from {least} to {most:,}. "
                f"It is {value!r}."
            )


def for_days(by_day: Ints, days: int) -> Ints:
    """A table whose columns are days, cut or filled with 0 to this many."""
    return np.pad(by_day[:, :days], ((0, 0), (0, max(days - by_day.shape[1], 0))))


class Teams(NamedTuple):
    """With a rate of 0 there are none, and each node gets whatever its limits allow."""

    rate: int  # the loads a day that one team adds
    most: int
    min_stay: int
    travel: Ints  # from node to node: the days lost
    ready: Ints  # by team of the roster and node: the first day on which it can work there
    home: Ints  # by team of the roster: the node where it is, or -1 if no cargo passes there
    today: int = 0  # the days before it are there only for stays that are under way

    @classmethod
    def none(cls) -> "Teams":
        """For a mode that has no rate."""
        no_table = np.zeros((0, 0), np.int64)
        return cls(0, NO_LIMIT, 1, no_table, no_table, np.zeros(0, np.int64))

    @property
    def depend_on_place(self) -> bool:
        """Whether it matters where a team comes from, or a count of those on their way will do."""
        return bool(len(self.home)) or len(np.unique(self.travel[self.travel > 0])) > 1

    @property
    def longest_wait(self) -> int:
        """The days within which any team can have come to any node, and be free again."""
        return int(max(self.travel.max(initial=0), self.ready.max(initial=0))) + self.min_stay


class Vehicles(NamedTuple):
    """Each kind of asset is a fleet of its own. A count that was not given is `NO_LIMIT`."""

    kind: Ints  # by leg
    trip_days: Ints  # by leg: out and back
    still_away: Ints  # by kind and day, on trips that are not being planned
    least: Ints  # by kind, and at least 1
    most: Ints  # by kind
    most_in_all: int

    def away_already(self, days: int) -> Ints:
        """`still_away`, for this many days."""
        return for_days(self.still_away, days)


def handling_of(legs: pd.DataFrame, handling_days: Mapping[str, float] | None) -> pd.DataFrame:
    """Each kind of asset in use, with its mode's `handling_days`. Raises `InputError`."""
    assets = legs[KIND].drop_duplicates()
    for mode, days in (handling_days or {}).items():
        if mode not in set(assets["mode"]):
            raise InputError(unknown("mode", mode, set(assets["mode"])))
        if not 0 <= days <= MOST_HANDLING_DAYS:
            raise InputError(
                f"handling_days for {mode} must be from 0 to {MOST_HANDLING_DAYS}. It is {days!r}."
            )
    return assets.assign(handling_days=assets["mode"].map(dict(handling_days or {})))


def round_trip_days(trips: pd.DataFrame, modes: pd.DataFrame) -> Ints:
    """How long each row's asset is away: twice its `transit_days`, and its handling days."""
    own = trips[KIND].merge(modes.reindex(columns=[*KIND, "handling_days"]), "left", KIND)
    handling = np.ceil(own["handling_days"].astype(float).fillna(0).to_numpy()).astype(np.int64)
    return np.asarray(2 * trips["transit_days"].to_numpy(np.int64) + handling)
