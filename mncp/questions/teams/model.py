"""One mode's linear model, in which teams are a flow through the nodes and the days.

A leg may leave up to its `last` day. Or it may put loads off beyond that, for the lateness of the
next day and no room at all. So whatever the model proves holds for plans of any length.
"""

import numpy as np

from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import Plan
from mncp.questions.teams.covers import covers_of
from mncp.questions.teams.linear import LinearModel
from mncp.questions.teams.mode_problem import Goal, ModeProblem, TeamPlan
from mncp.schedule.tours import NOWHERE, UNLISTED, Tours
from mncp.support.arrays import Floats, Ints, offsets, ranges

NO_COLUMNS = np.zeros(0, np.int64)
HOLD_MARGIN = 1e-6


def entries(problem: ModeProblem, last: Ints, with_fleet: bool, pairs: bool) -> int:
    """About how large the model's matrix would be."""
    network, teams = problem.network, problem.teams
    by_load = (last - network.start + 2) * (3 + with_fleet * problem.vehicles.trip_days)
    node_days = network.node_count * problem.days_until(np.arange(len(last)), last)
    moving = 2 * network.node_count if pairs else teams.travel.max(initial=0)
    return int(by_load.sum() + bool(teams.rate) * node_days * (7 + teams.min_stay + moving))


