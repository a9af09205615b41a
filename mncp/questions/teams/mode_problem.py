"""One mode's cargo, and the teams and vehicles that there are to move it with."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mncp.problem.open_network import NO_ROWS, OpenNetwork, Plan, whole_crews
from mncp.problem.resources import Teams, Vehicles, for_days
from mncp.schedule.tours import NOWHERE, UNLISTED, Tours
from mncp.support.arrays import Floats, Ints

# A day beyond the cap on lateness costs this many days of the heaviest priority. So does a load on
# the road that arrives above its node's capacity.
PENALTY_DAYS = 1000


class Goal(IntEnum):
    """In order. Each is held while the next is made least."""

    LATENESS = 0
    TEAMS = 1
    FLEET = 2
    MOVES = 3


class TeamPlan(NamedTuple):
    """When the loads leave, and where the teams are."""

    loads: Plan = NO_ROWS
    tours: Tours = Tours.none()


class ModeProblem(NamedTuple):
    """A capacity below 0 is overbooked by loads that are on the road, which need teams too."""

    network: OpenNetwork
    teams: Teams
    vehicles: Vehicles
    last_allowed: Ints  # by leg: the last departure within the cap on lateness
    penalty: float  # `PENALTY_DAYS`, in weighted load-days

    def days_until(self, leg: Ints, day: Ints) -> int:
        """Enough days for these departures' trips, and for the loads that are on the road."""
        overbooked = np.flatnonzero((self.network.capacity < 0).any(axis=0))
        back = day + self.vehicles.trip_days[leg]
        return int(max(back.max(initial=0), overbooked.max(initial=0))) + 1

    def days_of(self, loads: Plan) -> int:
        """The same for a plan's."""
        return self.days_until(loads.leg, loads.day)

    def above_capacity(self, loads: Plan) -> Ints:
        """By node and day, the loads that only teams can handle."""
        days = self.days_of(loads)
        return (self.network.handled(loads, days) - self.network.over(days)[0]).clip(0)

    def teams_needed(self, loads: Plan) -> Ints:
        """By node and day."""
        above = self.above_capacity(loads)
        return whole_crews(above, self.teams.rate) if self.teams.rate else 0 * above

    def room(self, tours: Tours, days: int) -> Ints:
        """What each node can handle on each day. It is below 0 where it is still overbooked."""
        capacity, limit = self.network.over(days)
        if not self.teams.rate:
            return capacity + limit
        return np.asarray(
            capacity + np.minimum(self.teams.rate * tours.present(len(limit), days), limit)
        )

    def unhandled(self, plan: TeamPlan) -> int:
        """The loads on the road that will find neither capacity nor a team."""
        return int(-self.room(plan.tours, self.days_of(NO_ROWS)).clip(max=0).sum())

    def away(self, loads: Plan, days: int) -> Ints:
        """The vehicles that are away, by kind and day."""
        vehicles = self.vehicles
        kind, back = vehicles.kind[loads.leg], loads.day + vehicles.trip_days[loads.leg]
        already = vehicles.away_already(days)
        change = np.zeros_like(already)
        np.add.at(change, (kind, loads.day), loads.loads)
        np.subtract.at(change, (kind, back), loads.loads)
        return np.asarray(already + change.cumsum(axis=1))

    def fleet(self, loads: Plan) -> Ints:
        """By kind."""
        most_away = self.away(loads, self.days_of(loads)).max(axis=1)
        return np.asarray(np.maximum(most_away, self.vehicles.least))

    def late_costs(self, leg: Ints, day: Ints) -> Floats:
        """Of one load of each leg, if it leaves on that day."""
        late = self.network.weight[leg] * (day - self.network.due[leg]).clip(0)
        return np.asarray(late + self.penalty * (day - self.last_allowed[leg]).clip(0))

    def lateness(self, plan: TeamPlan) -> float:
        """In weighted load-days, with the penalties."""
        loads = plan.loads
        beyond_cap = int(loads.loads @ (loads.day - self.last_allowed[loads.leg]).clip(0))
        return round(
            self.network.lateness(loads) + self.penalty * (beyond_cap + self.unhandled(plan)), 6
        )

    def moves_by_day(self, tours: Tours) -> Ints:
        """By the day of arrival. A team of the roster that starts away from home has made one."""
        where, member = tours
        begins = (np.diff(where, prepend=NOWHERE) != 0) & (where != NOWHERE)
        team, first = np.arange(len(member)), begins.argmax(axis=1)
        home = np.append(self.teams.home, NOWHERE)[member]
        begins[team, first] &= (member != UNLISTED) & (where[team, first] != home)
        return np.asarray(begins.sum(axis=0))

    def standing(self, plan: TeamPlan) -> tuple[float, ...]:
        """How a plan does at each goal. It sorts plans best first."""
        teams = int((plan.tours.where[:, -1] != NOWHERE).sum())
        moves = int(self.moves_by_day(plan.tours).sum())
        return self.lateness(plan), teams, int(self.fleet(plan.loads).sum()), moves

    def allows(self, plan: TeamPlan) -> bool:
        """Whether a plan keeps within the nodes' room, and the counts of teams and vehicles."""
        fleet, vehicles, days = self.fleet(plan.loads), self.vehicles, self.days_of(plan.loads)
        has_vehicles = (fleet <= vehicles.most).all() and fleet.sum() <= vehicles.most_in_all
        has_room = (
            self.network.handled(plan.loads, days) <= self.room(plan.tours, days).clip(0)
        ).all()
        unlisted = (plan.tours.member == UNLISTED) & (plan.tours.where[:, -1] != NOWHERE)
        has_teams = unlisted.sum() <= self.teams.most - len(self.teams.home)
        has_teams &= (plan.tours.where[unlisted, : self.teams.today] == NOWHERE).all()
        return bool(has_vehicles and has_room and has_teams)

    def without_teams(self) -> "ModeProblem":
        """Each node then gets whatever its limits allow."""
        return self._replace(teams=Teams.none())

    def only(self, legs: Ints) -> "ModeProblem":
        """With these legs and no others. Days count from the first on which a team is of use."""
        network, vehicles, teams = self.network, self.vehicles, self.teams
        zero = max(int(network.start[legs].min()) - teams.min_stay + 1, 0)
        capacity, limit = network.over(max(network.capacity.shape[1], zero + 1))
        by_leg = {name: getattr(network, name)[legs] for name in network._fields[:-2]}
        by_leg |= {name: by_leg[name] - zero for name in ("start", "due")}
        still_away = for_days(vehicles.still_away, vehicles.still_away.shape[1] + zero)[:, zero:]
        return self._replace(
            network=OpenNetwork(**by_leg, capacity=capacity[:, zero:], limit=limit[:, zero:]),
            teams=teams._replace(
                ready=(teams.ready - zero).clip(0), today=max(teams.today - zero, 0)
            ),
            vehicles=vehicles._replace(
                kind=vehicles.kind[legs], trip_days=vehicles.trip_days[legs], still_away=still_away
            ),
            last_allowed=self.last_allowed[legs] - zero,
        )
