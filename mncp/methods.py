"""The one way in to every method."""

import time
from typing import Any

from mncp.clock import Clock, side_by_side
from mncp.heuristic import even_spread
from mncp.mip.method import optimize
from mncp.outcome import Outcome, joined
from mncp.parts import Part, split
from mncp.prices import rounded_up
from mncp.problem import Problem
from mncp.solution import Solution

METHODS = ("heuristic", "leveling", "mip")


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
) -> Solution:
    """Solve a problem by `heuristic`, `leveling` or `mip`.

    Args:
        time_limit: Seconds for the whole method. At the limit it returns its best plan.
        gap: Stop once the plan is proven within this fraction of the optimum.
        seed: The same problem and seed give the same plan, unless time runs out.
        solver: The MIP's solver: `highs`, or another that Pyomo knows and is installed.
        warm_start: The MIP starts from leveling's plan. Pass a solution of this problem to start
            from that, or False to start cold. The start's seconds count as the MIP's own.
        threads: The most parts to solve at once. By default, one for each core.
    """
    if method not in METHODS:
        raise ValueError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    gap = gap or 0.0
    if not (time_limit > 0 and 0 <= gap < 1 and seed >= 0):
        raise ValueError(
            "time_limit must be above 0, gap from 0 to below 1, and seed at least 0. "
            f"They are {time_limit}, {gap} and {seed}."
        )
    network = problem.network

    if method == "heuristic":
        began = time.perf_counter()
        outcome = Outcome(even_spread(network))
    elif method == "leveling":
        from mncp.leveling.method import compile_loops, level  # numba is slow to import

        compile_loops()
        began, clock, parts = time.perf_counter(), Clock.start(time_limit), split(network)
        found = side_by_side(lambda p, c: level(p.network, seed, gap, c), parts, clock, threads)
        outcome = joined(network, parts, found)
    else:
        if solver != "highs":
            from mncp.mip.other_solvers import find

            find(solver)
        if warm_start is True:
            warm_start = solve(problem, time_limit=time_limit, gap=gap, seed=seed, threads=threads)
        start = warm_start or None
        if start and start.problem is not problem:
            raise ValueError("warm_start is a solution of another problem.")
        spent = start.seconds if start else 0.0
        began, clock = time.perf_counter() - spent, Clock.start(time_limit - spent)

        def solve_part(part: Part, clock: Clock) -> Outcome:
            opening = _share_of(start._outcome, part) if start else None
            return optimize(part.network, opening, solver, seed, gap, clock)

        parts = split(network)
        outcome = joined(network, parts, side_by_side(solve_part, parts, clock, threads))
    return Solution(problem, method, time.perf_counter() - began, outcome)


def build_model(problem: Problem) -> Any:
    """The MIP as a Pyomo model. Legs and nodes are numbered as in `problem.legs` and `.nodes`."""
    from mncp.mip.model import capacity_model  # Pyomo is slow to import

    return capacity_model(problem.network, problem._days)


def _share_of(outcome: Outcome, part: Part) -> Outcome:
    """What a whole problem's outcome says of one of its parts."""
    plan = outcome.plan[part.departures]
    if outcome.infeasible or outcome.prices is None:
        return Outcome(plan, infeasible=outcome.infeasible)
    prices = outcome.prices.of(part.node_days)
    return Outcome(plan, rounded_up(part.network, prices.bound(part.network)), prices)
