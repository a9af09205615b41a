"""From an input's tables to its problem, as of any day and under any scenario that they carry.

Scenarios, replanning and advice all come here, so that each works with the others.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from mncp.guards import InputError
from mncp.lateness import problem_with_waiting
from mncp.legs import build_legs, payloads_of
from mncp.options import Options
from mncp.past import legs_left, legs_sent
from mncp.problem import Problem
from mncp.scenario import editing
from mncp.solution import Solution
from mncp.tables import Tables


def legs_of(tables: Tables) -> pd.DataFrame:
    """The legs that any rows of requirements have still to send.

    `transit_days` is NaN where there is no route.
    """
    modes, past = editing.modes_in(tables), tables.past
    legs = build_legs(tables.requirements, tables.distances, modes, reroute=tables.reroute)
    # The past comes off first, since a scenario cannot change what has gone.
    if past:
        legs = legs_left(legs, tables.requirements, payloads_of(legs, modes), past)
    if tables.scenario:
        legs = editing.changed_legs(legs, tables)
    if past:
        legs["start_day"] = legs["start_day"].clip(lower=past.day)
    return legs


def restated(tables: Tables, max_late_days: int, late_cost: float, options: Options) -> Problem:
    """The problem that the tables state. What a scenario or the past holds up may be late."""
    if tables.past and not tables.past.changes(tables.requirements):
        tables = tables._replace(past=None)
    legs, past = legs_of(tables), tables.past
    if tables.scenario is None and past is None:
        return Problem.from_legs(legs, tables.capacities, max_late_days, late_cost)
    if past and len(sent := legs_sent(tables.requirements, past)):
        legs = pd.concat([legs.assign(sent=False), sent], ignore_index=True)
    if legs.empty:
        raise InputError("All the cargo has been shipped, so nothing is left to plan.")
    capacities = editing.capacities_in(tables)
    as_of = past.day if past else None
    return problem_with_waiting(legs, capacities, max_late_days, late_cost, options, as_of)


def restated_like(tables: Tables, other: Problem, options: Options) -> Problem:
    """The same, with the lateness that another problem allows and its cost."""
    return restated(tables, other.max_late_days, other._late_cost, options)


def replan(
    requirements: pd.DataFrame,
    distances: pd.DataFrame | None = None,
    *,
    as_of: int,
    baseline: Solution | None = None,
    capacities: pd.DataFrame | None = None,
    modes: pd.DataFrame | None = None,
    max_late_days: int = 0,
    late_cost: float = 1.0,
    priorities: Mapping[Any, float] | None = None,
) -> Problem:
    """The problem from the day `as_of` on. The other arguments are as in `Problem.from_frames`.

    Args:
        baseline: A solution whose loads before that day have gone as it planned. Where a
            requirement has `shipped_tons`, that counts in their place.
    """
    tables = Tables.from_frames(requirements, distances, capacities, modes, priorities)
    return restated(tables.as_of(as_of, baseline), max_late_days, late_cost, Options())
