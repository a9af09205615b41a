"""What one more day would be worth to each requirement, estimated from the prices."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from mncp.problem.legs import is_sent
from mncp.schedule.answers import plan_of
from mncp.schedule.proofs import prices_of
from mncp.schedule.schedule import Schedule
from mncp.support.arrays import Floats


def one_more_day(schedule: Schedule, prices: pd.DataFrame) -> pd.DataFrame:
    """For each leg, the objective saved if its requirement alone might end a day later.

    A load that moves to the new day saves the price that it pays now. There it costs the day's
    price or its true cost, whichever is higher, so the saving ends as the day fills.
    """
    legs, network = schedule.problem.legs, schedule.problem.network
    late_loads = network.sum_by_leg(np.where(network.days_late() > 0, plan_of(schedule), 0))
    saving = np.maximum(_capacity_saved(schedule, prices), network.late_cost * late_loads)
    saving[is_sent(legs)] = 0
    return legs[["requirement_id", "port", "destination", "mode", "end_day"]].assign(saving=saving)


def _capacity_saved(schedule: Schedule, prices: pd.DataFrame) -> Floats:
    problem = schedule.problem
    paid_with_peaks = prices_of(problem, prices).cheapest(problem.network)
    up_to_one = prices.assign(price=prices["price"].clip(upper=1))
    paid_without_peaks = prices_of(problem, up_to_one).cheapest(problem.network)

    longer = problem.with_legs(problem.legs.assign(end_day=problem.legs["end_day"] + 1))
    network = longer.network
    price = prices_of(longer, prices).total
    over = network.throughput(plan_of(replace(schedule, problem=longer))) - network.capacity
    peak = network.peaks(np.maximum(over, 0))[network.nodes_of_days()]
    # A leg that is held up may have no day on time even now, and then only its lateness is saved.
    on_time = np.maximum(network.on_time, 1)
    new_days = [day + on_time - 1 for day in (network.port_day, network.destination_day)]

    # What a moved load saves changes at a few breakpoints: where either new day reaches its
    # capacity or its peak, and at an even share of the loads, beyond which no peak falls.
    even_share = network.loads / on_time
    breakpoints = [np.zeros_like(even_share), even_share, network.loads]
    for day in new_days:
        breakpoints += [-over[day], (peak - over)[day]]
    saving = np.zeros(len(network.loads))
    for low, high in pairwise(np.sort(np.clip(breakpoints, 0, network.loads), axis=0)):
        moved = (low + high) / 2
        gain = np.where(moved < even_share, paid_with_peaks, paid_without_peaks)
        for day in new_days:
            expansion = over[day] + moved
            true_cost = np.select([expansion > peak[day], expansion > 0], [2.0, 1.0], 0.0)
            gain -= np.maximum(price[day], true_cost)
        saving += (high - low) * np.maximum(gain, 0)
    return np.where(network.on_time > 0, saving, 0.0)
