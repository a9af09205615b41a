"""A mode's plan that is as good as a new one, and changes its earlier orders least."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.legs import LEG
from mncp.problem.open_network import Plan
from mncp.questions.teams.mode_problem import Goal, ModeProblem, TeamPlan
from mncp.questions.teams.named_problem import NamedProblem
from mncp.questions.teams.params import PARAMS
from mncp.questions.teams.search import Search
from mncp.questions.teams.stays import busiest, stays_of
from mncp.schedule.tours import NOWHERE, UNLISTED, Tours
from mncp.support.arrays import Ints
from mncp.support.clock import Clock
from mncp.support.lookup import positions


class Ordered(NamedTuple):
    """One mode's earlier orders, in the terms of its problem today."""

    loads: Plan  # all of today's, each on the day that was ordered if it still can be
    kept: Plan  # the least late that are known to fit these tours, or else the same
    tours: Tours
    teams: pd.DataFrame  # for each tour, its `team` and `team_name`
    is_unchanged: bool
    has_much_less_cargo: bool

    @classmethod
    def of(cls, named: NamedProblem) -> "Ordered | None":
        """None if there are none."""
        if (earlier := named.resources.earlier) is None:
            return None
        rows = _to_go(named, earlier.loads)
        tours, teams = _tours(named, named.resources.orders_that_stand(named.mode.name))
        if named.problem.teams.rate and earlier.stays.empty:
            return None
        is_less = named.problem.network.loads.sum() < PARAMS.much_less_cargo * rows["loads"].sum()
        loads = _loads(named, rows)
        kept = loads if earlier.kept is None else _loads(named, _to_go(named, earlier.kept))
        return cls(loads, kept, tours, teams, earlier.is_unchanged, bool(is_less))


def _to_go(named: NamedProblem, shipments: pd.DataFrame) -> pd.DataFrame:
    rows, today = shipments[shipments["mode"] == named.mode.name], named.resources.today
    return rows if today is None else rows[rows["depart_day"] >= today]


def _loads(named: NamedProblem, rows: pd.DataFrame) -> Plan:
    """Loads that are new, or can no longer leave on their day, are put on their first day."""
    network, rows = named.problem.network, rows.sort_values("depart_day")
    leg = positions(named.mode.legs[LEG], rows)
    day = rows["depart_day"].to_numpy(np.int64) - named.mode.first_day
    is_no_later = day <= network.due[leg] + rows["days_late"].to_numpy(np.int64)
    holds = (leg >= 0) & (day >= network.start[leg]) & is_no_later
    leg, day, loads = leg[holds], day[holds], rows["loads"].to_numpy(np.int64)[holds]
    before = pd.Series(loads).groupby(leg).cumsum().to_numpy() - loads
    loads = (network.loads[leg] - before).clip(0, loads)
    rest = network.loads - np.bincount(leg, loads, len(network.loads)).astype(np.int64)
    plan = Plan(*map(np.append, (leg, day, loads), (np.arange(len(rest)), network.start, rest)))
    return Plan._make(column[plan.loads > 0] for column in plan).summed()


def _tours(named: NamedProblem, stays: pd.DataFrame) -> tuple[Tours, pd.DataFrame]:
    """A stay that is over is left out."""
    teams, zero, listed = named.problem.teams, named.mode.first_day, pd.Index(named.roster["team"])
    if named.resources.today is not None:
        stays = stays[~(stays["to_day"] < named.resources.today)]
    names = stays[["team", "team_name"]].drop_duplicates().sort_values("team")
    if not teams.rate:
        names = names[:0]
    names = names.reset_index(drop=True)
    member = listed.get_indexer(pd.Index(names["team_name"])).astype(np.int64)
    days = int(max([0, *(stays["from_day"] - zero)])) + teams.longest_wait + teams.today + 1
    where = np.full((len(names), days), NOWHERE)
    for row, number in enumerate(names["team"]):
        own = stays[stays["team"] == number].sort_values("from_day")
        nodes = named.mode.nodes.get_indexer(pd.Index(own["node"]))
        firsts = (own["from_day"] - zero).clip(lower=0).to_numpy(np.int64, copy=True)
        if member[row] != UNLISTED and nodes[0] == teams.home[member[row]] >= 0:
            ready = teams.ready[member[row], nodes[0]]
            firsts[0] = ready if ready < firsts[0] <= teams.today else firsts[0]  # it is under way
        ends = (own["to_day"] - zero + 1).fillna(days).clip(lower=0).to_numpy(np.int64)
        for node, first, end in zip(nodes, firsts, ends, strict=True):
            where[row, first:end] = node
    return Tours(where, member), names


