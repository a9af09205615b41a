"""Other solvers on the same sparse model, each at its best settings. Building is not timed."""

import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from math import ceil, inf
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_array, coo_array, eye_array

from mncp import Problem
from mncp.methods.mip.messages import Matrices
from mncp.problem.network import Network
from mncp.problem.parts import split
from mncp.support.arrays import Floats


class Answer(NamedTuple):
    objective: float | None
    bound: float | None
    seconds: float


class Model(NamedTuple):
    """Loads, expansions and peaks, with the bounds of `mncp.build_model`."""

    cost: Floats
    most: Floats
    matrix: Any
    low: Floats
    high: Floats


def model_of(network: Network) -> Model:
    size, days, legs = network.size, len(network.capacity), network.legs_of_departures()
    departures = np.arange(size)
    sent = coo_array((np.ones(size), (legs, departures)))
    touched = np.concatenate(network.touched()), np.tile(departures, 2)
    handled = coo_array((np.ones(2 * size), touched), shape=(days, size))
    peak = coo_array((np.ones(days), (np.arange(days), network.nodes_of_days())))
    each, possible = eye_array(days), network.expansion(network.loads[legs]).clip(0, network.limit)
    return Model(
        np.concatenate([network.late_costs(), np.ones(days + network.node_count)]),
        np.concatenate([network.loads[legs], possible, network.peaks(possible)]).astype(float),
        block_array([[sent, None, None], [handled, -each, None], [None, each, -peak]]).tocsc(),
        np.concatenate([network.loads, np.full(2 * days, -inf)]),
        np.concatenate([network.loads, network.capacity, np.zeros(days)]),
    )


def by_peer(peer: Callable[[Model, float], Answer], problem: Problem, seconds: float) -> Answer:
    """The modes side by side, each in a process. The time is that of the slower."""
    models = [model_of(part.network) for part in split(problem.network)]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        objectives, bounds, times = zip(
            *pool.map(peer, models, [seconds] * len(models)), strict=True
        )
    return Answer(
        None if None in objectives else round(sum(objectives)),
        None if None in bounds else sum(ceil(max(bound, 0) - 1e-3) for bound in bounds),
        max(times),
    )


def highs(model: Model, seconds: float, **options: object) -> Answer:
    return _branch_and_bound(_highs(model, True), seconds, **options)


def highs_on(path: Path, seconds: float) -> Answer:
    """On a model in a file."""
    import highspy

    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    return _branch_and_bound(solver, seconds)


def _branch_and_bound(solver: Any, seconds: float, **others: object) -> Answer:
    """With an interior-point root."""
    options = {"threads": 1, "mip_lp_solver": "ipx", "mip_rel_gap": 0.0, "mip_abs_gap": 0.99}
    for name, value in (options | others | {"time_limit": float(seconds)}).items():
        _set(solver, name, value)
    taken, info = _seconds(solver.run), solver.getInfo()
    return Answer(_finite(info.objective_function_value), _finite(info.mip_dual_bound), taken)


def highs_lp(model: Model, seconds: float, **others: object) -> Answer:
    """The relaxation alone, by the interior-point method without a crossover."""
    options = {"time_limit": float(seconds), "solver": "ipx", "run_crossover": "off"}
    solver = _highs(model, False, **(options | others))
    taken, ending = _seconds(solver.run), solver.modelStatusToString(solver.getModelStatus())
    return Answer(None, solver.getObjectiveValue() if ending == "Optimal" else None, taken)


def scip(model: Model, seconds: float) -> Answer:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        _highs(model, True).writeModel(str(path))
        return scip_on(path, seconds)


def scip_on(path: Path, seconds: float) -> Answer:
    """On a model in a file."""
    from pyscipopt import Model as Scip

    solver = Scip()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.setParams({"limits/time": seconds, "limits/absgap": 0.99})
    taken = _seconds(solver.optimize)
    return Answer(_finite(solver.getPrimalbound()), _finite(solver.getDualbound()), taken)


def cp_sat(model: Model, seconds: float) -> Answer:
    """With eight workers, as its portfolio needs."""
    from ortools.sat.python import cp_model

    built, rows = cp_model.CpModel(), model.matrix.tocsr()
    variables = np.array([built.new_int_var(0, int(most), "") for most in model.most])
    weighted = cp_model.LinearExpr.weighted_sum
    for row, (low, high) in enumerate(zip(model.low, model.high, strict=True)):
        entries = slice(*rows.indptr[row : row + 2])
        total = weighted(
            list(variables[rows.indices[entries]]), rows.data[entries].astype(int).tolist()
        )
        built.add(total == int(high) if low == high else total <= int(high))
    built.minimize(weighted(list(variables), model.cost.astype(int).tolist()))
    solver, endings = cp_model.CpSolver(), []
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
    taken = _seconds(lambda: endings.append(solver.solve(built)))
    solved = endings[0] in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Answer(solver.objective_value if solved else None, solver.best_objective_bound, taken)


def pdlp(model: Model, seconds: float) -> Answer:
    """The relaxation alone, by OR-Tools' first-order method, to about leveling's accuracy."""
    from ortools.pdlp import solve_log_pb2, solvers_pb2
    from ortools.pdlp.python import pdlp as library

    program, options = library.QuadraticProgram(), solvers_pb2.PrimalDualHybridGradientParams()
    program.objective_vector, program.constraint_matrix = model.cost, model.matrix
    program.constraint_lower_bounds, program.constraint_upper_bounds = model.low, model.high
    program.variable_lower_bounds, program.variable_upper_bounds = 0 * model.most, model.most
    accuracy = options.termination_criteria.simple_optimality_criteria
    accuracy.eps_optimal_relative = accuracy.eps_optimal_absolute = 1e-5
    options.termination_criteria.time_sec_limit, results = seconds, []
    taken = _seconds(lambda: results.append(library.primal_dual_hybrid_gradient(program, options)))
    log = results[0].solve_log
    if log.termination_reason != solve_log_pb2.TERMINATION_REASON_OPTIMAL:
        return Answer(None, None, taken)
    found = log.solution_stats.convergence_information
    return Answer(None, max(point.corrected_dual_objective for point in found), taken)


def _highs(model: Model, whole: bool, **options: object) -> Any:
    # Imported here, because OR-Tools has a HiGHS of its own, and one process cannot hold both.
    from mncp.methods.mip.matrices import loaded

    columns, rows = (0 * model.most, model.most), (model.low, model.high)
    solver = loaded(
        Matrices(model.cost, columns, model.matrix, rows, np.full(len(model.cost), whole))
    )
    for name, value in ({"threads": 1, "mip_rel_gap": 0.0} | options).items():
        _set(solver, name, value)
    return solver


def _set(solver: Any, name: str, value: object) -> None:
    """HiGHS would go on without a setting that it refuses, and the trial would mean nothing."""
    if solver.setOptionValue(name, value).name != "kOk":
        raise ValueError(f"HiGHS refuses {name} = {value}. HiPO needs highspy-extras.")


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _finite(value: float) -> float | None:
    return value if abs(value) < 1e15 else None
