"""A far smaller MIP whose optimum is a lower bound, and nearly always proves leveling's plan.

It is a Lagrangian relaxation. Most node-days have a price of 0 or 1, and are charged that for each
load above capacity, which is never more than their expansion. Only the others *keep* their
constraints. Only peaks must be whole, and only departures that touch a kept day are left to choose.
"""

from math import ceil
from typing import Any

import numpy as np
from scipy.sparse import block_array, coo_array, eye_array

from mncp.methods.mip.matrices import WHOLE_GAP, loaded, set_options
from mncp.methods.mip.messages import Matrices, Request
from mncp.methods.mip.params import PARAMS
from mncp.problem.network import Network
from mncp.schedule.objective import Need, score
from mncp.support.arrays import Floats, Ints, Mask

# No plan is wanted of this model, so its time all goes to the bound.
NO_SEARCH = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def days_to_keep(network: Network, price: Floats, fractional: Floats) -> Mask:
    """The node-days that have a price other than 0 or 1, or are near a peak in the relaxation."""
    expansion, peaks, _ = Need.of(network, network.traffic(fractional))
    most = np.minimum(peaks[network.nodes_of_days()], network.limit)
    priced = (price > PARAMS.price_tolerance) & (np.abs(price - 1) > PARAMS.price_tolerance)
    near_peak = (expansion > PARAMS.price_tolerance) & (expansion > most - 1)
    return np.asarray(priced | near_peak)


def reduced_bound(
    request: Request, start: Ints, price: Floats, kept: Mask, least_peaks: Ints
) -> float:
    """No plan costs less than this. It goes no higher than the cost of the start."""
    network = request.network
    highs, constant = _reduced_model(network, price, kept, least_peaks)
    # The least bound that is enough. Nothing that costs more needs to be looked at.
    enough = score(network, start).objective * (1 - request.gap)
    if network.whole_objective:
        enough = ceil(enough) - WHOLE_GAP
    set_options(
        highs,
        request,
        time_limit=request.seconds_left(PARAMS.reduced_share),
        objective_bound=enough - constant,
        mip_rel_gap=0.0,
        mip_abs_gap=1e-6,
        **NO_SEARCH,
    )
    highs.run()
    ending = highs.modelStatusToString(highs.getModelStatus())
    if ending == "Infeasible":  # nothing is cheaper than `enough`
        return enough
    if ending not in ("Optimal", "Time limit reached"):
        return 0.0
    return float(np.clip(constant + highs.getInfo().mip_dual_bound, 0, enough))


def _reduced_model(
    network: Network, price: Floats, kept: Mask, least_peaks: Ints
) -> tuple[Any, float]:
    """HiGHS with the model loaded, and the constant that its objective leaves out."""
    leaving, arriving = network.touched()
    leg = network.legs_of_departures()
    charge = np.where(kept, 0, np.rint(price))
    cost = charge[leaving] + charge[arriving] + network.late_costs()

    # Of the departures that touch no kept day, only a leg's cheapest matters: its *way out*.
    # Of the others, only those matter that are cheaper still.
    way_out = network.least_by_leg(np.where(kept[leaving] | kept[arriving], np.inf, cost))
    departures = np.flatnonzero(cost < way_out[leg])
    legs, row_of_departure = np.unique(leg[departures], return_inverse=True)
    rows_with_way_out = np.flatnonzero(np.isfinite(way_out[legs]))
    # Every other leg sends all its loads by its way out.
    constant = np.delete(network.loads * way_out, legs).sum() - (charge * network.capacity).sum()

    # The columns are the loads (on those departures, then on the ways out), expansions and peaks.
    days = np.flatnonzero(kept)
    load_count = len(departures) + len(rows_with_way_out)
    day_count, node_count = len(days), network.node_count
    costs = [cost[departures], way_out[legs[rows_with_way_out]], np.ones(day_count + node_count)]
    lowest = [np.zeros(load_count + day_count), least_peaks]
    highest = [np.full(load_count, np.inf), network.limit[days], np.full(node_count, np.inf)]
    is_peak = np.arange(load_count + day_count + node_count) >= load_count + day_count

    # The rows are those of the whole MIP: deliver the cargo, cover the throughput, track the peak.
    row_of_load = np.concatenate([row_of_departure, rows_with_way_out])
    sent = _ones(row_of_load, np.arange(load_count), (len(legs), load_count))
    touched = np.concatenate([leaving[departures], arriving[departures]])
    touching = np.tile(np.arange(len(departures)), 2)
    handled = _ones(touched, touching, (len(kept), load_count)).tocsr()[days]
    expansion = eye_array(day_count)
    peak = _ones(np.arange(day_count), network.nodes_of_days()[days], (day_count, node_count))
    loads = network.loads[legs].astype(float)
    at_least = [loads, np.full(2 * day_count, -np.inf)]
    at_most = [loads, network.capacity[days], np.zeros(day_count)]

    model = Matrices(
        np.concatenate(costs),
        (np.concatenate(lowest), np.concatenate(highest)),
        block_array([[sent, None, None], [handled, -expansion, None], [None, expansion, -peak]]),
        (np.concatenate(at_least), np.concatenate(at_most)),
        whole=is_peak,
    )
    return loaded(model), constant


def _ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> coo_array:
    return coo_array((np.ones(len(rows)), (rows, columns)), shape=shape)
