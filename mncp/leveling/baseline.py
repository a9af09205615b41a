"""Of the plans that are as good as a fresh one, one that is near to a baseline."""

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.leveling.ceilings import dive
from mncp.leveling.region import region_of
from mncp.leveling.relaxation import Relaxation
from mncp.leveling.restore import restore
from mncp.leveling.search import Search
from mncp.leveling.stages import PATIENCE, STEPS, Effort
from mncp.leveling.warm import Mending
from mncp.network import Network
from mncp.outcome import Outcome
from mncp.prices import MARGIN
from mncp.start import Start

NODES_FOR_ONE = 16  # a plan is equally good within 1 for this many nodes, if the gap is as wide
# What it is worth to have a peak one nearer to the baseline's. The boldest is tried first.
LEANINGS = (0.1, 0.02)


def near_baseline(network: Network, fresh: Outcome, baseline: Start, effort: Effort) -> Outcome:
    """Mend the baseline until it is as good as the fresh plan, and undo what was needless."""
    over_limit, objective = network.rank(fresh.plan)
    if over_limit or fresh.prices is None or fresh.bound is None:
        return fresh
    enough = objective + min(network.node_count // NODES_FOR_ONE, objective - fresh.bound) + MARGIN
    price, mending = np.add(*fresh.prices), Mending(network, baseline, effort)
    mending.set_prices(price)
    placed = mending.plan.copy()
    plan = mending.plan if mending.mend_plan(objective + MARGIN, enough) else fresh.plan
    for leaning in LEANINGS:
        nearer = _with_nearer_peaks(network, plan, placed, price, leaning, effort)
        if network.rank(nearer) <= (0, enough):
            plan = nearer
            break
    plan = restore(network, plan, baseline.plan, price, effort.seed, effort.clock)
    return fresh._replace(plan=plan, cut_short=fresh.cut_short or not effort.clock.left)


def _with_nearer_peaks(
    network: Network, plan: Ints, baseline: Ints, price: Floats, leaning: float, effort: Effort
) -> Ints:
    """Often a lower peak costs just what it saves. Settle such ties in the baseline's favour."""
    legs, throughput = network.sent(np.abs(plan - baseline)) > 0, network.traffic(plan)
    if not legs.any() or not effort.clock.left:
        return plan
    region = region_of(network, legs, plan, throughput, price)
    own, departures = region.alone, region.departures
    now, before = (own.peaks(own.expansion(loads[departures])) for loads in (plan, baseline))
    if (now == before).all():
        return plan
    start = baseline[departures].astype(float)
    relaxation = Relaxation(own, effort.cores, start, price[region.node_days])
    state, tolerance = relaxation.state, 0.005 * own.node_count
    state.least_peak[:], state.most_peak[:] = np.minimum(now, before), np.maximum(now, before)
    state.peak_cost[:] = 1 + leaning * np.sign(now - before)
    relaxation.converge(tolerance, STEPS, effort.clock)
    rng = np.random.default_rng(effort.seed)
    dive(relaxation, rng, 0, 4 * tolerance, effort.clock)
    relaxation.converge(tolerance, STEPS, effort.clock)
    peaks = state.most_peak.astype(np.int64)
    search = Search(relaxation, peaks, rng.integers(2**63, size=1, dtype=np.uint64), effort.clock)
    search.follow_prices(np.minimum(peaks, before), PATIENCE)
    nearer = plan.copy()
    nearer[departures] = search.plan
    return nearer
