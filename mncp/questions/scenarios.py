"""`mncp.scenarios`: the input as it is, and as each scenario changes it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from mncp.methods.options import Options
from mncp.methods.restating import as_of_day, restated
from mncp.methods.solution import Solution
from mncp.methods.solving import solve
from mncp.problem.changes.faults import in_scenario, scenario_of
from mncp.problem.changes.scenario import BASE, Scenario, whole
from mncp.problem.changes.tables import Tables
from mncp.problem.guards import InputError, unknown
from mncp.problem.problem import Problem

LATENESS: dict[str, Any] = {"max_late_days": 0, "late_cost": 1.0}
KEYS = (*LATENESS, "method", "time_limit", "gap", "seed", "solver", "threads")


def scenarios(
    requirements: pd.DataFrame,
    distances: pd.DataFrame | None,
    changes: Mapping[str, Mapping[str, Any]],
    *,
    capacities: pd.DataFrame | None = None,
    modes: pd.DataFrame | None = None,
    priorities: Mapping[Any, float] | None = None,
    as_of: int | None = None,
    baseline: Solution | None = None,
    **options: Any,
) -> dict[str, Solution]:
    """A solution for `base`, and for each scenario by its name.

    The tables are those of `Problem.from_frames`, and `changes` is as `[scenarios]` in the
    settings. `options`, and a scenario's `solve`, have that function's lateness and the arguments
    of `solve`. Each, `base` too, lets cargo be late if no plan is on time within the limits.
    `as_of` and `baseline` are as in `replan`. Any fault raises `InputError` before anything is
    solved.
    """
    options = _known(LATENESS | options)
    tables = Tables.from_frames(requirements, distances, capacities, modes, priorities)
    tables = as_of_day(tables, as_of, baseline)
    given = {name: scenario_of(name, change) for name, change in changes.items()}
    problems = {BASE: _problem(tables, Scenario(), options)}
    solve_options = {BASE: options}
    for name in given:
        try:
            scenario = whole(name, given)
            if scenario.has_counts:
                raise InputError("no need depends on teams or a fleet. Give them to `resources`.")
            solve_options[name] = _known(options | scenario.solve)
            problems[name] = _problem(tables, scenario, solve_options[name])
        except ValueError as error:
            raise InputError(f"Scenario {name}: {error}") from None
    solutions = {}
    for name, own in solve_options.items():
        arguments = {key: value for key, value in own.items() if key not in LATENESS}
        solutions[name] = solve(problems[name], **arguments)
    return solutions


def _problem(tables: Tables, scenario: Scenario, options: dict[str, Any]) -> Problem:
    search = Options.checked(options.get("time_limit", 120), None, options.get("seed", 0))
    changed = in_scenario(tables, scenario)
    return restated(changed, options["max_late_days"], options["late_cost"], search)


def _known(options: dict[str, Any]) -> dict[str, Any]:
    for key in options:
        if key not in KEYS:
            raise InputError(unknown("option", key, KEYS))
    return options