class TeamModel(LinearModel):
    """`held` has the values that the first goals must keep, and `fleet` a most for that one.

    With `pairs`, each move has its own days. Without, it has those to the nearest node, and the
    roster plays no part: that is far smaller, and still a relaxation.
    """

    def __init__(
        self,
        problem: ModeProblem,
        last: Ints,
        held: tuple[float, ...],
        with_fleet: bool,
        pairs: bool,
        with_cuts: bool = True,
    ) -> None:
        super().__init__()
        self.problem, self.last, self.held = problem, last, held
        network = problem.network
        self.days = problem.days_until(np.arange(len(last)), last)
        self.shape = network.node_count, self.days
        self.most_teams = int(held[Goal.TEAMS]) if held[Goal.TEAMS :] else problem.teams.most
        self.present = self.arrivals = self.fleet = self.count = self.moves = NO_COLUMNS
        self.priced: list[Ints] = []  # the rows that tie loads, teams and vehicles together
        self.away_rows = NO_COLUMNS

        self._add_loads(may_put_off=held[:1] != (0,))
        if problem.teams.rate:
            self._add_teams()
            self._add_moves() if pairs else self._add_pool()
        self._add_room()
        if problem.teams.rate and with_cuts:
            self._add_covers()
        if with_fleet:
            self._add_fleet()
        if held and held[Goal.LATENESS]:
            late = (0, self.loads, self.late_cost), (0, self.unhandled, problem.penalty)
            self.priced.append(self.at_most([held[Goal.LATENESS] + HOLD_MARGIN], *late))

    def objective(self, goal: Goal) -> Floats:
        if goal == Goal.LATENESS:
            return self.cost((self.loads, self.late_cost), (self.unhandled, self.problem.penalty))
        if goal == Goal.MOVES and self.problem.teams.rate:
            return self.cost((self.arrivals, 1), (self.free_starts, -1))
        return self.cost((self.fleet if goal == Goal.FLEET else self.count, 1))

    def _add_loads(self, may_put_off: bool) -> None:
        """Σ_day loads[leg, day] = the leg's loads."""
        network = self.problem.network
        widths = self.last - network.start + 1 + may_put_off
        self.leg_start = offsets(widths)
        self.leg, self.day = (
            np.repeat(np.arange(len(widths)), widths),
            ranges(network.start, widths),
        )
        self.is_put_off = self.day > self.last[self.leg]
        self.late_cost = self.problem.late_costs(self.leg, self.day)
        self.loads = self.variables(network.loads[self.leg])
        self.equal(network.loads, (self.leg, self.loads, 1))

    def _add_teams(self) -> None:
        """present = the day before's + arrivals − leaving, and ≥ the arrivals of `min_stay`."""
        most = np.full(self.shape, self.most_teams if self.most_teams < NO_LIMIT else np.inf)
        self.present, self.arrivals, self.leaving = (self.variables(most) for _ in range(3))
        self.count = self.variables(most[0, :1])
        cell, nothing = np.arange(most.size).reshape(self.shape), np.zeros(most.size)
        flow = (cell, self.present, 1), (cell, self.arrivals, -1), (cell, self.leaving, 1)
        self.equal(nothing, *flow, (cell[:, 1:], self.present[:, :-1], -1))
        stay = range(min(self.problem.teams.min_stay, self.days))
        recent = ((cell[:, ago:], self.arrivals[:, : self.days - ago], 1) for ago in stay)
        self.at_most(nothing, (cell, self.present, -1), *recent)

    def _add_moves(self) -> None:
        """A team that leaves arrives elsewhere after its travel. Any other arrival is a start."""
        teams, (nodes, days) = self.problem.teams, self.shape
        origin, node, day = np.indices((nodes, nodes, days))
        arrives = day + teams.travel[:, :, None]
        is_possible = (origin != node) & (arrives < days)
        self.moves = self.variables(np.where(is_possible, self.upper[self.count[0]], 0))
        # The last row is of the teams that may start anywhere. None gains by starting late.
        self.ready = np.vstack([teams.ready, np.full(nodes, teams.today)])
        # Where teams cost nothing, the solver takes all that it may. These need never move.
        network = self.problem.network
        handled = 2 * network.loads.sum() - network.capacity.clip(max=0).sum()
        unlisted = min(teams.most - len(teams.home), self.most_teams, handled // teams.rate + nodes)
        of_each = np.append(np.ones(len(teams.home)), unlisted)
        self.starts = self.variables(of_each[:, None] * (self.ready < days))
        self.free_starts = np.append(
            self.starts[:-1][teams.home[:, None] == np.arange(nodes)], self.starts[-1]
        )

        cell, nothing = np.arange(nodes * days).reshape(self.shape), np.zeros(nodes * days)
        self.equal(nothing, (cell, self.leaving, -1), (cell[origin, day], self.moves, 1))
        moved_in = np.where(is_possible, node * days + arrives, -1), self.moves, 1
        started = np.where(self.ready < days, cell[:, 0] + self.ready, -1), self.starts, 1
        self.equal(nothing, (cell, self.arrivals, -1), moved_in, started)
        self.at_most(of_each, (np.arange(len(of_each))[:, None], self.starts, 1))
        self.equal([0], (0, self.starts, 1), (0, self.count, -1))

    def _add_pool(self) -> None:
        """On each day, the teams at nodes and those that are on their way are at most the count."""
        travel, day = self.problem.teams.travel, np.arange(self.days)
        nearest = np.where(np.eye(len(travel), dtype=bool), NO_LIMIT, travel).min(axis=1)
        on_the_way = (
            (day[ago:], self.leaving[nearest > ago, : self.days - ago], 1)
            for ago in range(min(nearest.max(), self.days))
        )
        at_work = (day, self.present, 1), (day, self.count, -1)
        self.at_most(np.zeros(self.days), *at_work, *on_the_way)
        self.free_starts = self.count

    def _add_room(self) -> None:
        """throughput ≤ capacity + min(rate · present, limit), but for loads left unhandled."""
        network, rate = self.problem.network, self.problem.teams.rate
        capacity, limit = (by_node.ravel() for by_node in network.over(self.days))
        leg, day, loads = (part[~self.is_put_off] for part in (self.leg, self.day, self.loads))
        ends = np.array([network.port[leg], network.destination[leg]]) * self.days + day
        ends[1] += network.transit[leg]
        most_above = (
            np.bincount(ends.ravel(), np.tile(network.loads[leg], 2), len(capacity)) - capacity
        )
        overbooked = np.flatnonzero((capacity < 0) & (rate > 0))
        self.unhandled = self.variables(-capacity[overbooked] * (self.held[:1] != (0,)))

        self.room_rows = []  # for each block, the row of each node-day or -1
        for has_teams, may_bind in (
            (False, most_above > limit),
            (True, (most_above > 0) & (rate > 0)),
        ):
            row = np.where(may_bind, may_bind.cumsum() - 1, -1)
            terms = [(row[ends], loads, np.ones(1))]
            if has_teams and rate:
                # A whole team is no more use than the loads that there are.
                added = np.minimum(np.minimum(limit, most_above), rate)
                terms += [
                    (row, self.present.ravel(), -added),
                    (row[overbooked], self.unhandled, -np.ones(1)),
                ]
            self.priced.append(
                self.at_most((capacity + (0 if has_teams else limit))[may_bind], *terms)
            )
            self.room_rows.append(np.append(self.priced[-1], -1)[row])

    def _add_covers(self) -> None:
        """Cuts for whole teams: a span's shortfall takes whole team-days, and whole visitors.

        With nothing late they are Σ present ≥ ⌈shortfall / rate⌉, and visitors ≥ ⌈shortfall /
        (rate · days)⌉. A load that is handled after the span eases them, by mixed-integer rounding.
        """
        network = self.problem.network.until(self.last, 1.0, least_days=self.days)
        present, arrivals, rate = (
            self.present.ravel(),
            self.arrivals.ravel(),
            self.problem.teams.rate,
        )
        columns, factors, sides = [], [], []
        for first, last, legs, shortfall in covers_of(network):
            after = NO_COLUMNS
            if self.held[:1] != (0,):
                at_port = (first <= network.port_day[legs]) & (network.port_day[legs] <= last)
                opens = np.where(at_port, network.port_day[legs], network.destination_day[legs])
                end = self.leg_start[legs + 1]
                begin = np.minimum(self.leg_start[legs] + last + 1 - opens, end - 1)
                after = self.loads[ranges(begin, end - begin)]
            visitors = np.append(present[first], arrivals[first + 1 : last + 1])
            for teams, size in (
                (present[first : last + 1], rate),
                (visitors, rate * len(visitors)),
            ):
                full, remainder = divmod(shortfall, size)
                if remainder:
                    columns += [teams, after]
                    factors += [-1, -1 / remainder]
                    sides.append(-full - 1)
        if sides:
            counts = list(map(len, columns))
            rows = np.repeat(np.arange(len(counts)) // 2, counts)
            self.priced.append(
                self.at_most(sides, (rows, np.concatenate(columns), np.repeat(factors, counts)))
            )

    def _add_fleet(self) -> None:
        """A kind's vehicles that are away on a day are at most its `least`, and `fleet` more."""
        vehicles = self.problem.vehicles
        leg, day, loads = (part[~self.is_put_off] for part in (self.leg, self.day, self.loads))
        by_kind = np.bincount(vehicles.kind, self.problem.network.loads, len(vehicles.most))
        self.fleet = self.variables(np.minimum(vehicles.most - vehicles.least, by_kind))
        trips = vehicles.trip_days[leg]
        away = ranges(vehicles.kind[leg] * self.days + day, trips), np.repeat(loads, trips), 1
        spare = vehicles.least[:, None] - vehicles.away_already(self.days)
        cell = np.arange(spare.size).reshape(spare.shape)
        self.away_rows = self.at_most(spare, away, (cell, self.fleet[:, None], -1))
        self.priced.append(self.away_rows)
        in_all = min([vehicles.most_in_all, *self.held[Goal.FLEET : Goal.FLEET + 1]])
        if in_all < NO_LIMIT:
            self.priced.append(self.at_most([in_all - vehicles.least.sum()], (0, self.fleet, 1)))

    def plan_of(self, values: Floats) -> TeamPlan:
        """From a whole solution that has `pairs`, and puts nothing off."""
        whole = np.rint(values).astype(np.int64)
        used = np.flatnonzero(whole[self.loads])
        loads = Plan(self.leg[used], self.day[used], whole[self.loads][used])
        return (
            TeamPlan(loads, self._tours_of(whole)) if self.problem.teams.rate else TeamPlan(loads)
        )

    def _tours_of(self, whole: Ints) -> Tours:
        """Of a node's teams, the first to come goes first, and so has stayed long enough."""
        starts, moves, travel = whole[self.starts], whole[self.moves], self.problem.teams.travel
        member, node = (np.repeat(each, starts[starts > 0]) for each in np.nonzero(starts))
        since = self.ready[member, node]
        where = np.full((len(node), self.days), NOWHERE)
        for day in range(self.days):
            for origin, to in zip(*np.nonzero(moves[:, :, day]), strict=True):
                there = np.flatnonzero((node == origin) & (since < day))
                going = there[np.argsort(since[there], kind="stable")[: moves[origin, to, day]]]
                node[going], since[going] = to, day + travel[origin, to]
            where[since <= day, day] = node[since <= day]
        return Tours(where, np.where(member < len(starts) - 1, member, UNLISTED))
