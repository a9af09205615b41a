"""The order of the stages that find one mode's teams and fleet, and when each stops."""

from math import ceil

import numpy as np

from mncp.arrays import Ints
from mncp.budgets.network import NO_ROWS, Plan
from mncp.leveling import Effort
from mncp.network import NO_LIMIT
from mncp.resourcing.bounds import Bounds
from mncp.resourcing.dispatch import dispatch, fleet_to_try
from mncp.resourcing.haul import Goal, Haul
from mncp.resourcing.model import HaulModel
from mncp.resourcing.polish import Polisher
from mncp.resourcing.relaxation import Aim, Relaxation
from mncp.resourcing.relaxing import least_lateness, on_time_relaxation
from mncp.resourcing.rounding import SLIVER, dive, on_time_plan, plan_near, teams_by_tours
from mncp.resourcing.spans import Span

# By goal: its part of the time that is left, the gap at which it stops, and its simplex iterations.
TIME_SHARES = (0.75, 0.7, 0.6, 0.9)
GOOD_ENOUGH = (0.005, 0, 0.01, 0)
WORK = (400_000, 150_000, 8_000, 12_000)
WIDE_GAP = 0.05  # of lateness, beyond which the teams are worth placing with more care
VERY_WIDE_GAP = 0.6  # beyond which they are so badly placed that the loads are not worth more care
GREAT_LOSS = 0.02  # of lateness, in rounding
# In vehicles. They keep a relaxation from using teams where none is needed.
TEAM_DAY_COST, STAY_COST = 0.003, 0.05
# The most departures that each kind of solve is tried on.
MOST_FOR_A_PROOF, MOST_FOR_SIMPLEX, MOST_FOR_A_DIVE = 700, 20_000, 40_000
PROOF_NODES = 2000


