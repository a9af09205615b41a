"""Checks plans and prices, given as tables, against their problem.

It uses no method's code, so that a fault there cannot hide itself. import-linter holds it to that.
"""

import numpy as np
import pandas as pd

from mncp.problem.lateness import late_days_of
from mncp.problem.legs import LEG, is_sent
from mncp.problem.parts import split
from mncp.problem.problem import Problem
from mncp.schedule.prices import MARGIN, Prices, rounded_up
from mncp.support.arrays import Ints
from mncp.support.lookup import positions


def plan_faults(problem: Problem, shipments: pd.DataFrame) -> list[str]:
    """Every way in which the shipments fail to bring all the cargo in time."""
    # Worked out from the tables, and not from the arrays that the methods share.
    legs = problem.legs
    start = legs["start_day"].to_numpy()
    transit = legs["transit_days"].to_numpy()
    last = legs["end_day"].to_numpy() + late_days_of(legs, problem.max_late_days) - transit
    last = np.where(is_sent(legs), start, last)

    leg = _legs_of(problem, shipments)
    known = leg >= 0
    loads = shipments["loads"].to_numpy()
    depart = shipments["depart_day"].to_numpy()
    arrive = shipments["arrive_day"].to_numpy()
    sent = np.bincount(leg + 1, loads, len(legs) + 1)[1:]  # the first sum is of unknown legs
    broken = {
        "is no leg of this problem": shipments[~known],
        "has a shipment of no loads": shipments[known & (loads <= 0)],
        "leaves before its start day": shipments[known & (depart < start[leg])],
        "does not take its transit time": shipments[known & (arrive - depart != transit[leg])],
        "arrives too late": shipments[known & (depart > last[leg])],
        "leaves cargo behind": legs[sent < legs["loads"]],
        "adds to loads that have gone": legs[is_sent(legs) & (sent > legs["loads"])],
    }
    return [
        f"{name} by {asset} {fault}"
        for fault, table in broken.items()
        for name, _, asset in table[LEG].drop_duplicates().itertuples(index=False, name=None)
    ]


def plan_of(problem: Problem, shipments: pd.DataFrame) -> Ints:
    """The plan behind shipments that have no faults."""
    leg = _legs_of(problem, shipments)
    waited = shipments["depart_day"].to_numpy(np.int64) - problem.legs["start_day"].to_numpy()[leg]
    departure = problem.network.leg_start[leg] + waited
    return np.bincount(departure, shipments["loads"], problem.network.size).astype(np.int64)


def prices_of(problem: Problem, table: pd.DataFrame) -> Prices:
    """The prices in a table. Those of days that no leg can touch prove nothing, and are dropped."""
    prices = Prices.zero(problem.network)
    day = positions(problem.node_days(np.arange(len(prices.price))), table)
    for values, name in zip(prices, Prices._fields, strict=True):
        values[day[day >= 0]] = table[name].to_numpy()[day >= 0]
    return prices


def proven_bound(problem: Problem, prices: Prices) -> float | None:
    """The lower bound that the prices prove, or None if they are not valid."""
    if not prices.valid(problem.network):
        return None
    return sum(
        rounded_up(part.network, prices.of(part.node_days).bound(part.network))
        for part in split(problem.network)
    )


def proves_infeasible(problem: Problem, prices: Prices) -> bool:
    """At the limit prices, the loads are worth more than all the capacity that may be built."""
    built = problem.network.at_limits()
    proof = Prices(prices.limit_price, np.zeros_like(prices.price))
    return bool(proof.price.min() >= 0 and proof.bound(built) > MARGIN)


def _legs_of(problem: Problem, shipments: pd.DataFrame) -> Ints:
    """Each shipment's leg, or -1."""
    known = problem._leg_names
    if problem.as_of is not None:  # each day's loads that have gone are a leg of their own
        start = problem.legs["start_day"]
        known = known.assign(day=start.where(is_sent(problem.legs), problem.as_of))
        shipments = shipments.assign(day=shipments["depart_day"].clip(upper=problem.as_of))
    return positions(known, shipments)
