"""What a method finds for one part, and how the parts' findings join."""

from typing import NamedTuple

import numpy as np

from mncp.arrays import Floats, Ints, Singles
from mncp.network import Network
from mncp.parts import Part
from mncp.prices import Prices


class Outcome(NamedTuple):
    """`plan` moves all the cargo. It breaks a limit only if no plan that keeps them was found."""

    plan: Ints
    bound: float | None = None
    prices: Prices | None = None
    cut_short: bool = False
    infeasible: bool = False  # proven
    fractional: Floats | Singles | None = None  # the relaxation's plan, for a warm start


def joined(network: Network, parts: list[Part], outcomes: list[Outcome]) -> Outcome:
    """The whole problem's outcome, from those of its parts."""
    infeasible = any(outcome.infeasible for outcome in outcomes)
    plan, prices, priced = np.zeros(network.size, np.int64), Prices.zero(network), False
    relaxed = any(outcome.fractional is not None for outcome in outcomes)
    fractional = np.zeros(network.size, np.float32) if relaxed else None
    for part, outcome in zip(parts, outcomes, strict=True):
        plan[part.departures] = outcome.plan
        if fractional is not None:
            own = outcome.fractional
            fractional[part.departures] = outcome.plan if own is None else own
        # Prices prove either a bound or that no plan exists, never a mix of the two.
        if outcome.prices is not None and outcome.infeasible == infeasible:
            prices.price[part.node_days], prices.limit_price[part.node_days] = outcome.prices
            priced = True
    return Outcome(
        plan,
        sum(outcome.bound or 0.0 for outcome in outcomes),
        prices if priced else None,
        any(outcome.cut_short for outcome in outcomes),
        infeasible,
        fractional,
    )
