"""Independent parts: modes share nothing, and neither do unconnected groups of nodes."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mncp.arrays import Ints
from mncp.network import Network

SEASON_DAYS = 64


class Part(NamedTuple):
    """A problem of its own, and where its departures and node-days sit in the whole."""

    number: int
    network: Network
    departures: Ints
    node_days: Ints


def part_numbers(network: Network) -> tuple[Ints, Ints]:
    """The part of each leg, and of each node."""
    node = network.nodes_of_days()
    ports, destinations = node[network.port_day], node[network.destination_day]
    shape = (network.node_count, network.node_count)
    lanes = coo_array((np.ones(len(ports)), (ports, destinations)), shape=shape)
    of_node = connected_components(lanes, directed=False)[1].astype(np.int64)
    return of_node[ports], of_node


def split(network: Network) -> list[Part]:
    """The network's independent parts, which are the same in any order of its legs."""
    (of_leg, of_node), node = part_numbers(network), network.nodes_of_days()
    # Legs near in time run together, to stay in cache.
    season = (network.port_day - network.node_start[node[network.port_day]]) // SEASON_DAYS
    legs = np.lexsort((network.leg_key, network.destination_day, season, of_leg))
    node_days = np.argsort(of_node[node], kind="stable")
    groups = zip(
        np.split(legs, np.cumsum(np.bincount(of_leg))[:-1]),
        np.split(node_days, np.cumsum(np.bincount(of_node[node]))[:-1]),
        strict=True,
    )
    return [
        Part(number, *network.restricted(legs, days, node[days]), days)
        for number, (legs, days) in enumerate(groups)
    ]
