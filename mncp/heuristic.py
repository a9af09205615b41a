"""The paper's heuristic: spread each leg evenly over its window."""

import numpy as np

from mncp.arrays import Ints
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
    daily = -(-network.loads // network.on_time)
    return np.where(network.days_late() == 0, np.repeat(daily, network.widths), 0)


def trimmed_spread(network: Network) -> Ints:
    """The even spread without its surplus assets. It is never above the heuristic on any day."""
    leg = network.legs_of_departures()
    day = np.arange(network.size) - network.leg_start[leg]
    each, spare = np.divmod(network.loads, network.on_time)
    return np.where(day < network.on_time[leg], each[leg] + (day < spare[leg]), 0)
