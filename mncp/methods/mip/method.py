"""The MIP, part by part, from a starting plan that it can only improve on."""

from dataclasses import replace

import numpy as np

from mncp.methods.heuristic import trimmed_spread
from mncp.methods.mip import model, other_solvers, own_rules, process
from mncp.methods.mip.messages import Request
from mncp.methods.mip.params import PARAMS
from mncp.methods.options import Options
from mncp.methods.outcome import Outcome, joined
from mncp.methods.start import Start
from mncp.problem.network import Network
from mncp.problem.parts import Part, solve_parts, split
from mncp.schedule.objective import checked_bound, rank
from mncp.schedule.prices import MARGIN, rounded_up
from mncp.support.clock import Clock
from mncp.support.cores import Cores


def prepare(options: Options) -> None:
    """Raise if the solver is not installed."""
    if options.solver != "highs":
        other_solvers.find(options.solver)


def find_plan(network: Network, options: Options) -> Outcome:
    """Solve the parts side by side, each in a solver's process."""
    if options.extra or model.has_further_blocks():
        return own_rules.find_plan(network, options)
    whole_clock = Clock.start(options.time_limit)

    def solve_part(part: Part, clock: Clock) -> Outcome:
        start = _share_of(options.start, part) if options.start else None
        outcome = _optimize(part.network, start, options, clock, whole_clock)
        if options.baseline is None or rank(part.network, outcome.plan).over_limit:
            return outcome
        if start is not None and np.array_equal(outcome.plan, start.plan):
            return outcome  # which keeps to the baseline already
        return _near_baseline(part.network, outcome, options.baseline.of(part), options, clock)

    parts = split(network)
    outcomes = solve_parts(solve_part, parts, Cores(options.threads), whole_clock)
    return joined(network, parts, outcomes)


def _optimize(
    network: Network, start: Outcome | None, options: Options, clock: Clock, whole_clock: Clock
) -> Outcome:
    if start is None:
        plan, bound = trimmed_spread(network), 0.0
    elif start.infeasible:
        return Outcome(start.plan, infeasible=True)
    else:
        plan, bound = start.plan, start.bound or 0.0
    best = rank(network, plan)
    if best.within(bound + options.gap * best.objective + MARGIN):
        return Outcome(plan, bound)
    if not clock.left:
        return Outcome(plan, bound, cut_short=True)

    request = Request(network, options.solver, options.gap, options.seed)
    if start is not None and not best.over_limit:
        request = _with_start(request, start)
    for update in process.run(request, clock, whole_clock):
        if update.plan is not None and network.delivers(update.plan):
            found = rank(network, update.plan)
            if found < best:
                plan, best = update.plan, found
        if np.isfinite(update.bound):
            bound = max(bound, request.proven_by(update.bound))
    infeasible = update.ending == "infeasible"
    if not best.over_limit:
        bound = checked_bound(np.inf if infeasible else bound, best.objective)
    return Outcome(plan, bound, cut_short=update.ending == "time_limit", infeasible=infeasible)


def _with_start(request: Request, start: Outcome) -> Request:
    from mncp.methods.leveling import least_peaks  # numba is slow to import

    request = request._replace(start=start.plan, least_peaks=least_peaks(request.network))
    if start.prices is None or start.fractional is None:
        return request
    return request._replace(price=start.prices.total, fractional=start.fractional.astype(float))


def _near_baseline(
    network: Network, outcome: Outcome, baseline: Start, options: Options, clock: Clock
) -> Outcome:
    from mncp.methods.leveling import return_to_baseline  # numba is slow to import

    clock = replace(clock, deadline=clock.deadline + PARAMS.baseline_seconds)
    plan = return_to_baseline(
        network, outcome.plan, baseline.plan, baseline.price, options.seed, clock
    )
    return outcome._replace(plan=plan)


def _share_of(outcome: Outcome, part: Part) -> Outcome:
    """What a whole problem's outcome says of one of its parts."""
    plan = outcome.plan[part.departures]
    if (part.network.sum_by_leg(plan) > part.network.loads).any():  # which the model refuses
        plan = trimmed_spread(part.network)
    if outcome.infeasible or outcome.prices is None:
        return Outcome(plan, infeasible=outcome.infeasible)
    prices = outcome.prices.of(part.node_days)
    fractional = None if outcome.fractional is None else outcome.fractional[part.departures]
    bound = rounded_up(part.network, prices.bound(part.network))
    return Outcome(plan, bound, prices, fractional=fractional)
