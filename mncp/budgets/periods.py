"""Queues of months or years are solved in periods of several days, which is far quicker."""

import numpy as np

from mncp.arrays import Floats, Ints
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
    """Prices by day from those by period. In a queue they fall as the days pass."""
    slope = np.clip(np.diff(price, append=0), -1, 0)
    offset: Ints = np.arange(days)
    daily = days * price[:, :, None] + slope[:, :, None] * (offset - (days - 1) / 2)
    return np.maximum(daily.reshape(len(price), -1), 0)