class ResourceSearch:
    """Keeps the best plan and the bounds."""

    def __init__(self, haul: Haul, effort: Effort) -> None:
        self.haul, self.effort = haul, effort
        self.plan = NO_ROWS
        self.standing: tuple[float, ...] = (np.inf,) * len(Goal)
        self.bounds = Bounds(haul)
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
        haul, network, vehicles = self.haul, self.haul.network, self.haul.vehicles
        fleet = fleet_to_try(haul, np.bincount(vehicles.kind, network.loads, len(vehicles.most)))
        self._offer(dispatch(haul, fleet))
        if not start.is_empty:
            self._offer(dispatch(haul, fleet, start, haul.teams_needed(start)))
        if self.plan.is_empty:  # where nodes shut for good, the order of the legs can matter
            one_by_one = network.loads.sum() * (haul.teams.move_days + vehicles.trip_days.max())
            last_day = max(network.capacity.shape[1], network.start.max()) + one_by_one
            last = np.full_like(network.due, last_day)
            if self._departures(last) <= MOST_FOR_SIMPLEX:
                model = HaulModel(haul, last, self.effort)
                self._offer(model.prove(Goal.LATENESS, NO_ROWS, PROOF_NODES)[0])

    def _least_lateness(self) -> None:
        haul, clock = self.haul, self.effort.clock
        has_few_teams = haul.teams.most < NO_LIMIT
        relaxed = least_lateness(haul if has_few_teams else haul.without_teams(), self.plan, clock)
        self.bounds.add_prices(relaxed.prices, Goal.LATENESS)
        self._make_whole(relaxed, teams_by_tours(relaxed) if has_few_teams else None)
        if has_few_teams and self._gap > WIDE_GAP and len(relaxed.leg) <= MOST_FOR_A_DIVE:
            self._make_whole(relaxed, dive(relaxed, clock))
        self._polish(Goal.LATENESS, share_of_work=min(self._gap / (5 * WIDE_GAP), 1))

    def _make_whole(self, relaxed: Relaxation, placed: Ints | None) -> None:
        """Whole loads, within the teams that are placed if there is a count of them."""
        haul = self.haul
        if placed is not None:
            relaxed = least_lateness(haul.with_teams_placed(placed), relaxed, self.effort.clock)
        self._offer(plan_near(haul, relaxed, placed))
        # Rounding costs little as a rule, but much where little is late.
        loss = self.standing[Goal.LATENESS] - relaxed.objective
        is_worth_it = self._gap > GOOD_ENOUGH[0] and (placed is None or self._gap < VERY_WIDE_GAP)
        if (
            is_worth_it
            and loss > GREAT_LOSS * relaxed.objective
            and len(relaxed.leg) <= MOST_FOR_SIMPLEX
        ):
            self._offer(HaulModel(relaxed.haul, relaxed.last, self.effort).rounded_plan())

    def _fewest_teams(self) -> None:
        """The fleet is made least here too, since it is easier to mend teams than a fleet."""
        if self.bounds.worth_of_a_team >= 1 and self.standing[Goal.TEAMS] == self.haul.teams.most:
            return  # one fewer would make more cargo late
        if span := Span.on_time(self.haul, self.plan):
            count = self._count_to_aim_for(span)
            any_teams = self.haul._replace(teams=self.haul.teams._replace(most=NO_LIMIT))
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
        count, busiest = 0, int(self.haul.busy(self.plan).argmax())
        if (
            self.standing[Goal.LATENESS]
            or self._departures(self.haul.network.due) > MOST_FOR_SIMPLEX
        ):
            aim = Aim(teams=(0, self.standing[Goal.TEAMS]), team_cost=1)
            least = on_time_relaxation(span, aim, self.effort.clock)
            self.bounds.add_prices(least.prices, Goal.TEAMS)
            count, busiest = (
                ceil(least.count - SLIVER),
                int(least.prices.teams.sum(axis=0).argmax()),
            )
        self._bound_by_simplex(busiest)
        return max(self.bound(Goal.TEAMS), count)

    def _with_least_fleet(self, span: Span, count: float) -> Plan | None:
        """A plan from the relaxation with so many teams. Made whole, it may need more."""
        aim = Aim((count, count), vehicle_cost=1, team_day_cost=TEAM_DAY_COST, stay_cost=STAY_COST)
        plan = on_time_plan(on_time_relaxation(span, aim, self.effort.clock))
        if plan is None:  # within tight limits, it takes a search to bring all on time
            return self._least_fleet_by_simplex(span, span.haul.without_teams())
        return span.joined(plan)

    def _least_fleet(self) -> None:
        teams = int(self.standing[Goal.TEAMS])
        haul = self.haul._replace(teams=self.haul.teams._replace(most=teams))
        if span := Span.on_time(haul, self.plan):
            clock = self.effort.clock
            relaxed = on_time_relaxation(span, Aim((teams, teams), vehicle_cost=1), clock)
            self.bounds.add_prices(relaxed.prices, Goal.FLEET)
            if not haul.teams.rate and (plan := on_time_plan(relaxed)):
                self._offer(span.joined(plan))
            near_enough = (1 + 2 * GOOD_ENOUGH[Goal.FLEET]) * relaxed.fleet.sum()
            if self.standing[Goal.FLEET] > near_enough:
                placed = span.haul.with_teams_placed(haul.teams_present(self.plan))
                self._offer(self._least_fleet_by_simplex(span, placed))
            if self.standing[Goal.FLEET] > near_enough and teams:
                self._use_idle_days(span, relaxed)
        self._polish(Goal.FLEET)

    def _use_idle_days(self, span: Span, relaxed: Relaxation) -> None:
        """Send teams that are not needed to where they save vehicles. That costs moves."""
        if len(relaxed.leg) <= MOST_FOR_A_DIVE:
            placed = dive(relaxed, self.effort.clock, self.haul.teams_needed(self.plan))
            self._offer(self._least_fleet_by_simplex(span, span.haul.with_teams_placed(placed)))

    def _least_fleet_by_simplex(self, span: Span, haul: Haul) -> Plan | None:
        if (haul.network.due - haul.network.start + 1).sum() > MOST_FOR_A_DIVE:
            return None
        model = HaulModel(haul, haul.network.due, self.effort)
        model.aim_at(Goal.FLEET)
        plan = model.rounded_plan()
        return None if plan is None else span.joined(plan)

    def _fewest_stays(self) -> None:
        self._polish(Goal.STAYS)

    def _bound_by_simplex(self, middle: int) -> None:
        """The LP with its cuts, of as many of the legs near one day as HiGHS can quickly take."""
        lateness, network = self.standing[Goal.LATENESS], self.haul.network
        if lateness > self.bound(Goal.LATENESS) or not self.effort.clock.left:
            return
        last = self.bounds.last_days(lateness)
        nearest = np.argsort(np.maximum(middle - network.start, last - middle), kind="stable")
        legs = np.sort(nearest[(last - network.start + 1)[nearest].cumsum() <= MOST_FOR_SIMPLEX])
        if len(legs):
            model = HaulModel(self.haul.only(legs), last[legs], self.effort, with_fleet=False)
            model.hold(Goal.LATENESS, lateness)
            for goal in (Goal.TEAMS, Goal.STAYS):
                self.bounds.add_solved(goal, (lateness,), model.relaxed_bound(goal))

    def _prove(self, goal: Goal) -> bool:
        """Branch and bound over every day that a better plan could use, if those are few."""
        last = self.bounds.last_days(self.standing[Goal.LATENESS])
        is_small = self._departures(last) <= MOST_FOR_A_PROOF
        if is_small and self.effort.clock.left and self.bound(goal) < self.standing[goal]:
            model = HaulModel(self.haul, last, self.effort)
            for earlier in list(Goal)[:goal]:
                model.hold(earlier, self.standing[earlier])
            plan, bound = model.prove(goal, self.plan, PROOF_NODES)
            self.bounds.add_solved(goal, self.standing[:goal], bound)
            self._offer(plan)
        return self.bound(goal) == self.standing[goal]

    def _polish(self, goal: Goal, share_of_work: float = 1) -> None:
        polisher = Polisher(self.haul, self.plan, self.effort, int(share_of_work * WORK[goal]))
        self._offer(polisher.lower(goal, self._enough(goal)))

    def _offer(self, plan: Plan | None) -> None:
        if plan is not None and self.haul.allows(plan):
            standing = self.haul.standing(plan)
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
        return int((last - self.haul.network.start + 1).sum())
