"""A method's answer. Every figure in it is computed here from the plan, for all methods."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from mncp.methods.method_list import METHODS
from mncp.methods.outcome import Outcome
from mncp.problem.lateness import late_weights
from mncp.problem.legs import LEG
from mncp.problem.network import NO_LIMIT
from mncp.problem.problem import Problem
from mncp.schedule.objective import Score, score
from mncp.schedule.prices import MARGIN, Prices
from mncp.support.arrays import Ints, ranges

Status = Literal["optimal", "feasible", "time_limit", "over_limit", "infeasible", "no_plan"]
WITHIN_LIMITS = ("optimal", "feasible", "time_limit")


def gap(objective: float, bound: float) -> float:
    """The fraction of an objective by which it may exceed the optimum."""
    return max(1 - bound / objective, 0.0) if objective else 0.0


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

    @cached_property
    def _score(self) -> Score:
        return score(self.problem.network, self._outcome.plan)

    @property
    def status(self) -> Status:
        """As the column solutions.status describes it."""
        outcome = self._outcome
        if self._score.over_limit:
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
        network = self.problem.network
        if not self._score.late_load_days:
            return 0.0
        by_leg = network.sum_by_leg(self._outcome.plan * network.days_late())
        return round(float(late_weights(self.problem.legs) @ by_leg), 6)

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
    def shipments(self) -> pd.DataFrame:
        """The loads that leave for each requirement, asset and day."""
        compact = self._compact_shipments()
        return compact.astype({name: str if name in LEG else np.int64 for name in compact})

    def _compact_shipments(self) -> pd.DataFrame:
        """`shipments` in a third of the memory, with names as categories."""
        network, legs = self.problem.network, self.problem.legs
        plan = self._outcome.plan
        fits_32_bits = max(abs(self.problem._days).max(), plan.max()) < 2**30
        number = np.int32 if fits_32_bits else np.int64
        used = np.flatnonzero(plan)
        rows_of_leg = np.diff(np.searchsorted(used, network.leg_start))
        leg = np.repeat(np.arange(len(legs)), rows_of_leg)
        loads = plan[used].astype(number)
        # From a departure's position to its day, in place, since there can be millions.
        used += (legs["start_day"].to_numpy() - network.leg_start[:-1])[leg]
        depart = used.astype(number)
        arrive = depart + legs["transit_days"].to_numpy(number)[leg]
        late = np.maximum(arrive - legs["end_day"].to_numpy(number)[leg], 0)
        names = {name: self.problem._leg_names[name].array[leg] for name in LEG}
        days = {"depart_day": depart, "arrive_day": arrive, "loads": loads, "days_late": late}
        return self._planned(pd.DataFrame(names | days, copy=False))

    @property
    def node_days(self) -> pd.DataFrame:
        """Throughput, capacity and expansion, for each node, mode and day with throughput."""
        network, throughput = self.problem.network, self._throughput
        busy = np.flatnonzero(throughput)
        days = self.problem.node_days(busy).assign(
            throughput=throughput[busy],
            capacity=network.capacity[busy],
            expansion=np.maximum(throughput - network.capacity, 0)[busy],
        )
        return self._planned(days)

    @property
    def node_totals(self) -> pd.DataFrame:
        """For each node and mode: eq. 15, eq. 16, peak expansion and peak throughput."""
        network, nodes = self.problem.network, self.problem.nodes
        throughput = self._throughput
        expansion = np.maximum(throughput - network.capacity, 0)
        totals = nodes[["node", "mode"]].assign(
            total_expansion=network.sum_by_node(expansion),
            peak_capacity=np.maximum(network.peaks(throughput), nodes["top_capacity"]),
            peak_expansion=network.peaks(expansion),
            peak_throughput=network.peaks(throughput),
        )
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
        throughput = self._throughput
        over = throughput - network.capacity - network.limit
        days = np.flatnonzero(over > 0)
        return self.problem.node_days(days).assign(
            capacity=network.capacity[days],
            max_expansion=network.limit[days],
            extra_capacity=over[days],
        )

    @property
    def crowding(self) -> pd.DataFrame:
        """The loads of each requirement on the node-days of `shortfalls`."""
        network, plan = self.problem.network, self._outcome.plan
        short = self._throughput - network.capacity > network.limit
        legs = np.flatnonzero(network.legs_at(short))
        widths = network.widths[legs]
        # Each departure stands twice: at its port, and then at its destination.
        ends = network.port_day, network.destination_day
        days = np.concatenate([ranges(first_day[legs], widths) for first_day in ends])
        loads = np.tile(plan[ranges(network.leg_start[legs], widths)], 2)
        leg = np.tile(np.repeat(legs, widths), 2)
        uses = short[days] & (loads > 0)
        rows = self.problem.node_days(days[uses]).assign(
            requirement_id=self.problem.legs["requirement_id"].array.take(leg[uses]),
            loads=loads[uses],
        )
        return rows.groupby(["node", "mode", "day", "requirement_id"], as_index=False).sum()

    @cached_property
    def _throughput(self) -> Ints:
        """By node-day, from the day of planning on."""
        problem = self.problem
        throughput = problem.network.throughput(self._outcome.plan)
        if problem.as_of is not None:
            throughput[problem._days < problem.as_of] = 0
        return throughput

    def _planned(self, table: pd.DataFrame) -> pd.DataFrame:
        return table if self.has_plan else table.iloc[:0]

    def __repr__(self) -> str:
        return (
            f"Solution({self.method}, {self.status}, "
            f"objective={self.objective}, lower_bound={self.lower_bound})"
        )
