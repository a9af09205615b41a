"""An input's tables, from which a problem can be made again after they are changed."""

from collections.abc import Mapping
from datetime import date
from math import inf
from typing import Any, NamedTuple

import pandas as pd

from mncp.problem.changes.past import Past
from mncp.problem.changes.scenario import Scenario
from mncp.problem.modes import complete_modes
from mncp.problem.problem import Problem


class Tables(NamedTuple):
    """They have been checked, and have every optional column of the modes and the capacities.

    They are as the input has them. `editing.py` applies the scenario and the past.
    """

    requirements: pd.DataFrame
    distances: pd.DataFrame
    modes: pd.DataFrame
    capacities: pd.DataFrame
    c_day: date | None = None
    reroute: bool = False
    scenario: Scenario | None = None
    past: Past | None = None
    margin_days: int = 0

    @property
    def today(self) -> float:
        """The as-of day. With no past, every day is still to come."""
        return self.past.day if self.past else -inf

    @classmethod
    def from_frames(
        cls,
        requirements: pd.DataFrame,
        distances: pd.DataFrame | None,
        capacities: pd.DataFrame | None,
        modes: pd.DataFrame | None,
        priorities: Mapping[Any, float] | None = None,
    ) -> "Tables":
        """The frames of `Problem.from_frames`, which checks them. Raises `InputError`."""
        problem = Problem.from_frames(
            requirements, distances, capacities=capacities, modes=modes, priorities=priorities
        )
        distances = pd.DataFrame() if distances is None else distances
        return cls(problem.requirements, distances, complete_modes(modes), problem.capacities)
