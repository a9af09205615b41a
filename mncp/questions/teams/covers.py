"""Spans of days in which a node alone has more to handle than its capacity.

They give the cuts of `add_covers`, which tell a relaxation that teams are whole.
"""

from typing import NamedTuple

import numpy as np

from mncp.problem.network import Network
from mncp.support.arrays import Ints

LONGEST_SPAN = 20  # days. Over more, a whole team is little more than its fraction


class Cover(NamedTuple):
    """To be on time, these legs must be handled from one of a node's days to another."""

    first: int  # a node-day
    last: int
    legs: Ints
    shortfall: int  # their loads, less the capacity of those days


def covers_of(network: Network) -> list[Cover]:
    """The spans whose shortfall is above that of every span within them."""
    leg = np.tile(np.arange(len(network.loads)), 2)
    opens = np.concatenate([network.port_day, network.destination_day])
    days = np.maximum(network.on_time, 1)[leg]
    fits = np.flatnonzero(days <= LONGEST_SPAN)
    in_order = fits[np.argsort(opens[fits], kind="stable")]
    leg, opens, days = leg[in_order], opens[in_order], days[in_order]

    # Each table is by a span's length, and its first node-day.
    count = len(network.capacity)
    exactly = np.zeros((LONGEST_SPAN + 1, count + 1), np.int64)
    np.add.at(exactly, (days, opens), network.loads[leg])
    exactly[1, :-1] -= network.capacity
    starting_here = exactly.cumsum(axis=0)
    days_left = network.node_start[1:][network.nodes_of_days()] - np.arange(count)

    covers = []
    shortfall, most_within = np.zeros((2, count + 1), np.int64)
    for length in range(1, LONGEST_SPAN + 1):
        shortfall[:-1] = starting_here[length, :-1] + shortfall[1:]
        most_within[:-1] = np.maximum(most_within[:-1], most_within[1:])
        is_cover = (shortfall > most_within)[:-1] & (length <= days_left)
        for first in np.flatnonzero(is_cover).tolist():
            near = slice(*np.searchsorted(opens, [first, first + length]))
            within = leg[near][opens[near] + days[near] <= first + length]
            covers.append(Cover(first, first + length - 1, within, int(shortfall[first])))
        most_within = np.maximum(most_within, shortfall)
    return covers
