"""Checks stored prices: the bound that they prove, or that no plan exists."""

import numpy as np
import pandas as pd

from mncp.problem.parts import split
from mncp.problem.problem import Problem
from mncp.schedule.prices import MARGIN, Prices, rounded_up
from mncp.support.lookup import positions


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
