"""Runs each inner loop once, which compiles it or loads it from numba's cache."""

from functools import cache

import numpy as np

from mncp.clock import Clock
from mncp.cores import Cores
from mncp.leveling.ceilings import least_peaks
from mncp.leveling.relaxation import Relaxation
from mncp.leveling.restore import restore
from mncp.leveling.search import Search
from mncp.leveling.stages import Effort
from mncp.leveling.warm import Mending
from mncp.network import NO_LIMIT, Network
from mncp.start import Start


@cache
def compile_loops() -> None:
    """The loops of a cold solve."""
    network, clock = _one_load(), Clock.start(np.inf)
    relaxation = Relaxation(network, Cores(1))
    relaxation.converge(0, 1, clock)
    relaxation.state.price[:] = 0
    search = Search(relaxation, least_peaks(network), np.ones(1, np.uint64), clock)
    search.follow_prices(np.full(2, -1), 1)


@cache
def compile_shared_step() -> None:
    """The step that several threads take together, on a large part."""
    Relaxation(_one_load(), Cores(1)).step_on_threads(np.zeros(1), 1)


@cache
def compile_warm_loops() -> None:
    """The further loops of a warm start and a baseline."""
    network, effort = _one_load(), Effort(0, 0, Clock.start(np.inf), Cores(1))
    start = Start(np.zeros(2, np.int64), np.zeros(2), np.zeros(4), np.ones(4, bool), 0)
    plan = Mending(network, start, effort).plan
    restore(network, plan, 1 - plan, start.price, 0, effort.clock)


def _one_load() -> Network:
    return Network(
        loads=np.array([1]),
        port_day=np.array([0]),
        destination_day=np.array([2]),
        on_time=np.array([2]),
        leg_key=np.array([0]),
        leg_start=np.array([0, 2]),
        node_start=np.array([0, 2, 4]),
        capacity=np.zeros(4, np.int64),
        limit=np.full(4, NO_LIMIT),
        late_cost=0.0,
    )
