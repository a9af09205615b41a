"""The one way in to every method."""

import time
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any

from mncp.methods.method_list import METHODS
from mncp.methods.options import Options
from mncp.methods.solution import Solution
from mncp.methods.start import Start, carry_over
from mncp.problem.problem import Problem
from mncp.schedule.objective import checked_bound


def solve(
    problem: Problem,
    method: str = "leveling",
    *,
    time_limit: float = 120,
    gap: float | None = None,
    seed: int = 0,
    solver: str = "highs",
    warm_start: Solution | bool = True,
    threads: int | None = None,
    baseline: Solution | None = None,
    extra: Callable[[Any], object] | None = None,
) -> Solution:
    """Solve a problem by `heuristic`, `leveling` or `mip`.

    Args:
        time_limit: Seconds for the whole method. At the limit it returns its best plan.
        gap: Stop once the plan is proven within this fraction of the optimum.
        seed: The same problem and seed give the same plan, unless time runs out.
        solver: The MIP's solver: `highs`, or another that Pyomo knows and is installed.
        warm_start: The MIP starts from leveling's plan. Pass a solution of this problem to start
            from that, or False to start cold. The start's seconds count as the MIP's own.
            Leveling takes a solution of any problem, and works mostly where the two differ.
        threads: The most cores to use. By default, all.
        baseline: A solution of any problem. As much of its plan is kept as an equally good plan
            can keep. The heuristic takes no notice of it.
        extra: A function that adds your own constraints to the MIP. It is given the model of
            `build_model`. A baseline then only suggests a start.
    """
    if method not in METHODS:
        raise ValueError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if extra is not None and method != "mip":
        raise ValueError(f"Only the method 'mip' can keep the rules of extra. It is {method!r}.")
    options = Options.checked(time_limit, gap, seed)._replace(extra=extra, days=problem._days)
    options = options._replace(solver=solver, threads=threads, departures=problem.network.size)
    prepare(method, options)

    seconds = 0.0
    first_method = METHODS[method].starts_from
    if first_method and warm_start:
        if warm_start is True:
            warm_start = solve(
                problem,
                first_method,
                time_limit=time_limit,
                gap=gap,
                seed=seed,
                threads=threads,
                baseline=baseline,
            )
        if warm_start.problem is not problem:
            raise ValueError("warm_start is a solution of another problem.")
        seconds = warm_start.seconds
        options = options._replace(time_limit=time_limit - seconds, start=warm_start._outcome)

    began = time.perf_counter()
    if baseline is not None and baseline.has_plan:
        options = options._replace(baseline=start_from(baseline, problem))
    elif not first_method and isinstance(warm_start, Solution) and warm_start.has_plan:
        options = options._replace(warm_start=start_from(warm_start, problem))
    seconds += time.perf_counter() - began

    prepare(method, options)  # a start has loops of its own, whose compiling no clock may count
    began = time.perf_counter()
    outcome = import_module(METHODS[method].module).find_plan(problem.network, options)
    seconds += time.perf_counter() - began
    solution = Solution(problem, method, seconds, outcome)
    if solution.objective is None or outcome.bound is None:
        return solution
    bound = checked_bound(outcome.bound, solution.objective)
    return (
        solution
        if bound == outcome.bound
        else replace(solution, _outcome=outcome._replace(bound=bound))
    )


def start_from(solution: Solution, problem: Problem) -> Start:
    """What a solution of any problem says of this one."""
    gap = (solution.objective or 0.0) - (solution.lower_bound or 0.0)
    return carry_over(solution.problem, solution._outcome, gap, problem)


def prepare(method: str, options: Options) -> None:
    """Import and compile what a method needs. Raises if its solver is missing."""
    module = import_module(METHODS[method].module)
    if hasattr(module, "prepare"):
        module.prepare(options)


def build_model(problem: Problem) -> Any:
    """The MIP as a Pyomo model. docs/library.md lists its variables and their keys."""
    from mncp.methods.mip.model import capacity_model  # Pyomo is slow to import

    return capacity_model(problem.network, problem._days)
