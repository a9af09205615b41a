"""A whole-number plan under local search, and what each of its loads costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mncp.problem.network import Network
from mncp.support.arrays import Floats, Ints, Mask, offsets, ranges
from mncp.support.compiled import RandomState, compiled, inner, signed

# Unsigned, which spares numba its check for negative indices.
Index = NDArray[np.uint32]
TINY = 1e-9
PRICE_TOLERANCE = 0.05  # prices are inexact, so a smaller difference violates nothing
CROWDED, SLACK = 1, -1


class LoadCosts(NamedTuple):
    """By node-day: the first `free` loads cost nothing, and each further one 1.

    Each load above `ceiling` costs a `penalty` as well. `price` is what a load is worth there. It
    changes no cost: it shows where to search.
    """

    free: Ints
    ceiling: Ints
    penalty: Floats
    price: Floats


class SearchState(NamedTuple):
    """The departures that a search may use, numbered afresh, with the loads on them."""

    # By departure:
    departure: Ints  # its position in the whole plan
    plan: Ints
    cost: Floats  # of a load, apart from its node-days
    leaving: Index  # its node-day at the port
    arriving: Index  # and at the destination
    leg: Index
    # If `guarded`, loads move only between `least` and `most`, and no ceiling may be passed.
    guarded: bool
    least: Ints
    most: Ints
    true_cost: Floats  # by which a guarded chain is judged, if `cost` is only a guide. Else empty
    leg_start: Index  # by leg: its first departure
    incident: Index  # the departures that touch each node-day, end to end
    # By node-day:
    incident_start: Index
    throughput: Ints
    free: Ints  # this and the next three are the `LoadCosts`
    ceiling: Ints
    penalty: Floats
    price: Floats
    random_state: RandomState


def set_up(
    network: Network,
    plan: Ints,
    usable: Mask,
    departure_cost: Floats,
    costs: LoadCosts,
    random_state: RandomState,
) -> SearchState:
    """The state of a search over the usable departures, less the legs that have only one."""
    choices = np.add.reduceat(usable, network.leg_start[:-1], dtype=np.int64)
    departure = np.flatnonzero(usable & np.repeat(choices > 1, network.widths))
    choices = choices[choices > 1]
    leaving = ranges(network.port_day, network.widths)[departure].astype(np.uint32)
    arriving = ranges(network.destination_day, network.widths)[departure].astype(np.uint32)

    days = len(network.capacity)
    counts = np.bincount(leaving, minlength=days) + np.bincount(arriving, minlength=days)
    incident_start = offsets(counts)
    incident = np.empty(2 * len(departure), np.uint32)
    _list_incident(leaving, arriving, incident_start.copy(), incident)
    return SearchState(
        departure=departure,
        plan=plan[departure],
        cost=departure_cost[departure],
        leaving=leaving,
        arriving=arriving,
        leg=np.repeat(np.arange(len(choices), dtype=np.uint32), choices),
        guarded=False,
        least=np.zeros(0, np.int64),
        most=np.zeros(0, np.int64),
        true_cost=np.zeros(0),
        leg_start=offsets(choices).astype(np.uint32),
        incident=incident,
        incident_start=incident_start.astype(np.uint32),
        throughput=network.throughput(plan),
        free=costs.free,
        ceiling=costs.ceiling,
        penalty=costs.penalty,
        price=costs.price,
        random_state=random_state,
    )


@compiled
def _list_incident(leaving: Index, arriving: Index, next_place: Ints, incident: Index) -> None:
    for departure in range(len(leaving)):
        for day in (leaving[departure], arriving[departure]):
            incident[next_place[day]] = departure
            next_place[day] += 1


@inner
def departures_of_leg(state: SearchState, leg: int) -> range:
    return range(signed(state.leg_start[leg]), signed(state.leg_start[leg + 1]))


@inner
def incident_to(state: SearchState, day: int) -> tuple[int, int]:
    """Where a node-day's departures start in `incident`, and how many they are."""
    first = signed(state.incident_start[day])
    return first, signed(state.incident_start[day + 1]) - first


@inner
def load_cost(state: SearchState, day: int, number: int) -> float:
    """What the load with this number, counting from 1, costs at a node-day."""
    # Comparisons count as 0 or 1 here, since a branch would be mispredicted half the time.
    above_free = number > state.free[day]
    above_ceiling = number > state.ceiling[day]
    return float(above_free + state.penalty[day] * above_ceiling)


@inner
def violation(state: SearchState, day: int) -> int:
    """How a node-day breaks complementary slackness, or 0 if it does not.

    It is `CROWDED` if its last load costs more than its price, and `SLACK` if the next costs less.
    """
    loads, price = state.throughput[day], state.price[day]
    if load_cost(state, day, loads) > price + PRICE_TOLERANCE:
        return CROWDED
    if load_cost(state, day, loads + 1) < price - PRICE_TOLERANCE:
        return SLACK
    return 0


@inner
def marginal(state: SearchState, departure: int, more: int) -> float:
    """The cost of a departure's last load (`more` = 0), or of its next (`more` = 1)."""
    port, destination = state.leaving[departure], state.arriving[departure]
    return float(
        load_cost(state, port, state.throughput[port] + more)
        + load_cost(state, destination, state.throughput[destination] + more)
        + state.cost[departure]
    )


@inner
def move_cost(state: SearchState, source: int, target: int) -> float:
    """What moving one load would add to the total."""
    return marginal(state, target, 1) - marginal(state, source, 0)


@inner
def can_give(state: SearchState, departure: int) -> bool:
    """Whether a load may be moved off a departure."""
    return bool(state.plan[departure] > (state.least[departure] if state.guarded else 0))


@inner
def can_take(state: SearchState, departure: int) -> bool:
    """Whether a load may be moved on to a departure."""
    return not state.guarded or bool(state.plan[departure] < state.most[departure])


@inner
def move(state: SearchState, source: int, target: int) -> None:
    """Move one load between two departures of a leg."""
    for departure, change in ((np.uint64(source), -1), (np.uint64(target), 1)):
        state.plan[departure] += change
        state.throughput[state.leaving[departure]] += change
        state.throughput[state.arriving[departure]] += change
