"""The paper's heuristic: spread each leg evenly over its window."""

import numpy as np

from mncp.methods.options import Options
from mncp.methods.outcome import Outcome
from mncp.problem.network import Network
from mncp.support.arrays import Ints, Mask, ranges


def find_plan(network: Network, options: Options) -> Outcome:
    """The even spread, which has no options and proves no bound."""
    return Outcome(even_spread(network))


def even_spread(network: Network) -> Ints:
    """Send `ceil(Q·A / (F·R))` loads on each of a leg's `F` on-time days (eq. 10 to 12).

    Rounding up each day sends more assets than the cargo needs, which is the heuristic's error.
    """
    # ceil(ceil(a) / F) = ceil(a / F), so the leg's exact load count is all that is needed.
    days = _spread_days(network)
    daily = (network.loads + days - 1) // days
    return np.where(_among_first(network, days), np.repeat(daily, network.widths), 0)


def trimmed_spread(network: Network) -> Ints:
    """The even spread without its surplus assets. It is never above the heuristic on any day."""
    days = _spread_days(network)
    daily, left_over = np.divmod(network.loads, days)
    plan = np.repeat(daily, network.widths)
    plan[_among_first(network, left_over)] += 1
    return np.where(_among_first(network, days), plan, 0)


def _among_first(network: Network, count: Ints) -> Mask:
    """The first `count` departures of each leg."""
    return ranges(-count, network.widths) < 0


def _spread_days(network: Network) -> Ints:
    """A leg that cannot be on time leaves on its first day."""
    return network.on_time.clip(1)
