"""Planning some loads again, while all the others stay as they are."""

from typing import NamedTuple

import numpy as np

from mncp.problem.open_network import Plan
from mncp.questions.teams.mode_problem import ModeProblem
from mncp.support.arrays import Ints, Mask


class Span(NamedTuple):
    """A problem of its own, with some of the loads that leave within a span of days."""

    problem: ModeProblem
    plan: Plan  # as those loads leave now
    last_day: int
    legs: Ints  # the number of each in the whole problem
    day_zero: int  # likewise
    others: Plan  # the rest of the whole plan

    @classmethod
    def of_days(cls, whole: ModeProblem, plan: Plan, first: int, last: int) -> "Span | None":
        """The loads that leave from the day `first` to `last`, if there are any."""
        return cls._of(whole, plan, (first <= plan.day) & (plan.day <= last), first, last)

    @classmethod
    def on_time(cls, whole: ModeProblem, plan: Plan) -> "Span | None":
        """The loads that are on time, on whatever day."""
        is_on_time = whole.network.days_late(plan) == 0
        return cls._of(
            whole, plan, is_on_time, 0, whole.days_of(plan) + int(whole.network.due.max())
        )

    @classmethod
    def _of(
        cls, whole: ModeProblem, plan: Plan, is_free: Mask, first: int, last: int
    ) -> "Span | None":
        if not is_free.any():
            return None
        free = Plan._make(column[is_free] for column in plan)
        others = Plan._make(column[~is_free] for column in plan)
        legs, leg = np.unique(free.leg, return_inverse=True)
        problem = whole.only(legs)
        network, vehicles = problem.network, problem.vehicles

        # Teams that were needed just before these days may still be on the move.
        zero = max(first - whole.teams.move_days, 0)
        end = last + int(vehicles.trip_days.max()) + whole.teams.move_days + 1
        days = max(whole.days_of(plan), end)
        capacity, limit = network.over(days)
        capacity = capacity - whole.network.handled(others, days)
        shut_after = (0, 0), (0, 1)
        network = network._replace(
            start=np.maximum(network.start, first) - zero,
            due=network.due - zero,
            loads=np.bincount(leg, free.loads).astype(np.int64),
            capacity=np.pad(capacity[:, zero:end], shut_after),
            limit=np.pad(limit[:, zero:end], shut_after),
        )
        still_away = whole.away(others, days)[:, zero:end].copy()
        problem = problem._replace(
            network=network,
            vehicles=vehicles._replace(still_away=still_away),
            last_allowed=problem.last_allowed - zero,
        )
        return cls(problem, Plan(leg, free.day - zero, free.loads), last - zero, legs, zero, others)

    def joined(self, plan: Plan) -> Plan:
        """The whole plan, with this one for the span."""
        own = Plan(self.legs[plan.leg], plan.day + self.day_zero, plan.loads)
        return Plan._make(np.concatenate(both) for both in zip(self.others, own, strict=True))
