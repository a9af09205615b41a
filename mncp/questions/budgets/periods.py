"""Queues of months or years are solved in periods of several days, which is far quicker."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import OpenNetwork
from mncp.support.arrays import Floats, Ints


def in_periods(network: OpenNetwork, days: int) -> OpenNetwork:
    """The network with each period of this many days taken as one."""
    # The last period holds for ever, so it must lie wholly after the last change of capacity.
    periods = network.capacity.shape[1] // days + 2
    capacity, limit = network.over(periods * days)

    def by_period(by_day: Ints) -> Ints:
        return np.asarray(np.minimum(by_day.reshape(-1, periods, days).sum(axis=2), NO_LIMIT))

    return network._replace(
        start=network.start // days,
        transit=network.transit // days,
        due=network.due // days,
        capacity=by_period(capacity),
        limit=by_period(limit),
    )


def daily_prices(price: Floats, days: int) -> Floats:
    """Prices by day, smoothed so that no load finds a cheap day between two periods."""
    daily = days * np.pad(price, ((0, 0), (0, 2))).repeat(days, axis=1)
    return np.asarray(uniform_filter1d(daily, days, mode="nearest"), float).clip(0)
