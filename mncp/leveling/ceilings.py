"""Whole-number peaks for the nodes, chosen so that the relaxation loses as little as it can."""

import numpy as np

from mncp.arrays import Ints
from mncp.clock import Clock
from mncp.leveling.compiled import compiled, inner
from mncp.leveling.relaxation import Relaxation
from mncp.network import Network

NEAR = 0.03  # a peak this near a whole number is taken to be that number
ROUNDS, QUICK_ROUNDS = 6, 2
STEPS = 100  # of the relaxation, after each round


def least_peaks(network: Network) -> Ints:
    """For each node, the lowest peak expansion that would do if no other node mattered."""
    opens = np.concatenate([network.port_day, network.destination_day])
    order = np.argsort(opens, kind="stable")
    closes = opens + np.tile(network.widths, 2) - 1
    opening = np.searchsorted(opens[order], np.arange(len(network.capacity) + 1))
    return _least_peaks(network, opening, closes[order], np.tile(network.loads, 2)[order])


def dive(
    relaxation: Relaxation,
    rng: np.random.Generator,
    noise: float,
    tolerance: float,
    clock: Clock,
    quick: bool = False,
) -> None:
    """Fix every peak at a whole number, a few at a time, so that the others can adjust."""
    state, starts = relaxation.state, relaxation.network.node_start[:-1]
    np.maximum(state.peak, state.least_peak, out=state.peak)
    most = state.most_peak.copy()
    for rounds_left in range(QUICK_ROUNDS if quick else ROUNDS, -1, -1):
        part = state.peak - np.floor(state.peak)
        nodes = np.flatnonzero((part > NEAR) & (part < 1 - NEAR))
        if not len(nodes) or not clock.left:
            break
        nodes = nodes[np.argsort(part[nodes] + noise * rng.standard_normal(len(nodes)))]
        some = -(-len(nodes) // 3) if rounds_left else len(nodes)
        up, down = nodes[-some:], nodes[:-some][:some]
        state.least_peak[up] = np.ceil(state.peak[up])
        state.most_peak[down] = np.floor(state.peak[down])
        relaxation.converge(tolerance, STEPS, clock)
        # The prices now show what rounding down has cost. Where that is more than 1, round up.
        rate = np.add.reduceat(np.maximum(state.price - 1, 0), starts)
        dear = down[rate[down] * part[down] > 1]
        if len(dear):
            state.least_peak[dear], state.most_peak[dear] = state.most_peak[dear] + 1, most[dear]
            relaxation.converge(tolerance, STEPS, clock)
    state.least_peak[:] = state.most_peak[:] = np.ceil(state.peak - NEAR)


@compiled
def _least_peaks(network: Network, opening: Ints, closes: Ints, loads: Ints) -> Ints:
    peaks = np.zeros(len(network.node_start) - 1, np.int64)
    due = np.zeros(len(network.capacity), np.int64)
    for node in range(len(peaks)):
        first, last = network.node_start[node], network.node_start[node + 1]
        low, high = 0, 0
        for window in range(opening[first], opening[last]):
            high += loads[window]
        for day in range(first, last):
            high -= min(network.capacity[day], 0)
        while low < high:
            peak = (low + high) // 2
            if _fits(network, opening, closes, loads, due, first, last, peak):
                high = peak
            else:
                low = peak + 1
        peaks[node] = low
    return peaks


@inner
def _fits(
    network: Network,
    opening: Ints,
    closes: Ints,
    loads: Ints,
    due: Ints,
    first: int,
    last: int,
    peak: int,
) -> bool:
    """Serving the earliest deadline first fits the loads if any order does."""
    due[first:last] = 0
    latest = first
    for day in range(first, last):
        for window in range(opening[day], opening[day + 1]):
            due[closes[window]] += loads[window]
            latest = max(latest, closes[window])
        room, deadline = network.capacity[day] + min(peak, network.limit[day]), day
        if room < 0:  # in a region, where other legs have used the capacity
            return False
        while room and deadline <= latest:
            served = min(room, due[deadline])
            due[deadline] -= served
            room -= served
            deadline += 1
        if due[day]:
            return False
    return True
