"""Queues of months or years are solved in periods of several days, which is far quicker."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from mncp.arrays import Floats
from mncp.budgets.network import OpenNetwork
from mncp.network import NO_LIMIT


def in_periods(network: OpenNetwork, days: int) -> OpenNetwork:
    """The network with each period of this many days taken as one."""
    periods = network.capacity.shape[1] // days + 2
    capacity, limit = (
        np.minimum(by_day.reshape(-1, periods, days).sum(axis=2), NO_LIMIT)
        for by_day in network.over(periods * days)
    )
    start, transit, due = (day // days for day in (network.start, network.transit, network.due))
    return network._replace(start=start, transit=transit, due=due, capacity=capacity, limit=limit)


def daily_prices(price: Floats, days: int) -> Floats:
    """Prices by day, smoothed so that no load finds a cheap day between two periods."""
    daily = days * np.pad(price, ((0, 0), (0, 2))).repeat(days, axis=1)
    return np.asarray(uniform_filter1d(daily, days, mode="nearest"), float).clip(0)
