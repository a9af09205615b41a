"""Lower bounds on the goals. Each holds for all plans that are as good at the goals before it."""

from bisect import bisect_left
from math import ceil, floor

import numpy as np

from mncp.problem.network import NO_LIMIT
from mncp.questions.teams.mode_problem import Goal, ModeProblem
from mncp.questions.teams.prices import Prices, Proof
from mncp.schedule.objective import checked_bound
from mncp.support.arrays import Ints

MARGIN = 1e-5  # for a solver's tolerance
SCALES = (1, 10, 100)  # of prices, from those at which no load would be late


class Bounds:
    """Keeps every proof that it is shown, and what HiGHS has proven."""

    def __init__(self, problem: ModeProblem) -> None:
        self.problem = problem
        self.prices = Prices.none(problem)  # those that prove the most lateness
        self._proofs = [Proof.of(problem, self.prices)]
        self.worth_of_a_team = self.worth_of_a_vehicle = 0.0  # in lateness, by those prices
        self._lateness = self._lateness_by(self._proofs[0])
        # Each with the values of the goals before it, for which it was proven.
        self._solved: list[tuple[Goal, tuple[float, ...], float]] = []

    def add_prices(self, prices: Prices, goal: Goal) -> None:
        """Those of a relaxation that had this goal."""
        vehicles = self.problem.vehicles
        if goal < Goal.FLEET and min(vehicles.most.sum(), vehicles.most_in_all) >= NO_LIMIT:
            prices = prices._replace(away=0 * prices.away)  # as there is no end of them to sell
        if goal == Goal.LATENESS:
            self._proofs.append(proof := Proof.of(self.problem, prices))
            if self._lateness_by(proof) > self._lateness:
                self.prices, self._lateness = prices, self._lateness_by(proof)
                self.worth_of_a_team = proof.team_worth
                self.worth_of_a_vehicle = float(proof.vehicle_worth.max())
            return
        dearest = 2 * (prices.teams + prices.limit).max()
        dearest += prices.away.max() * vehicles.trip_days.max()
        for scale in SCALES if dearest else ():
            factor = scale * self.problem.network.weight.min() / dearest
            self._proofs.append(Proof.of(self.problem, Prices._make(factor * p for p in prices)))

    def add_solved(self, goal: Goal, held: tuple[float, ...], bound: float) -> None:
        """A solver's bound, with the first goals `held` at these values."""
        if np.isfinite(bound):
            self._solved.append((goal, held, bound))

    def of(self, goal: Goal, standing: tuple[float, ...]) -> float:
        """The best that is known, for a plan with this standing."""
        bound = self._by_prices(goal, standing)
        for own, held, solved in self._solved:
            if own == goal and all(np.less_equal(standing[: len(held)], held)):
                bound = max(bound, solved)
        bound = checked_bound(bound, standing[goal])
        if goal == Goal.LATENESS and (self.problem.network.weight % 1).any():
            return standing[goal] if bound + MARGIN >= standing[goal] else floor(bound * 100) / 100
        return max(ceil(bound - MARGIN), 0)

    def last_days(self, lateness: float) -> Ints:
        """For each leg, the last day that any plan with no more lateness than this can use."""
        return self.prices.cheapest_days(self.problem, lateness - self._lateness + MARGIN)[1]

    def _lateness_by(self, proof: Proof) -> float:
        return proof.lateness(self.problem.teams.most, self.problem.vehicles.most_in_all)

    def _by_prices(self, goal: Goal, standing: tuple[float, ...]) -> float:
        lateness, teams = standing[Goal.LATENESS], standing[Goal.TEAMS]
        if goal == Goal.LATENESS:
            return max(self._lateness, 0)
        if goal == Goal.STAYS:
            return teams

        def could_do(count: int) -> bool:
            counts = (
                (count, self.problem.vehicles.most_in_all) if goal == Goal.TEAMS else (teams, count)
            )
            return all(proof.lateness(*counts) <= lateness + MARGIN for proof in self._proofs)

        least = 0 if goal == Goal.TEAMS else int(self.problem.vehicles.least.sum())
        return least + bisect_left(range(least, int(standing[goal]) + 1), True, key=could_do)
