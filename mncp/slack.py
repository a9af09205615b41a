"""What one more day would be worth to each requirement, estimated from the prices."""

from itertools import pairwise

import numpy as np
import pandas as pd

from mncp.audit import plan_of, prices_of
from mncp.problem import Problem


def one_more_day(problem: Problem, shipments: pd.DataFrame, prices: pd.DataFrame) -> pd.DataFrame:
    """For each leg, the objective saved if its requirement alone might end a day later.

    A load that moves to the new day saves the price that it pays now. There it costs the day's
    price or its true cost, whichever is higher, so the saving ends as the day fills.
    """
    legs, before = problem.legs, problem.network
    starts = before.leg_start[:-1]
    with_peaks, without_peaks = (
        np.minimum.reduceat(prices_of(problem, table).departure_costs(before), starts)
        for table in (prices, prices.assign(price=prices["price"].clip(upper=1)))
    )

    later = legs.assign(end_day=legs["end_day"] + 1)
    longer = problem.with_legs(later)
    network, price = longer.network, np.add(*prices_of(longer, prices))
    over = network.throughput(plan_of(longer, shipments)) - network.capacity
    peak = network.peaks(np.maximum(over, 0))[network.nodes_of_days()]
    new_days = [day + network.on_time - 1 for day in (network.port_day, network.destination_day)]

    # A peak falls only until the new day is as full as the others, which takes an even share.
    share = network.loads / network.on_time
    rooms = [room for day in new_days for room in (-over[day], (peak - over)[day])]
    edges = np.sort(np.clip([0 * share, share, network.loads, *rooms], 0, network.loads), axis=0)
    saving = np.zeros(len(legs))
    for low, high in pairwise(edges):
        moved = (low + high) / 2
        gain = np.where(moved < share, with_peaks, without_peaks)
        for day in new_days:
            cost = 1.0 * (over[day] + moved > 0) + (over[day] + moved > peak[day])
            gain -= np.maximum(price[day], cost)
        saving += (high - low) * np.maximum(gain, 0)

    late = np.add.reduceat(plan_of(problem, shipments) * (before.days_late() > 0), starts)
    saving = np.maximum(saving, before.late_cost * late)
    return legs[["requirement_id", "port", "destination", "mode", "end_day"]].assign(saving=saving)
