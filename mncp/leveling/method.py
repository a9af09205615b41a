"""Leveling of a whole problem: cold, from a warm start, or near to a baseline."""

from copy import deepcopy

from mncp.clock import Clock
from mncp.cores import Cores
from mncp.heuristic import trimmed_spread
from mncp.leveling import warm
from mncp.leveling.baseline import near_baseline
from mncp.leveling.preparation import compile_loops, compile_shared_step, compile_warm_loops
from mncp.leveling.relaxation import THREAD_DEPARTURES
from mncp.leveling.stages import Effort, Leveling
from mncp.network import Network
from mncp.options import Options
from mncp.outcome import Outcome, joined
from mncp.parts import Part, split
from mncp.prices import Prices
from mncp.start import Start


def prepare(options: Options) -> None:
    """Compile the inner loops that will be needed, so that no clock counts it."""
    compile_loops()
    if options.departures >= 2 * THREAD_DEPARTURES:
        compile_shared_step()
    if options.warm_start is not None or options.baseline is not None:
        compile_warm_loops()


def find_plan(network: Network, options: Options) -> Outcome:
    """Mend a warm start if there is one and it is near. Else level the parts side by side."""
    clock, start = Clock.start(options.time_limit), options.warm_start
    effort = Effort(options.seed, options.gap, clock, Cores(options.threads))
    if start is not None and start.price.any():
        # Copied, or numba would compile each loop again for arrays that are read-only.
        mending = warm.Mending(deepcopy(network), start, effort)
        # Each warm start may widen the gap a little, so a chain of them must end somewhere.
        gap, more = min(start.gap, network.node_count / 2), 1 + min(network.node_count // 32, 5)
        if outcome := warm.mend(mending, gap, more):
            return outcome
        effort = effort._replace(gap_per_node=(gap + more) / network.node_count)
        start = start._replace(
            plan=mending.plan, fractional=mending.fractional, price=mending.price
        )
    else:
        start = None

    def level_part(part: Part, clock: Clock) -> Outcome:
        own = effort._replace(clock=clock)
        outcome = level(part.network, own, start.of(part) if start else None)
        if options.baseline is None:
            return outcome
        return near_baseline(part.network, outcome, options.baseline.of(part), own)

    parts = split(network)
    return joined(network, parts, effort.cores.side_by_side(level_part, parts, clock))


def level(network: Network, effort: Effort, start: Start | None = None) -> Outcome:
    """Solve one part, cold or from a start that has all its loads."""
    if start is not None and not (leveling := Leveling(network, start.plan, effort)).rank[0]:
        leveling.offer(trimmed_spread(network))
        return leveling.run(start.fractional, start.price)
    if not network.limited:
        return Leveling(network, trimmed_spread(network), effort).run()
    # With every allowed expansion built, any plan that still needs more breaks a limit.
    stretched = network.at_limits()
    first = effort._replace(gap=0, clock=effort.clock.share(0.7))
    fit = Leveling(stretched, trimmed_spread(stretched), first).run()
    if fit.bound and fit.prices is not None:
        proof = Prices(fit.prices.limit_price, fit.prices.price)
        return Outcome(fit.plan, None, proof, fit.cut_short, infeasible=True)
    leveling = Leveling(network, fit.plan, effort)
    leveling.offer(trimmed_spread(network))
    outcome = leveling.run()
    return outcome._replace(cut_short=outcome.cut_short or fit.cut_short)
