"""The Military Nodal Capacity Problem."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mncp.problem import guards
from mncp.problem.cargo import class_columns
from mncp.problem.layout import Layout, lay_out
from mncp.problem.legs import (
    CARRIED,
    LEG,
    NODE_MODE,
    build_legs,
    is_sent,
    margins,
    unseated,
    with_margin,
)
from mncp.problem.modes import complete_modes
from mncp.problem.network import Network
from mncp.problem.priorities import label_of, with_weights
from mncp.support.arrays import Ints
from mncp.support.lookup import as_categories

CAPACITY_NUMBERS = ["capacity", "from_day", "to_day", "max_expansion"]


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Cargo to move, the time that it takes, and the capacity that nodes have today.

    Build one with `from_frames`. It never changes: its tables are handed out as copies.
    """

    _legs: pd.DataFrame
    _capacities: pd.DataFrame
    max_late_days: int
    _late_cost: float  # before any leg's own weight
    as_of: int | None = None  # the day before which nothing can be changed, and nothing is needed
    _requirements: pd.DataFrame | None = None

    @classmethod
    def from_frames(
        cls,
        requirements: pd.DataFrame,
        distances: pd.DataFrame | None = None,
        *,
        capacities: pd.DataFrame | None = None,
        modes: pd.DataFrame | None = None,
        max_late_days: int = 0,
        late_cost: float = 1.0,
        priorities: Mapping[Any, float] | None = None,
    ) -> "Problem":
        """Build a problem from tables with the columns of docs/input.md.

        Without `capacities` every capacity is zero. Without `modes` they are the paper's road
        and rail. `priorities` has the weight of a day late for each value of the column
        `priority`. Raises `InputError` at the first fault.
        """
        if modes is not None:
            guards.check_columns("modes", modes, ["mode", "speed_mph"])
            guards.check_near_misses("modes", modes, ["asset", "hours_per_day", "carries"])
        modes = complete_modes(modes)
        guards.check_modes(modes)
        requirements = _with_tons(requirements)
        guards.check_columns("requirements", requirements, guards.REQUIREMENT_COLUMNS)
        requirements = _with_own_modes(_tidied(requirements, priorities), modes)
        guards.check_requirements(requirements, modes)
        if left_out := unseated(requirements, modes).sum():
            _warn(f"{left_out:,.0f} passengers are not planned. Give an asset of theirs seats.")
        if distances is None:
            distances = pd.DataFrame(columns=["port", "destination", "mode"])
        guards.check_distances(distances)
        requirements = requirements.astype({"start_day": float, "end_day": float})  # "3.0" is a day
        requirements = requirements.astype({"start_day": int, "end_day": int})
        legs = build_legs(requirements, distances, modes)
        own = [f"{mode}_{name}" for mode in modes["mode"] for name in ("share", "transit_days")]
        guards.check_near_misses("requirements", requirements, own)
        if capacities is not None:
            if "weekdays" in capacities:
                _warn("The weekdays are not used. Pass the capacities through mncp.working_days.")
            guards.check_near_misses("capacities", capacities, CAPACITY_NUMBERS)
            guards.check_spelling(_complete(capacities), legs)
        return cls.from_legs(legs, capacities, max_late_days, late_cost)._of_rows(requirements)

    @classmethod
    def from_legs(
        cls,
        legs: pd.DataFrame,
        capacities: pd.DataFrame | None = None,
        max_late_days: int = 0,
        late_cost: float = 1.0,
        as_of: int | None = None,
    ) -> "Problem":
        """Build a problem from a table like `Problem.legs`.

        A column `late_days` lets a leg be later than `max_late_days`, and one `late_weight` is a
        factor on its `late_cost`. A leg that is `sent` left on its start day, before `as_of`.
        """
        if max_late_days < 0 or max_late_days % 1 or not 0 <= late_cost < np.inf:
            raise guards.InputError(
                "max_late_days must be a whole number, and neither it nor late_cost negative. "
                f"They are {max_late_days} and {late_cost}."
            )
        guards.check_legs(legs)
        whole = dict.fromkeys(["start_day", "end_day", "transit_days", "loads"], np.int64)
        legs = legs.drop(columns="requirement", errors="ignore").astype(whole)
        legs = legs.reset_index(drop=True)
        return cls(legs, _complete(capacities), int(max_late_days), float(late_cost), as_of)

    def with_legs(self, legs: pd.DataFrame, capacities: pd.DataFrame | None = None) -> "Problem":
        """The same lateness and day of planning, with other legs and perhaps other capacities."""
        capacities = self._capacities if capacities is None else capacities
        return Problem.from_legs(legs, capacities, self.max_late_days, self._late_cost, self.as_of)

    def with_margin(self, days: int) -> "Problem":
        """Each load leaves at least so many days after its start day, if its window allows."""
        if days < 0 or days % 1:
            raise guards.InputError(f"A margin must be a whole number of days. It is {days!r}.")
        legs = self._legs.assign(start_day=self._legs["start_day"] - margins(self._legs))
        legs, starts = (
            legs.drop(columns="margin_days", errors="ignore"),
            self.requirements["start_day"],
        )
        to_come = self.requirements[starts >= (starts.min() if self.as_of is None else self.as_of)]
        has_landed = (
            is_sent(legs) | ~legs["requirement_id"].isin(to_come["requirement_id"]).to_numpy()
        )
        legs = with_margin(legs, int(days), has_landed)
        return replace(self, _legs=legs, _requirements=self.requirements)

    def _of_rows(self, requirements: pd.DataFrame) -> "Problem":
        return replace(self, _requirements=requirements)

    @property
    def legs(self) -> pd.DataFrame:
        """One row for each requirement and kind of asset, with its transit days and loads."""
        return self._legs.copy(deep=False)

    @property
    def requirements(self) -> pd.DataFrame:
        """The rows that its legs come from. Of a problem from legs alone, what those say."""
        if self._requirements is not None:
            return self._requirements.copy(deep=False)
        rows = self._legs.filter([*guards.REQUIREMENT_COLUMNS, *CARRIED])
        if "short_tons" in rows:
            rows["short_tons"] = rows.groupby("requirement_id")["short_tons"].transform("sum")
        return rows.drop_duplicates("requirement_id", ignore_index=True)

    @property
    def network(self) -> Network:
        """The arrays that the methods work on."""
        return self._layout.network

    @property
    def _days(self) -> Ints:
        return self._layout.days

    @cached_property
    def _layout(self) -> Layout:
        """Made when first needed, which for the figures of a stored schedule is never."""
        lateness = self.max_late_days, self._late_cost
        return lay_out(self._legs, self._capacities, *lateness, self.as_of)

    @cached_property
    def _leg_names(self) -> pd.DataFrame:
        """The columns that name a leg, as categories."""
        return as_categories(self._legs[LEG], LEG)

    @property
    def capacities(self) -> pd.DataFrame:
        """The capacities as given."""
        return self._capacities.copy(deep=False)

    @property
    def nodes(self) -> pd.DataFrame:
        """One row for each node and mode in use, with its highest capacity on any day."""
        return self._layout.nodes.copy(deep=False)

    def leg_keys(self, **names: str) -> list[int]:
        """The model's keys of the legs that have these names, such as `port="P", mode="road"`.

        They are those legs' labels in `legs` too. Raises `InputError` for a name that none has.
        """
        return _keys_of_rows(self._legs, names)

    def node_key(self, node: str, mode: str) -> int:
        """The model's key of a node on a mode, which is its label in `nodes`."""
        keys = _keys_of_rows(self.nodes, {"node": node, "mode": mode})
        if not keys:
            raise guards.InputError(f"No cargo passes {node} by {mode}.")
        return keys[0]

    def node_days(self, which: Ints) -> pd.DataFrame:
        """The node, mode and day of the network's node-days at these positions."""
        nodes = self.nodes[NODE_MODE].iloc[self.network.nodes_of_days()[which]]
        return nodes.reset_index(drop=True).assign(day=self._days[which])

    def __repr__(self) -> str:
        return (
            f"Problem({self._legs['requirement_id'].nunique():,} requirements, "
            f"{self.nodes['node'].nunique():,} nodes, "
            f"days {self._days.min()} to {self._days.max()})"
        )


