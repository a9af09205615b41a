"""From the teams' tours to their stays, with none that is not needed."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from mncp.problem.resources import Teams
from mncp.questions.teams.mode_problem import ModeProblem, TeamPlan
from mncp.schedule.tours import NOWHERE, UNLISTED, Tours
from mncp.support.arrays import Ints


class Stay(NamedTuple):
    """Both of its days are worked."""

    node: int
    from_day: int
    to_day: int


def stays_of(where: Ints) -> list[Stay]:
    """Those of one team, in order."""
    stays, day = [], 0
    for node, same in groupby(where.tolist()):
        days = len(list(same))
        if node != NOWHERE:
            stays.append(Stay(node, day, day + days - 1))
        day += days
    return stays


def tidied(problem: ModeProblem, plan: TeamPlan) -> TeamPlan:
    """Each team comes when it is first needed, and waits where it is until it must leave.

    A stay that is never needed is left out. No way round is quicker than the straight one, so the
    moves that are left can all be made.
    """
    teams, needed = problem.teams, problem.teams_needed(plan.loads)
    if not teams.rate:
        return plan
    days = needed.shape[1] + teams.min_stay
    tours = plan.tours.over(days)
    spare = tours.present(len(needed), days)
    spare[:, : needed.shape[1]] -= needed
    tidy = np.full((len(tours.member), days), NOWHERE)
    for team, where in enumerate(tours.where[:, :days]):
        stays = stays_of(where)
        for node, first, last in stays:
            spare[node, first : last + 1] -= 1
        next_node, next_day = NOWHERE, days
        for node, first, last in reversed(stays):
            short = np.flatnonzero(spare[node, first : last + 1] < 0)
            if len(short):
                end = next_day - (0 if next_node == NOWHERE else teams.travel[node, next_node])
                next_node, next_day = node, first + int(short[0])
                if tidy[team, min(end, days - 1)] != node:  # or this only lengthens the next stay
                    next_day = min(next_day, end - teams.min_stay)
                tidy[team, next_day:end] = node
                spare[node, next_day:end] += 1
    is_used = tidy[:, -1] != NOWHERE
    return TeamPlan(plan.loads, _roster_first(teams, Tours(tidy[is_used], tours.member[is_used])))


def _roster_first(teams: Teams, tours: Tours) -> Tours:
    """An idle team of the roster takes over an unlisted team's tour that starts where it is."""
    for member in np.setdiff1d(np.flatnonzero(teams.home >= 0), tours.member):
        for team in np.flatnonzero(tours.member == UNLISTED):
            node, first, _ = stays_of(tours.where[team])[0]
            if node == teams.home[member] and first >= teams.ready[member, node]:
                tours.member[team] = member
                break
    return tours


def with_fewer_teams(problem: ModeProblem, plan: TeamPlan, count: int) -> TeamPlan:
    """Without the teams that handle least. The loads may then no longer fit."""
    kept = busiest(problem, plan, count)
    return TeamPlan(plan.loads, Tours(*(column[kept] for column in plan.tours)))


def busiest(problem: ModeProblem, plan: TeamPlan, count: int) -> Ints:
    """The rows of so many teams that handle most, in order."""
    above = problem.above_capacity(plan.loads)
    nodes, days = above.shape
    where = plan.tours.over(days).where[:, :days]
    present = plan.tours.present(nodes, days)
    missed = (above - problem.teams.rate * (present - 1)).clip(0) + above / present.clip(1)
    handled = np.where(where == NOWHERE, 0, missed[where, np.arange(days)]).sum(axis=1)
    return np.sort(np.argsort(-handled, kind="stable")[:count])
