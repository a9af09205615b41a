"""The tour on which one team gains most. It is a longest path through the nodes and the days."""

from typing import NamedTuple

import numpy as np

from mncp.problem.resources import Teams
from mncp.schedule.tours import NOWHERE
from mncp.support.arrays import Floats, Ints
from mncp.support.compiled import compiled, inner

NEVER = 2**40  # a first day, for a node at which a team cannot start
NO_TOUR = -1e30
STAYED, STARTED = -1, -2  # in place of the node that it came from
TIE = 1e-9


class TourTables(NamedTuple):
    """The caller fills in the first four. No gain may be below 0."""

    gain_before: Floats  # by day and node: of being there on all the days before
    arrival_gain: Floats  # by day and node
    first_at_home: Ints  # by node: the first day on which a tour can start there with no move
    first_elsewhere: Ints  # likewise, after a move
    least_travel: int
    best: Floats  # by day and node, of tours that are there and free to go. One more is of any node
    came_from: Ints  # likewise. The one more is the node that has the best

    @classmethod
    def of(cls, teams: Teams, nodes: int, days: int) -> "TourTables":
        """With no gains, for a team that may start anywhere."""
        others = teams.travel[~np.eye(len(teams.travel), dtype=bool)]
        return cls(
            gain_before=np.zeros((days + 1, nodes)),
            arrival_gain=np.zeros((days, nodes)),
            first_at_home=np.zeros(nodes, np.int64),
            first_elsewhere=np.full(nodes, NEVER),
            least_travel=int(others.min(initial=NEVER)),
            best=np.zeros((days, nodes + 1)),
            came_from=np.zeros((days, nodes + 1), np.int64),
        )


@compiled
def best_gain(teams: Teams, tables: TourTables, move_cost: float) -> float:
    """What the best tour gains, less the cost of its moves."""
    return longest_path(teams, tables, move_cost)


@inner
def longest_path(teams: Teams, tables: TourTables, move_cost: float) -> float:
    """Fill in `best` and `came_from`. A team comes for the shortest stay, and may stay on."""
    gain_before, best, came_from = tables.gain_before, tables.best, tables.came_from
    days, nodes = tables.arrival_gain.shape
    for day in range(days):
        arrives = day - teams.min_stay + 1
        last_left = arrives - 1 - tables.least_travel
        most_brought = max(best[last_left, nodes] - move_cost, 0.0) if last_left >= 0 else 0.0
        best[day, nodes], came_from[day, nodes] = NO_TOUR, 0
        for node in range(nodes):
            value, origin = NO_TOUR, STAYED
            if day and best[day - 1, node] > NO_TOUR:
                value = best[day - 1, node] + gain_before[day + 1, node] - gain_before[day, node]
            if arrives >= 0:
                gain = gain_before[day + 1, node] - gain_before[arrives, node]
                gain += tables.arrival_gain[arrives, node]
                # Most stays gain nothing, or could not beat staying wherever they came from.
                if (gain > 0 or value < 0) and most_brought + gain > value + TIE:
                    brought, other = _best_way_in(teams, tables, node, arrives, move_cost)
                    if brought > NO_TOUR and brought + gain > value + TIE:
                        value, origin = brought + gain, other
            best[day, node], came_from[day, node] = value, origin
            if value > best[day, nodes]:
                best[day, nodes], came_from[day, nodes] = value, node
    return float(best[days - 1, nodes])


@inner
def _best_way_in(
    teams: Teams, tables: TourTables, node: int, day: int, move_cost: float
) -> tuple[float, int]:
    """The most that a team can have gained when it arrives, and where it then comes from."""
    best, nodes = tables.best, len(tables.first_at_home)
    value, origin = NO_TOUR, STARTED
    if tables.first_at_home[node] <= day:
        value = 0.0
    elif tables.first_elsewhere[node] <= day:
        value = -move_cost
    last_left = day - 1 - tables.least_travel
    if last_left < 0:
        return value, origin
    first, end = 0, nodes
    leader = tables.came_from[last_left, nodes]
    left = day - 1 - teams.travel[node, leader]
    if leader != node and left >= 0 and best[left, leader] >= best[last_left, nodes]:
        first, end = leader, leader + 1  # no other can do better
    for other in range(first, end):
        left = day - 1 - teams.travel[node, other]
        if other != node and left >= 0 and best[left, other] - move_cost > value + TIE:
            value, origin = best[left, other] - move_cost, other
    return value, origin


@inner
def read_tour(teams: Teams, tables: TourTables, where: Ints) -> int:
    """Write the longest path into a team's days. Returns the first of them, or -1 if none."""
    day, nodes = len(where) - 1, len(tables.first_at_home)
    for each in range(day + 1):
        where[each] = NOWHERE
    if tables.best[day, nodes] <= NO_TOUR:
        return -1
    node = tables.came_from[day, nodes]
    while True:
        origin = tables.came_from[day, node]
        arrives = day if origin == STAYED else day - teams.min_stay + 1
        for each in range(arrives, day + 1):
            where[each] = node
        if origin == STARTED:
            return int(arrives)
        day = arrives - 1
        if origin != STAYED:
            day, node = day - teams.travel[node, origin], origin
