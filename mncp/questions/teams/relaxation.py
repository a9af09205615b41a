"""A problem with fractions of loads, teams and vehicles, solved by a first-order method.

It is the primal-dual hybrid gradient method with Halpern's steps and restarts, as in leveling.
Once a fleet ties the days together, it is many times as fast as HiGHS's simplex or interior point.
The rows are those of `blocks.py`, with teams counted in loads a day.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import Plan
from mncp.questions.teams.mode_problem import ModeProblem
from mncp.questions.teams.prices import Prices
from mncp.support.arrays import Floats, Ints, Mask, offsets, ranges
from mncp.support.clock import Clock
from mncp.support.compiled import compiled

RESTART_STEPS = 100
USUAL_DAYS = 6  # over which a leg's loads are spread, which sets the length of its steps
MOST_WEIGHT_RATIO = 16


class Weights(NamedTuple):
    """The least and the most teams, and what the relaxation makes least beside lateness."""

    teams: tuple[float, float]
    team_cost: float = 0.0
    vehicle_cost: float = 0.0
    team_day_cost: float = 0.0
    stay_cost: float = 0.0


class Relaxation:
    """Each leg may leave up to its `last` day. It always sends all its loads."""

    def __init__(
        self, problem: ModeProblem, last: Ints, weights: Weights, start: "Plan | Relaxation"
    ) -> None:
        network = problem.network
        widths = last - network.start + 1
        self.problem, self.last = problem, last
        self.leg, self.day = np.repeat(np.arange(len(last)), widths), ranges(network.start, widths)
        self.days = int((last + problem.vehicles.trip_days).max()) + problem.teams.move_days + 1
        self._leg_start = offsets(widths)
        self._matrix, self._room, self._row_cuts = _rows(problem, self.leg, self.day, self.days)
        self._transposed = self._matrix.T.tocsr()

        node_days, rate = network.node_count * self.days, problem.teams.rate
        sizes = [len(self.leg), node_days, node_days, 1, len(problem.vehicles.most)]
        self._column_cuts = offsets(np.array(sizes))[1:-1]

        def by_column(*values: Floats | Ints | float) -> Floats:
            pairs = zip(values, sizes, strict=True)
            return np.concatenate([np.broadcast_to(np.asarray(v, float), n) for v, n in pairs])

        team_costs = (
            cost / max(rate, 1)
            for cost in (weights.team_day_cost, weights.stay_cost, weights.team_cost)
        )
        self._cost = by_column(
            problem.late_costs(self.leg, self.day), *team_costs, weights.vehicle_cost
        )
        self._lower = by_column(0, 0, 0, weights.teams[0] * rate, problem.vehicles.least)
        self._upper = by_column(
            np.inf, np.inf, np.inf, weights.teams[1] * rate, problem.vehicles.most
        )

        # Pock and Chambolle's steps, with each variable measured against its usual size.
        of_a_leg = (network.loads / np.minimum(widths, USUAL_DAYS))[self.leg]
        of_a_node = 2 * network.loads.sum() / node_days
        size = by_column(of_a_leg, of_a_node, of_a_node, 4 * of_a_node, 4 * of_a_node)
        magnitudes = abs(self._matrix)
        self._dual_step = 1 / np.maximum(magnitudes @ size, 1e-9)
        rows_met = np.maximum(magnitudes.sum(axis=0), 1)
        most_met = np.maximum.reduceat(rows_met[: len(self.leg)], self._leg_start[:-1])
        rows_met[: len(self.leg)] = most_met[self.leg]  # a leg's loads must all take one step
        self._primal_step = size / rows_met
        self._weight = 1.0
        self._values, self._duals = self._lower.copy(), np.zeros(len(self._room))
        if not weights.vehicle_cost:  # so that a fleet which is not counted has no price
            self._values[-sizes[-1] :] = self._upper[-sizes[-1] :].clip(
                0, problem.vehicles.most_in_all / sizes[-1]
            )
        self._start_from(start)

    @property
    def loads(self) -> Floats:
        """By departure."""
        return self._values[: len(self.leg)]

    @property
    def teams(self) -> Floats:
        """By node and day."""
        in_loads = np.split(self._values, self._column_cuts)[1]
        return in_loads.reshape(-1, self.days) / max(self.problem.teams.rate, 1)

    @property
    def count(self) -> float:
        """Of the teams."""
        return float(np.split(self._values, self._column_cuts)[3][0]) / max(
            self.problem.teams.rate, 1
        )

    @property
    def fleet(self) -> Floats:
        """By kind."""
        return np.split(self._values, self._column_cuts)[-1]

    @property
    def objective(self) -> float:
        """Of its values, which may still break a row by a little."""
        return float(self._cost @ self._values)

    @property
    def prices(self) -> Prices:
        teams, limit, away = np.split(self._duals, self._row_cuts)[:3]
        return Prices(*(price.reshape(-1, self.days) for price in (teams, limit, away)))

    def place_teams(self, placed: Ints) -> None:
        """From now on, each node has at least these on each day."""
        np.split(self._lower, self._column_cuts)[1][:] = self.problem.teams.rate * placed.ravel()

    def advance(self, rounds: int, clock: Clock) -> None:
        """Take so many rounds of steps, with a restart before each."""
        for _ in range(rounds):
            if not clock.left:
                return
            anchors = self._values.copy(), self._duals.copy()
            self._take_steps(*anchors)
            # Move the weight halfway to where the plan and the prices would travel equally far.
            plan_moved = ((self._values - anchors[0]) ** 2 / self._primal_step).sum()
            price_moved = ((self._duals - anchors[1]) ** 2 / self._dual_step).sum()
            if plan_moved > 1e-12 and price_moved > 1e-18:
                ratio = sqrt(plan_moved / price_moved) / self._weight
                self._weight *= sqrt(min(max(ratio, 1 / MOST_WEIGHT_RATIO), MOST_WEIGHT_RATIO))

    def _take_steps(self, values_anchor: Floats, duals_anchor: Floats) -> None:
        primal_step, dual_step = self._primal_step * self._weight, self._dual_step / self._weight
        values, duals = self._values, self._duals
        loads, count = self.problem.network.loads, len(self.leg)
        for step in range(RESTART_STEPS):
            moved = values - primal_step * (self._cost + self._transposed @ duals)
            _send_all_loads(moved, loads, self._leg_start)
            np.clip(moved[count:], self._lower[count:], self._upper[count:], out=moved[count:])
            ahead = 2 * moved - values
            priced = np.maximum(duals + dual_step * (self._matrix @ ahead - self._room), 0)
            pull = 1 / (step + 2)
            values = ahead + pull * (values_anchor - ahead)
            duals = (1 - pull) * (2 * priced - duals) + pull * duals_anchor
        self._values, self._duals = moved, priced

    def _start_from(self, start: "Plan | Relaxation") -> None:
        day = np.minimum(start.day, self.last[start.leg]) - self.problem.network.start[start.leg]
        self.loads[:] = np.bincount(self._leg_start[start.leg] + day, start.loads, len(self.leg))
        if isinstance(start, Plan):
            return
        self._weight = start._weight
        own = np.split(self._values, self._column_cuts)[1:] + np.split(self._duals, self._row_cuts)
        old = np.split(start._values, start._column_cuts)[1:] + np.split(
            start._duals, start._row_cuts
        )
        days = min(self.days, start.days)
        for new_part, old_part in zip(own, old, strict=True):
            if len(new_part) == len(old_part):
                new_part[:] = old_part
            else:
                new_part.reshape(-1, self.days)[:, :days] = old_part.reshape(-1, start.days)[
                    :, :days
                ]


def _rows(
    problem: ModeProblem, leg: Ints, day: Ints, days: int
) -> tuple[sparse.csr_array, Floats, Ints]:
    """The matrix, its right side, and where each block of rows starts but the first.

    Its columns are the loads, the teams, those that are leaving, their count, and the fleet.
    """
    network, teams, vehicles = problem.network, problem.teams, problem.vehicles
    nodes, kinds, departure = network.node_count, len(vehicles.most), np.arange(len(leg))
    capacity, limit = (values.ravel() for values in network.over(days))

    def ones_at(rows: Ints, columns: Ints, row_count: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), (row_count, len(leg)))

    def only(rows: Floats | Mask) -> sparse.dia_array:
        return sparse.diags_array(rows.astype(float))

    ends = (
        network.port[leg] * days + day,
        network.destination[leg] * days + day + network.transit[leg],
    )
    handled = ones_at(np.concatenate(ends), np.tile(departure, 2), nodes * days)
    trip_days = vehicles.trip_days[leg]
    days_away = ranges(vehicles.kind[leg] * days + day, trip_days)
    away = ones_at(days_away, np.repeat(departure, trip_days), kinds * days)

    has_teams = np.full(nodes * days, teams.rate > 0)
    is_limited = limit < NO_LIMIT
    share_of_rate = np.minimum(limit, teams.rate) / max(teams.rate, 1)
    each_node, all_nodes = sparse.eye_array(nodes), np.ones((1, nodes))
    fall = sparse.eye_array(days, k=-1) - sparse.eye_array(days)
    recent = sum(
        (sparse.eye_array(days, k=-ago) for ago in range(min(teams.move_days, days))), 0 * fall
    )
    every_day = np.ones((days, 1))
    # Each block of rows: its factors on each group of columns, and its right side.
    cover_by_teams = [only(has_teams) @ handled, -only(share_of_rate), None, None, None]
    keep_limit = [only(is_limited) @ handled, None, None, None, None]
    cover_trips = [away, None, None, None, -sparse.kron(sparse.eye_array(kinds), every_day)]
    falls = sparse.kron(each_node, fall)
    track_leaving = [None, falls, -sparse.eye_array(nodes * days), None, None]
    at_work, moving = sparse.kron(all_nodes, sparse.eye_array(days)), sparse.kron(all_nodes, recent)
    share_teams = [None, at_work, moving, -every_day, None]
    share_fleet = [None, None, None, None, np.ones((1, kinds))]
    blocks = [
        (cover_by_teams, capacity * has_teams),
        (keep_limit, (capacity + limit) * is_limited),
        (cover_trips, -vehicles.away_already(days).ravel()),
        (track_leaving, np.zeros(nodes * days)),
        (share_teams, np.zeros(days)),
        (share_fleet, np.array([vehicles.most_in_all])),
    ]
    matrix = sparse.block_array([row for row, _ in blocks], format="csr")
    matrix.eliminate_zeros()
    sides = [side for _, side in blocks]
    return (
        matrix,
        np.concatenate(sides).astype(float),
        np.cumsum([len(side) for side in sides])[:-1],
    )


@compiled
def _send_all_loads(values: Floats, loads: Ints, leg_start: Ints) -> None:
    """Project each leg's values onto those that sum to its loads, by Michelot's method."""
    for leg in range(len(loads)):
        first, end = leg_start[leg], leg_start[leg + 1]
        threshold, kept = -np.inf, end - first + 1
        while True:
            total, count = 0.0, 0
            for at in range(first, end):
                if values[at] > threshold:
                    total += values[at]
                    count += 1
            if count >= kept or not count:
                break
            threshold, kept = (total - loads[leg]) / count, count
        for at in range(first, end):
            values[at] = max(values[at] - threshold, 0.0)
