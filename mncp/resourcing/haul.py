"""One mode's cargo, and the teams and vehicles that there are to move it with."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mncp.arrays import Floats, Ints
from mncp.budgets.network import OpenNetwork, Plan, whole_crews
from mncp.network import NO_LIMIT
from mncp.resourcing.rosters import busy_teams, count_stays, with_fewest_moves

# A day beyond the cap on lateness costs this many days of the heaviest priority.
BEYOND_CAP = 1000


def for_days(by_day: Ints, days: int) -> Ints:
    """A table whose columns are days, cut or filled with 0 to this many."""
    return np.pad(by_day[:, :days], ((0, 0), (0, max(days - by_day.shape[1], 0))))


class Goal(IntEnum):
    """In order. Each is held while the next is made least."""

    LATENESS = 0
    TEAMS = 1
    FLEET = 2
    STAYS = 3  # each of a team's stays but its first follows a move


class Teams(NamedTuple):
    """With a rate of 0 there are none, and each node gets whatever its limits allow."""

    rate: int = 0  # the loads a day that one team adds
    move_days: int = 0  # lost between two nodes
    most: int = NO_LIMIT


class Vehicles(NamedTuple):
    """Each kind of asset is a fleet of its own. A count that was not given is `NO_LIMIT`."""

    kind: Ints  # by leg
    trip_days: Ints  # by leg: out and back
    still_away: Ints  # by kind and day, on trips that are not being planned
    least: Ints  # by kind, and at least 1
    most: Ints  # by kind
    most_in_all: int

    def away_already(self, days: int) -> Ints:
        """`still_away`, for this many days."""
        return for_days(self.still_away, days)


class Haul(NamedTuple):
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

    def handled(self, plan: Plan, days: int) -> Ints:
        """By node and day, the loads that leave or arrive."""
        network = self.network
        handled = np.zeros((network.node_count, days), np.int64)
        np.add.at(handled, (network.port[plan.leg], plan.day), plan.loads)
        arrives = plan.day + network.transit[plan.leg]
        np.add.at(handled, (network.destination[plan.leg], arrives), plan.loads)
        return handled

    def teams_needed(self, plan: Plan) -> Ints:
        """By node and day."""
        days = self.days_of(plan)
        capacity, _ = self.network.over(days)
        expansion = (self.handled(plan, days) - capacity).clip(0)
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
            return round(float(plan.loads @ self.late_costs(plan.leg, plan.day)), 6)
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

    def without_teams(self) -> "Haul":
        """Each node then gets whatever its limits allow."""
        return self._replace(teams=Teams())

    def with_teams_placed(self, placed: Ints) -> "Haul":
        """A haul with no teams, whose limits are what these add on each of their days."""
        if not self.teams.rate:
            return self
        days = max(placed.shape[1], self.network.capacity.shape[1]) + 1
        capacity, limit = self.network.over(days)
        limit = np.minimum(limit, self.teams.rate * for_days(placed, days))
        return self._replace(
            network=self.network._replace(capacity=capacity, limit=limit), teams=Teams()
        )

    def only(self, legs: Ints) -> "Haul":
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
