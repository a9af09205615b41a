"""`mncp.scenarios`: the input as it is, and as each scenario changes it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from pydantic import ValidationError

from mncp.guards import InputError, unknown
from mncp.methods import solve
from mncp.problem import Problem
from mncp.scenario.changes import BASE, Scenario, whole
from mncp.scenario.editing import edited
from mncp.solution import Solution
from mncp.tables import Tables

LATENESS: dict[str, Any] = {"max_late_days": 0, "late_cost": 1.0}
KEYS = (*LATENESS, "method", "time_limit", "gap", "seed", "solver", "threads")


def scenarios(
    requirements: pd.DataFrame,
    distances: pd.DataFrame | None,
    changes: Mapping[str, Mapping[str, Any]],
    *,
    capacities: pd.DataFrame | None = None,
    modes: pd.DataFrame | None = None,
    **options: Any,
) -> dict[str, Solution]:
    """A solution for `base`, and for each scenario by its name.

    The tables are those of `Problem.from_frames`, and `changes` is as `[scenarios]` in the
    settings. `options`, and a scenario's `solve`, have that function's lateness and the arguments
    of `solve`. Any fault raises `InputError` before anything is solved.
    """
    options = _known(LATENESS | options)
    lateness = {key: options[key] for key in LATENESS}
    base = Problem.from_frames(
        requirements, distances, capacities=capacities, modes=modes, **lateness
    )
    tables = Tables.of(base, requirements, distances, modes)
    problems = {BASE: (base, options)}
    given = {name: _scenario(name, change) for name, change in changes.items()}
    for name in given:
        try:
            scenario = whole(name, given)
            own = _known(options | scenario.solve)
            changed, legs = edited(scenario, tables, own["late_cost"])
            problem = Problem.from_legs(
                legs, changed.capacities, own["max_late_days"], own["late_cost"]
            )
        except ValueError as error:
            raise InputError(f"Scenario {name}: {error}") from None
        problems[name] = problem, own
    return {
        name: solve(problem, **{key: value for key, value in own.items() if key not in LATENESS})
        for name, (problem, own) in problems.items()
    }


def _scenario(name: str, change: Mapping[str, Any]) -> Scenario:
    try:
        return Scenario.model_validate(change)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ", ".join([name, *(key for key in fault["loc"] if isinstance(key, str))])
        raise InputError(
            f"Scenario {place}: {fault['msg'].removeprefix('Value error, ')}"
        ) from None


def _known(options: dict[str, Any]) -> dict[str, Any]:
    for key in options:
        if key not in KEYS:
            raise InputError(unknown("option", key, KEYS))
    return options
