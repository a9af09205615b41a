"""Checks plans and prices, given as tables, against their problem."""

import numpy as np
import pandas as pd

from mncp.arrays import Ints
from mncp.layout import LEG, late_days_of
from mncp.parts import split
from mncp.prices import MARGIN, Prices, rounded_up
from mncp.problem import Problem


def plan_faults(problem: Problem, shipments: pd.DataFrame) -> list[str]:
    """Every way in which the shipments fail to bring all the cargo in time."""
    # Worked out from the tables, and not from the arrays that the methods share.
    legs = problem.legs.rename(columns={"loads": "needed"})
    leg = _positions(legs[LEG], shipments)
    rows = shipments[leg >= 0]
    legs["last_day"] = legs["end_day"] + late_days_of(legs, problem.max_late_days)
    start, last, transit = (
        legs[name].to_numpy()[leg[leg >= 0]] for name in ("start_day", "last_day", "transit_days")
    )
    sent = rows["loads"].groupby(leg[leg >= 0]).sum().reindex(legs.index, fill_value=0)
    broken = {
        "is no leg of this problem": shipments[leg < 0],
        "has a shipment of no loads": rows[rows["loads"] <= 0],
        "leaves before its start day": rows[rows["depart_day"] < start],
        "does not take its transit time": rows[rows["arrive_day"] != rows["depart_day"] + transit],
        "arrives too late": rows[rows["depart_day"] + transit > last],
        "leaves cargo behind": legs[sent < legs["needed"]],
    }
    return [
        f"{name} by {asset} {fault}"
        for fault, table in broken.items()
        for name, _, asset in table[LEG].drop_duplicates().itertuples(index=False, name=None)
    ]


def plan_of(problem: Problem, shipments: pd.DataFrame) -> Ints:
    """The plan behind shipments that have no faults."""
    leg = _positions(problem.legs[LEG], shipments)
    waited = shipments["depart_day"].to_numpy(np.int64) - problem.legs["start_day"].to_numpy()[leg]
    departure = problem.network.leg_start[leg] + waited
    return np.bincount(departure, shipments["loads"], problem.network.size).astype(np.int64)


def prices_of(problem: Problem, table: pd.DataFrame) -> Prices:
    """The prices in a table. Those of days that no leg can touch prove nothing, and are dropped."""
    prices = Prices.zero(problem.network)
    day = _positions(problem.node_days(np.arange(len(prices.price))), table)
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
    stretched = problem.network.at_limits()
    proof = Prices(prices.limit_price, np.zeros_like(prices.price))
    return bool(proof.price.min() >= 0 and proof.bound(stretched) > MARGIN)


def _positions(keys: pd.DataFrame, rows: pd.DataFrame) -> Ints:
    """Each row's position among the keys, or -1."""
    wanted = pd.MultiIndex.from_frame(rows[keys.columns])
    return np.asarray(pd.MultiIndex.from_frame(keys).get_indexer(wanted), np.int64)
