"""Leveling of a whole problem: cold, from a warm start, or near to a baseline."""

import numpy as np

from mncp.methods.heuristic import trimmed_spread
from mncp.methods.leveling.baseline import near_baseline
from mncp.methods.leveling.effort import Effort
from mncp.methods.leveling.params import PARAMS
from mncp.methods.leveling.preparation import compile_loops, compile_shared_step, compile_warm_loops
from mncp.methods.leveling.relaxation import THREAD_DEPARTURES
from mncp.methods.leveling.stages import Leveling
from mncp.methods.leveling.warm import Repair
from mncp.methods.options import Options
from mncp.methods.outcome import Outcome, joined
from mncp.methods.start import Start
from mncp.problem.network import Network
from mncp.problem.parts import Part, solve_parts, split
from mncp.schedule.prices import Prices
from mncp.support.clock import Clock
from mncp.support.cores import Cores


def prepare(options: Options) -> None:
    """Compile the inner loops that will be needed, so that no clock counts it."""
    compile_loops()
    if options.departures >= 2 * THREAD_DEPARTURES:
        compile_shared_step()
    if options.warm_start is not None or options.baseline is not None:
        compile_warm_loops()


def find_plan(network: Network, options: Options) -> Outcome:
    """Repair a warm start if there is one and it is near. Else level the parts side by side."""
    clock = Clock.start(options.time_limit)
    effort = Effort(options.seed, options.gap, clock, Cores(options.threads))
    start = None
    if options.warm_start is not None and options.warm_start.price.any():
        # Each warm start may widen the gap a little, so a chain of them must end somewhere.
        gap = min(options.warm_start.gap, network.node_count / 2)
        widening = _widening(network)
        repair = Repair(network.writable(), options.warm_start, effort)
        if outcome := repair.run(gap, widening):
            return outcome
        effort = effort._replace(gap_per_node=(gap + widening) / network.node_count)
        start = options.warm_start._replace(
            plan=repair.plan, fractional=repair.fractional, price=repair.price
        )

    def level_part(part: Part, own_clock: Clock) -> Outcome:
        own_effort = effort._replace(clock=own_clock)
        outcome = level(part.network, own_effort, start.of(part) if start else None)
        if options.baseline is None:
            return outcome
        return near_baseline(part.network, outcome, options.baseline.of(part), own_effort)

    parts = split(network)
    return joined(network, parts, solve_parts(level_part, parts, effort.cores, clock))


def repair_nearby(network: Network, start: Start, effort: Effort) -> Outcome | None:
    """Change a warm start only near to where its problem differs, if that is enough."""
    return Repair(network.writable(), start, effort).run_nearby(start.gap, _widening(network))


def _widening(network: Network) -> int:
    """How much further from its bound a repaired plan may be than its start was."""
    return 1 + min(network.node_count // 32, 5)


def level(network: Network, effort: Effort, start: Start | None = None) -> Outcome:
    """Solve one part, cold or from a start that has all its loads."""
    if start is not None:
        leveling = Leveling(network, start.plan, effort)
        if not leveling.rank.over_limit:
            leveling.offer(trimmed_spread(network))
            return leveling.run(start.fractional, start.price)
    if network.limited:
        return _level_within_limits(network, effort)
    return Leveling(network, trimmed_spread(network), effort).run()


def _level_within_limits(network: Network, effort: Effort) -> Outcome:
    """Phase one finds a plan that keeps the limits, or proves that none does. Phase two levels."""
    # With every allowed expansion built, any plan that still needs more breaks a limit.
    built = network.at_limits()
    own_effort = effort._replace(gap=0, clock=effort.clock.share(PARAMS.phase_one_share))
    phase_one = Leveling(built, trimmed_spread(built), own_effort).run()
    if phase_one.bound and phase_one.prices is not None:
        # There, the price of capacity is that of the limit.
        price = phase_one.prices.price
        proof = Prices(price=np.zeros_like(price), limit_price=price)
        return Outcome(phase_one.plan, None, proof, phase_one.cut_short, infeasible=True)
    leveling = Leveling(network, phase_one.plan, effort)
    leveling.offer(trimmed_spread(network))
    outcome = leveling.run()
    return outcome._replace(cut_short=outcome.cut_short or phase_one.cut_short)
