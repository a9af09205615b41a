"""Whole loads within the teams and the vehicles, from those that are wanted."""

import numpy as np

from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import Plan
from mncp.questions.teams.mode_problem import ModeProblem, TeamPlan
from mncp.schedule.dispatch import Pool, dispatch_with
from mncp.support.arrays import Floats, Ints


def dispatched(problem: ModeProblem, fleet: Ints, wanted: TeamPlan) -> TeamPlan | None:
    """What fits of the wanted loads leaves on its own day, and the rest when there is room.

    Teams go on from the wanted tours, which have a row for each. None if some load never can go.
    """
    pool = Pool(problem.teams, wanted.tours, problem.vehicles, fleet)
    found = dispatch_with(problem.network, pool, problem.network.heaviest_first(wanted.loads))
    return None if found is None else TeamPlan(*found)


def rounded_loads(leg: Ints, day: Ints, loads: Floats, rng: np.random.Generator) -> Plan:
    """Running totals, not days, are rounded, so that a leg still sends exactly its loads."""
    offset = rng.uniform(0.01, 0.99, leg.max() + 1)[leg]
    so_far = loads.cumsum()
    whole = (np.floor(so_far + offset) - np.floor(so_far - loads + offset)).astype(np.int64)
    return Plan(leg[whole > 0], day[whole > 0], whole[whole > 0])


def fleet_to_try(problem: ModeProblem, wanted: Floats | Ints) -> Ints:
    """By kind, the most that may be used. A mode's own count is shared out as `wanted` is."""
    vehicles = problem.vehicles
    if vehicles.most.sum() <= vehicles.most_in_all or vehicles.most_in_all == NO_LIMIT:
        return vehicles.most
    most = np.minimum(vehicles.most, vehicles.most_in_all)
    sizes = np.maximum(wanted, 1e-6)

    def shared(scale: float) -> Ints:
        return np.asarray(np.floor(scale * sizes).clip(vehicles.least, most), np.int64)

    low, high = 0.0, float(vehicles.most_in_all / sizes.min())
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if shared(middle).sum() <= vehicles.most_in_all else (low, middle)
        )
    fleet = shared(low)
    # Kinds that are wanted alike would each have had one more, and not all can.
    fleet[np.flatnonzero(shared(high) > fleet)[: vehicles.most_in_all - fleet.sum()]] += 1
    return fleet
