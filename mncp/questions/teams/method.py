"""The order of the stages that find one mode's teams and fleet, and when each stops."""

from math import ceil

import numpy as np

from mncp.methods.leveling import Effort
from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import NO_ROWS, Plan
from mncp.questions.teams.bounds import Bounds
from mncp.questions.teams.dispatch import dispatch_within, fleet_to_try
from mncp.questions.teams.mode_problem import Goal, ModeProblem
from mncp.questions.teams.model import TeamModel
from mncp.questions.teams.polish import Polisher
from mncp.questions.teams.relaxation import Relaxation, Weights
from mncp.questions.teams.relaxing import least_lateness, on_time_relaxation
from mncp.questions.teams.rounding import SLIVER, dive, on_time_plan, plan_near, teams_by_tours
from mncp.questions.teams.spans import Span
from mncp.support.arrays import Ints

# By goal: its part of the time that is left, the gap at which it stops, and its simplex iterations.
TIME_SHARES = (0.75, 0.7, 0.6, 0.9)
GOOD_ENOUGH = (0.005, 0, 0.01, 0)
WORK = (400_000, 150_000, 8_000, 12_000)
WIDE_GAP = 0.05  # of lateness, beyond which the teams are worth placing with more care
VERY_WIDE_GAP = 0.6  # beyond which they are so badly placed that the loads are not worth more care
GREAT_LOSS = 0.02  # of lateness, in rounding
# In vehicles. They keep a relaxation from using teams where none is needed.
DAY_COST_IN_VEHICLES, STAY_COST_IN_VEHICLES = 0.003, 0.05
# The most departures that each kind of solve is tried on.
MOST_FOR_A_PROOF, MOST_FOR_SIMPLEX, MOST_FOR_A_DIVE = 700, 20_000, 40_000
PROOF_NODES = 2000


