"""Of the plans that are as good as a fresh one, one that is near to a baseline."""

import numpy as np

from mncp.methods.leveling.diving import ByThirds, fix_whole_peaks
from mncp.methods.leveling.effort import Effort
from mncp.methods.leveling.params import PARAMS
from mncp.methods.leveling.region import Region
from mncp.methods.leveling.relaxation import Relaxation
from mncp.methods.leveling.restore import return_to_baseline
from mncp.methods.leveling.search import PATIENCE, Search
from mncp.methods.leveling.warm import Repair
from mncp.methods.outcome import Outcome
from mncp.methods.start import Start
from mncp.problem.network import Network
from mncp.schedule.objective import rank
from mncp.schedule.prices import MARGIN
from mncp.support.arrays import Floats, Ints
from mncp.support.compiled import random_state_from

NODES_FOR_ONE = 16  # a plan is equally good within 1 for this many nodes, if the gap is as wide
# What it is worth to have a peak one nearer to the baseline's. The boldest is tried first.
BONUSES = (0.1, 0.02)


def near_baseline(network: Network, fresh: Outcome, baseline: Start, effort: Effort) -> Outcome:
    """Repair the baseline until it is as good as the fresh plan, and undo what was needless."""
    over_limit, objective = rank(network, fresh.plan)
    if over_limit or fresh.prices is None or fresh.bound is None:
        return fresh
    leeway = min(network.node_count // NODES_FOR_ONE, objective - fresh.bound)
    enough = objective + leeway + MARGIN
    price = fresh.prices.total

    repair = Repair(network, baseline, effort)
    repair.set_prices(price)
    unrepaired = repair.plan.copy()
    plan = repair.plan if repair.repair_plan(objective + MARGIN, enough) else fresh.plan
    for bonus in BONUSES:
        nearer = _with_nearer_peaks(network, plan, unrepaired, price, bonus, effort)
        if rank(network, nearer).within(enough):
            plan = nearer
            break
    plan = return_to_baseline(network, plan, baseline.plan, price, effort.seed, effort.clock)
    return fresh._replace(plan=plan, cut_short=fresh.cut_short or not effort.clock.left)


def _with_nearer_peaks(
    network: Network, plan: Ints, baseline: Ints, price: Floats, bonus: float, effort: Effort
) -> Ints:
    """Often a lower peak costs just what it saves. Settle such ties in the baseline's favour."""
    clock = effort.clock
    moved = network.sum_by_leg(np.abs(plan - baseline)) > 0
    if not moved.any() or not clock.left:
        return plan
    region = Region.of(network, moved, plan, network.traffic(plan), price)
    own, departures = region.alone, region.departures
    peaks_now = own.peaks(own.expansion(plan[departures]))
    peaks_before = own.peaks(own.expansion(baseline[departures]))
    if (peaks_now == peaks_before).all():
        return plan

    start = baseline[departures].astype(float)
    relaxation = Relaxation(own, effort.cores, start, price[region.node_days])
    relaxation.bound_peaks(np.minimum(peaks_now, peaks_before), np.maximum(peaks_now, peaks_before))
    relaxation.set_peak_costs(1 + bonus * np.sign(peaks_now - peaks_before))
    tolerance = PARAMS.tolerance * own.node_count
    relaxation.converge(tolerance, PARAMS.steps, clock)
    rng = np.random.default_rng(effort.seed)
    peaks = fix_whole_peaks(
        relaxation, ByThirds(PARAMS.dive_rounds, rng, noise=0), 4 * tolerance, clock
    )
    relaxation.converge(tolerance, PARAMS.steps, clock)

    search = Search(own, relaxation.current, peaks, random_state_from(rng), clock)
    nearer = plan.copy()
    nearer[departures] = search.follow_prices(np.minimum(peaks, peaks_before), PATIENCE)
    return nearer
