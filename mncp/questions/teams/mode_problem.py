"""One mode's cargo, and the teams and vehicles that there are to move it with."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mncp.problem.open_network import OpenNetwork, Plan, whole_crews
from mncp.problem.resources import Teams, Vehicles, for_days
from mncp.questions.teams.rosters import busy_teams, count_stays, with_fewest_moves
from mncp.support.arrays import Floats, Ints

# A day beyond the cap on lateness costs this many days of the heaviest priority.
BEYOND_CAP = 1000


class Goal(IntEnum):
    """In order. Each is held while the next is made least."""

    LATENESS = 0
    TEAMS = 1
    FLEET = 2
    STAYS = 3  # each of a team's stays but its first follows a move


class ModeProblem(NamedTuple):
    """A capacity below 0 is used up by loads that are not being planned, which need teams too."""

    network: OpenNetwork
    teams: Teams
    vehicles: Vehicles
    last_allowed: Ints  # by leg: the last departure within the cap on lateness
    cap_cost: float  # of a load's day beyond that

    @property
    def days_overbooked(self) -> int:
        """The days up to the last on which a capacity is below 0."""
        return int(np.flatnonzero((self.network.capacity < 0).any(axis=0)).max(initial=0)) + 1

    def days_of(self, plan: Plan) -> int:
        """Enough days for all of a plan's trips, and for the loads that are not being planned."""
        back = plan.day + self.vehicles.trip_days[plan.leg]
        return max(int(back.max(initial=0)) + 1, self.days_overbooked)

    def teams_needed(self, plan: Plan) -> Ints:
        """By node and day."""
        days = self.days_of(plan)
        capacity, _ = self.network.over(days)
        expansion = (self.network.handled(plan, days) - capacity).clip(0)
        return whole_crews(expansion, self.teams.rate) if self.teams.rate else 0 * expansion

    def teams_present(self, plan: Plan) -> Ints:
        """By node and day, with each waiting where it is while no other node needs it."""
        needed, move_days = self.teams_needed(plan), self.teams.move_days
        return with_fewest_moves(needed, move_days, int(busy_teams(needed, move_days).max()))

    def busy(self, plan: Plan) -> Ints:
        """By day, the teams that are at work or on the move."""
        return busy_teams(self.teams_needed(plan), self.teams.move_days)

    def away(self, plan: Plan, days: int) -> Ints:
        """The vehicles that are away, by kind and day."""
        vehicles = self.vehicles
        kind, back = vehicles.kind[plan.leg], plan.day + vehicles.trip_days[plan.leg]
        already = vehicles.away_already(days)
        change = np.zeros_like(already)
        np.add.at(change, (kind, plan.day), plan.loads)
        np.subtract.at(change, (kind, back), plan.loads)
        return np.asarray(already + change.cumsum(axis=1))

    def fleet(self, plan: Plan) -> Ints:
        """By kind."""
        most_away = self.away(plan, self.days_of(plan)).max(axis=1)
        return np.asarray(np.maximum(most_away, self.vehicles.least))

    def late_costs(self, leg: Ints, day: Ints) -> Floats:
        """Of one load of each leg, if it leaves on that day."""
        late = self.network.weight[leg] * (day - self.network.due[leg]).clip(0)
        return np.asarray(late + self.cap_cost * (day - self.last_allowed[leg]).clip(0))

    def measure(self, plan: Plan, goal: Goal) -> float:
        """How a plan does at one goal."""
        if goal == Goal.LATENESS:
            beyond_cap = plan.loads @ (plan.day - self.last_allowed[plan.leg]).clip(0)
            return round(self.network.lateness(plan) + self.cap_cost * float(beyond_cap), 6)
        if goal == Goal.TEAMS:
            return int(self.busy(plan).max())
        if goal == Goal.FLEET:
            return int(self.fleet(plan).sum())
        return count_stays(self.teams_present(plan))

    def standing(self, plan: Plan) -> tuple[float, ...]:
        """Sorts plans best first."""
        return tuple(self.measure(plan, goal) for goal in Goal)

    def allows(self, plan: Plan) -> bool:
        """Whether a plan keeps within the teams and the vehicles that there are."""
        fleet, vehicles = self.fleet(plan), self.vehicles
        has_vehicles = (fleet <= vehicles.most).all() and fleet.sum() <= vehicles.most_in_all
        return bool(has_vehicles and self.busy(plan).max() <= self.teams.most)

    def without_teams(self) -> "ModeProblem":
        """Each node then gets whatever its limits allow."""
        return self._replace(teams=Teams())

    def with_teams_placed(self, placed: Ints) -> "ModeProblem":
        """A problem with no teams, whose limits are what these add on each of their days."""
        if not self.teams.rate:
            return self
        days = max(placed.shape[1], self.network.capacity.shape[1]) + 1
        capacity, limit = self.network.over(days)
        limit = np.minimum(limit, self.teams.rate * for_days(placed, days))
        return self._replace(
            network=self.network._replace(capacity=capacity, limit=limit), teams=Teams()
        )

    def only(self, legs: Ints) -> "ModeProblem":
        """With these legs and no others."""
        network, vehicles = self.network, self.vehicles
        by_leg = [name for name in network._fields if name not in ("capacity", "limit")]
        return self._replace(
            network=network._replace(**{name: getattr(network, name)[legs] for name in by_leg}),
            vehicles=vehicles._replace(
                kind=vehicles.kind[legs], trip_days=vehicles.trip_days[legs]
            ),
            last_allowed=self.last_allowed[legs],
        )
