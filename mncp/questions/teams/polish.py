"""Improving a plan a few days at a time, with HiGHS. This is large neighbourhood search."""

from collections.abc import Iterator

import numpy as np

from mncp.methods.leveling import Effort
from mncp.problem.open_network import Plan
from mncp.questions.teams.mode_problem import Goal, ModeProblem
from mncp.questions.teams.model import TeamModel
from mncp.questions.teams.spans import Span
from mncp.support.arrays import Floats, Ints

# The lengths of spans. Each is tried where the one before has failed.
SPAN_DAYS = {
    Goal.LATENESS: (8, 6, 10, 7, 12, 9),
    Goal.TEAMS: (12, 18, 26),
    Goal.FLEET: (12, 18),
    Goal.STAYS: (18, 12),
}
MOST_DEPARTURES = 4000  # in a span, for branch and bound. A larger one has only its LP rounded
SPARE_LATE_DAYS = 3  # beyond a leg's last day in use


class Polisher:
    """Work is counted in simplex iterations, so that a seed gives one plan on any machine."""

    def __init__(self, problem: ModeProblem, plan: Plan, effort: Effort, work: int) -> None:
        self.problem, self.plan, self.effort, self.work = problem, plan, effort, work

    @property
    def _may_go_on(self) -> bool:
        return self.work > 0 and self.effort.clock.left > 0

    def lower(self, goal: Goal, enough: float) -> Plan:
        """Do better at a goal, and no worse at those before it, until that is `enough`."""
        if goal in (Goal.TEAMS, Goal.FLEET):
            self._lower_peak(goal, enough)
        else:
            self._lower_sum(goal, enough)
        return self.plan

    def _lower_sum(self, goal: Goal, enough: float) -> None:
        """Lateness and stays add up over all days."""
        for days in SPAN_DAYS[goal]:
            for middle in self._worst_first(goal, days):
                if not self._may_go_on or self.problem.measure(self.plan, goal) <= enough:
                    return
                self._plan_again(goal, middle, days)

    def _lower_peak(self, goal: Goal, enough: float) -> None:
        """The teams and the fleet are set by their busiest days."""
        while self._may_go_on and self.problem.measure(self.plan, goal) > enough:
            by_day = self._by_day(goal)
            busiest = np.flatnonzero(by_day == by_day.max())
            for days in SPAN_DAYS[goal]:
                middle = int(busiest[busiest < busiest[0] + days // 2].mean())
                self._plan_again(goal, middle, days, enough)
                if self._by_day(goal)[busiest[0] :][:1].sum() < by_day.max() or not self._may_go_on:
                    break
            else:
                return

    def _by_day(self, goal: Goal) -> Ints | Floats:
        problem, plan = self.problem, self.plan
        if goal == Goal.TEAMS:
            return problem.busy(plan)
        if goal == Goal.FLEET:
            return np.asarray(problem.away(plan, problem.days_of(plan)).sum(axis=0))
        if goal == Goal.STAYS:
            return np.asarray(np.diff(problem.teams_present(plan), prepend=0).clip(0).sum(axis=0))
        return np.bincount(plan.day, plan.loads * problem.late_costs(plan.leg, plan.day))

    def _worst_first(self, goal: Goal, days: int) -> Iterator[int]:
        """The middles of spans that overlap by half, and cover every day that adds to the goal."""
        left = self._by_day(goal).astype(float)
        while left.any():
            near = np.convolve(left, np.ones(days // 2))[days // 4 :][: len(left)]
            middle = int(near.argmax())
            left[max(middle - days // 3, 0) : middle + days // 3 + 1] = 0
            yield middle

    def _plan_again(self, goal: Goal, middle: int, days: int, enough: float = 0) -> None:
        """Most of the span is before its middle, since that is when the loads there have left."""
        last = middle + days // 3
        span = Span.of_days(self.problem, self.plan, last - days + 1, last)
        if span is None:
            return
        standing = self.problem.standing(self.plan)
        model = TeamModel(span.problem, self._last_days(span, goal), self.effort)
        if goal > Goal.LATENESS:
            model.hold(Goal.LATENESS, span.problem.measure(span.plan, Goal.LATENESS))
        if goal > Goal.TEAMS:
            model.hold(Goal.TEAMS, standing[Goal.TEAMS])
        if goal > Goal.FLEET:
            model.hold_fleet(self.problem.fleet(self.plan))
        model.aim_at(goal, enough, self.problem.fleet(self.plan))

        def better(best: Plan, plan: Plan | None) -> Plan:
            plans = [best] if plan is None else [plan, best]
            return min(plans, key=lambda plan: self._rank(span, plan, goal, enough))

        if goal == Goal.FLEET:
            model.hold_teams(span.plan)
        best = better(span.plan, model.rounded_plan())
        needs_search = goal <= Goal.TEAMS and span.problem.measure(best, goal) > enough
        if needs_search and self.problem.teams.rate and model.size <= MOST_DEPARTURES:
            best = better(best, model.searched_plan(best))
        self.work -= model.program.work + model.size
        self.plan = span.joined(best)

    def _rank(self, span: Span, plan: Plan, goal: Goal, enough: float) -> tuple[float, ...]:
        """As the whole plan's standing, but a busiest day counts within the span too."""
        whole = span.joined(plan)
        standing = self.problem.standing(whole)
        within = max(span.problem.measure(plan, goal), enough) if enough else 0
        return not self.problem.allows(whole), *standing[: goal + 1], within, *standing[goal + 1 :]

    @staticmethod
    def _last_days(span: Span, goal: Goal) -> Ints:
        network = span.problem.network
        last = np.maximum(network.due, network.start)
        np.maximum.at(last, span.plan.leg, span.plan.day)
        spare_days = SPARE_LATE_DAYS if goal == Goal.LATENESS else 0
        return np.asarray(np.minimum(last + spare_days, span.last_day))
