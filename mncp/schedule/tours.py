"""Where each team is on each day, and how the dispatcher sends one on to where it is needed."""

from typing import NamedTuple

import numpy as np

from mncp.problem.resources import Teams
from mncp.support.arrays import Ints
from mncp.support.compiled import inner

NOWHERE = -1  # a team is on its way, or has not begun
UNLISTED = -1  # it is not of the roster, and so may start anywhere


class Tours(NamedTuple):
    """After the last day, each team stays where it is. One that is nowhere then has no tour."""

    where: Ints  # by team and day: its node
    member: Ints  # by team: its row of the roster

    @classmethod
    def none(cls, teams: int = 0, days: int = 1) -> "Tours":
        """For so many teams that have yet to be sent anywhere."""
        return cls(np.full((teams, days), NOWHERE), np.full(teams, UNLISTED))

    def over(self, days: int) -> "Tours":
        """A copy with at least this many days."""
        more = max(days - self.where.shape[1], 0)
        later = np.repeat(self.where[:, -1:], more, axis=1)
        return Tours(np.hstack([self.where, later]), self.member.copy())

    def with_teams(self, count: int) -> "Tours":
        """With teams that have no tour added, to make up a count."""
        more = Tours.none(max(count - len(self.member), 0), self.where.shape[1])
        return Tours(np.vstack([self.where, more.where]), np.append(self.member, more.member))

    def present(self, nodes: int, days: int) -> Ints:
        """The teams by node and day."""
        where = self.over(days).where[:, :days]
        cell = (where * days + np.arange(days))[where != NOWHERE]
        return np.bincount(cell, minlength=nodes * days).reshape(nodes, days)


class Postings(NamedTuple):
    """Tours that the dispatcher is adding to."""

    teams: Teams
    tours: Tours
    present: Ints  # by node and day
    last_day: Ints  # by team: to which its tour is settled, or -1
    arrived: Ints  # by team: the first day of its last stay

    @classmethod
    def of(cls, teams: Teams, tours: Tours, nodes: int, days: int) -> "Postings":
        """Each of the roster's teams that has no tour yet gets a row that has none."""
        settled = tours.where.shape[1]
        node = tours.where[:, -1]
        where = np.pad(tours.where, ((0, 0), (0, days - settled)), constant_values=NOWHERE)
        member, idle = tours.member.copy(), np.flatnonzero(node == NOWHERE)
        unused = np.setdiff1d(np.arange(len(teams.home)), member[node != NOWHERE])[: len(idle)]
        member[idle] = np.append(unused, np.full(len(idle) - len(unused), UNLISTED))
        stayed = (tours.where[:, ::-1] == node[:, None]).cumprod(axis=1).sum(axis=1)
        own = Tours(where, member)
        last_day = np.where(node == NOWHERE, -1, settled - 1)
        return cls(teams, own, own.present(nodes, days), last_day, settled - stayed)

    def finished(self) -> Tours:
        """The tours, with each team staying on after its last day."""
        where, last_day = self.tours.where, self.last_day
        days = np.arange(last_day.max(initial=0) + 1)
        held = np.minimum(days, last_day.clip(0)[:, None])
        return Tours(np.take_along_axis(where, held, axis=1), self.tours.member)


@inner
def nearest_team(postings: Postings, node: int, day: int) -> int:
    """One more that can work at a node on a day: one that is there, or else any. -1 if none can."""
    found = -1
    for team in range(len(postings.last_day)):
        last_day = postings.last_day[team]
        if last_day < day and _first_day_at(postings, team, node) <= day:
            if last_day >= 0 and postings.tours.where[team, last_day] == node:
                return team
            if found < 0 or last_day < postings.last_day[found]:
                found = team
    return found


@inner
def send_team(postings: Postings, team: int, node: int, day: int) -> None:
    """It goes there as soon as it may, and stays until the day."""
    where, last_day = postings.tours.where[team], postings.last_day[team]
    first = _first_day_at(postings, team, node)
    if last_day >= 0:
        old = where[last_day]
        for staying in range(last_day + 1, first - postings.teams.travel[old, node]):
            where[staying] = old
            postings.present[old, staying] += 1
    if last_day < 0 or where[last_day] != node:
        postings.arrived[team] = first
    for staying in range(first, day + 1):
        where[staying] = node
        postings.present[node, staying] += 1
    postings.last_day[team] = day


@inner
def _first_day_at(postings: Postings, team: int, node: int) -> int:
    teams, last_day = postings.teams, postings.last_day[team]
    if last_day < 0:
        member = postings.tours.member[team]
        return int(teams.today) if member == UNLISTED else int(teams.ready[member, node])
    old = postings.tours.where[team, last_day]
    if old == node:
        return int(last_day + 1)
    leaves = max(last_day + 1, postings.arrived[team] + teams.min_stay)
    return int(leaves + teams.travel[old, node])
