"""The Military Nodal Capacity Problem (Longhorn & Muckensturm, 2019) as a library.

problem = mncp.Problem.from_frames(requirements, distances, capacities=capacities)
solution = mncp.solve(problem)
solution.node_totals
"""

from mncp.comparison import compare
from mncp.guards import InputError
from mncp.methods import build_model, solve
from mncp.mip.messages import SolverError
from mncp.problem import Problem
from mncp.solution import Solution

__all__ = ["InputError", "Problem", "Solution", "SolverError", "build_model", "compare", "solve"]
