"""`mncp.advise`: choose the changes, and then solve the whole plan after each one."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mncp.methods.options import Options
from mncp.methods.restating import as_of_day, restated, restated_like
from mncp.methods.solution import Solution
from mncp.methods.solving import solve, start_from
from mncp.problem import guards
from mncp.problem.changes.faults import in_scenario, scenario_of
from mncp.problem.changes.tables import Tables
from mncp.problem.problem import Problem
from mncp.questions.advice.changes import AllowedChanges
from mncp.questions.advice.figures import Advice, Chosen, Measured, Tell, tabulate
from mncp.support.clock import Clock
from mncp.support.cores import Cores, core_count

MOST_CHANGES = 1000
MOST_SLIP_DAYS = 365
ALTERNATES = {"port": str, "alternate_port": str, "delay_days": float}


@dataclass(frozen=True)
class Step:
    """The plan after so many of the changes, with all that is needed to solve it in any process."""

    number: int
    chosen: Chosen
    base: Problem
    options: Options

    def measure(self, start: Solution | None = None) -> Measured:
        """Without a start it is solved cold, exactly as a run of the revised input would be."""
        options = self.options
        problem = restated_like(self.chosen.tables_after(self.number), self.base, options)
        if start and (repaired := _repaired(start, problem, options)):
            return Measured.of(repaired)
        solution = solve(
            problem, time_limit=options.time_limit, gap=options.gap, seed=options.seed, threads=1
        )
        return Measured.of(solution)


def _repaired(start: Solution, problem: Problem, options: Options) -> Solution | None:
    from mncp.methods.leveling import Effort, repair_nearby  # numba is slow to import

    began = time.perf_counter()
    effort = Effort(options.seed, options.gap, Clock.start(options.time_limit), Cores(1))
    outcome = repair_nearby(problem.network, start_from(start, problem), effort)
    seconds = time.perf_counter() - began
    return Solution(problem, start.method, seconds, outcome) if outcome else None


class Steps(NamedTuple):
    """What the search has found, and its steps from the first on: measured, or else to be."""

    chosen: Chosen
    measured: list[Measured]
    waiting: list[Step]


def advise(
    requirements: pd.DataFrame,
    distances: pd.DataFrame | None = None,
    *,
    changes: int = 10,
    capacities: pd.DataFrame | None = None,
    modes: pd.DataFrame | None = None,
    alternates: pd.DataFrame | None = None,
    max_slip_days: int = 3,
    switch_modes: bool = False,
    max_late_days: int = 0,
    late_cost: float = 1.0,
    priorities: Mapping[Any, float] | None = None,
    as_of: int | None = None,
    baseline: Solution | None = None,
    scenario: Mapping[str, Any] | None = None,
    time_limit: float = 120,
    gap: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Advice:
    """Pick the few changes, one to a requirement, that together lower the objective most.

    The tables are those of `Problem.from_frames`. A requirement that is true in a column `fixed`
    is never changed.

    Args:
        changes: The most to make.
        alternates: The other ports that a port's cargo may use, as in docs/input.md.
        max_slip_days: How much later an end day may become.
        switch_modes: Whether all of a requirement's cargo may go by one mode.
        as_of: With `baseline`, as in `replan`.
        scenario: The changes of one scenario, as in `scenarios`, under which to advise.
        time_limit: Seconds for the search and its solves. The others are as in `solve`.
    """
    options = Options.checked(time_limit, gap, seed)
    tables = Tables.from_frames(requirements, distances, capacities, modes, priorities)
    tables = as_of_day(tables, as_of, baseline)
    if scenario is not None:
        tables = in_scenario(tables, scenario_of("scenario", scenario))
    problem = restated(tables, max_late_days, late_cost, options)
    rules = rules_of(max_slip_days, alternates, switch_modes)
    if not 1 <= changes <= MOST_CHANGES:
        raise guards.InputError(f"changes must be from 1 to {MOST_CHANGES:,}. It is {changes}.")
    base = solve(problem, time_limit=time_limit, gap=gap, seed=seed, threads=threads)
    steps = steps_of(base, tables, rules, changes, options, tell=lambda _: None)
    measured = steps.measured + Cores(threads).map(Step.measure, steps.waiting)
    return tabulate(base, steps.chosen, measured)


def rules_of(
    max_slip_days: int, alternates: pd.DataFrame | None, switch_modes: bool
) -> AllowedChanges:
    """Raises `InputError` at the first fault."""
    if not 0 <= max_slip_days <= MOST_SLIP_DAYS or max_slip_days % 1:
        raise guards.InputError(
            f"max_slip_days must be a whole number from 0 to {MOST_SLIP_DAYS}. "
            f"It is {max_slip_days}."
        )
    ports = pd.DataFrame(columns=list(ALTERNATES)) if alternates is None else alternates
    guards.check_alternates(ports)
    ports = ports.reindex(columns=list(ALTERNATES)).astype(ALTERNATES)
    return AllowedChanges(int(max_slip_days), ports.fillna({"delay_days": 0}), switch_modes)


def steps_of(
    base: Solution, tables: Tables, rules: AllowedChanges, count: int, options: Options, tell: Tell
) -> Steps:
    """Search. A large problem's steps are measured too, since each starts from the one before."""
    from mncp.methods.leveling import Effort, compile_loops, compile_warm_loops
    from mncp.questions.advice.choices import is_large  # numba is slow to import
    from mncp.questions.advice.method import choose

    compile_loops()
    compile_warm_loops()
    clock = Clock.start(options.time_limit)
    # Time is kept for measuring: twice the base's for each step, from a tenth to a half of all.
    kept = float(np.clip(2 * count * base.seconds / options.time_limit, 0.1, 0.5))
    effort = Effort(options.seed, 0, clock.share(1 - kept), Cores(1))
    chosen = choose(base, tables, rules, count, effort, tell)

    steps = [Step(n, chosen, base.problem, options) for n in range(1, len(chosen.changes) + 1)]
    if is_large(base):
        return Steps(chosen, _in_turn(base, steps, clock, tell), [])
    share_of_a_step = min(core_count() / max(len(steps), 1), 1)
    return Steps(chosen, [], [_within(step, clock.left * share_of_a_step) for step in steps])


def _within(step: Step, seconds: float) -> Step:
    return replace(step, options=step.options._replace(time_limit=max(seconds, 0.01)))


def _in_turn(base: Solution, steps: list[Step], clock: Clock, tell: Tell) -> list[Measured]:
    """Only the best step keeps its solution, since each holds a whole problem."""
    measured: list[Measured] = []
    best, start = Measured.of(base), base
    for done, step in enumerate(steps):
        tell(f"solve step {step.number} of {len(steps)}")
        # Few steps take long, so each may have twice its share.
        found = _within(step, clock.left * min(2 / (len(steps) - done), 1)).measure(start)
        start = found.solution or start
        if found.rank < best.rank:
            best = found
            measured = [earlier._replace(solution=None) for earlier in measured]
        measured.append(found if found is best else found._replace(solution=None))
    return measured
