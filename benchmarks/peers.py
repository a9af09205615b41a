"""Other solvers on the same sparse MIP. Each gets both cores, and building is not timed."""

import time
from concurrent.futures import ThreadPoolExecutor
from math import ceil
from typing import Any, NamedTuple

from mncp import Problem
from mncp.network import Network
from mncp.parts import split


class Answer(NamedTuple):
    objective: float | None
    bound: float | None
    seconds: float
    earlier: float | None = None  # the objective at some earlier moment


def bare_highs(problem: Problem, seconds: float, earlier: float = 0) -> Answer:
    """Cold HiGHS on ready matrices, with the modes side by side."""
    from mncp.mip.highs import load
    from mncp.mip.model import capacity_model

    def solve(highs: Any) -> tuple[float, float, float]:
        found = []
        highs.setOptionValue("time_limit", float(seconds))
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", 0.99)
        highs.setOptionValue("threads", 1)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: found.append(
                (time.perf_counter() - began, event.data_out.objective_function_value)
            )
        )
        highs.run()
        info = highs.getInfo()
        by_then = min((value for at, value in found if at <= earlier), default=float("inf"))
        return info.objective_function_value, ceil(max(info.mip_dual_bound, 0) - 1e-4), by_then

    models = [load(capacity_model(part.network))[0] for part in split(problem.network)]
    began = time.perf_counter()
    with ThreadPoolExecutor(2) as pool:
        objective, bound, by_then = map(sum, zip(*pool.map(solve, models), strict=True))
    return Answer(_whole(objective), _whole(bound), time.perf_counter() - began, _whole(by_then))


def cp_sat(problem: Problem, seconds: float) -> Answer:
    """CP-SAT with eight workers, as its portfolio needs, and the modes side by side."""
    from ortools.sat.python import cp_model

    def solve(model: Any) -> tuple[float, float]:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
        solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return solver.objective_value if solved else float("inf"), solver.best_objective_bound

    models = [_cp_model(cp_model.CpModel(), part.network) for part in split(problem.network)]
    began = time.perf_counter()
    with ThreadPoolExecutor(2) as pool:
        objective, bound = map(sum, zip(*pool.map(solve, models), strict=True))
    return Answer(_whole(objective), _whole(bound), time.perf_counter() - began)


def _cp_model(model: Any, network: Network) -> Any:
    most = network.loads[network.legs_of_departures()]
    loads = [model.new_int_var(0, top, "") for top in most.tolist()]
    for leg, needed in enumerate(network.loads.tolist()):
        model.add(sum(loads[network.leg_start[leg] : network.leg_start[leg + 1]]) == needed)
    handled: list[list[Any]] = [[] for _ in network.capacity]
    for days in network.touched():
        for variable, day in zip(loads, days.tolist(), strict=True):
            handled[day].append(variable)
    possible = network.expansion(most)
    expansion = [model.new_int_var(0, top, "") for top in possible.tolist()]
    peaks = [model.new_int_var(0, top, "") for top in network.peaks(possible).tolist()]
    for day, node in enumerate(network.nodes_of_days().tolist()):
        model.add(expansion[day] >= sum(handled[day]) - int(network.capacity[day]))
        model.add(peaks[node] >= expansion[day])
    model.minimize(sum(expansion) + sum(peaks))
    return model


def _whole(value: float) -> int | None:
    return round(value) if value < 1e15 else None
