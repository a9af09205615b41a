"""From a problem and the resources that there are, to one mode's `ModeProblem`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.guards import InputError
from mncp.problem.lateness import late_days_of
from mncp.problem.legs import is_sent
from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import NEVER_DAYS, Mode
from mncp.problem.problem import Problem
from mncp.problem.resources import PLACE, Resources, Teams, Vehicles, round_trip_days
from mncp.problem.transit import great_circle_miles
from mncp.questions.teams.mode_problem import PENALTY_DAYS, ModeProblem
from mncp.schedule.tours import UNLISTED
from mncp.support.arrays import Ints

MOST_DAYS_BEFORE = 365  # the first cargo. An order that begins sooner still is cut short


class NamedProblem(NamedTuple):
    """A `ModeProblem`, with the names of its legs, nodes and kinds of asset."""

    mode: Mode
    assets: pd.Index
    problem: ModeProblem
    resources: Resources

    @classmethod
    def of(
        cls, problem: Problem, name: str, resources: Resources, handling: pd.DataFrame
    ) -> "NamedProblem":
        """`handling` has each kind of asset's `handling_days`. Raises `InputError`."""
        mode = Mode.of(problem, name, from_day=_first_day(problem, name, resources))
        assets, vehicles = _vehicles(problem, mode, resources, handling)
        # Loads that are on the road will arrive, whatever the limit.
        network = mode.network
        capacity, teams = network.capacity.copy(), _teams(mode, resources, problem.as_of)
        capacity[:, : teams.today] = capacity[:, : teams.today].clip(0)  # those have arrived
        network = network._replace(capacity=capacity, limit=np.maximum(network.limit, -capacity))
        last_allowed = np.full_like(network.due, 2 * NEVER_DAYS)
        if problem.max_late_days:
            last_allowed = network.due + late_days_of(mode.legs, problem.max_late_days)
        penalty = PENALTY_DAYS * float(network.weight.max())
        own = ModeProblem(network, teams, vehicles, last_allowed, penalty)
        return cls(mode, assets, own, resources)

    @property
    def roster(self) -> pd.DataFrame:
        """The postings of this mode's teams."""
        return _postings(self.resources, self.mode.name)

    def days_from_home(self, member: int, node: int) -> int:
        """What a team loses on its way to its first stay."""
        if member == UNLISTED:
            return 0
        home = pd.Index(self.roster["node"].iloc[[member]])
        return int(
            _travel_days(home, self.mode.nodes[[node]], self.mode.name, self.resources)[0, 0]
        )


def _first_day(problem: Problem, mode: str, resources: Resources) -> int:
    """A team may come before the first cargo does, so as to be free the sooner."""
    legs, days_before = problem.legs, resources.min_stay.get(mode, 1) - 1
    if problem.as_of is None:
        first = int(legs.loc[legs["mode"] == mode, "start_day"].min()) - days_before
        if resources.earlier is None:
            return first
        # Orders may begin sooner still, if the cargo has been delayed since.
        begins = resources.orders_that_stand(mode)["from_day"]
        return int(min([first, *begins[begins >= first - MOST_DAYS_BEFORE]]))
    has_stays_under_way = _postings(resources, mode)["since_day"].notna().any()
    return int(problem.as_of - days_before * has_stays_under_way)


def _postings(resources: Resources, mode: str) -> pd.DataFrame:
    return resources.postings[resources.postings["mode"] == mode]


