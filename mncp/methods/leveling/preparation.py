"""Runs each inner loop once, which compiles it or loads it from numba's cache."""

from functools import cache

import numpy as np

from mncp.methods.leveling.effort import Effort
from mncp.methods.leveling.peaks import least_peaks
from mncp.methods.leveling.relaxation import Relaxation
from mncp.methods.leveling.restore import return_to_baseline
from mncp.methods.leveling.search import Search
from mncp.methods.leveling.warm import Repair
from mncp.methods.start import Start
from mncp.problem.network import NO_LIMIT, Network
from mncp.support.clock import Clock
from mncp.support.cores import Cores


@cache
def compile_loops() -> None:
    """The loops of a cold solve."""
    network = _one_load()
    clock = Clock.start(np.inf)
    relaxation = Relaxation(network, Cores(1))
    relaxation.converge(0, 1, clock)
    # With no prices and no least peaks, the search tries to lower a peak, and so uses every loop.
    unpriced = relaxation.current._replace(price=np.zeros(4))
    search = Search(network, unpriced, least_peaks(network), np.ones(1, np.uint64), clock)
    search.follow_prices(least_peaks=np.full(2, -1), patience=1)


@cache
def compile_shared_step() -> None:
    """The step that several threads take together, on a large part."""
    Relaxation(_one_load(), Cores(1)).step_on_threads(np.zeros(1), 1)


@cache
def compile_warm_loops() -> None:
    """The further loops of a warm start and a baseline."""
    network = _one_load()
    effort = Effort(0, 0, Clock.start(np.inf), Cores(1))
    empty = Start(np.zeros(2, np.int64), np.zeros(2), np.zeros(4), np.ones(4, bool), gap=0)
    plan = Repair(network, empty, effort).plan
    return_to_baseline(network, plan, 1 - plan, empty.price, 0, effort.clock)


def _one_load() -> Network:
    """One load with two departures, and so two nodes of two days each."""
    return Network(
        loads=np.array([1]),
        port_day=np.array([0]),
        destination_day=np.array([2]),
        on_time=np.array([2]),
        late_cost=np.zeros(1),
        leg_key=np.array([0]),
        leg_start=np.array([0, 2]),
        node_start=np.array([0, 2, 4]),
        capacity=np.zeros(4, np.int64),
        limit=np.full(4, NO_LIMIT),
    )
