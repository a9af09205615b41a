"""An input's tables, from which a problem can be made again after they are changed."""

from datetime import date
from typing import NamedTuple

import pandas as pd

from mncp.modes import complete_modes
from mncp.problem import Problem
from mncp.scenario.changes import Scenario


class Tables(NamedTuple):
    """They have been checked, and have every optional column of the modes and the capacities."""

    requirements: pd.DataFrame
    distances: pd.DataFrame
    modes: pd.DataFrame
    capacities: pd.DataFrame
    c_day: date | None = None
    reroute: bool = False
    scenario: Scenario | None = None  # the tables themselves are as they were before it

    @classmethod
    def of(
        cls,
        problem: Problem,
        requirements: pd.DataFrame,
        distances: pd.DataFrame | None,
        modes: pd.DataFrame | None,
    ) -> "Tables":
        """The frames from which `Problem.from_frames` has made this problem."""
        names = dict.fromkeys(["requirement_id", "port", "destination"], str)
        days = ["start_day", "end_day"]
        requirements = requirements.reset_index(drop=True).astype(names)
        requirements[days] = requirements[days].astype(float).astype(int)  # "3.0" is a day too
        distances = pd.DataFrame() if distances is None else distances
        return cls(requirements, distances, complete_modes(modes), problem.capacities)
