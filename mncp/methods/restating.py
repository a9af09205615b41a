"""From an input's tables to its problem, as of any day and under any scenario that they carry.

Scenarios, replanning and advice all come here, so that each works with the others.
"""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mncp.methods.options import Options
from mncp.methods.solution import Solution
from mncp.methods.waiting import problem_with_waiting
from mncp.problem.cargo import amount
from mncp.problem.changes import editing
from mncp.problem.changes.editing import legs_of, requirements_in
from mncp.problem.changes.past import AMOUNTS, GONE_COLUMNS, Past, legs_sent
from mncp.problem.changes.tables import Tables
from mncp.problem.guards import InputError
from mncp.problem.problem import Problem
from mncp.schedule.schedule import Schedule


def restated(tables: Tables, max_late_days: int, late_cost: float, options: Options) -> Problem:
    """The problem that the tables state. What a scenario or the past holds up may be late."""
    if tables.past and not tables.past.changes(tables.requirements):
        tables = tables._replace(past=None)
    legs, past = legs_of(tables), tables.past
    if tables.scenario is None and past is None:
        problem = Problem.from_legs(legs, tables.capacities, max_late_days, late_cost)
        return problem._of_rows(tables.requirements)
    if past and len(sent := legs_sent(editing.moved_rows(tables), past)):
        legs = pd.concat([legs.assign(sent=False), sent], ignore_index=True)
    if legs.empty:
        raise InputError("All the cargo has been shipped, so nothing is left to plan.")
    capacities = editing.capacities_in(tables)
    as_of = past.day if past else None
    problem = problem_with_waiting(legs, capacities, max_late_days, late_cost, options, as_of)
    return problem._of_rows(requirements_in(tables, legs))


def restated_like(tables: Tables, other: Problem, options: Options) -> Problem:
    """The same, with the lateness that another problem allows and its cost."""
    return restated(tables, other.max_late_days, other._late_cost, options)


def replan(
    requirements: pd.DataFrame,
    distances: pd.DataFrame | None = None,
    *,
    as_of: int,
    baseline: Solution | Schedule | None = None,
    capacities: pd.DataFrame | None = None,
    modes: pd.DataFrame | None = None,
    max_late_days: int = 0,
    late_cost: float = 1.0,
    priorities: Mapping[Any, float] | None = None,
) -> Problem:
    """The problem from the day `as_of` on. The other arguments are as in `Problem.from_frames`.

    Args:
        baseline: A solution or a schedule, whose loads before that day have gone as it planned.
            Where a requirement has `shipped_tons`, that counts in their place.
    """
    tables = Tables.from_frames(requirements, distances, capacities, modes, priorities)
    return restated(as_of_day(tables, as_of, baseline), max_late_days, late_cost, Options())


def past_of(day: int, baseline: Solution | Schedule | None) -> Past:
    """The past, if it went as the baseline planned."""
    schedule = baseline.schedule if isinstance(baseline, Solution) else baseline
    if schedule is None or schedule.rows.empty:
        return Past(day, pd.DataFrame(columns=GONE_COLUMNS), {})
    legs, leg, rows = schedule.problem.legs, schedule.leg, schedule.shipments
    # A leg's cargo is shared evenly among its loads.
    loads = np.bincount(leg, rows["loads"])[leg]
    amounts = {name: amount(legs, name)[leg] * rows["loads"] / loads for name in AMOUNTS}
    of_leg = {name: legs[name].array.take(leg) for name in ("port", "destination", "end_day")}
    rows = rows.assign(**amounts, **of_leg)
    return Past(day, rows.loc[rows["depart_day"] < day, GONE_COLUMNS].reset_index(drop=True), {})


def as_of_day(tables: Tables, day: int | None, baseline: Solution | Schedule | None) -> Tables:
    """The tables with the past before this day, if there is one."""
    if day is None:
        return tables
    if not isinstance(day, Real) or day % 1:
        raise InputError(f"as_of must be the whole number of a day. It is {day!r}.")
    return tables._replace(past=past_of(int(day), baseline))
