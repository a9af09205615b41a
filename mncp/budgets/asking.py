"""`mncp.budget`: which budgets to try, and the solving of each."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from numbers import Real

import numpy as np
import pandas as pd

from mncp.budgets.method import Spending
from mncp.budgets.network import Mode
from mncp.budgets.opening import Opening, opening_of
from mncp.budgets.tables import Budgets, Spent, tabulate
from mncp.clock import Clock
from mncp.cores import Cores, on_threads
from mncp.guards import InputError, unknown
from mncp.leveling.stages import Effort
from mncp.options import Options
from mncp.problem import Problem

MOST = 10**9  # assets a day, in a budget
# Of the way to being on time. The first assets save the most, so the points are closest there.
SWEEP = np.array([0, 1 / 32, 1 / 16, 1 / 8, 3 / 16, 1 / 4, 3 / 8, 1 / 2, 3 / 4])
Amounts = Mapping[str, int | Iterable[int]]


@dataclass(frozen=True)
class Ask:
    """One budget for one mode, with all that is needed to solve it in any process."""

    mode: Mode
    opening: Opening
    step: int
    options: Options
    budget: int = 0
    solved: Spent | None = None  # the end of a sweep is found while it is planned

    def spend(self) -> Spent:
        if self.solved:
            return self.solved
        if self.opening.budget is None or self.budget < self.opening.budget:
            return Spent(self.mode.name, self.budget, self.step, self.opening)
        best, began = self._begin()
        best.spend(self.budget)
        # A budget that may be more than enough should not be spent only because it is there.
        if not best.bound and best.rank > (0, 0) and best.clock.left:
            frugal = Spending(self.mode.network, *self.opening, self.step, best.effort)
            frugal.bring_on_time()
            if frugal.added.sum() <= self.budget and frugal.rank < best.rank:
                best = frugal
        return self._ended(best, self.budget, began)

    def sweep(self) -> list["Ask"]:
        """From the least that will do, to the least that is found to bring everything on time."""
        if (first := self.opening.budget) is None:
            return [self]
        best, began = self._begin()
        best.bring_on_time()
        last = max(int(best.added.sum()), first)
        if best.rank[0]:
            best.spend(last)  # for a bound
        crews = (last - first) // self.step
        points = np.arange(crews) if crews <= len(SWEEP) else map(_round, SWEEP * crews)
        budgets = sorted({first + self.step * int(point) for point in points})
        end = replace(self, budget=last, solved=self._ended(best, last, began))
        return [*(replace(self, budget=budget) for budget in budgets), end]

    def _begin(self) -> tuple[Spending, float]:
        compile_loops()
        options, began = self.options, time.perf_counter()
        effort = Effort(options.seed, options.gap, Clock.start(options.time_limit), Cores(1))
        return Spending(self.mode.network, *self.opening, self.step, effort), began

    def _ended(self, best: Spending, budget: int, began: float) -> Spent:
        found = best.plan, best.added, best.price, best.bound, not best.clock.left
        return Spent(
            self.mode.name, budget, self.step, self.opening, *found, time.perf_counter() - began
        )


def budget(
    problem: Problem,
    add: Amounts | None = None,
    *,
    step: int = 1,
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
        time_limit: Seconds for each budget. `gap`, `seed` and `threads` are as in `solve`.
    """
    asks = asks_of(problem, add, step, Options.checked(time_limit, gap, seed))
    return tabulate(problem, on_threads(Ask.spend, asks, threads))


def asks_of(problem: Problem, add: Amounts | None, step: int, options: Options) -> list[Ask]:
    """Each mode's budgets, in rising order."""
    names = list(problem.legs["mode"].unique())
    amounts = {
        name: list(given) if isinstance(given, Iterable) else [given]
        for name, given in (add or {}).items()
    }
    for name, budgets in amounts.items():
        if name not in names:
            raise InputError(unknown("mode", name, names))
        if not all(isinstance(n, Real) and 0 <= float(n) <= MOST and n % 1 == 0 for n in budgets):
            raise InputError(f"The budget for {name} must be a whole number from 0 to {MOST:,}.")
    if not 1 <= step <= MOST or step % 1:
        raise InputError(f"step must be a whole number from 1 to {MOST:,}. It is {step}.")
    asks = []
    for name in names:
        mode = Mode.of(problem, name)
        ask = Ask(mode, opening_of(mode.network, int(step)), int(step), options)
        budgets = sorted(set(map(int, amounts.get(name) or [0])))
        asks += [replace(ask, budget=amount) for amount in budgets] if amounts else ask.sweep()
    return asks


def _round(value: float) -> int:
    """To two figures, of which the second is 0 or 5, as a person would choose it."""
    unit = max(10 ** (len(str(int(value))) - 1) // 2, 1) if value >= 10 else 1
    return int(round(value / unit) * unit)


@cache
def compile_loops() -> None:
    """Run each inner loop once, so that no clock counts its compilation."""
    legs = pd.DataFrame({"requirement_id": ["R"], "port": "P", "destination": "D"}).assign(
        mode="road", asset="road", start_day=0, end_day=2, transit_days=1, loads=3
    )
    network = Mode.of(Problem.from_legs(legs), "road").network
    effort = Effort(0, 0, Clock.start(np.inf), Cores(1))
    spending = Spending(network, *opening_of(network, 1), 1, effort)
    spending.spend(2)
    spending.bring_on_time()
