"""A local search over loads and tours, in which an overloaded day grows dearer until it fits."""

import numpy as np

from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import Plan
from mncp.questions.teams import search_loops
from mncp.questions.teams.best_tour import TourTables
from mncp.questions.teams.mode_problem import ModeProblem, TeamPlan
from mncp.questions.teams.params import PARAMS, Weighting
from mncp.schedule.tours import NOWHERE, UNLISTED, Tours
from mncp.support.arrays import Floats, Ints, offsets, ranges
from mncp.support.clock import Clock
from mncp.support.compiled import random_state_from

STEPS_BETWEEN_LOOKS = 5_000_000  # at the clock: some hundredths of a second
FIXED_WEIGHT = 1e6  # of a day that is to stay as it is


class Search:
    """It starts from any loads and tours, which need not fit. `fleet` is by kind of asset."""

    def __init__(
        self,
        problem: ModeProblem,
        start: TeamPlan,
        fleet: Ints,
        rng: np.random.Generator,
        spare_days: int = 0,
    ) -> None:
        network, teams, vehicles = problem.network, problem.teams, problem.vehicles
        last = np.maximum(network.due, network.start)
        np.maximum.at(last, start.loads.leg, start.loads.day)
        last += spare_days
        self.problem, widths = problem, last - network.start + 1
        self._leg, self._day = (
            np.repeat(np.arange(len(last)), widths),
            ranges(network.start, widths),
        )
        tours = start.tours.over(problem.days_until(self._leg, self._day) + teams.min_stay)
        nodes, days = network.node_count, tours.where.shape[1]

        day_zero = offsets(widths)[:-1] - network.start
        loads = np.zeros(len(self._leg), np.int64)
        np.add.at(loads, day_zero[start.loads.leg] + start.loads.day, start.loads.loads)
        at_nodes = network.handled(start.loads, days) - problem.room(tours, days).clip(0)
        overload = np.vstack([at_nodes, problem.away(start.loads, days) - fleet[:, None]]).T.copy()
        has_tour = tours.where[:, -1] != NOWHERE
        listed = tours.member[has_tour & (tours.member != UNLISTED)]
        capacity, limit = (by_node.T.copy() for by_node in network.over(days))
        self.state = search_loops.State(
            network=network,
            teams=teams,
            vehicles=vehicles._replace(
                trip_days=vehicles.trip_days * (fleet < NO_LIMIT)[vehicles.kind]
            ),
            day_zero=day_zero,
            last=last,
            late_cost=problem.late_costs(self._leg, self._day).astype(float),
            penalty=problem.penalty,
            capacity=capacity,
            limit=limit,
            loads=loads,
            tours=tours,
            present=tours.present(nodes, days).T.copy(),
            overload=overload,
            weight=np.full(overload.shape, PARAMS.first_weight),
            shift=np.zeros(overload.shape),
            tables=TourTables.of(teams, nodes, days),
            is_taken=np.bincount(listed, minlength=len(teams.home)),
            random=random_state_from(rng),
            ordered=np.zeros((0, days), np.int64),
            keeping_gain=0.0,
        )
        self.rounds = 0  # that it has taken

    @property
    def plan(self) -> TeamPlan:
        """As it stands."""
        used = np.flatnonzero(self.state.loads)
        loads = Plan(self._leg[used], self._day[used], self.state.loads[used])
        return TeamPlan(loads, self.state.tours.over(0))

    @property
    def fits(self) -> bool:
        """Whether nothing is overloaded."""
        return bool(self.state.overload.max() <= 0)

    @property
    def overload(self) -> int:
        """In loads, over all places and days."""
        return int(self.state.overload.clip(0).sum())

    @property
    def hardest_day(self) -> int:
        """The one whose nodes have been overloaded most."""
        return int(self.state.weight[:, : self.problem.network.node_count].sum(axis=1).argmax())

    def run(
        self, weighting: Weighting, rounds: int, clock: Clock, legs: Ints | None = None
    ) -> bool:
        """Take at most so many rounds, moving only these legs. Returns whether it then fits."""
        state = self.state
        legs = np.arange(len(state.last)) if legs is None else legs.copy()
        steps = len(state.loads) * (2 + state.vehicles.trip_days.mean()) * 5
        steps += state.present.size * (1 + len(state.tours.member))
        while rounds > 0 and clock.left:
            some = min(rounds, int(STEPS_BETWEEN_LOOKS // steps) + 1)
            taken = search_loops.take_rounds(state, _as_floats(weighting), legs, some)
            rounds, self.rounds = rounds - taken, self.rounds + taken
            if self.fits:
                break
        return self.fits

    def keep_to(self, ordered: Tours) -> None:
        """The first teams have these orders, and leave them only for work that is dearer."""
        days = len(self.state.present)
        where = np.ascontiguousarray(ordered.over(days).where[:, :days])
        self.state = self.state._replace(ordered=where, keeping_gain=PARAMS.keeping_gain)

    def add_vehicles(self, kind: int, count: int) -> None:
        """To a kind's fleet."""
        self.state.overload[:, self.problem.network.node_count + kind] -= count

    def add_teams(self, most: int) -> None:
        """Give one more team a tour, again and again, while any is of use and there are any."""
        count = len(self.state.tours.member)
        weighting = _as_floats(PARAMS.fitting._replace(square=0, move_cost=1e-4))
        while count == len(self.state.tours.member) < most:
            self._take_tours(self.state.tours.with_teams(min(2 * count + 8, most)))
            count = search_loops.cover(self.state, weighting, count)
        self._take_tours(Tours(*(column[:count] for column in self.state.tours)))

    def loosen(self, first: int, end: int, weight: float, prices: Floats | None = None) -> Ints:
        """Let the days of a span be overloaded cheaply, and no others. Returns their legs.

        `prices` are by day and place, and are what a day's loads pay at first.
        """
        state, network = self.state, self.problem.network
        state.weight[:], state.shift[:] = FIXED_WEIGHT * weight, 0
        state.weight[first:end] = weight
        if prices is not None:
            own, weighting = prices[first : min(end, len(state.shift))], PARAMS.lowering_lateness
            per_load = 2 * weighting.square / max(state.teams.rate, 1)
            state.shift[first : first + len(own)] = (own / weight - weighting.linear).clip(
                0
            ) / per_load
        reach = np.maximum(network.transit, state.vehicles.trip_days)
        return np.flatnonzero((network.start < end) & (state.last + reach >= first))

    def _take_tours(self, tours: Tours) -> None:
        self.state = self.state._replace(tours=tours)


def _as_floats(weighting: Weighting) -> Weighting:
    """So that the loops are compiled only once."""
    return Weighting._make([*map(float, weighting[:-1]), weighting.may_be_later])
