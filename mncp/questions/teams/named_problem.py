"""From a problem and the resources that there are, to one mode's `ModeProblem`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.guards import InputError
from mncp.problem.lateness import late_days_of
from mncp.problem.legs import is_sent
from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import NEVER_DAYS, NO_ROWS, Mode
from mncp.problem.problem import Problem
from mncp.problem.resources import Resources, Teams, Vehicles, round_trip_days
from mncp.questions.teams.mode_problem import BEYOND_CAP, ModeProblem
from mncp.support.arrays import Ints


class NamedProblem(NamedTuple):
    """A `ModeProblem`, with the names of its legs, nodes and kinds of asset."""

    mode: Mode
    assets: pd.Index
    problem: ModeProblem
    unhandled: int  # loads on the road that will find neither capacity nor a team

    @classmethod
    def of(
        cls, problem: Problem, name: str, resources: Resources, handling: pd.DataFrame
    ) -> "NamedProblem":
        """`handling` has each kind of asset's `handling_days`. Raises `InputError`."""
        mode = Mode.of(problem, name, from_day=problem.as_of)
        assets, vehicles = _vehicles(problem, mode, resources, handling)
        teams = Teams(
            rate=int(resources.rate.get(name, 0)),
            move_days=int(resources.move_days.get(name, 0)),
            most=int(resources.teams.get(name, NO_LIMIT)),
        )
        # Loads that are on the road will arrive, whatever the limit.
        network = mode.network
        network = network._replace(limit=np.maximum(network.limit, -network.capacity))
        if problem.max_late_days:
            last_allowed = network.due + late_days_of(mode.legs, problem.max_late_days)
            cap_cost = BEYOND_CAP * float(network.weight.max())
        else:
            last_allowed, cap_cost = np.full_like(network.due, 2 * NEVER_DAYS), 0.0
        own = ModeProblem(network, teams, vehicles, last_allowed, cap_cost)
        if own.busy(NO_ROWS).max() <= teams.most:
            return cls(mode, assets, own, 0)

        # The teams are too few for what is on the road, so its nodes take nothing more that day.
        overbooked = network.capacity < 0
        shut = network._replace(
            capacity=np.where(overbooked, 0, network.capacity),
            limit=np.where(overbooked, 0, network.limit),
        )
        return cls(mode, assets, own._replace(network=shut), -network.capacity[overbooked].sum())


def _vehicles(
    problem: Problem, mode: Mode, resources: Resources, handling: pd.DataFrame
) -> tuple[pd.Index, Vehicles]:
    legs = problem.legs
    sent = legs[is_sent(legs) & (legs["mode"] == mode.name)]
    kinds = legs.loc[legs["mode"] == mode.name, "asset"].nunique()
    days_left = sent["start_day"] + round_trip_days(sent, handling) - mode.first_day
    away = sent.assign(days_left=days_left)[days_left > 0]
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
