"""`mncp.budget`: which budgets to try, and the solving of each."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from numbers import Real

import numpy as np
import pandas as pd

from mncp.methods.leveling import Effort
from mncp.methods.options import Options
from mncp.methods.solution import Solution
from mncp.problem.guards import InputError, unknown
from mncp.problem.open_network import Mode, OpenNetwork, modes_to_plan
from mncp.problem.problem import Problem
from mncp.questions.budgets.crew_bound import crew_bound
from mncp.questions.budgets.method import BudgetSearch
from mncp.questions.budgets.opening import Opening, opening_of
from mncp.questions.budgets.tables import BudgetPlan, Budgets, tabulate
from mncp.schedule.built import peaks_throughout, with_built
from mncp.support.clock import Clock
from mncp.support.cores import Cores

MOST_BUDGET = 10**9  # assets a day, in a budget
# Of the way to being on time. The first assets save the most, so the points are closest there.
SWEEP = np.array([0, 1 / 32, 1 / 16, 1 / 8, 3 / 16, 1 / 4, 3 / 8, 1 / 2, 3 / 4])
Amounts = Mapping[str, int | Iterable[int]]


@dataclass(frozen=True)
class BudgetProblem:
    """One budget for one mode, with all that is needed to solve it in any process."""

    mode: str
    network: OpenNetwork
    opening: Opening
    step: int
    options: Options
    budget: int = 0
    solved: BudgetPlan | None = None  # the end of a sweep is found while it is planned

    def solve(self) -> BudgetPlan:
        """Spend the budget so that the least is late."""
        if self.solved:
            return self.solved
        if not self.opening.is_met_by(self.budget):
            return BudgetPlan(self.mode, self.budget, self.step, self.opening)
        search, began = self._begin()
        search.spend(self.budget)
        # A budget that may be more than enough should not be spent only because it is there.
        if not search.bound and search.best > (0, 0) and search.clock.left:
            frugal = BudgetSearch(self.network, self.opening, self.step, search.effort)
            frugal.bring_on_time()
            if frugal.added.sum() <= self.budget and frugal.best < search.best:
                search = frugal
        return self._result(search, self.budget, began)

    def sweep(self) -> list["BudgetProblem"]:
        """From the least that will do, to the least that is found to bring everything on time."""
        first = self.opening.budget
        if first is None:
            return [self]
        enough = self.enough()
        end = replace(self, budget=enough.budget, solved=enough)
        crews = (enough.budget - first) // self.step
        points = range(crews) if crews <= len(SWEEP) else map(_round_number, SWEEP * crews)
        budgets = sorted({first + self.step * point for point in points})
        return [*(replace(self, budget=budget) for budget in budgets), end]

    def enough(self) -> BudgetPlan:
        """The least that is found to bring everything on time, or as near as the limits allow."""
        if self.opening.budget is None:
            return self.solve()
        search, began = self._begin()
        search.bring_on_time()
        budget = max(int(search.added.sum()), self.opening.budget)
        if search.best.lateness:
            search.spend(budget)  # for a bound
        return self._result(search, budget, began)

    def _begin(self) -> tuple[BudgetSearch, float]:
        compile_loops()
        began = time.perf_counter()
        options = self.options
        effort = Effort(options.seed, options.gap, Clock.start(options.time_limit), Cores(1))
        return BudgetSearch(self.network, self.opening, self.step, effort), began

    def _result(self, search: BudgetSearch, budget: int, began: float) -> BudgetPlan:
        search.break_ties()
        search.strengthen_bound(budget)
        return BudgetPlan(
            self.mode,
            budget,
            self.step,
            self.opening,
            plan=search.plan.compact(),
            added=search.added,
            price=search.price,
            bound=search.bound,
            cut_short=not search.clock.left,
            seconds=time.perf_counter() - began,
        )


def budget(
    problem: Problem,
    add: Amounts | None = None,
    *,
    step: int = 1,
    on_top_of: Solution | None = None,
    time_limit: float = 120,
    gap: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Budgets:
    """Choose the nodes that get more capacity, and the plan, so that the least is late.

    Args:
        add: By mode, the assets a day that may be added over all nodes: one budget, or several.
            A mode that is not named gets nothing. Without it, each mode is swept.
        step: Capacity comes in whole crews of this many assets a day.
        on_top_of: A solution of any problem. Each node starts with that one's peak expansion.
        time_limit: Seconds for each budget. `gap`, `seed` and `threads` are as in `solve`.
    """
    if on_top_of is not None:
        problem = with_built(problem, peaks_throughout(on_top_of.node_totals))
    if not modes_to_plan(problem):
        raise InputError("All the cargo has gone, so a budget has nothing to change.")
    problems = budget_problems(problem, add, step, Options.checked(time_limit, gap, seed))
    return tabulate(problem, Cores(threads).map(BudgetProblem.solve, problems)).plain()


def budget_problems(
    problem: Problem, add: Amounts | None, step: int, options: Options
) -> list[BudgetProblem]:
    """Each mode's budgets, in rising order."""
    amounts = _checked_amounts(add or {}, list(problem.legs["mode"].unique()))
    if not 1 <= step <= MOST_BUDGET or step % 1:
        raise InputError(f"step must be a whole number from 1 to {MOST_BUDGET:,}. It is {step}.")
    problems = []
    for name in modes_to_plan(problem):
        network = Mode.of(problem, name).network
        own = BudgetProblem(name, network, opening_of(network, int(step)), int(step), options)
        if amounts:
            problems += [replace(own, budget=amount) for amount in amounts.get(name) or [0]]
        else:
            problems += own.sweep()
    return problems


def _checked_amounts(add: Amounts, modes: list[str]) -> dict[str, list[int]]:
    amounts = {}
    for name, given in add.items():
        if name not in modes:
            raise InputError(unknown("mode", name, modes))
        budgets = list(given) if isinstance(given, Iterable) else [given]
        if not all(
            isinstance(n, Real) and 0 <= float(n) <= MOST_BUDGET and n % 1 == 0 for n in budgets
        ):
            raise InputError(
                f"The budget for {name} must be a whole number from 0 to {MOST_BUDGET:,}."
            )
        amounts[name] = sorted(set(map(int, budgets)))
    return amounts


def _round_number(value: float) -> int:
    """To two figures, of which the second is 0 or 5, as a person would choose it."""
    digits = len(str(int(value)))
    unit = 5 * 10 ** (digits - 2) if digits >= 2 else 1
    return int(round(value / unit) * unit)


@cache
def compile_loops() -> None:
    """Run each inner loop once, so that no clock counts its compilation."""
    legs = pd.DataFrame({"requirement_id": ["R"], "port": "P", "destination": "D"}).assign(
        mode="road", asset="road", start_day=0, end_day=2, transit_days=1, loads=5
    )
    network = Mode.of(Problem.from_legs(legs), "road").network
    effort = Effort(0, 0, Clock.start(np.inf), Cores(1))
    search = BudgetSearch(network, opening_of(network, 1), 1, effort)
    search.spend(2)
    search.break_ties()
    crew_bound(network, search.price, search.opening.least, search.added, 2, 1)
    search.bring_on_time()
