"""A point of the relaxation, as it is handed about."""

from typing import NamedTuple

import numpy as np

from mncp.problem.network import Network
from mncp.support.arrays import Floats, Mask, ranges


class FractionalPlan(NamedTuple):
    """A plan whose loads may be fractions, with its traffic and its prices. It never changes."""

    loads: Floats  # by departure
    traffic: Floats  # by node-day
    price: Floats  # by node-day, of capacity and limit together

    @classmethod
    def even(cls, network: Network, legs: Mask) -> "FractionalPlan":
        """A cold start: these legs spread evenly, with a price of 1 wherever that expands."""
        loads = np.repeat(np.where(legs, network.loads / network.widths, 0), network.widths)
        traffic = network.traffic(loads)
        return cls(loads, traffic, (traffic > network.capacity).astype(float))

    def swapped(self, network: Network, old: Mask, new: Mask) -> "FractionalPlan":
        """A copy in which the `old` legs send nothing, and the `new` ones are spread evenly."""
        loads, traffic = self.loads.copy(), self.traffic.copy()
        for legs, to_send in ((old, 0), (new, network.loads[new])):
            widths = network.widths[legs]
            departures = ranges(network.leg_start[:-1][legs], widths)
            more = np.repeat(to_send / widths, widths) - loads[departures]
            loads[departures] += more
            for first_day in (network.port_day, network.destination_day):
                np.add.at(traffic, ranges(first_day[legs], widths), more)
        return FractionalPlan(loads, traffic, self.price)
