"""Independent parts: modes share nothing, and neither do unconnected groups of nodes."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mncp.problem.network import Network
from mncp.support.arrays import Ints
from mncp.support.clock import Clock
from mncp.support.cores import Cores

R = TypeVar("R")
SEASON_DAYS = 64  # legs that start within the same such period are stored together
# Among thousands of parts an even share is so short that one pause of the machine would use it up.
LEAST_SHARE = 0.05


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
    part_of_node = connected_components(lanes, directed=False)[1].astype(np.int64)
    return part_of_node[ports], part_of_node


def split(network: Network) -> list[Part]:
    """The network's independent parts, which are the same in any order of its legs."""
    part_of_leg, part_of_node = part_numbers(network)
    node = network.nodes_of_days()
    part_of_day = part_of_node[node]
    # Legs near in time run together, to stay in cache.
    season = (network.port_day - network.node_start[node[network.port_day]]) // SEASON_DAYS
    leg_order = np.lexsort((network.leg_key, network.destination_day, season, part_of_leg))
    legs = _by_part(leg_order, part_of_leg)
    node_days = _by_part(np.argsort(part_of_day, kind="stable"), part_of_day)
    parts = []
    for number, days in enumerate(node_days):
        own, departures = network.restricted(legs[number], days, node[days])
        parts.append(Part(number, own, departures, days))
    return parts


def solve_parts(
    solve: Callable[[Part, Clock], R], parts: list[Part], cores: Cores, clock: Clock
) -> list[R]:
    """Solve the parts side by side, each with its share of the time that is left."""
    at_once = min(cores.count, len(parts))
    # Small parts go first, so that the time which they do not use passes to the large ones.
    queue = sorted(parts, key=lambda part: part.network.size)

    def take_turn(position: int) -> tuple[int, R]:
        part = queue[position]
        share = max(at_once / (len(queue) - position), LEAST_SHARE)
        return part.number, solve(part, clock.share(share))

    results = dict(cores.map(take_turn, range(len(queue)), call_off=clock.called_off.set))
    return [results[part.number] for part in parts]


def _by_part(in_order: Ints, part: Ints) -> list[Ints]:
    """Cut a list, which is sorted by part, into one for each part."""
    return np.split(in_order, np.cumsum(np.bincount(part))[:-1])
