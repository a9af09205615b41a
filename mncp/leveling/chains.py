"""Ejection chains: runs of moves aimed at the node-days where a plan disagrees with the prices.

At an optimum, the last load of a node-day costs no more than its price, and the next would
cost no less. A node-day that breaks the first rule is *crowded*, and one that breaks the second
is *slack*. A chain mends one, then whichever that move upset, and so on. It keeps what it has
done whenever the total is no worse, and takes back the rest.
"""

import numpy as np

from mncp.arrays import Ints
from mncp.leveling.board import TINY, Board, fault_at, marginal, move
from mncp.leveling.compiled import compiled, inner, random_below, signed
from mncp.leveling.moves import shuffle

LINKS = 500  # the most moves in a chain
TRIES = 60  # failures in a row before a top is left where it is
MOST_LOSS = 2.0  # a chain falls no further behind than this
MOST_OPTIONS = 30  # moves weighed at each link, so that a busy node takes no longer than others
NOISE = 1.5  # added at random to each option's cost, so that a chain does not circle


@compiled
def shuffle_and_mend(board: Board, rounds: int) -> tuple[float, int]:
    """Start a chain at every fault after each shuffle. Returns the saving and the faults left."""
    journal, upset = np.empty((LINKS, 2), np.int64), np.empty(4 * LINKS + 1, np.int64)
    saved, faults = 0.0, 0
    for _ in range(rounds):
        saved += shuffle(board, 1)
        faults = 0
        for day in range(len(board.price)):
            faults += fault_at(board, day) != 0
        if not faults:
            break
        # Chains lengthen as faults grow few, so that each round takes about as long.
        links = min(max(len(board.plan) // (4 * faults), 4), LINKS)
        for day in range(len(board.price)):
            if fault_at(board, day):
                saved += _chain(board, day, links, journal, upset)
    return saved, faults


@compiled
def lower_tops(board: Board, first: int, tops: Ints) -> bool:
    """Lower the tops of the node-days from `first` on, if chains can clear them at no cost."""
    journal, upset = np.empty((LINKS, 2), np.int64), np.empty(4 * LINKS + 1, np.int64)
    plan, throughput, top = board.plan.copy(), board.throughput.copy(), board.top.copy()
    old_faults = np.empty(len(top), np.bool_)
    for day in range(len(top)):
        old_faults[day] = fault_at(board, day) != 0
    owed, failed = 0.0, 0
    for day in range(first, first + len(tops)):
        if tops[day - first] < top[day]:
            board.top[day] = tops[day - first]
            owed += throughput[day] > board.top[day]
    while owed > TINY and failed < TRIES:
        failed += 1
        for day in range(len(top)):
            if not old_faults[day] and failed < TRIES and fault_at(board, day):
                saved = _chain(board, day, LINKS, journal, upset)
                owed, failed = owed - saved, 0 if saved > TINY else failed + 1
    if owed > TINY:
        for departure in range(len(plan)):
            board.plan[departure] = plan[departure]
        for day in range(len(top)):
            board.throughput[day], board.top[day] = throughput[day], top[day]
    return owed <= TINY


@inner
def _chain(board: Board, start: int, links: int, journal: Ints, upset: Ints) -> float:
    upset[0], waiting = start, 1
    loss, pending, link, left, filled = 0.0, 0, 0, -1, -1
    while waiting and link < links and loss > -TINY:
        pick = random_below(board.random_state, waiting)
        day = upset[pick]
        fault = fault_at(board, day)
        if not fault:
            waiting -= 1
            upset[pick] = upset[waiting]
            continue
        link += 1
        source, target, cost = _best_move(board, day, fault, left, filled)
        if source < 0 or loss + cost > MOST_LOSS + TINY:
            if source < 0 and left < 0 and waiting == 1:
                break
            left, filled = -1, -1
            continue
        move(board, source, target)
        left, filled = source, target
        journal[pending, 0], journal[pending, 1] = source, target
        loss += cost
        pending = pending + 1 if loss > TINY else 0
        for departure in (source, target):
            for touched in (
                signed(board.leaving[departure]),
                signed(board.arriving[departure]),
            ):
                if touched != day and fault_at(board, touched):
                    upset[waiting] = touched
                    waiting += 1
    for undo in range(pending - 1, -1, -1):
        move(board, journal[undo, 1], journal[undo, 0])
    return max(-loss, 0.0)


@inner
def _best_move(
    board: Board, day: int, fault: int, left: int, filled: int
) -> tuple[int, int, float]:
    """The cheapest move out of a crowded node-day or into a slack one, short of a step back."""
    first = signed(board.user_start[day])
    count = signed(board.user_start[day + 1]) - first
    at, options, crowded = random_below(board.random_state, count), 0, int(fault > 0)
    best_here, best_there, best_cost, best = -1, -1, 0.0, np.inf
    for _ in range(count):
        at = at + 1 if at + 1 < count else 0
        here = signed(board.users[first + at])
        if (board.plan[here] == 0 or here == filled) if crowded else here == left:
            continue
        base, leg = marginal(board, here, 1 - crowded), board.leg[here]
        for there in range(signed(board.leg_start[leg]), signed(board.leg_start[leg + 1])):
            if there == here or not (crowded or board.plan[there]):
                continue
            options += 1
            cost = fault * (marginal(board, there, crowded) - base)
            if cost < best:
                score = cost + NOISE / 1024 * random_below(board.random_state, 1024)
                if score < best:
                    best_here, best_there, best_cost, best = here, there, cost, score
        if options >= MOST_OPTIONS:
            break
    if crowded:
        return best_here, best_there, best_cost
    return best_there, best_here, best_cost
