"""The Military Nodal Capacity Problem."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mncp.problem import guards
from mncp.problem.layout import keys_of, lay_out
from mncp.problem.legs import LEG, NODE_MODE, build_legs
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
    _nodes: pd.DataFrame
    _days: Ints
    _node_keys: Ints
    network: Network
    max_late_days: int
    _late_cost: float  # before any leg's own weight
    as_of: int | None = None  # the day before which nothing can be changed, and nothing is needed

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
            guards.check_columns("modes", modes, ["mode", "share", "payload_tons", "speed_mph"])
            guards.check_near_misses("modes", modes, ["asset", "hours_per_day"])
        modes = complete_modes(modes)
        guards.check_modes(modes)
        guards.check_columns("requirements", requirements, guards.REQUIREMENT_COLUMNS)
        requirements = tidied(requirements, priorities)
        guards.check_requirements(requirements, modes)
        if distances is None:
            distances = pd.DataFrame(columns=["port", "destination", "mode"])
        guards.check_distances(distances)
        requirements = requirements.astype({"start_day": float, "end_day": float})
        legs = build_legs(requirements, distances, modes)
        own = [f"{mode}_{name}" for mode in modes["mode"] for name in ("share", "transit_days")]
        guards.check_near_misses("requirements", requirements, own)
        if capacities is not None:
            guards.check_near_misses("capacities", capacities, CAPACITY_NUMBERS)
            guards.check_spelling(_complete(capacities), legs)
        return cls.from_legs(legs, capacities, max_late_days, late_cost)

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
        capacities = _complete(capacities)
        network, nodes, days = lay_out(legs, capacities, int(max_late_days), late_cost, as_of)
        for array in (*network, days):
            array.flags.writeable = False
        node_keys = keys_of(nodes[NODE_MODE])
        lateness = int(max_late_days), float(late_cost)
        return cls(legs, capacities, nodes, days, node_keys, network, *lateness, as_of)

    def with_legs(self, legs: pd.DataFrame, capacities: pd.DataFrame | None = None) -> "Problem":
        """The same lateness and day of planning, with other legs and perhaps other capacities."""
        capacities = self._capacities if capacities is None else capacities
        return Problem.from_legs(legs, capacities, self.max_late_days, self._late_cost, self.as_of)

    @property
    def legs(self) -> pd.DataFrame:
        """One row for each requirement and kind of asset, with its transit days and loads."""
        return self._legs.copy(deep=False)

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
        return self._nodes.copy(deep=False)

    def node_days(self, which: Ints) -> pd.DataFrame:
        """The node, mode and day of the network's node-days at these positions."""
        nodes = self._nodes[NODE_MODE].iloc[self.network.nodes_of_days()[which]]
        return nodes.reset_index(drop=True).assign(day=self._days[which])

    def __repr__(self) -> str:
        return (
            f"Problem({self._legs['requirement_id'].nunique():,} requirements, "
            f"{self._nodes['node'].nunique():,} nodes, "
            f"days {self._days.min()} to {self._days.max()})"
        )


def tidied(requirements: pd.DataFrame, priorities: Mapping[Any, float] | None) -> pd.DataFrame:
    """The requirements with their names as text, and with the weights of any priorities."""
    text = dict.fromkeys(["requirement_id", "port", "destination"], str)
    requirements = requirements.reset_index(drop=True).astype(text)
    for name in requirements.columns.intersection(["unit", "priority"]):
        requirements[name] = requirements[name].astype(object).map(label_of, na_action="ignore")
    return with_weights(requirements, priorities) if priorities else requirements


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