def _keys_of_rows(table: pd.DataFrame, names: Mapping[str, str]) -> list[int]:
    is_wanted = np.ones(len(table), bool)
    for column, name in names.items():
        if column not in table:
            raise guards.InputError(guards.unknown("column", column, table.columns))
        if not (has_name := (table[column] == name).to_numpy()).any():
            known = map(str, table[column].dropna().unique())
            raise guards.InputError(guards.unknown(column, str(name), known))
        is_wanted &= has_name
    return list(map(int, np.flatnonzero(is_wanted)))


def _with_tons(requirements: pd.DataFrame) -> pd.DataFrame:
    """A row's weight may be left out where it has classes to sum, or only passengers."""
    tons = requirements.reindex(columns=["short_tons"])["short_tons"]
    if not tons.isna().any():
        return requirements
    classes = list(class_columns(requirements.columns).values())
    sums = requirements[classes].apply(pd.to_numeric, errors="coerce").sum(axis=1).round(9)
    has_other = requirements.filter([*classes, "passengers"]).notna().any(axis=1)
    if not has_other.any():
        return requirements
    return requirements.assign(short_tons=tons.fillna(sums.where(has_other)))


def _tidied(requirements: pd.DataFrame, priorities: Mapping[Any, float] | None) -> pd.DataFrame:
    """The requirements with their names as text, and with the weights of any priorities."""
    text = dict.fromkeys(["requirement_id", "port", "destination"], str)
    requirements = requirements.reset_index(drop=True).astype(text)
    for name in requirements.columns.intersection(["unit", "unit_name", "priority"]):
        requirements[name] = requirements[name].astype(object).map(label_of, na_action="ignore")
    return with_weights(requirements, priorities) if priorities else requirements


def _with_own_modes(requirements: pd.DataFrame, modes: pd.DataFrame) -> pd.DataFrame:
    """A row's `mode` is kept as `own_mode`, so that it is never taken for a leg's."""
    if "mode" not in requirements:
        return requirements
    own = requirements["mode"].astype(object).replace("", None)
    is_ours = own.isin(modes["mode"])
    for name in own[~is_ours].dropna().unique()[:1]:
        _warn(f"{guards.unknown('mode', str(name), modes['mode'])} Its rows keep the usual shares.")
    return requirements.assign(own_mode=own.where(is_ours).astype(str))


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)


def _complete(capacities: pd.DataFrame | None) -> pd.DataFrame:
    if capacities is None:
        capacities = pd.DataFrame(columns=[*NODE_MODE, "capacity"])
    guards.check_columns("capacities", capacities, [*NODE_MODE, "capacity"])
    table = capacities.reindex(columns=[*NODE_MODE, *CAPACITY_NUMBERS]).reset_index(drop=True)
    try:
        table = table.astype(dict.fromkeys(NODE_MODE, str) | dict.fromkeys(CAPACITY_NUMBERS, float))
    except ValueError as error:
        raise guards.InputError(f"capacities: {error}. Give a number.") from None
    guards.check_capacities(table)
    return table
