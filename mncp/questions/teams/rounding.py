"""From a relaxation's fractions to whole teams and whole loads."""

import numpy as np

from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import Plan
from mncp.problem.resources import for_days
from mncp.questions.teams.dispatch import WHOLE, dispatch_within, fleet_to_try, rounded_loads
from mncp.questions.teams.mode_problem import Goal, ModeProblem
from mncp.questions.teams.relaxation import Relaxation
from mncp.questions.teams.rosters import best_tour, taken_up_by_node
from mncp.support.arrays import Ints
from mncp.support.clock import Clock

SLIVER = 0.1  # of a team, for which none is placed
DIVE_ROUNDS = 40
PLACED_IN_A_ROUND = 0.1  # of the node-days that still have a fraction of a team
SPARE_VEHICLES = (0.001, 0.002, 0.004, 0.007, 0.01, 0.02, 0.04)  # as parts of the fleet


def teams_by_tours(relaxed: Relaxation) -> Ints:
    """By node and day. Each team in turn makes the tour that covers most of what is left."""
    teams, price = relaxed.problem.teams, relaxed.prices.teams
    worth = price + price.max() / 100 + 1e-9
    placed = np.zeros(price.shape, np.int64)
    for _ in range(teams.most):
        left = (relaxed.teams - placed).clip(0, 1)
        if left.max() < WHOLE:
            break
        placed += best_tour(left * worth, teams.move_days)
    return placed


def dive(relaxed: Relaxation, clock: Clock, placed: Ints | None = None) -> Ints:
    """The same, more slowly: round the largest fractions up, and let the relaxation follow.

    Teams that are `placed` already stay, and the dive is for their idle days.
    """
    if placed is None:
        placed = np.zeros(relaxed.teams.shape, np.int64)
    else:
        placed = for_days(placed, relaxed.teams.shape[1])
        relaxed.place_teams(placed)
        relaxed.advance(6, clock)
    for _ in range(DIVE_ROUNDS):
        if not clock.left or not _place_more(relaxed, placed):
            break
        relaxed.place_teams(placed)
        relaxed.advance(2, clock)
    return placed


def _place_more(relaxed: Relaxation, placed: Ints) -> int:
    """Add to `placed` where the count of teams allows, and say at how many node-days."""
    teams, left = relaxed.problem.teams, relaxed.teams - placed
    candidates = np.argwhere(left > SLIVER / 2)
    largest_first = np.argsort(-left[tuple(candidates.T)].clip(0, 1), kind="stable")
    taken_up = taken_up_by_node(placed, teams.move_days)
    count = 0
    for node, day in candidates[largest_first]:
        if count >= PLACED_IN_A_ROUND * len(candidates) and left[node, day] < 1 - SLIVER:
            break
        wanted = placed[node, day] + max(int(left[node, day] + SLIVER), 1)
        days = slice(day, day + teams.move_days + 1)
        new = (wanted - taken_up[node, days]).clip(0)
        if (taken_up[:, days].sum(axis=0) + new <= teams.most).all():
            placed[node, day] = wanted
            taken_up[node, days] += new
            count += 1
    return count


def plan_near(problem: ModeProblem, relaxed: Relaxation, placed: Ints | None) -> Plan | None:
    """Whole loads within the teams that are placed, or else with all that they need."""
    wanted = rounded_loads(relaxed.leg, relaxed.day, relaxed.loads)
    placed = problem.teams_needed(wanted) if placed is None else placed
    return dispatch_within(problem, fleet_to_try(problem, relaxed.fleet), wanted, placed)


def on_time_plan(relaxed: Relaxation) -> Plan | None:
    """Whole loads with as many teams as they need, and the least fleet that keeps them on time."""
    problem = relaxed.problem._replace(teams=relaxed.problem.teams._replace(most=NO_LIMIT))
    wanted = rounded_loads(relaxed.leg, relaxed.day, relaxed.loads)
    placed = np.ceil(relaxed.teams - SLIVER).astype(np.int64)
    most = fleet_to_try(problem, relaxed.fleet)
    fleets = [np.ceil(relaxed.fleet * (1 + spare)).astype(np.int64) for spare in SPARE_VEHICLES]
    for fleet in (*fleets, most):
        plan = dispatch_within(problem, np.minimum(fleet, most), wanted, placed)
        if plan is not None and not problem.measure(plan, Goal.LATENESS):
            return plan
    return None
