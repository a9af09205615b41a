"""A method's answer: its plan, its proof, and the figures of its schedule."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from mncp.methods.method_list import METHODS
from mncp.methods.outcome import Outcome
from mncp.problem.legs import NODE_MODE
from mncp.problem.network import NO_LIMIT
from mncp.problem.problem import Problem
from mncp.schedule import figures
from mncp.schedule.answers import additions_for, plan_of
from mncp.schedule.objective import Need, Score, score
from mncp.schedule.prices import MARGIN, Prices
from mncp.schedule.schedule import Rules, Schedule, shipments_of

Status = Literal["optimal", "feasible", "time_limit", "over_limit", "infeasible", "no_plan"]
WITHIN_LIMITS = ("optimal", "feasible", "time_limit")


def gap(objective: float, bound: float) -> float:
    """The fraction of an objective by which it may exceed the optimum."""
    return max(1 - bound / objective, 0.0) if objective else 0.0


def method_schedule(
    name: str, problem: Problem, shipments: pd.DataFrame, node_days: pd.DataFrame
) -> Schedule:
    """A method's schedule, which adds each day's `expansion` on that day."""
    rules = Rules(keeps_limits=METHODS[name].keeps_limits, spare_loads=METHODS[name].spare_loads)
    return Schedule(name, problem, shipments, additions_for(node_days), rules)


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A plan, what it needs, and how far from optimal it can be.

    With the status `infeasible` or `no_plan` there is no plan: the figures are None, the
    tables are empty, and `shortfalls` says what would make a plan possible.
    """

    problem: Problem
    method: str
    seconds: float
    _outcome: Outcome

    @classmethod
    def _of(cls, schedule: Schedule, seconds: float = 0, **proof: Any) -> "Solution":
        """The solution behind a method's audited schedule. `proof` has fields of its outcome."""
        outcome = Outcome(plan_of(schedule), **proof)
        return cls(schedule.problem, schedule.name, seconds, outcome)

    @cached_property
    def _need(self) -> Need:
        network = self.problem.network
        return self._outcome.added or Need.of(network, network.traffic(self._outcome.plan))

    @cached_property
    def _score(self) -> Score:
        return score(self.problem.network, self._outcome.plan, self._need)

    @property
    def status(self) -> Status:
        """As the column solutions.status describes it."""
        outcome = self._outcome
        if self._score.over_limit or outcome.breaks_rules:
            if not METHODS[self.method].keeps_limits:
                return "over_limit"
            return "infeasible" if outcome.infeasible else "no_plan"
        if outcome.bound is not None and self._score.objective <= outcome.bound + MARGIN:
            return "optimal"
        return "time_limit" if outcome.cut_short else "feasible"

    @property
    def has_plan(self) -> bool:
        """False where no plan keeps the limits, or none that does was found."""
        return self.status not in ("infeasible", "no_plan")

    @property
    def objective(self) -> float | None:
        """Equation 1: total expansion plus peak sum, plus the cost of any lateness."""
        return self._score.objective if self.has_plan else None

    @property
    def total_expansion(self) -> int | None:
        """Equation 14: expansion summed over nodes, modes and days."""
        return self._score.total_expansion if self.has_plan else None

    @property
    def peak_sum(self) -> int | None:
        """Peak expansion summed over nodes and modes."""
        return self._score.peak_sum if self.has_plan else None

    @property
    def late_load_days(self) -> int | None:
        """Days late, summed over loads."""
        return self._score.late_load_days if self.has_plan else None

    @property
    def weighted_lateness(self) -> float | None:
        """The same, with each load's days times the weight of its priority."""
        if not self.has_plan:
            return None
        return self._loads().lateness.weighted_lateness if self._score.late_load_days else 0.0

    @property
    def lower_bound(self) -> float | None:
        """No plan has a lower objective. The heuristic gives no bound."""
        return self._outcome.bound if self.has_plan else None

    @property
    def gap(self) -> float | None:
        """The fraction of the objective by which it may exceed the optimum."""
        if self.objective is None or self.lower_bound is None:
            return None
        return gap(self.objective, self.lower_bound)

    @property
    def schedule(self) -> Schedule:
        """Its loads, and what they need added on each day. With no plan it has neither."""
        rows = self._planned(self._loads().rows)
        return method_schedule(self.method, self.problem, rows, self.node_days)

    @property
    def shipments(self) -> pd.DataFrame:
        """The loads that leave for each requirement, asset and day."""
        return self._planned(self._loads().shipments)

    @property
    def node_days(self) -> pd.DataFrame:
        """Throughput, capacity and expansion, for each node, mode and day with throughput."""
        return self._planned(self._node_days.copy(deep=False))

    @property
    def node_totals(self) -> pd.DataFrame:
        """For each node and mode: eq. 15, eq. 16, peak expansion and peak throughput."""
        totals = figures.node_totals(self._node_days, self.problem.nodes)
        if added := self._outcome.added:
            totals["peak_expansion"] = added.peaks.astype(np.int64)
        return self._planned(totals)

    @property
    def mode_totals(self) -> pd.DataFrame:
        """For each mode: eq. 13, and its nodes' peak expansions summed."""
        return self.node_totals.groupby("mode", as_index=False).agg(
            total_expansion=("total_expansion", "sum"), peak_sum=("peak_expansion", "sum")
        )

    @property
    def prices(self) -> pd.DataFrame:
        """Leveling's proof of its bound, or that no plan exists. A day with no row has price 0."""
        network = self.problem.network
        price, limit_price = self._outcome.prices or Prices.zero(network)
        priced = np.flatnonzero(price + limit_price)
        return self.problem.node_days(priced).assign(
            price=price[priced],
            limit_price=limit_price[priced],
            capacity=network.capacity[priced],
            max_expansion=np.where(network.limit < NO_LIMIT, network.limit, np.nan)[priced],
        )

    @property
    def shortfalls(self) -> pd.DataFrame:
        """The node-days that break a limit, with an `extra_capacity` that would be enough."""
        network = self.problem.network
        over = self._need.over_limit.astype(np.int64)
        days = np.flatnonzero(over > 0)
        return self.problem.node_days(days).assign(
            capacity=network.capacity[days],
            max_expansion=network.limit[days],
            extra_capacity=over[days],
        )

    @property
    def crowding(self) -> pd.DataFrame:
        """The loads of each requirement on the node-days of `shortfalls`."""
        if not self._score.over_limit:
            return self.shortfalls[[*NODE_MODE, "day"]].assign(requirement_id="", loads=0)
        loads = self._loads()
        return figures.loads_on(self.problem, loads.rows, loads.leg, self.shortfalls)

    def _loads(self) -> Schedule:
        """Even if they break a limit. They are made each time, since there can be millions."""
        network, plan = self.problem.network, self._outcome.plan
        used = np.flatnonzero(plan)
        rows_of_leg = np.diff(np.searchsorted(used, network.leg_start))
        leg = np.repeat(np.arange(len(network.loads)), rows_of_leg)
        day = used + (self.problem.legs["start_day"].to_numpy() - network.leg_start[:-1])[leg]
        return Schedule(self.method, self.problem, shipments_of(self.problem, leg, day, plan[used]))

    @cached_property
    def _node_days(self) -> pd.DataFrame:
        days = self._loads().node_days
        if added := self._outcome.added:  # a user's rule can add more than the loads need
            at = np.flatnonzero(added.expansion)
            more = self.problem.node_days(at).assign(
                throughput=0,
                capacity=self.problem.network.capacity[at],
                expansion=added.expansion[at].astype(np.int64),
            )
            days = pd.concat([days, more]).groupby([*NODE_MODE, "day"], as_index=False).max()
        return days

    def _planned(self, table: pd.DataFrame) -> pd.DataFrame:
        return table if self.has_plan else table.iloc[:0]

    def __repr__(self) -> str:
        return (
            f"Solution({self.method}, {self.status}, "
            f"objective={self.objective}, lower_bound={self.lower_bound})"
        )
