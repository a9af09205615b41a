"""The Military Nodal Capacity Problem (Longhorn & Muckensturm, 2019) as a library.

problem = mncp.Problem.from_frames(requirements, distances, capacities=capacities)
solution = mncp.solve(problem)
solution.node_totals
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mncp import aliases  # noqa: F401, as importing it keeps the old paths of modules working

__all__ = [
    "InputError",
    "Problem",
    "Schedule",
    "Solution",
    "SolverError",
    "advise",
    "budget",
    "build_model",
    "compare",
    "fleet",
    "play_out",
    "replan",
    "resources",
    "scenarios",
    "solve",
    "working_days",
]

if TYPE_CHECKING:
    from mncp.methods.comparison import compare
    from mncp.methods.restating import replan
    from mncp.methods.solution import Solution
    from mncp.methods.solving import build_model, solve
    from mncp.problem.guards import InputError
    from mncp.problem.problem import Problem
    from mncp.problem.weekdays import working_days
    from mncp.questions.advice.asking import advise
    from mncp.questions.budgets.asking import budget
    from mncp.questions.fleet import fleet
    from mncp.questions.play_out import play_out
    from mncp.questions.scenarios import scenarios
    from mncp.questions.teams.asking import resources
    from mncp.schedule.objective import SolverError
    from mncp.schedule.schedule import Schedule
else:
    # Each is imported when first used, so that the command can list the methods without pandas.
    _MODULES = {
        "InputError": "problem.guards",
        "Problem": "problem.problem",
        "Schedule": "schedule.schedule",
        "Solution": "methods.solution",
        "SolverError": "schedule.objective",
        "advise": "questions.advice.asking",
        "budget": "questions.budgets.asking",
        "build_model": "methods.solving",
        "compare": "methods.comparison",
        "fleet": "questions.fleet",
        "play_out": "questions.play_out",
        "replan": "methods.restating",
        "resources": "questions.teams.asking",
        "scenarios": "questions.scenarios",
        "solve": "methods.solving",
        "working_days": "problem.weekdays",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'mncp' has no attribute {name!r}")
        return getattr(import_module(f"mncp.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
