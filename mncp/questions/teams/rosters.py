"""From the teams that each node needs on each day, to orders for each team.

A team is taken up by a stay and by the days of its move afterwards. Those are intervals, so the
fewest teams that can make all the stays is the most intervals that share a day.
"""

from typing import NamedTuple

import numpy as np

from mncp.support.arrays import Floats, Ints


class Stay(NamedTuple):
    """Both of its days are worked."""

    from_day: int
    to_day: int
    node: int


def taken_up_by_node(needed: Ints, move_days: int) -> Ints:
    """By node and day, the teams that are at work there or are on the move from there."""
    taken_up = needed.copy()
    for days_ago in range(1, min(move_days, needed.shape[1]) + 1):
        np.maximum(taken_up[:, days_ago:], needed[:, :-days_ago], out=taken_up[:, days_ago:])
    return taken_up


def busy_teams(needed: Ints, move_days: int) -> Ints:
    """By day, the teams that are at work or on the move. `needed` is by node and day."""
    return np.asarray(taken_up_by_node(needed, move_days).sum(axis=0))


def with_fewest_moves(needed: Ints, move_days: int, count: int) -> Ints:
    """The teams by node and day, if each waits at its node whenever no other node needs it.

    Each wait that is granted saves a move. Taking them by their last days grants the most.
    """
    busy = busy_teams(needed, move_days)
    present = needed.copy()
    for end, first, node in _waits(needed):
        spare_days = slice(first + move_days, end)  # a move would take up those before
        if (busy[spare_days] < count).all():
            busy[spare_days] += 1
            present[node, first:end] += 1
    return present


def best_tour(gain: Floats, move_days: int) -> Ints:
    """By node and day, 1 where a single team should be so as to gain the most."""
    nodes, days = gain.shape
    best = np.zeros((days + 1, nodes))  # by the days that have passed, and where it then is
    best_anywhere = np.zeros(days + 1)
    for day in range(days):
        by_moving = best_anywhere[max(day - move_days, 0)]
        best[day + 1] = gain[:, day] + np.maximum(best[day], by_moving)
        best_anywhere[day + 1] = best[day + 1].max()

    tour = np.zeros(gain.shape, np.int64)
    day, node = days, int(best[days].argmax())
    while day > 0:
        day -= 1
        tour[node, day] = 1
        if best[day, node] < best_anywhere[max(day - move_days, 0)]:
            day -= move_days
            node = int(best[day].argmax())
    return tour


def count_stays(present: Ints) -> int:
    """Each team that a node gains begins one."""
    return int(np.diff(present, prepend=0).clip(0).sum())


def rosters(present: Ints, move_days: int) -> list[list[Stay]]:
    """Each team's stays, in order."""
    teams: list[list[Stay]] = []
    count = busy_teams(present, move_days).max()
    for stay in sorted(_stays(present)):
        if len(teams) < count:
            teams.append([stay])
        else:  # the team that has been free for longest has the most time for its move
            min(teams, key=lambda stays: stays[-1].to_day).append(stay)
    return teams


def _stays(present: Ints) -> list[Stay]:
    """Of a node's teams, the last to come is the first to go."""
    stays: list[Stay] = []
    for level in range(1, present.max() + 1):
        change = np.diff((present >= level).astype(int), prepend=0, append=0)
        nodes, first_days = np.nonzero(change > 0)
        last_days = np.nonzero(change < 0)[1] - 1
        stays += map(Stay, first_days.tolist(), last_days.tolist(), nodes.tolist())
    return stays


def _waits(needed: Ints) -> list[tuple[int, int, int]]:
    """The gaps between a team's leaving a node and one's being needed there again.

    Each is the day after its last, its first day, and its node. Those that end first come first.
    """
    waits: list[tuple[int, int, int]] = []
    for level in range(1, needed.max() + 1):
        nodes, days = np.nonzero(needed >= level)
        gap = np.flatnonzero((np.diff(nodes) == 0) & (np.diff(days) > 1))
        waits += zip(
            days[gap + 1].tolist(), (days[gap] + 1).tolist(), nodes[gap].tolist(), strict=True
        )
    return sorted(waits, key=lambda wait: (wait[0], -wait[1]))
