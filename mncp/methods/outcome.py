"""What a method finds for one part, and how the parts' findings join."""

from typing import NamedTuple

import numpy as np

from mncp.problem.network import Network
from mncp.problem.parts import Part
from mncp.schedule.objective import Need
from mncp.schedule.prices import Prices
from mncp.support.arrays import Floats, Ints, Singles


class Outcome(NamedTuple):
    """`plan` moves all the cargo. It breaks a limit only if no plan that keeps them was found."""

    plan: Ints
    bound: float | None = None
    prices: Prices | None = None
    cut_short: bool = False
    infeasible: bool = False  # proven
    fractional: Floats | Singles | None = None  # the relaxation's plan, for a warm start
    # Under a user's own rules:
    added: Need | None = None  # what the model adds, which may be more than the plan needs
    breaks_rules: bool = False  # no plan that keeps them was found


def joined(network: Network, parts: list[Part], outcomes: list[Outcome]) -> Outcome:
    """The whole problem's outcome, from those of its parts."""
    infeasible = any(outcome.infeasible for outcome in outcomes)
    plan = np.zeros(network.size, np.int64)
    for part, outcome in zip(parts, outcomes, strict=True):
        plan[part.departures] = outcome.plan
    return Outcome(
        plan,
        bound=sum(outcome.bound or 0.0 for outcome in outcomes),
        prices=_joined_prices(network, parts, outcomes, infeasible),
        cut_short=any(outcome.cut_short for outcome in outcomes),
        infeasible=infeasible,
        fractional=_joined_fractional(plan, parts, outcomes),
    )


def _joined_prices(
    network: Network, parts: list[Part], outcomes: list[Outcome], infeasible: bool
) -> Prices | None:
    prices = None
    for part, outcome in zip(parts, outcomes, strict=True):
        # Prices prove either a bound or that no plan exists, never a mix of the two.
        if outcome.prices is not None and outcome.infeasible == infeasible:
            prices = prices or Prices.zero(network)
            prices.price[part.node_days] = outcome.prices.price
            prices.limit_price[part.node_days] = outcome.prices.limit_price
    return prices


def _joined_fractional(plan: Ints, parts: list[Part], outcomes: list[Outcome]) -> Singles | None:
    """A part that needed no relaxation has its whole plan."""
    if all(outcome.fractional is None for outcome in outcomes):
        return None
    fractional = plan.astype(np.float32)
    for part, outcome in zip(parts, outcomes, strict=True):
        if outcome.fractional is not None:
            fractional[part.departures] = outcome.fractional
    return fractional
