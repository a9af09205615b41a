"""Solves the model with any other solver that Pyomo knows."""

from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import SolverStatus, TerminationCondition

from mncp.methods.mip.messages import Matrices, Request, Update
from mncp.schedule.objective import SolverError, checked_bound
from mncp.support.arrays import Floats, Ints

# Each solver's own names for the time limit and the relative gap.
OPTIONS = {
    "cbc": ("sec", "ratio"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("maxtime", "miprelstop"),
}
OUT_OF_TIME = (TerminationCondition.maxTimeLimit, TerminationCondition.intermediateNonInteger)


def find(name: str) -> Any:
    """Pyomo's solver of this name. Raises if it is not installed."""
    solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
    if solver is None or not solver.available(exception_flag=False):
        raise SolverError(
            f"Pyomo finds no installed solver named {name!r}. Install it, or use the "
            "default, highs."
        )
    return solver


def version_of(name: str) -> str:
    """A solver's version, as a run records it."""
    try:
        return ".".join(map(str, find(name).version() or ())) or "(version unknown)"
    except SolverError:
        return "(not installed)"


def solve(matrices: Matrices, request: Request, folder: Path) -> Update:
    """Solve the model, with the solver's files in `folder`."""
    folder.mkdir(0o700, exist_ok=True)
    TempfileManager.tempdir = str(folder)
    log = folder / "solver.log"
    solver, model = find(request.solver), _model_of(matrices)
    arguments = _arguments(solver, request, log)
    if matrices.accepts_start and getattr(solver, "warm_start_capable", bool)():
        arguments["warmstart"] = True
    results = solver.solve(model, load_solutions=False, **arguments)

    condition = results.solver.termination_condition
    if condition == TerminationCondition.infeasible:
        return Update(ending="infeasible")
    plan, cost = None, np.inf
    if len(results.solution):
        results.solver.status = SolverStatus.ok  # or Pyomo will not load a plan that was cut short
        model.solutions.load_from(results)
        values = np.array([variable.value or 0 for variable in model.columns.values()], float)
        plan, cost = matrices.report(values), float(matrices.cost @ values)
    elif condition not in OUT_OF_TIME:
        raise SolverError(f"{request.solver} ended with no plan: {condition}.")

    solved = condition == TerminationCondition.optimal
    bound = results.problem.lower_bound
    bound = float(bound) if isinstance(bound, int | float) else 0.0
    if "glpk" in request.solver and "GAP TOLERANCE REACHED" in log.read_text():
        solved, bound = True, cost  # Pyomo reports it as it does a time limit, with no bound
    if solved and plan is not None:
        # Some solvers give the plan's own cost as the bound, whatever gap they stopped at.
        bound = min(checked_bound(bound, cost), (1 - request.gap) * cost)
    return Update(plan, bound, "solved" if solved else "time_limit")


def _model_of(matrices: Matrices) -> Any:
    model: Any = pyo.ConcreteModel(name="mncp")
    lower, upper = (bounds.tolist() for bounds in matrices.columns)
    model.columns = pyo.Var(
        range(len(lower)),
        domain=lambda _, at: pyo.Integers if matrices.whole[at] else pyo.Reals,
        bounds=lambda _, at: (lower[at], upper[at]),
    )
    columns = list(model.columns.values())
    if matrices.start is not None and matrices.accepts_start:
        model.columns.set_values(dict(enumerate(matrices.start.tolist())), skip_validation=True)

    def total(factors: Floats, used: Ints) -> Any:
        return pyo.quicksum(
            factor * columns[at] for factor, at in zip(factors.tolist(), used.tolist(), strict=True)
        )

    model.rows = pyo.ConstraintList()
    matrix = matrices.matrix.tocsr()
    for row, (least, most) in enumerate(np.transpose(matrices.rows).tolist()):
        cells = slice(*matrix.indptr[row : row + 2])
        model.rows.add((least, total(matrix.data[cells], matrix.indices[cells]), most))
    priced = np.flatnonzero(matrices.cost)
    model.cost = pyo.Objective(expr=total(matrices.cost[priced], priced))
    return model


def _arguments(solver: Any, request: Request, log: Path) -> dict[str, Any]:
    """The time limit and the gap, as this solver takes them."""
    # These solvers report only at the end, so they stop a little early to have time to.
    seconds = max(ceil(request.seconds_left(0.9)) - 1, 1)
    arguments: dict[str, Any] = {"timelimit": seconds}
    for family, (time_option, gap_option) in OPTIONS.items():
        if family in request.solver:
            arguments = {"options": {time_option: seconds, gap_option: request.gap}}
    if "cbc" in request.solver:
        arguments["options"]["timeMode"] = "elapsed"  # and not seconds of CPU
    if "glpk" in request.solver:
        arguments["logfile"] = str(log)
    return arguments
