"""How much of a change in the need comes from each cause, by solving with each in turn."""

from typing import NamedTuple

import pandas as pd

import mncp
from mncp import InputError, Problem
from mncp.problem.legs import margins
from tasks.baseline import days_between, days_later
from warehouse.runs import StoredRun

ROWS = {"added": "New rows", "dropped": "Dropped rows", "altered": "Changed rows"}
TABLES, SETTINGS = "Reference tables", "Settings and the as-of day"
SECONDS = 10  # for each solve
ByCause = dict[str, dict[str, int]]  # the change in each mode's peak sum


class Step(NamedTuple):
    """The earlier extract, with one more kind of change made to it."""

    cause: str
    legs: pd.DataFrame
    capacities: pd.DataFrame


class Comparison(NamedTuple):
    """All that the solves need, so that the warehouse is free meanwhile."""

    steps: list[Step]
    before: dict[str, int]
    after: dict[str, int]
    lateness: tuple[int, float]
    start: Step | None  # the earlier extract whole, if it was planned as of a day

    @classmethod
    def of(
        cls,
        old: StoredRun,
        new: StoredRun,
        rows: dict[str, list[str]],
        tables: bool,
        settings: bool,
    ) -> "Comparison":
        """`rows` has the ids of each kind of change. The flags say what else differs."""
        later = days_between(old, new.row["c_day"])
        legs, capacities = days_later(_whole_legs(old), later), days_later(old["capacities"], later)
        new_legs, steps = _whole_legs(new), []
        # A node that only new rows use has the capacity that it has now.
        is_new = ~new["capacities"]["node"].isin(old["nodes"]["node"])
        capacities = pd.concat([capacities, new["capacities"][is_new]], ignore_index=True)
        start = None if old.row["as_of"] is None else Step("", legs, capacities)
        for kind, cause in ROWS.items():
            if names := rows.get(kind):
                stay, come = (
                    ~legs["requirement_id"].isin(names),
                    new_legs["requirement_id"].isin(names),
                )
                legs = pd.concat([legs[stay], new_legs[come]], ignore_index=True)
                steps.append(Step(cause, legs, capacities))
        is_replanned = any(run.row["as_of"] is not None for run in (old, new))
        if tables:
            steps.append(Step(TABLES, legs if settings else new_legs, new["capacities"]))
        if settings or is_replanned:
            steps.append(Step(SETTINGS, new_legs, new["capacities"]))
        lateness = old.setting("solve.max_late_days"), old.setting("solve.late_cost")
        peaks = (_peaks(run.of_method("mode_totals", run.row["best_method"])) for run in (old, new))
        return cls(steps, next(peaks), next(peaks), lateness, start)

    def causes(self) -> ByCause:
        """They add up to the whole change. There are none if some step has no plan."""
        if len(self.steps) < 2:
            return {step.cause: self._change(self.before, self.after) for step in self.steps}
        try:
            peaks = self.before if self.start is None else self._solved(self.start)
            found = {}
            for step in self.steps[:-1]:
                before, peaks = peaks, self._solved(step)
                found[step.cause] = self._change(before, peaks)
        except InputError:
            return {}
        rest = pd.Series(self._change(self.before, self.after)) - pd.DataFrame(found).sum(axis=1)
        return found | {self.steps[-1].cause: {str(mode): int(n) for mode, n in rest.items()}}

    def _solved(self, step: Step) -> dict[str, int]:
        problem = Problem.from_legs(step.legs, step.capacities, *self.lateness)
        if not (plan := mncp.solve(problem, time_limit=SECONDS)).has_plan:
            raise InputError(f"{step.cause} leave no plan.")
        return _peaks(plan.mode_totals)

    def _change(self, before: dict[str, int], after: dict[str, int]) -> dict[str, int]:
        return {mode: after.get(mode, 0) - before.get(mode, 0) for mode in self.before | self.after}


def _whole_legs(run: StoredRun) -> pd.DataFrame:
    """With any loads that had gone by its as-of day."""
    moves = run["requirements"][["requirement_id", "port", "destination", "start_day", "end_day"]]
    legs = run["legs"].merge(moves, on="requirement_id")
    return legs.assign(start_day=legs["start_day"] + margins(legs))


def _peaks(mode_totals: pd.DataFrame) -> dict[str, int]:
    return dict(zip(mode_totals["mode"], map(int, mode_totals["peak_sum"]), strict=True))
