"""What prices prove about lateness, teams and fleet, over all days to come.

At any prices, the loads must pay at least what their cheapest days cost. They cannot pay more than
all that there is to sell is worth. docs/resources.md has the proof.
"""

from typing import NamedTuple

import numpy as np

from mncp.problem.open_network import OpenNetwork
from mncp.problem.resources import Vehicles
from mncp.questions.teams.mode_problem import ModeProblem
from mncp.questions.teams.rosters import best_tour
from mncp.support.arrays import Floats, Ints, Mask
from mncp.support.compiled import compiled

ROUNDING_ERROR = 1e-9  # as a part of what is paid


class Prices(NamedTuple):
    """Each is for one load and one day, and is 0 after its last day."""

    teams: Floats  # by node and day, for what is above today's capacity
    limit: Floats  # by node and day, for what is above the ceiling
    away: Floats  # by kind of asset and day

    @classmethod
    def none(cls, problem: ModeProblem) -> "Prices":
        """Everything is free."""
        by_node = np.zeros((problem.network.node_count, 1))
        return cls(by_node, by_node, np.zeros((len(problem.vehicles.most), 1)))

    def cheapest_days(self, problem: ModeProblem, margin: float) -> tuple[Floats, Ints]:
        """For each leg: the least that a load can pay, and its last day within `margin` of that."""
        network = problem.network
        is_open = np.add(*network.over(network.capacity.shape[1])) > 0
        away_before = np.pad(self.away.cumsum(axis=1), ((0, 0), (1, 0)))
        lateness = _Lateness(problem.last_allowed, problem.cap_cost)
        handling = self.teams + self.limit
        return _cheapest_days(
            network, problem.vehicles, lateness, is_open, handling, away_before, margin
        )


class Proof(NamedTuple):
    """No plan has less lateness than `lateness(teams, fleet)`."""

    before_resources: float  # what the loads pay, less the worth of today's capacity
    team_worth: float  # of the best tour that one team could make
    vehicle_worth: Floats  # by kind
    vehicles: Vehicles

    @classmethod
    def of(cls, problem: ModeProblem, prices: Prices) -> "Proof":
        days = prices.teams.shape[1]
        capacity, limit = problem.network.over(days)
        paid = float(problem.network.loads @ prices.cheapest_days(problem, 0)[0])
        paid += float((prices.away * problem.vehicles.away_already(days)).sum())
        worth = float((prices.teams * capacity + prices.limit * (capacity + limit)).sum())
        gain = prices.teams * np.minimum(limit, problem.teams.rate)
        team_worth = float((gain * best_tour(gain, problem.teams.move_days)).sum())
        surplus = paid * (1 - ROUNDING_ERROR) - worth
        return cls(surplus, team_worth, prices.away.sum(axis=1), problem.vehicles)

    def lateness(self, teams: float, fleet: float) -> float:
        """With at most so many teams, and so many vehicles in all."""
        least, most = self.vehicles.least, self.vehicles.most
        worth = teams * self.team_worth + float(least @ self.vehicle_worth)
        spare = fleet - least.sum()
        for kind in np.argsort(-self.vehicle_worth):
            more = min(spare, most[kind] - least[kind])
            worth += more * self.vehicle_worth[kind]
            spare -= more
        return float(self.before_resources - worth)


class _Lateness(NamedTuple):
    last_allowed: Ints
    cap_cost: float


@compiled
def _cheapest_days(
    network: OpenNetwork,
    vehicles: Vehicles,
    lateness: _Lateness,
    is_open: Mask,
    handling: Floats,
    away_before: Floats,
    margin: float,
) -> tuple[Floats, Ints]:
    count, days, last_change = len(network.loads), handling.shape[1], is_open.shape[1] - 1
    cheapest, last = np.full(count, np.inf), network.start.copy()
    for leg in range(count):
        port, destination, kind = network.port[leg], network.destination[leg], vehicles.kind[leg]
        day = network.start[leg] - 1
        while True:
            day += 1
            cost = network.weight[leg] * max(day - network.due[leg], 0)
            cost += lateness.cap_cost * max(day - lateness.last_allowed[leg], 0)
            if cost > cheapest[leg] + margin:  # lateness alone rules out all later days
                break
            arrives = day + network.transit[leg]
            if not (
                is_open[port, min(day, last_change)]
                and is_open[destination, min(arrives, last_change)]
            ):
                if day > last_change:
                    break
                continue
            cost += handling[port, day] if day < days else 0
            cost += handling[destination, arrives] if arrives < days else 0
            back = min(day + vehicles.trip_days[leg], days)
            cost += away_before[kind, back] - away_before[kind, min(day, days)]
            cheapest[leg] = min(cheapest[leg], cost)
            if cost <= cheapest[leg] + margin:
                last[leg] = day
    return cheapest, last
