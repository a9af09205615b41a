"""A whole-number plan under search, and what each of its loads costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mncp.arrays import Floats, Ints, Mask, offsets, ranges
from mncp.leveling.compiled import RandomState, compiled, inner
from mncp.network import Network

# Unsigned, which spares numba its check for negative indices.
Index = NDArray[np.uint32]
TINY = 1e-9
DISAGREES = 0.05  # prices are inexact, so a smaller difference is no fault


class Tariff(NamedTuple):
    """By node-day: a load costs 1 above `free`, and a further `fine` above `top`.

    `price` is what a load is worth there. It does not change costs: it shows where to search.
    """

    free: Ints
    top: Ints
    fine: Floats
    price: Floats


class Board(NamedTuple):
    """The departures that a search may use, with the loads on them."""

    departure: Ints  # its position in the whole plan
    plan: Ints
    cost: Floats
    leaving: Index
    arriving: Index
    leg: Index
    leg_start: Index
    users: Index  # the departures that touch each node-day, end to end
    user_start: Index
    throughput: Ints
    free: Ints
    top: Ints
    fine: Floats
    price: Floats
    random_state: RandomState


def set_up(
    network: Network,
    plan: Ints,
    usable: Mask,
    cost: Floats,
    tariff: Tariff,
    random_state: RandomState,
) -> Board:
    """A board of the usable departures, without the legs that these leave no choice."""
    choices = np.add.reduceat(usable, network.leg_start[:-1], dtype=np.int64)
    departure = np.flatnonzero(usable & np.repeat(choices > 1, network.widths))
    choices = choices[choices > 1]
    leaving, arriving = (
        ranges(first, network.widths)[departure].astype(np.uint32)
        for first in (network.port_day, network.destination_day)
    )
    counts = sum(np.bincount(days, minlength=len(network.capacity)) for days in (leaving, arriving))
    user_start, users = offsets(np.asarray(counts)), np.empty(2 * len(departure), np.uint32)
    _list_users(leaving, arriving, user_start.copy(), users)
    return Board(
        departure,
        plan[departure],
        cost[departure],
        leaving,
        arriving,
        np.repeat(np.arange(len(choices), dtype=np.uint32), choices),
        offsets(choices).astype(np.uint32),
        users,
        user_start.astype(np.uint32),
        network.throughput(plan),
        *tariff,
        random_state,
    )


@compiled
def _list_users(leaving: Index, arriving: Index, place: Ints, users: Index) -> None:
    for departure in range(len(leaving)):
        for day in (leaving[departure], arriving[departure]):
            users[place[day]] = departure
            place[day] += 1


@inner
def load_cost(board: Board, day: int, number: int) -> float:
    """What the load with this number, counting from 1, costs at a node-day."""
    return float((number > board.free[day]) + board.fine[day] * (number > board.top[day]))


@inner
def fault_at(board: Board, day: int) -> int:
    """1 where the last load costs more than the price, -1 where the next costs less, else 0."""
    loads, price = board.throughput[day], board.price[day]
    if load_cost(board, day, loads) > price + DISAGREES:
        return 1
    return -1 if load_cost(board, day, loads + 1) < price - DISAGREES else 0


@inner
def marginal(board: Board, departure: int, more: int) -> float:
    """The cost of a departure's last load (`more` = 0), or of its next (`more` = 1)."""
    port, destination = board.leaving[departure], board.arriving[departure]
    return float(
        load_cost(board, port, board.throughput[port] + more)
        + load_cost(board, destination, board.throughput[destination] + more)
        + board.cost[departure]
    )


@inner
def move(board: Board, source: int, target: int) -> None:
    """Move one load between two departures of a leg."""
    for departure, change in ((np.uint64(source), -1), (np.uint64(target), 1)):
        board.plan[departure] += change
        board.throughput[board.leaving[departure]] += change
        board.throughput[board.arriving[departure]] += change
