"""The MIP for one part, from a starting plan that it can only improve on."""

import time

import numpy as np

from mncp.clock import Clock
from mncp.heuristic import trimmed_spread
from mncp.mip import process
from mncp.mip.messages import Job
from mncp.network import Network
from mncp.outcome import Outcome
from mncp.prices import MARGIN, rounded_up


def optimize(
    network: Network, start: Outcome | None, solver: str, seed: int, gap: float, clock: Clock
) -> Outcome:
    plan, bound = (start.plan, start.bound or 0.0) if start else (trimmed_spread(network), 0.0)
    over_limit, objective = rank = network.rank(plan)
    if start and start.infeasible:
        return Outcome(plan, infeasible=True)
    if not over_limit and objective - bound <= gap * objective + MARGIN:
        return Outcome(plan, bound)
    if not clock.left:
        return Outcome(plan, bound, cut_short=True)

    job = Job(network, None, None, solver, time.time() + clock.left, gap, seed)
    if start and not over_limit:
        from mncp.leveling.ceilings import least_peaks  # numba is slow to import

        job = job._replace(start=plan, least_peaks=least_peaks(network))
    for news in process.run(job, clock):
        if news.plan is not None and network.delivers(news.plan):
            plan, rank = min((plan, rank), (news.plan, network.rank(news.plan)), key=lambda p: p[1])
        if np.isfinite(news.bound):
            # Solvers work to a tolerance, so a bound may be a shade too high.
            bound = max(bound, rounded_up(network, news.bound - 1e-4 * network.whole_objective))
    proven = news.ending == "infeasible" and rank[0] > 0
    return Outcome(plan, min(bound, rank[1]), None, news.ending == "time_limit", proven)
