"""The MIP, part by part, from a starting plan that it can only improve on."""

from dataclasses import replace

import numpy as np

from mncp.clock import Clock
from mncp.cores import Cores
from mncp.heuristic import trimmed_spread
from mncp.mip import process
from mncp.mip.messages import Request
from mncp.network import Network
from mncp.options import Options
from mncp.outcome import Outcome, joined
from mncp.parts import Part, split
from mncp.prices import MARGIN, rounded_up


def prepare(options: Options) -> None:
    """Raise if the solver is not installed."""
    if options.solver != "highs":
        from mncp.mip.other_solvers import find  # Pyomo is slow to import

        find(options.solver)


def find_plan(network: Network, options: Options) -> Outcome:
    """Solve the parts side by side, each in a solver's process."""

    def solve_part(part: Part, clock: Clock) -> Outcome:
        start = _share_of(options.start, part) if options.start else None
        outcome = _optimize(part.network, start, options, clock, whole)
        if options.baseline is None or part.network.rank(outcome.plan)[0]:
            return outcome
        if start is not None and np.array_equal(outcome.plan, start.plan):
            return outcome
        from mncp.leveling.restore import restore  # numba is slow to import

        # Some time is allowed beyond the solver's, which may have used all of its own.
        baseline, after = options.baseline.of(part), replace(clock, deadline=clock.deadline + 2)
        plan = restore(
            part.network, outcome.plan, baseline.plan, baseline.price, options.seed, after
        )
        return outcome._replace(plan=plan)

    whole, parts = Clock.start(options.time_limit), split(network)
    return joined(network, parts, Cores(options.threads).side_by_side(solve_part, parts, whole))


def _optimize(
    network: Network, start: Outcome | None, options: Options, clock: Clock, whole: Clock
) -> Outcome:
    gap, seed, solver = options.gap, options.seed, options.solver
    plan, bound = (start.plan, start.bound or 0.0) if start else (trimmed_spread(network), 0.0)
    over_limit, objective = rank = network.rank(plan)
    if start and start.infeasible:
        return Outcome(plan, infeasible=True)
    if not over_limit and objective - bound <= gap * objective + MARGIN:
        return Outcome(plan, bound)
    if not clock.left:
        return Outcome(plan, bound, cut_short=True)

    request = Request(network, None, None, solver, gap, seed)
    if start and not over_limit:
        from mncp.leveling.ceilings import least_peaks  # numba is slow to import

        request = request._replace(start=plan, least_peaks=least_peaks(network))
        if start.prices is not None and start.fractional is not None:
            relaxed = np.add(*start.prices), start.fractional.astype(float)
            request = request._replace(relaxed=relaxed)
    for update in process.run(request, clock, whole):
        if update.plan is not None and network.delivers(update.plan):
            plan, rank = min(
                (plan, rank), (update.plan, network.rank(update.plan)), key=lambda p: p[1]
            )
        if np.isfinite(update.bound):
            # Solvers work to a tolerance, so a bound may be a shade too high.
            bound = max(bound, rounded_up(network, update.bound - 1e-4 * network.whole_objective))
    proven = update.ending == "infeasible" and rank[0] > 0
    return Outcome(plan, min(bound, rank[1]), None, update.ending == "time_limit", proven)


def _share_of(outcome: Outcome, part: Part) -> Outcome:
    """What a whole problem's outcome says of one of its parts."""
    plan = outcome.plan[part.departures]
    if outcome.infeasible or outcome.prices is None:
        return Outcome(plan, infeasible=outcome.infeasible)
    prices = outcome.prices.of(part.node_days)
    fractional = None if outcome.fractional is None else outcome.fractional[part.departures]
    bound = rounded_up(part.network, prices.bound(part.network))
    return Outcome(plan, bound, prices, fractional=fractional)
