"""From an input's tables to its problem, under whatever scenario they carry.

Scenarios and advice both come here, so that each works with the other.
"""

import pandas as pd

from mncp.lateness import problem_with_waiting
from mncp.legs import build_legs
from mncp.options import Options
from mncp.problem import Problem
from mncp.scenario import editing
from mncp.tables import Tables


def legs_of(tables: Tables) -> pd.DataFrame:
    """The legs of any rows of requirements. `transit_days` is NaN where there is no route."""
    modes = editing.modes_in(tables)
    legs = build_legs(tables.requirements, tables.distances, modes, reroute=tables.reroute)
    return editing.changed_legs(legs, tables) if tables.scenario else legs


def restated(tables: Tables, max_late_days: int, late_cost: float, options: Options) -> Problem:
    """The problem that the tables state. In a scenario, what it holds up may be late."""
    legs = legs_of(tables)
    if tables.scenario is None:
        return Problem.from_legs(legs, tables.capacities, max_late_days, late_cost)
    capacities = editing.capacities_in(tables)
    return problem_with_waiting(legs, capacities, max_late_days, late_cost, options)


def restated_like(tables: Tables, other: Problem, options: Options) -> Problem:
    """The same, with the lateness that another problem allows and its cost."""
    return restated(tables, other.max_late_days, other._late_cost, options)
