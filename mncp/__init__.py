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
    "Solution",
    "SolverError",
    "advise",
    "budget",
    "build_model",
    "compare",
    "fleet",
    "replan",
    "resources",
    "scenarios",
    "solve",
]

if TYPE_CHECKING:
    from mncp.advice.asking import advise
    from mncp.budgets.asking import budget
    from mncp.comparison import compare
    from mncp.fleets import fleet
    from mncp.guards import InputError
    from mncp.methods import build_model, solve
    from mncp.mip.messages import SolverError
    from mncp.problem import Problem
    from mncp.resourcing.asking import resources
    from mncp.restating import replan
    from mncp.scenario.solving import scenarios
    from mncp.solution import Solution
else:
    # Each is imported when first used, so that the command can list the methods without pandas.
    _MODULES = {
        "InputError": "guards",
        "Problem": "problem",
        "Solution": "solution",
        "SolverError": "mip.messages",
        "advise": "advice.asking",
        "budget": "budgets.asking",
        "build_model": "methods",
        "compare": "comparison",
        "fleet": "fleets",
        "replan": "restating",
        "resources": "resourcing.asking",
        "scenarios": "scenario.solving",
        "solve": "methods",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'mncp' has no attribute {name!r}")
        return getattr(import_module(f"mncp.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