class Keeping:
    """The search. `fresh` is the best plan that was found with no regard to the orders."""

    def __init__(
        self, problem: ModeProblem, ordered: Ordered, fleet: Ints, rng: np.random.Generator
    ) -> None:
        self.problem, self.ordered, self._fleet, self._rng = problem, ordered, fleet, rng
        self.rows = np.arange(len(ordered.teams))  # the teams of the orders that have any still

    def plan(self, fresh: TeamPlan, fewest_teams: float, clock: Clock) -> TeamPlan | None:
        """Its first tours are those of `rows`. None if none was found that is as good."""
        problem, ordered = self.problem, self.ordered
        whole = TeamPlan(ordered.loads, self._possible(ordered.tours))
        if ordered.is_unchanged and self._stands(whole):
            return whole
        lateness, count = problem.standing(fresh)[: Goal.FLEET]
        kept = whole._replace(loads=ordered.kept)
        if self._stands(kept) and problem.lateness(kept) < lateness:  # as when time has run out
            return kept
        if ordered.has_much_less_cargo and problem.teams.rate:
            self.rows = busiest(problem, TeamPlan(ordered.loads, ordered.tours), int(count))
        # Teams that have orders are there anyway. Among many, one more is worth keeping the rest.
        most = min(max(count + (count >= 10), len(self.rows)), problem.teams.most)
        starts = [own for own in (ordered.loads, fresh.loads) if self._late(own) <= lateness]
        for teams in range(int(max(len(self.rows), fewest_teams)), int(most) + 1):
            for loads in starts:
                mended = self._mended(loads, teams, clock)
                if found := [plan for plan in mended if problem.lateness(plan) <= lateness]:
                    return min(found, key=self._changed_stays)
        return None

    @property
    def _tours(self) -> Tours:
        return Tours(*(column[self.rows] for column in self.ordered.tours))

    def _stands(self, plan: TeamPlan) -> bool:
        return self._has_every_tour(plan) and self.problem.allows(plan)

    def _late(self, loads: Plan) -> float:
        return round(float(loads.loads @ self.problem.late_costs(loads.leg, loads.day)), 6)

    def _mended(self, loads: Plan, teams: int, clock: Clock) -> Iterator[TeamPlan]:
        """Loads give way first, and teams only if that is not enough."""
        search = self._with_loads_moved(TeamPlan(loads, self._possible(self._tours)), clock)
        start = search.plan
        if not self._has_every_tour(start):
            return
        if search.fits:
            yield self._trimmed(start)
            if not self.problem.unhandled(start):
                return
        best, plan = None, TeamPlan(start.loads, start.tours.with_teams(teams))
        # Each try forgets which days were dear, and so draws the teams back to their orders.
        for _ in range(PARAMS.mending_tries if self.problem.teams.rate else 0):
            search, rounds = self._search(plan), PARAMS.patience[Goal.TEAMS]
            if search.run(PARAMS.mending, rounds // 3 if best else rounds, clock):
                found = self._trimmed(search.plan)
                if not best or self._changed_stays(found) <= self._changed_stays(best):
                    best = plan = found
            elif not best:
                return
        if best:
            yield self._trimmed(self._with_orders_restored(best, clock))

    def _search(self, start: TeamPlan) -> Search:
        search = Search(self.problem, start, self._fleet, self._rng)
        search.keep_to(self._tours)
        return search

    def _with_loads_moved(self, start: TeamPlan, clock: Clock) -> Search:
        search = self._search(start)
        search.run(PARAMS.moving_loads, PARAMS.keeping_rounds, clock)
        return search

    def _with_orders_restored(self, plan: TeamPlan, clock: Clock) -> TeamPlan:
        """Each team in turn goes back to its orders, if the loads can then be made to fit."""
        ordered = self._possible(self._tours).over(plan.tours.where.shape[1]).where
        for team, where in enumerate(ordered):
            tours = plan.tours.over(len(where))
            where = np.pad(where, (0, tours.where.shape[1] - len(where)), "edge")
            if where[-1] != NOWHERE and (tours.where[team] != where).any():
                tours.where[team] = where
                search = self._with_loads_moved(TeamPlan(plan.loads, tours), clock)
                if search.fits and self.problem.lateness(search.plan) <= self.problem.lateness(
                    plan
                ):
                    plan = search.plan
        return plan

    def _trimmed(self, plan: TeamPlan) -> TeamPlan:
        """No team comes sooner than it was ordered to, or at all, unless it is needed."""
        needed, min_stay = self.problem.teams_needed(plan.loads), self.problem.teams.min_stay
        tours = plan.tours.over(needed.shape[1] + min_stay)
        spare = tours.present(len(needed), tours.where.shape[1])
        spare[:, : needed.shape[1]] -= needed
        ordered, is_used = self._tours.over(spare.shape[1]).where, []
        for team, where in enumerate(tours.where):
            for node, first, last in stays_of(where)[:1]:
                for day in range(first, last - min_stay + 1):
                    if spare[node, day] < 1 or (team < len(ordered) and ordered[team, day] == node):
                        break
                    where[day] = NOWHERE
                    spare[node, day] -= 1
            days = np.flatnonzero(where != NOWHERE)
            is_used.append(team < len(ordered) or (spare[where[days], days] < 1).any())
            spare[where[days], days] -= not is_used[-1]
        return TeamPlan(plan.loads, Tours(*(column[np.array(is_used, bool)] for column in tours)))

    def _possible(self, tours: Tours) -> Tours:
        """A team whose orders break today's rules has no tour, and the search gives it one."""
        teams, tours = self.problem.teams, tours.over(0)
        for where, member in zip(*tours, strict=True):
            if stays := stays_of(where):
                node, first, last = np.array(stays).T
                ready = teams.today if member == UNLISTED else teams.ready[member, node[0]]
                moves_on_time = first[1:] == last[:-1] + 1 + teams.travel[node[:-1], node[1:]]
                stays_long_enough = last - first + 1 >= teams.min_stay
                if first[0] < ready or not (moves_on_time.all() and stays_long_enough.all()):
                    where[:] = NOWHERE
            if where[-1] == NOWHERE:
                where[:] = NOWHERE
        return tours

    @staticmethod
    def _has_every_tour(plan: TeamPlan) -> bool:
        return bool((plan.tours.where[:, -1] != NOWHERE).all())

    def _changed_stays(self, plan: TeamPlan) -> int:
        days = max(plan.tours.where.shape[1], self._tours.where.shape[1])
        before = self._tours.with_teams(len(plan.tours.member)).over(days).where
        return sum(
            len(set(stays_of(old)) ^ set(stays_of(new)))
            for old, new in zip(before, plan.tours.over(days).where, strict=True)
        )