def _teams(mode: Mode, resources: Resources, as_of: int | None) -> Teams:
    if mode.name not in resources.rate:
        return Teams.none()
    roster, min_stay = _postings(resources, mode.name), int(resources.min_stay.get(mode.name, 1))
    homes, count = pd.Index(roster["node"]), resources.count(mode.name)
    free_from = roster["available_day"].to_numpy(float, na_value=-np.inf) - mode.first_day
    since = roster["since_day"].to_numpy(float, na_value=np.nan) - mode.first_day
    today = 0 if as_of is None else as_of - mode.first_day
    if as_of is not None:  # no team can have set out before today
        free_from = np.fmax(free_from.clip(today), since + min_stay)
    ready = free_from[:, None] + _travel_days(homes, mode.nodes, mode.name, resources)
    is_there = (np.array(homes)[:, None] == np.array(mode.nodes)) & ~np.isnan(since)[:, None]
    ready = np.where(is_there, since[:, None], ready)
    return Teams(
        rate=int(resources.rate[mode.name]),
        most=NO_LIMIT if count is None else count,
        min_stay=min_stay,
        travel=_travel_days(mode.nodes, mode.nodes, mode.name, resources),
        ready=ready.clip(0, NEVER_DAYS // 4).astype(np.int64),
        home=np.array(mode.nodes.get_indexer(homes), np.int64),
        today=today,
    )


def _travel_days(origins: pd.Index, nodes: pd.Index, mode: str, resources: Resources) -> Ints:
    """A move loses `move_days`, and a day for each whole `miles_per_day` of great circle."""
    days = np.full((len(origins), len(nodes)), int(resources.move_days.get(mode, 0)))
    if miles_per_day := resources.miles_per_day.get(mode):
        places = resources.places.set_index("node")[PLACE].dropna()
        if lost := list(
            dict.fromkeys(name for name in (*nodes, *origins) if name not in places.index)
        ):
            more = f", nor have {len(lost) - 1:,} more" if lost[1:] else ""
            raise InputError(
                f"{lost[0]} has no coordinates{more}, and miles_per_day for {mode} needs them. "
                "Give its latitude and longitude in the nodes, or remove the setting."
            )
        here, there = (places.loc[list(names)].to_numpy(float).T for names in (origins, nodes))
        miles = great_circle_miles(here[0][:, None], here[1][:, None], there[0], there[1])
        days += (miles // miles_per_day).astype(np.int64)
    return np.where(np.array(origins, object)[:, None] == np.array(nodes, object), 0, days)


def _vehicles(
    problem: Problem, mode: Mode, resources: Resources, handling: pd.DataFrame
) -> tuple[pd.Index, Vehicles]:
    legs = problem.legs
    sent = legs[is_sent(legs) & (legs["mode"] == mode.name)]
    kinds = legs.loc[legs["mode"] == mode.name, "asset"].nunique()
    days_left = sent["start_day"] + round_trip_days(sent, handling) - mode.first_day
    away = sent.assign(days_left=days_left)[days_left > (problem.as_of or 0) - mode.first_day]
    assets = pd.Index(sorted({*mode.legs["asset"], *away["asset"]}))

    given = (resources.vehicles_given(mode.name, asset, kinds) for asset in assets)
    most = np.array([count or NO_LIMIT for count in given], np.int64)
    # Where more are away than the fleet has, none leaves until enough are back.
    still_away = np.minimum(_still_away(away, assets), most[:, None])
    least = np.maximum(still_away[:, 0], 1)
    most_in_all = int(resources.fleet.get(mode.name, NO_LIMIT))
    if most_in_all < least.sum():
        raise InputError(
            f"The fleet for {mode.name} must be at least {least.sum():,}, for each kind of asset "
            f"to have one, and for any that are away. Or give a count for each of "
            f"{', '.join(assets)}."
        )
    kind = np.array(assets.get_indexer(pd.Index(mode.legs["asset"])), np.int64)
    trip_days = np.array(round_trip_days(mode.legs, handling))
    return assets, Vehicles(kind, trip_days, still_away, least, most, most_in_all)


def _still_away(trips: pd.DataFrame, assets: pd.Index) -> Ints:
    """By kind and day, from trips that have begun and have `days_left`."""
    days_left = trips["days_left"].to_numpy(np.int64)
    last_away = np.zeros((len(assets), days_left.max(initial=1)), np.int64)
    kind = assets.get_indexer(pd.Index(trips["asset"]))
    np.add.at(last_away, (kind, days_left - 1), trips["loads"].to_numpy(np.int64))
    return last_away[:, ::-1].cumsum(axis=1)[:, ::-1]
