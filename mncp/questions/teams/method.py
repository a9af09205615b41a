"""The order of the stages that find one mode's teams and fleet, and when each stops."""

from math import ceil, floor

import numpy as np
import pandas as pd

from mncp.methods.leveling import Effort
from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import NO_ROWS, Plan
from mncp.questions.teams.bounds import Relaxed, last_days, prove, relax
from mncp.questions.teams.dispatch import dispatched, fleet_to_try, rounded_loads
from mncp.questions.teams.keeping import Keeping, Ordered
from mncp.questions.teams.mode_problem import Goal, ModeProblem, TeamPlan
from mncp.questions.teams.params import PARAMS
from mncp.questions.teams.search import Search
from mncp.questions.teams.stays import tidied, with_fewer_teams
from mncp.schedule.objective import checked_bound
from mncp.support.arrays import Floats, Ints
from mncp.support.clock import Clock

MARGIN = 1e-5  # for a solver's tolerance


class ResourceSearch:
    """Keeps the best plan and the bounds."""

    def __init__(self, problem: ModeProblem, effort: Effort) -> None:
        self.problem, self.effort = problem, effort
        self.clock, self.rng = effort.clock, np.random.default_rng(effort.seed)
        self.plan = TeamPlan()
        self.standing: tuple[float, ...] = (np.inf,) * len(Goal)
        self.cut_short = False
        self.kept_teams: pd.DataFrame | None = None  # whose orders its first tours keep to
        self.worth_of_a_team = self.worth_of_a_vehicle = 0.0  # in lateness
        # Each bound, with the values of the goals before it for which it was proven.
        self._bounds: list[tuple[tuple[float, ...], float]] = []
        self._relaxed: Relaxed | None = None  # of lateness
        vehicles = problem.vehicles
        self._fleet = fleet_to_try(
            problem, np.bincount(vehicles.kind, problem.network.loads, len(vehicles.most))
        )

    def run(
        self, start: Plan, last_goal: Goal = Goal.MOVES, ordered: Ordered | None = None
    ) -> None:
        """Take the goals in order. `start` is any plan, which need not keep within the counts.

        With earlier orders, keeping those takes the place of the goals after the teams.
        """
        self._find_any_plan(start)
        if self.plan.loads.is_empty:
            return
        stages = self._least_lateness, self._fewest_teams, self._least_fleet, self._fewest_moves
        for goal, stage in zip(Goal, stages[: last_goal + 1], strict=False):
            self.clock = self.effort.clock.share(PARAMS.time_shares[goal])
            for step in (self._prove, stage, self._prove):  # a better plan makes a smaller model
                if self.standing[goal] > self.bound(goal):
                    step(goal)
            self.cut_short |= not self.clock.left
            if ordered and goal == min(last_goal, Goal.TEAMS) and self._keeps_to(ordered):
                return

    def _keeps_to(self, ordered: Ordered) -> bool:
        keeping = Keeping(self.problem, ordered, self._fleet, self.rng)
        # A search that has used up its time must still see whether the orders stand.
        deadline = max(
            self.effort.clock.deadline, Clock.start(PARAMS.least_keeping_seconds).deadline
        )
        clock = Clock(deadline, self.effort.clock.called_off)
        plan = keeping.plan(self.plan, self.bound(Goal.TEAMS), clock)
        if plan is None or not self.problem.allows(plan):
            return False
        self.plan, self.standing = plan, self.problem.standing(plan)
        self.kept_teams = ordered.teams.iloc[keeping.rows]
        return True

    def bound(self, goal: Goal) -> float:
        """No plan that is as good at the goals before it does better at this one."""
        value = self.standing[goal]
        bound = float(self.problem.vehicles.least.sum()) if goal == Goal.FLEET else 0.0
        for held, proven in self._bounds:
            if len(held) == goal and all(np.less_equal(self.standing[:goal], held)):
                bound = max(bound, proven)
        bound = checked_bound(bound, value)
        if goal == Goal.LATENESS and (self.problem.network.weight % 1).any():
            return value if bound + MARGIN >= value else floor(bound * 100) / 100
        return ceil(bound - MARGIN)

    def _find_any_plan(self, start: Plan) -> None:
        """Loads go first, and teams follow. If those are too few, the loads wait for them."""
        problem = self.problem
        for wanted in (start, NO_ROWS)[start.is_empty :]:
            if free := dispatched(problem.without_teams(), self._fleet, TeamPlan(wanted)):
                search = self._with_teams(free.loads)
                plan = search.plan
                self._offer(plan)
                if not search.fits:
                    nowhere = TeamPlan(tours=TeamPlan().tours.with_teams(problem.teams.most))
                    self._offer(dispatched(problem, self._fleet, plan))
                    self._offer(dispatched(problem, self._fleet, nowhere))
            if self.standing[Goal.LATENESS] == 0:
                return
        if self.plan.loads.is_empty:  # where nodes shut for good, the order of the legs can matter
            self._offer(prove(problem, None, (), self.clock, self.effort.seed)[0])

    def _with_teams(self, loads: Plan) -> Search:
        """With as many teams as these loads need, or else all that there are."""
        search = Search(self.problem, TeamPlan(loads), self._fleet, self.rng)
        if self.problem.teams.rate:
            search.add_teams(self.problem.teams.most)
        return search

    def _least_lateness(self, goal: Goal) -> None:
        """First as if there were teams enough. Often those that there are can then do as well."""
        problem, free = self.problem, self.problem.without_teams()
        loads = self._lower_lateness(free).loads
        if not loads.is_empty:
            search = self._with_teams(loads)
            search.run(PARAMS.fitting, PARAMS.patience[Goal.TEAMS], self.clock)
            self._offer(search.plan)
        is_short = problem.teams.rate and self.standing[goal] > free.lateness(TeamPlan(loads))
        if is_short and not self._is_done(goal, self.standing[goal]):
            self._offer(self._lower_lateness(problem))
        if self._relaxed is not None:
            self._bound_counts(self._relaxed.bound)

    def _bound_counts(self, least_lateness: float) -> None:
        """Each one fewer adds its worth to that bound. Above the plan's lateness, it is too few."""
        teams, vehicles = self.problem.teams, self.problem.vehicles
        lateness = self.standing[Goal.LATENESS]
        slack = lateness - least_lateness + MARGIN
        if self.worth_of_a_team > MARGIN and not len(teams.home):
            self._bounds.append(((lateness,), teams.most - slack / self.worth_of_a_team))
        most = min(vehicles.most[0], vehicles.most_in_all)
        is_one_count = len(vehicles.most) == 1 and most <= self.problem.network.loads.sum()
        if self.worth_of_a_vehicle > MARGIN and is_one_count:
            self._bounds.append(((lateness, np.inf), most - slack / self.worth_of_a_vehicle))

    def _lower_lateness(self, problem: ModeProblem) -> TeamPlan:
        """From the relaxation, made whole. Then span by span."""
        has_teams = problem.teams.rate > 0
        best = self.plan if has_teams else TeamPlan(self.plan.loads)
        # With teams it is no less late, so it needs the windows that it needed without them.
        last = self._relaxed.model.last if self._relaxed else last_days(problem, ())
        relaxed = relax(problem, last, (), self.clock.share(0.5), problem.teams.most)
        self._relaxed = relaxed = relaxed or self._relaxed
        prices = None
        if relaxed is not None:
            self._take_lateness(relaxed)
            prices, model = relaxed.prices, relaxed.model
            wanted = TeamPlan(rounded_loads(model.leg, model.day, relaxed.loads, self.rng))
            if has_teams:
                wanted = self._with_teams(wanted.loads).plan
            best = self._better(problem, best, self._mended(problem, wanted))
            replanned, _ = self._less_late(problem, wanted, 0, NO_LIMIT, prices)
            best = self._better(problem, best, replanned)
        return self._lower_sum(problem, Goal.LATENESS, best, prices)

    def _take_lateness(self, relaxed: Relaxed) -> None:
        model, nodes = relaxed.model, self.problem.network.node_count
        self._bounds.append(((), relaxed.bound))
        self.worth_of_a_team = relaxed.worth_of_a_team
        self.worth_of_a_vehicle = float(relaxed.prices[:, nodes:].sum(axis=0).max())
        if len(model.fleet):
            self._fleet = fleet_to_try(
                self.problem, relaxed.values[model.fleet] + self.problem.vehicles.least
            )

    def _lower_sum(
        self, problem: ModeProblem, goal: Goal, best: TeamPlan, prices: Floats | None
    ) -> TeamPlan:
        """Lateness and moves add up over the days. Plan a span again, near where they are high."""
        value, in_vain = problem.standing(best)[goal], 0
        patience = PARAMS.patience[goal] if problem.teams.rate else PARAMS.patience[Goal.FLEET]
        while in_vain < patience and not self._is_done(goal, value):
            if goal == Goal.LATENESS:
                leg, day, loads = best.loads
                span = self._span_near(np.bincount(day, loads * problem.late_costs(leg, day)))
                plan, rounds = self._less_late(problem, best, *span, prices)
            else:
                span = self._span_near(problem.moves_by_day(best.tours))
                plan, rounds = self._with_fewer_moves(best, *span)
            best = self._better(problem, best, plan, goal)
            before, value = value, problem.standing(best)[goal]
            in_vain += max(rounds, PARAMS.span_rounds // 4)
            if value < before * (1 - 1e-3):
                in_vain = 0
        return best

    def _span_near(self, by_day: Floats | Ints) -> tuple[int, int]:
        """Its first day and its end. The more a day has, the likelier it is to be within it."""
        chances = by_day + 1e-9
        days = int(PARAMS.span_days * self.rng.uniform(0.5, 1.5))
        day = self.rng.choice(len(chances), p=chances / chances.sum())
        first = int(day - days * self.rng.uniform(0.3, 0.9))
        return max(first, 0), first + days

    def _with_fewer_moves(self, plan: TeamPlan, first: int, end: int) -> tuple[TeamPlan, int]:
        """With a span of days planned again, and the rounds that this took. It may not fit."""
        search = Search(self.problem, plan, self.problem.fleet(plan.loads), self.rng)
        legs = search.loosen(first, end, PARAMS.low_weight_in_moves)
        search.run(PARAMS.lowering_moves, 2 * PARAMS.span_rounds, self.clock, legs)
        return search.plan, search.rounds

    def _less_late(
        self, problem: ModeProblem, plan: TeamPlan, first: int, end: int, prices: Floats | None
    ) -> tuple[TeamPlan | None, int]:
        """Likewise. What does not fit is dispatched."""
        if problem.teams.rate:
            plan = plan._replace(tours=plan.tours.with_teams(self._teams_of_use))
        search = Search(problem, plan, self._fleet, self.rng, PARAMS.spare_late_days)
        weight = PARAMS.low_weight * float(np.median(problem.network.weight))
        legs = search.loosen(first, end, weight, prices)
        search.run(PARAMS.lowering_lateness, PARAMS.span_rounds, self.clock, legs)
        return self._mended(problem, search.plan), search.rounds

    @property
    def _teams_of_use(self) -> int:
        """All that there are, unless even two for each load would be fewer."""
        return int(min(self.problem.teams.most, 2 * self.problem.network.loads.sum()))

    def _mended(self, problem: ModeProblem, plan: TeamPlan) -> TeamPlan | None:
        return plan if problem.allows(plan) else dispatched(problem, self._fleet, plan)

    @staticmethod
    def _better(
        problem: ModeProblem, best: TeamPlan, plan: TeamPlan | None, goal: Goal = Goal.LATENESS
    ) -> TeamPlan:
        """The new plan wins a tie, so that the search moves on."""
        if plan is None or not problem.allows(plan):
            return best
        return (
            plan
            if problem.standing(plan)[: goal + 1] <= problem.standing(best)[: goal + 1]
            else best
        )

    def _fewest_teams(self, goal: Goal) -> None:
        """Halve the range between the plan's count and one that has failed."""
        failed, hardest = max(self.bound(goal) - 1, self.standing[goal] // 4), None
        has_bound = False
        while not self._is_done(goal, self.standing[goal]):
            step = int(max((self.standing[goal] - failed) // 2, 1))
            count = int(self.standing[goal]) - step
            fewer = with_fewer_teams(self.problem, self.plan, count)
            search = Search(self.problem, fewer, self._fleet, self.rng)
            if not has_bound and not search.run(PARAMS.fitting, PARAMS.try_rounds, self.clock):
                # A quick bound often rules this count out, and is then met.
                self._bound_near(self.problem, goal, search.hardest_day, tries=1)
                has_bound = True
                if count < self.bound(goal):
                    failed = self.bound(goal) - 1
                    continue
            self._try_to_fit(search, is_last=step == 1)
            if self._offer(search.plan) and self.standing[goal] <= count:
                continue
            if hardest is None or abs(hardest - search.hardest_day) > PARAMS.span_days / 3:
                hardest = search.hardest_day
                self._bound_near(self.problem, goal, hardest)
            failed = max(count, self.bound(goal) - 1)
            if step == 1:
                break

    def _try_to_fit(self, search: Search, is_last: bool) -> None:
        """Unless it is the last try, give up as soon as the overload stops falling."""
        before = np.inf
        while search.rounds < PARAMS.patience[Goal.TEAMS] and self.clock.left:
            if search.run(PARAMS.fitting, PARAMS.try_rounds, self.clock):
                return
            if not is_last and search.overload > max(0.8 * before, 3 * self.problem.teams.rate):
                return
            before = search.overload

    def _least_fleet(self, goal: Goal) -> None:
        """Likewise for each kind of asset. The first try is all that is good enough."""
        problem = self.problem
        away = problem.away(self.plan.loads, problem.days_of(self.plan.loads))
        busiest = int(away.sum(axis=0).argmax())
        self._bound_near(problem.without_teams(), goal, busiest)
        for kind, least in enumerate(problem.vehicles.least):
            step = ceil(away[kind].max() / 4)
            while step > 0 and not self._is_done(goal, self.standing[goal]):
                fleet = problem.fleet(self.plan.loads)
                step = int(min(step, fleet[kind] - least, self.standing[goal] - self._enough(goal)))
                fleet[kind] -= step
                search = Search(problem, self.plan, fleet, self.rng)
                if not search.run(
                    PARAMS.fitting_fleet, PARAMS.patience[goal], self.clock.share(0.6)
                ):
                    step //= 2  # the same search is nearer to that than a new one would be
                    search.add_vehicles(kind, step)
                    search.run(PARAMS.fitting_fleet, PARAMS.span_rounds, self.clock)
                self._offer(search.plan)
        if problem.teams.rate and not self._is_done(goal, self.standing[goal]):
            self._bound_near(problem, goal, busiest)  # which takes far longer

    def _fewest_moves(self, goal: Goal) -> None:
        """Plan all the days again, and then span by span."""
        for _ in range(PARAMS.whole_tries):
            if not self._is_done(goal, self.standing[goal]):
                self._offer(self._with_fewer_moves(self.plan, 0, NO_LIMIT)[0])
        self._offer(self._lower_sum(self.problem, goal, self.plan, None))

    def _bound_near(
        self, problem: ModeProblem, goal: Goal, day: int, tries: int | None = None
    ) -> None:
        """Fewer legs can only need less. Those near the hardest day need nearly as much as all."""
        network, held, before = problem.network, self.standing[:goal], 0.0
        days = last_days(problem, held, self.plan) - network.start
        reach = np.maximum(day - network.start, network.start + days - day)
        nearest = np.argsort(reach, kind="stable")
        for size in PARAMS.peak_departures[:tries]:
            legs = np.sort(nearest[: np.searchsorted((days + 1)[nearest].cumsum(), size) + 1])
            near, teams = problem.only(legs), self.standing[Goal.TEAMS]
            relaxed = relax(near, near.network.start + days[legs], held, self.clock, teams)
            if relaxed is None:
                break
            self._bounds.append((held, relaxed.bound))
            is_level = goal == Goal.TEAMS and relaxed.bound < before * 1.015
            if is_level or len(legs) == len(days) or self._is_done(goal, self.standing[goal]):
                break
            before = relaxed.bound

    def _prove(self, goal: Goal) -> None:
        held = self.standing[:goal]
        plan, bound = prove(self.problem, self.plan, held, self.clock.share(0.5), self.effort.seed)
        self._bounds.append((held, bound))
        self._offer(plan)

    def _offer(self, plan: TeamPlan | None) -> bool:
        """Keep a plan if it is valid and no worse. Returns whether it is better."""
        if plan is None or not self.problem.allows(plan):
            return False
        plan = tidied(self.problem, plan)
        standing, before = self.problem.standing(plan), self.standing
        if standing <= before:
            self.plan, self.standing = plan, standing
        return standing < before

    def _enough(self, goal: Goal) -> float:
        bound = self.bound(goal)
        return bound + int(max(PARAMS.good_enough[goal], self.effort.gap) * bound)

    def _is_done(self, goal: Goal, value: float) -> bool:
        return value <= self._enough(goal) or not self.clock.left