class ResourceSearch:
    """Keeps the best plan and the bounds."""

    def __init__(self, problem: ModeProblem, effort: Effort) -> None:
        self.problem, self.effort = problem, effort
        self.plan = NO_ROWS
        self.standing: tuple[float, ...] = (np.inf,) * len(Goal)
        self.bounds = Bounds(problem)
        self.cut_short = False

    def run(self, start: Plan) -> None:
        """Take the goals in order. `start` is any plan, which need not keep within the counts."""
        self._find_any_plan(start)
        if self.plan.is_empty:
            return
        whole_clock = self.effort.clock
        stages = self._least_lateness, self._fewest_teams, self._least_fleet, self._fewest_stays
        for goal, stage in zip(Goal, stages, strict=True):
            self.effort = self.effort._replace(clock=whole_clock.share(TIME_SHARES[goal]))
            is_proven = self._prove(goal)
            if not is_proven and not self._is_done(goal):
                stage()
                self._prove(goal)  # a better plan leaves fewer days to search
            self.cut_short |= not self.effort.clock.left

    def bound(self, goal: Goal) -> float:
        """No plan that is as good at the goals before it does better at this one."""
        return self.bounds.of(goal, self.standing)

    def _find_any_plan(self, start: Plan) -> None:
        problem, network, vehicles = self.problem, self.problem.network, self.problem.vehicles
        fleet = fleet_to_try(problem, np.bincount(vehicles.kind, network.loads, len(vehicles.most)))
        self._offer(dispatch_within(problem, fleet))
        if not start.is_empty:
            self._offer(dispatch_within(problem, fleet, start, problem.teams_needed(start)))
        if self.plan.is_empty:  # where nodes shut for good, the order of the legs can matter
            one_by_one = network.loads.sum() * (problem.teams.move_days + vehicles.trip_days.max())
            last_day = max(network.capacity.shape[1], network.start.max()) + one_by_one
            last = np.full_like(network.due, last_day)
            if self._departures(last) <= MOST_FOR_SIMPLEX:
                model = TeamModel(problem, last, self.effort)
                self._offer(model.prove(Goal.LATENESS, NO_ROWS, PROOF_NODES)[0])

    def _least_lateness(self) -> None:
        problem, clock = self.problem, self.effort.clock
        has_few_teams = problem.teams.most < NO_LIMIT
        relaxed = least_lateness(
            problem if has_few_teams else problem.without_teams(), self.plan, clock
        )
        self.bounds.add_prices(relaxed.prices, Goal.LATENESS)
        self._make_whole(relaxed, teams_by_tours(relaxed) if has_few_teams else None)
        if has_few_teams and self._gap > WIDE_GAP and len(relaxed.leg) <= MOST_FOR_A_DIVE:
            self._make_whole(relaxed, dive(relaxed, clock))
        self._polish(Goal.LATENESS, share_of_work=min(self._gap / (5 * WIDE_GAP), 1))

    def _make_whole(self, relaxed: Relaxation, placed: Ints | None) -> None:
        """Whole loads, within the teams that are placed if there is a count of them."""
        problem = self.problem
        if placed is not None:
            relaxed = least_lateness(problem.with_teams_placed(placed), relaxed, self.effort.clock)
        self._offer(plan_near(problem, relaxed, placed))
        # Rounding costs little as a rule, but much where little is late.
        loss = self.standing[Goal.LATENESS] - relaxed.objective
        is_worth_it = self._gap > GOOD_ENOUGH[0] and (placed is None or self._gap < VERY_WIDE_GAP)
        if (
            is_worth_it
            and loss > GREAT_LOSS * relaxed.objective
            and len(relaxed.leg) <= MOST_FOR_SIMPLEX
        ):
            self._offer(TeamModel(relaxed.problem, relaxed.last, self.effort).rounded_plan())

    def _fewest_teams(self) -> None:
        """The fleet is made least here too, since it is easier to mend teams than a fleet."""
        if (
            self.bounds.worth_of_a_team >= 1
            and self.standing[Goal.TEAMS] == self.problem.teams.most
        ):
            return  # one fewer would make more cargo late
        if span := Span.on_time(self.problem, self.plan):
            count = self._count_to_aim_for(span)
            any_teams = self.problem._replace(teams=self.problem.teams._replace(most=NO_LIMIT))
            if plan := self._with_least_fleet(span, count):
                plan = Polisher(any_teams, plan, self.effort, WORK[Goal.TEAMS]).lower(
                    Goal.TEAMS, count
                )
                self._offer(plan)
                if plan is self.plan:
                    return
        self._polish(Goal.TEAMS)

    def _count_to_aim_for(self, span: Span) -> float:
        """The bound on teams, or what the relaxation needs if the late loads stay as they are."""
        count, busiest = 0, int(self.problem.busy(self.plan).argmax())
        if (
            self.standing[Goal.LATENESS]
            or self._departures(self.problem.network.due) > MOST_FOR_SIMPLEX
        ):
            weights = Weights(teams=(0, self.standing[Goal.TEAMS]), team_cost=1)
            least = on_time_relaxation(span, weights, self.effort.clock)
            self.bounds.add_prices(least.prices, Goal.TEAMS)
            count, busiest = (
                ceil(least.count - SLIVER),
                int(least.prices.teams.sum(axis=0).argmax()),
            )
        self._bound_by_simplex(busiest)
        return max(self.bound(Goal.TEAMS), count)

    def _with_least_fleet(self, span: Span, count: float) -> Plan | None:
        """A plan from the relaxation with so many teams. Made whole, it may need more."""
        weights = Weights(
            (count, count),
            vehicle_cost=1,
            team_day_cost=DAY_COST_IN_VEHICLES,
            stay_cost=STAY_COST_IN_VEHICLES,
        )
        plan = on_time_plan(on_time_relaxation(span, weights, self.effort.clock))
        if plan is None:  # within tight limits, it takes a search to bring all on time
            return self._least_fleet_by_simplex(span, span.problem.without_teams())
        return span.joined(plan)

    def _least_fleet(self) -> None:
        teams = int(self.standing[Goal.TEAMS])
        problem = self.problem._replace(teams=self.problem.teams._replace(most=teams))
        if span := Span.on_time(problem, self.plan):
            clock = self.effort.clock
            relaxed = on_time_relaxation(span, Weights((teams, teams), vehicle_cost=1), clock)
            self.bounds.add_prices(relaxed.prices, Goal.FLEET)
            if not problem.teams.rate and (plan := on_time_plan(relaxed)):
                self._offer(span.joined(plan))
            near_enough = (1 + 2 * GOOD_ENOUGH[Goal.FLEET]) * relaxed.fleet.sum()
            if self.standing[Goal.FLEET] > near_enough:
                placed = span.problem.with_teams_placed(problem.teams_present(self.plan))
                self._offer(self._least_fleet_by_simplex(span, placed))
            if self.standing[Goal.FLEET] > near_enough and teams:
                self._use_idle_days(span, relaxed)
        self._polish(Goal.FLEET)

    def _use_idle_days(self, span: Span, relaxed: Relaxation) -> None:
        """Send teams that are not needed to where they save vehicles. That costs moves."""
        if len(relaxed.leg) <= MOST_FOR_A_DIVE:
            placed = dive(relaxed, self.effort.clock, self.problem.teams_needed(self.plan))
            self._offer(self._least_fleet_by_simplex(span, span.problem.with_teams_placed(placed)))

    def _least_fleet_by_simplex(self, span: Span, problem: ModeProblem) -> Plan | None:
        if (problem.network.due - problem.network.start + 1).sum() > MOST_FOR_A_DIVE:
            return None
        model = TeamModel(problem, problem.network.due, self.effort)
        model.aim_at(Goal.FLEET)
        plan = model.rounded_plan()
        return None if plan is None else span.joined(plan)

    def _fewest_stays(self) -> None:
        self._polish(Goal.STAYS)

    def _bound_by_simplex(self, middle: int) -> None:
        """The LP with its cuts, of as many of the legs near one day as HiGHS can quickly take."""
        lateness, network = self.standing[Goal.LATENESS], self.problem.network
        if lateness > self.bound(Goal.LATENESS) or not self.effort.clock.left:
            return
        last = self.bounds.last_days(lateness)
        nearest = np.argsort(np.maximum(middle - network.start, last - middle), kind="stable")
        legs = np.sort(nearest[(last - network.start + 1)[nearest].cumsum() <= MOST_FOR_SIMPLEX])
        if len(legs):
            model = TeamModel(self.problem.only(legs), last[legs], self.effort, with_fleet=False)
            model.hold(Goal.LATENESS, lateness)
            for goal in (Goal.TEAMS, Goal.STAYS):
                self.bounds.add_solved(goal, (lateness,), model.relaxed_bound(goal))

    def _prove(self, goal: Goal) -> bool:
        """Branch and bound over every day that a better plan could use, if those are few."""
        last = self.bounds.last_days(self.standing[Goal.LATENESS])
        is_small = self._departures(last) <= MOST_FOR_A_PROOF
        if is_small and self.effort.clock.left and self.bound(goal) < self.standing[goal]:
            model = TeamModel(self.problem, last, self.effort)
            for earlier in list(Goal)[:goal]:
                model.hold(earlier, self.standing[earlier])
            plan, bound = model.prove(goal, self.plan, PROOF_NODES)
            self.bounds.add_solved(goal, self.standing[:goal], bound)
            self._offer(plan)
        return self.bound(goal) == self.standing[goal]

    def _polish(self, goal: Goal, share_of_work: float = 1) -> None:
        polisher = Polisher(self.problem, self.plan, self.effort, int(share_of_work * WORK[goal]))
        self._offer(polisher.lower(goal, self._enough(goal)))

    def _offer(self, plan: Plan | None) -> None:
        if plan is not None and self.problem.allows(plan):
            standing = self.problem.standing(plan)
            if standing <= self.standing:
                self.plan, self.standing = plan, standing

    def _enough(self, goal: Goal) -> float:
        bound = self.bound(goal)
        return bound + int(max(GOOD_ENOUGH[goal], self.effort.gap) * bound)

    def _is_done(self, goal: Goal) -> bool:
        return self.standing[goal] <= self._enough(goal) or not self.effort.clock.left

    @property
    def _gap(self) -> float:
        """Of the lateness."""
        return 1 - self.bound(Goal.LATENESS) / max(self.standing[Goal.LATENESS], 1e-9)

    def _departures(self, last: Ints) -> int:
        return int((last - self.problem.network.start + 1).sum())
