"""A far smaller MIP whose optimum is a lower bound, and nearly always proves leveling's plan.

Most node-days have a price of 0 or 1, and are charged that for each load above capacity, which
is never more than their expansion. The others are the *core*, and keep their constraints. Only
peaks must be whole, and only departures that touch the core are left to choose.
"""

import time
from math import ceil

import numpy as np
from scipy.sparse import block_array, coo_array, eye_array

from mncp.arrays import Floats, Ints, Mask
from mncp.mip.matrices import loaded, set_options
from mncp.mip.messages import Request
from mncp.network import Network

NEAR = 1e-3
TIME_SHARE = 0.5  # the rest is for the whole MIP
# No plan is wanted of this model, so its time all goes to the bound.
NO_SEARCH = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def core_of(network: Network, price: Floats, fractional: Floats) -> Mask:
    """The node-days that have a price other than 0 or 1, or are near a peak in the relaxation."""
    expansion = np.maximum(network.traffic(fractional) - network.capacity, 0)
    top = np.minimum(network.peaks(expansion)[network.nodes_of_days()], network.limit)
    priced = (price > NEAR) & (np.abs(price - 1) > NEAR)
    return np.asarray(priced | ((expansion > NEAR) & (expansion > top - 1)))


def core_bound(
    request: Request, start: Ints, price: Floats, core: Mask, least_peaks: Ints
) -> float:
    """No plan costs less than this. It goes no higher than the cost of the start."""
    network, starts = request.network, request.network.leg_start[:-1]
    charge, (leaving, arriving) = np.where(core, 0, np.rint(price)), network.touched()
    cost, leg = (
        charge[leaving] + charge[arriving] + network.late_costs(),
        network.legs_of_departures(),
    )
    # Outside the core only a leg's cheapest departure matters, and inside only cheaper ones.
    outside = np.minimum.reduceat(np.where(core[leaving] | core[arriving], np.inf, cost), starts)
    inside = np.flatnonzero(cost < outside[leg])
    legs, row = np.unique(leg[inside], return_inverse=True)
    escapes = np.flatnonzero(np.isfinite(outside[legs]))
    fixed = np.delete(network.loads * outside, legs).sum() - (charge * network.capacity).sum()

    days, count, nodes = np.flatnonzero(core), len(inside) + len(escapes), network.node_count
    touched = np.concatenate([leaving[inside], arriving[inside]])
    handled = _ones(touched, np.tile(np.arange(len(inside)), 2), (len(core), count)).tocsr()[days]
    sent = _ones(np.concatenate([row, escapes]), np.arange(count), (len(legs), count))
    peak = _ones(np.arange(len(days)), network.nodes_of_days()[days], (len(days), nodes))
    expansion, loads = eye_array(len(days)), network.loads[legs].astype(float)
    highs = loaded(
        np.concatenate([cost[inside], outside[legs[escapes]], np.ones(len(days) + nodes)]),
        (
            np.concatenate([np.zeros(count + len(days)), least_peaks]),
            np.concatenate([np.full(count, np.inf), network.limit[days], np.full(nodes, np.inf)]),
        ),
        block_array([[sent, None, None], [handled, -expansion, None], [None, expansion, -peak]]),
        (
            np.concatenate([loads, np.full(2 * len(days), -np.inf)]),
            np.concatenate([loads, network.capacity[days], np.zeros(len(days))]),
        ),
        np.arange(count + len(days) + nodes) >= count + len(days),
    )
    objective = network.score(start).objective
    # The least bound that is enough. Nothing dearer needs to be looked at.
    enough = objective * (1 - request.gap)
    enough = ceil(enough) - 0.99 if network.whole_objective else enough
    seconds = max(TIME_SHARE * (request.deadline - time.time()), 0.01)
    options = {"time_limit": seconds, "objective_bound": enough - fixed, "mip_rel_gap": 0.0}
    set_options(highs, request, mip_abs_gap=1e-6, **options, **NO_SEARCH)
    highs.run()
    ending = highs.modelStatusToString(highs.getModelStatus())
    if ending == "Infeasible":  # nothing is cheaper than `enough`
        return enough
    proven = ending in ("Optimal", "Time limit reached")
    return float(np.clip(fixed + highs.getInfo().mip_dual_bound, 0, enough)) if proven else 0.0


def _ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> coo_array:
    return coo_array((np.ones(len(rows)), (rows, columns)), shape=shape)
