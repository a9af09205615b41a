"""Whole loads within the teams and the vehicles, from the loads that a relaxation wants."""

import numpy as np

from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import NO_ROWS, Plan
from mncp.problem.resources import for_days
from mncp.questions.teams.mode_problem import ModeProblem
from mncp.questions.teams.rosters import taken_up_by_node
from mncp.schedule.dispatch import Pool, dispatch
from mncp.support.arrays import Floats, Ints

WHOLE = 1e-4  # a number this near to a whole one is taken for it


def dispatch_within(
    problem: ModeProblem, fleet: Ints, wanted: Plan = NO_ROWS, placed: Ints | None = None
) -> Plan | None:
    """The plan, or None if some load never finds room.

    What fits of `wanted` leaves on its own day, with the teams that are `placed` by node and day.
    """
    needed = problem.teams_needed(NO_ROWS)
    days = max(needed.shape[1], 0 if placed is None else placed.shape[1]) + problem.teams.move_days
    needed = for_days(needed, days)
    if placed is not None:
        needed = np.maximum(needed, for_days(placed, days))
    pool = Pool(
        problem.teams, taken_up_by_node(needed, problem.teams.move_days), problem.vehicles, fleet
    )
    unlimited = np.full(problem.network.node_count, NO_LIMIT)
    plan, left_behind = dispatch(problem.network, unlimited, wanted, pool=pool)
    return None if left_behind.any() else plan


def rounded_loads(leg: Ints, day: Ints, loads: Floats) -> Plan:
    """Rows to be wanted: the whole loads, and then one for each fraction, the largest first."""
    whole = np.floor(loads + WHOLE).astype(np.int64)
    fraction = loads - whole
    with_whole = np.flatnonzero(whole > 0)
    with_fraction = np.argsort(-fraction, kind="stable")[: np.count_nonzero(fraction > WHOLE)]
    rows = np.append(with_whole, with_fraction)
    return Plan(leg[rows], day[rows], np.append(whole[with_whole], np.ones_like(with_fraction)))


def fleet_to_try(problem: ModeProblem, wanted: Floats | Ints) -> Ints:
    """By kind, the most that may be used. A mode's own count is shared out as `wanted` is."""
    vehicles = problem.vehicles
    if vehicles.most.sum() <= vehicles.most_in_all or vehicles.most_in_all == NO_LIMIT:
        return vehicles.most
    fleet = vehicles.least.copy()
    for _ in range(vehicles.most_in_all - int(fleet.sum())):
        fleet[np.argmax(np.where(fleet < vehicles.most, wanted / fleet, -1))] += 1
    return fleet
