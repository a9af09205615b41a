"""The paper's heuristic: spread each leg evenly over its window."""

import numpy as np

from mncp.arrays import Ints, ranges
from mncp.network import Network
from mncp.options import Options
from mncp.outcome import Outcome


def find_plan(network: Network, options: Options) -> Outcome:
    """The even spread, which has no options and proves no bound."""
    return Outcome(even_spread(network))


def even_spread(network: Network) -> Ints:
    """Send `ceil(Q·A / (F·R))` loads on each of a leg's `F` on-time days (eq. 10 to 12).

    Rounding up each day sends more assets than the cargo needs, which is the heuristic's error.
    """
    # ceil(ceil(a) / F) = ceil(a / F), so the leg's exact load count is all that is needed.
    days = _spread_days(network)
    daily = np.repeat(-(-network.loads // days), network.widths)
    return np.where(ranges(-days, network.widths) < 0, daily, 0)


def trimmed_spread(network: Network) -> Ints:
    """The even spread without its surplus assets. It is never above the heuristic on any day."""
    days, widths = _spread_days(network), network.widths
    each, spare = np.divmod(network.loads, days)
    plan = np.repeat(each, widths) + (ranges(-spare, widths) < 0)
    return np.where(ranges(-days, widths) < 0, plan, 0)


def _spread_days(network: Network) -> Ints:
    """A leg that cannot be on time leaves on its first day."""
    return network.on_time.clip(1)
