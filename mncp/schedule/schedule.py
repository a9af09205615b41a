"""The one type of every answer: which loads leave on which day, and what is added to let them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.legs import LEG, is_sent
from mncp.problem.problem import Problem
from mncp.schedule import figures
from mncp.support.arrays import Ints
from mncp.support.lookup import as_plain, positions

NO_ADDITIONS = pd.DataFrame({"node": [], "mode": []}, dtype="str").assign(
    from_day=0, to_day=0, loads=0
)


class Orders(NamedTuple):
    """The teams and the vehicles that carry a schedule out. Each is a table of the warehouse."""

    resource_totals: pd.DataFrame
    resource_fleets: pd.DataFrame
    team_stays: pd.DataFrame
    modes: pd.DataFrame
    nodes: pd.DataFrame
    roster: pd.DataFrame


class Rules(NamedTuple):
    """What a schedule was allowed, beside its problem. The audit holds it to these."""

    modes: tuple[str, ...] | None = None  # whose cargo it carries, if not that of all
    may_wait: bool = False  # whether cargo may be later than its problem allows
    keeps_limits: bool = True
    spare_loads: bool = False  # whether it may send more assets than the cargo fills
    budget: int | None = None  # the loads a day that it may add, over all nodes
    step: int = 1  # in crews of this many
    orders: Orders | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Every figure of every answer is worked out here, from its loads.

    `rows` are the shipments, with any that had gone by the problem's as-of day. Their names may be
    categories. `additions` has the `loads` a day that a `node` and `mode` gets, from `from_day` to
    `to_day`. Those that share a day add up, and a node uses at most that day's `max_expansion`.
    """

    name: str
    problem: Problem
    rows: pd.DataFrame
    additions: pd.DataFrame = field(default_factory=NO_ADDITIONS.copy)
    rules: Rules = field(default_factory=Rules)

    @property
    def shipments(self) -> pd.DataFrame:
        """The loads that leave for each requirement, asset and day."""
        return as_plain(self.rows)

    @cached_property
    def leg(self) -> Ints:
        """For each shipment, the number of its leg in the problem, or -1."""
        known, rows, today = self.problem._leg_names, self.rows, self.problem.as_of
        if today is not None:  # each day's loads that have gone are a leg of their own
            legs = self.problem.legs
            known = known.assign(day=legs["start_day"].where(is_sent(legs), today))
            rows = rows.assign(day=rows["depart_day"].clip(upper=today))
        return positions(known, rows)

    @property
    def has_every_mode(self) -> bool:
        """A budget is for one mode, and another answer may have no plan for some."""
        modes = self.rules.modes
        return modes is None or set(modes) >= set(self.problem._leg_names["mode"].cat.categories)

    def of_mode(self, mode: str) -> "Schedule":
        """One mode's loads alone."""
        return replace(self, rows=self.rows[self.rows["mode"] == mode])

    def still_to_go(self) -> "Schedule":
        """The loads from the as-of day on, which are all that a question can choose."""
        today = self.problem.as_of
        return (
            self if today is None else replace(self, rows=self.rows.query("depart_day >= @today"))
        )

    @cached_property
    def lateness(self) -> figures.Lateness:
        """How late it is, in all."""
        return figures.lateness(self.problem, self.rows, self.leg)

    @cached_property
    def late_requirements(self) -> pd.DataFrame:
        """Those that close late, the latest first."""
        late = self.problem.requirements.merge(figures.closings(self.rows), on="requirement_id")
        return late.sort_values(["days_late", "late_loads"], ascending=False, kind="stable")

    @cached_property
    def node_days(self) -> pd.DataFrame:
        """Throughput, capacity and expansion, for each node, mode and day with throughput."""
        return figures.node_days(self.problem, self.rows, self.leg)

    @cached_property
    def unit_closures(self) -> pd.DataFrame:
        """When each unit is due and when it closes, the latest first."""
        # A budget is for one mode, and tons that were shipped are of none.
        with_shipped = self.problem.as_of is not None and self.rules.budget is None
        return figures.unit_closures(self.problem, self._cargo("unit"), with_shipped)

    @cached_property
    def backlog(self) -> pd.DataFrame:
        """The `short_tons` that wait at each `port`, from each `day` on which that changes."""
        return figures.backlog(self._cargo("port", "start_day"))

    @cached_property
    def deliveries(self) -> pd.DataFrame:
        """By day: short tons required so far, delivered so far, and due but not yet delivered."""
        return figures.deliveries(self.problem, self._cargo("end_day"))

    def _cargo(self, *columns: str) -> pd.DataFrame:
        return figures.with_tons(self.problem, self.rows, self.leg, columns)

    def __repr__(self) -> str:
        return f"Schedule({self.name}, {len(self.rows):,} shipments)"


def shipments_of(problem: Problem, leg: Ints, day: Ints, loads: Ints) -> pd.DataFrame:
    """A schedule's rows. There can be millions, so names are categories and numbers are narrow."""
    legs = problem.legs
    transit, end = legs["transit_days"].to_numpy(), legs["end_day"].to_numpy()
    largest = max(np.abs(values).max(initial=0) for values in (day, loads, transit, end))
    number: Any = np.int32 if largest < 2**29 else np.int64
    depart = day.astype(number)
    arrive = depart + transit.astype(number)[leg]
    columns = {name: problem._leg_names[name].array[leg] for name in LEG}
    columns |= {"depart_day": depart, "arrive_day": arrive, "loads": loads.astype(number)}
    late = np.maximum(arrive - end.astype(number)[leg], 0)
    return pd.DataFrame(columns | {"days_late": late}, copy=False)
