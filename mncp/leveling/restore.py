"""Returns loads to the days that a baseline had them on, wherever that costs nothing."""

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.clock import Clock
from mncp.leveling.board import TINY, Board, Tariff, fault_at, marginal, move, set_up
from mncp.leveling.compiled import compiled, inner, random_below, signed
from mncp.network import Network

LINKS = 40  # the most moves in a chain
MOST_LOSS = 3.0  # a chain falls no further behind than this
MOST_OPTIONS = 30  # moves weighed at each link
PATIENCE = 6  # rounds that may return next to nothing


def restore(
    network: Network, plan: Ints, baseline: Ints, price: Floats, seed: int, clock: Clock
) -> Ints:
    """A plan that is nearer to the baseline, with no higher objective and no higher peak."""
    plan, capacity = plan.copy(), network.capacity
    random_state = np.random.default_rng(seed).integers(2**63, size=1, dtype=np.uint64)
    throughput = network.throughput(plan)
    peaks = network.peaks(np.maximum(throughput - capacity, 0))
    top = capacity + np.minimum(peaks[network.nodes_of_days()], network.limit)
    # Prices at which the plan has no fault, so that a chain mends only what it has upset.
    price = np.clip(
        price, 1.0 * (throughput > capacity), (throughput >= capacity) + 1.0 * (throughput >= top)
    )
    tariff = Tariff(capacity.copy(), top, np.ones_like(price), price)
    board = set_up(network, plan, plan != baseline, network.late_costs(), tariff, random_state)
    kept, idle = baseline[board.departure], 0
    while idle < PATIENCE and clock.left:
        returned = _return_loads(board, kept)
        idle = 0 if returned > np.abs(board.plan - kept).sum() / 400 else idle + 1
    plan[board.departure] = board.plan
    return plan


@compiled
def _return_loads(board: Board, kept: Ints) -> int:
    """Start chains from each departure that has more loads than it had. Counts those returned."""
    journal, upset = np.empty((LINKS, 2), np.int64), np.empty(4 * LINKS, np.int64)
    returned = 0
    for source in range(len(kept)):
        leg = board.leg[source]
        for target in range(signed(board.leg_start[leg]), signed(board.leg_start[leg + 1])):
            while board.plan[source] > kept[source] and board.plan[target] < kept[target]:
                moves = _chain(board, kept, source, target, journal, upset)
                returned += moves
                if not moves:
                    break
    return returned


@inner
def _chain(board: Board, kept: Ints, source: int, target: int, journal: Ints, upset: Ints) -> int:
    """Return one load, and others to make up for it. If they cannot, take them all back."""
    loss, over_top, links, waiting = 0.0, 0, 0, 0
    while source >= 0 and links < LINKS:
        loss += marginal(board, target, 1) - marginal(board, source, 0)
        if loss > MOST_LOSS:
            break
        over_top -= _over_top(board, source)
        move(board, source, target)
        over_top += _over_top(board, target)
        journal[links, 0], journal[links, 1] = source, target
        links += 1
        if loss <= TINY and not over_top:
            return links
        for departure in (source, target):
            upset[waiting], upset[waiting + 1] = board.leaving[departure], board.arriving[departure]
            waiting += 2
        source = -1
        while waiting and source < 0:
            pick = random_below(board.random_state, waiting)
            day, waiting = upset[pick], waiting - 1
            upset[pick] = upset[waiting]
            fault = fault_at(board, day)
            if fault:
                source, target = _best_return(board, kept, day, fault)
    for undo in range(links - 1, -1, -1):
        move(board, journal[undo, 1], journal[undo, 0])
    return 0


@inner
def _over_top(board: Board, departure: int) -> int:
    port, destination = board.leaving[departure], board.arriving[departure]
    at_port = board.throughput[port] > board.top[port]
    return signed(at_port) + signed(board.throughput[destination] > board.top[destination])


@inner
def _best_return(board: Board, kept: Ints, day: int, fault: int) -> tuple[int, int]:
    """The cheapest return out of a crowded node-day, or into a slack one."""
    first = signed(board.user_start[day])
    count = signed(board.user_start[day + 1]) - first
    at, options = random_below(board.random_state, count), 0
    best_source, best_target, least = -1, -1, np.inf
    for _ in range(count):
        at = at + 1 if at + 1 < count else 0
        here = signed(board.users[first + at])
        if fault * (board.plan[here] - kept[here]) <= 0:
            continue
        leg = board.leg[here]
        for there in range(signed(board.leg_start[leg]), signed(board.leg_start[leg + 1])):
            if fault * (board.plan[there] - kept[there]) < 0:
                source, target = (here, there) if fault > 0 else (there, here)
                cost = marginal(board, target, 1) - marginal(board, source, 0)
                cost += 1.5 / 1024 * random_below(board.random_state, 1024)
                options += 1
                if cost < least:
                    best_source, best_target, least = source, target, cost
        if options >= MOST_OPTIONS:
            break
    return best_source, best_target
