"""Ejection chains: runs of moves aimed at the node-days where a plan disagrees with the prices.

A chain moves one load out of a crowded node-day, or into a slack one. That may upset the other
node-days that the load touches, so it mends one of those next, and so on. It keeps what it has
done whenever the total is no worse, and in the end takes back the rest.
"""

from typing import NamedTuple

import numpy as np

from mncp.methods.leveling.search_state import (
    CROWDED,
    TINY,
    SearchState,
    can_give,
    can_take,
    departures_of_leg,
    incident_to,
    marginal,
    move,
    move_cost,
    violation,
)
from mncp.support.arrays import Floats, Ints
from mncp.support.compiled import compiled, inner, random_below, signed

MOST_LINKS = 500  # moves in a chain
MOST_OPTIONS = 30  # moves weighed at each link, so that a busy node takes no longer than others
NOISE = 1.5  # the most that is added at random to an option's cost, so that a chain does not circle
NONE = -1  # in place of a departure or a node-day


class Chain(NamedTuple):
    """Room for one chain after another to work in."""

    pending: Ints  # the source and target of each move that may yet be taken back
    upset: Ints  # the node-days that are still to be mended
    most_loss: float  # it falls no further behind than this
    may_rise: Floats  # one number: what is left of the rise in true cost that is allowed


@compiled
def new_chain(most_loss: float) -> Chain:
    moves = MOST_LINKS + 1
    pending, upset = np.empty((moves, 2), np.int64), np.empty(4 * moves + 1, np.int64)
    return Chain(pending, upset, most_loss, np.zeros(1))


@inner
def chain_from_day(state: SearchState, chain: Chain, day: int, most_links: int) -> float:
    """Try to mend a node-day. Returns the saving."""
    chain.upset[0] = day
    return _extend(state, chain, most_links, 1, 0, 0.0)


@inner
def chain_from_move(
    state: SearchState, chain: Chain, source: int, target: int, most_links: int
) -> None:
    """Try to make a given move, with as many others as it takes to make up for it."""
    loss = move_cost(state, source, target)
    if loss <= chain.most_loss:
        upset = _add_link(state, chain, source, target, NONE, 0, 0)
        if not _can_keep(state, chain, 1, loss):
            _extend(state, chain, most_links, upset, 1, loss)


@inner
def _extend(
    state: SearchState, chain: Chain, most_links: int, upset: int, pending: int, loss: float
) -> float:
    """Go on until there is a saving. `upset` and `pending` count what the chain's lists hold."""
    links = 0
    # The last move's source and target, which are tabu so that the next does not just undo it.
    emptied, filled = NONE, NONE
    while upset and links < most_links and (pending or loss > -TINY):
        pick = random_below(state.random_state, upset)
        day = chain.upset[pick]
        kind = violation(state, day)
        if not kind:
            upset = _drop(chain, pick, upset)
            continue
        links += 1
        source, target, cost = _best_move(state, day, kind, emptied, filled)
        if source == NONE or loss + cost > chain.most_loss + TINY:
            if state.guarded:  # where moves are few, so a second try is of little use
                upset = _drop(chain, pick, upset)
            elif source == NONE and emptied == NONE and upset == 1:
                break
            emptied, filled = NONE, NONE
            continue
        upset = _add_link(state, chain, source, target, day, upset, pending)
        emptied, filled = source, target
        loss += cost
        pending += 1
        if _can_keep(state, chain, pending, loss):
            pending = 0
            if state.guarded:  # the move that it was started for is made
                break
    for link in range(pending - 1, -1, -1):
        move(state, chain.pending[link, 1], chain.pending[link, 0])
    return max(-loss, 0.0)


@inner
def _add_link(
    state: SearchState, chain: Chain, source: int, target: int, day: int, upset: int, pending: int
) -> int:
    """Make a move for `day`, list the other node-days that it upsets, and return their count."""
    move(state, source, target)
    chain.pending[pending, 0] = source
    chain.pending[pending, 1] = target
    for departure in (source, target):
        for touched in (signed(state.leaving[departure]), signed(state.arriving[departure])):
            if touched != day and violation(state, touched):
                chain.upset[upset] = touched
                upset += 1
    return upset


@inner
def _drop(chain: Chain, pick: int, upset: int) -> int:
    """Take a node-day off the list of those upset, and return their new count."""
    chain.upset[pick] = chain.upset[upset - 1]
    return upset - 1


@inner
def _can_keep(state: SearchState, chain: Chain, pending: int, loss: float) -> bool:
    """Whether the pending moves leave the plan no worse, by true costs if the state has them."""
    if not state.guarded:
        return loss <= TINY
    for link in range(pending):
        target = chain.pending[link, 1]
        for day in (state.leaving[target], state.arriving[target]):
            if state.throughput[day] > state.ceiling[day]:
                return False
    if not len(state.true_cost):
        return loss <= TINY
    rise = 0.0
    for link in range(pending):
        rise += state.true_cost[chain.pending[link, 1]] - state.true_cost[chain.pending[link, 0]]
    if rise > chain.may_rise[0] + TINY:
        return False
    chain.may_rise[0] -= rise
    return True


@inner
def _best_move(
    state: SearchState, day: int, kind: int, emptied: int, filled: int
) -> tuple[int, int, float]:
    """The source, target and cost of the best move out of a crowded node-day or into a slack one.

    `here` is a departure that touches the node-day, and `there` another of the same leg.
    """
    crowded = kind == CROWDED
    first, count = incident_to(state, day)
    place = random_below(state.random_state, count)
    options = 0
    best_here, best_there = NONE, NONE
    best_cost = 0.0
    best_with_noise = np.inf
    for _ in range(count):
        place = place + 1 if place + 1 < count else 0
        here = signed(state.incident[first + place])
        if crowded:
            usable = can_give(state, here) and here != filled
        else:
            usable = can_take(state, here) and here != emptied
        if not usable:
            continue
        cost_here = marginal(state, here, 0 if crowded else 1)
        for there in departures_of_leg(state, state.leg[here]):
            if there == here or not (can_take(state, there) if crowded else can_give(state, there)):
                continue
            options += 1
            # `kind` is 1 or -1, which turns the move round.
            cost = kind * (marginal(state, there, 1 if crowded else 0) - cost_here)
            if cost < best_with_noise:
                with_noise = cost + NOISE / 1024 * random_below(state.random_state, 1024)
                if with_noise < best_with_noise:
                    best_here, best_there = here, there
                    best_cost, best_with_noise = cost, with_noise
        if options >= MOST_OPTIONS:
            break
    if crowded:
        return best_here, best_there, best_cost
    return best_there, best_here, best_cost
