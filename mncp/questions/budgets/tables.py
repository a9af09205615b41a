"""What each budget gives, as tables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.open_network import NO_ROWS, Mode, Plan
from mncp.problem.problem import Problem
from mncp.questions.budgets.bound import proven_bound
from mncp.questions.budgets.opening import Opening
from mncp.schedule.answers import of_budget
from mncp.schedule.holdups import schedule_to_go
from mncp.schedule.objective import checked_bound
from mncp.schedule.queues import NEVER
from mncp.schedule.schedule import Schedule
from mncp.support.arrays import Floats, Ints
from mncp.support.lookup import as_plain

LATENESS = ["late_load_days", "lower_bound", "late_requirements", "most_days_late", "last_day"]
COLUMNS = [
    *("mode", "budget", "status", "step", "added"),
    *LATENESS,
    *("least_budget", "seconds", "weighted_lateness"),
]


class BudgetPlan(NamedTuple):
    """One budget's answer. Its plan has no rows if the budget cannot open the nodes."""

    mode: str
    budget: int
    step: int
    opening: Opening
    plan: Plan = NO_ROWS
    added: Ints = np.zeros(0, np.int64)
    price: Floats = np.zeros((0, 0))
    bound: int = 0
    cut_short: bool = False
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Budgets:
    """Each frame is the warehouse's table of the same name."""

    budgets: pd.DataFrame
    budget_nodes: pd.DataFrame
    budget_shipments: pd.DataFrame
    budget_prices: pd.DataFrame
    budget_openings: pd.DataFrame
    _problem: Problem

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: rows for name, rows in vars(self).items() if isinstance(rows, pd.DataFrame)}

    def schedules(self) -> Iterator[Schedule]:
        """That of each budget which has one."""
        for row in self.budgets.dropna(subset="late_load_days").to_dict("records"):
            nodes, shipments = (
                rows[(rows["budget"] == row["budget"]) & (rows["mode"] == row["mode"])]
                for rows in (self.budget_nodes, self.budget_shipments)
            )
            yield of_budget(self._problem, row, nodes, shipments)

    def plain(self) -> "Budgets":
        """With names as text and numbers in 64 bits, as `tabulate` does not have them."""
        tables = {name: as_plain(table) for name, table in self.tables().items()}
        return Budgets(**tables, _problem=self._problem)


def tabulate(problem: Problem, answers: Sequence[BudgetPlan]) -> Budgets:
    """Each mode's answers are in rising order of budget.

    A sweep can have ten million shipments, so their names and those of the prices are categories.
    """
    mode_kind = problem._leg_names["mode"].dtype
    node_kind = pd.CategoricalDtype(problem.nodes["node"].unique())
    figures, nodes, shipments, prices, openings = [], [], [], [], []
    for name, own in groupby(answers, key=lambda answer: answer.mode):
        mode = Mode.of(problem, name)
        plans = _never_later(mode, own)
        openings.append(_openings(mode, plans[0].opening))
        coded = mode._replace(nodes=mode.nodes.astype(node_kind))
        for found in plans:
            to_go = schedule_to_go(problem, coded, found.plan, found.added)
            figures.append({"mode": name, "budget": found.budget, **_figures(found, to_go)})
            nodes.append(_keyed(found, _nodes(mode, found), "str"))
            shipments.append(_keyed(found, to_go.rows.drop(columns="mode"), mode_kind))
            prices.append(_keyed(found, _prices(coded, found.price), mode_kind))
    whole_numbers = dict.fromkeys([*LATENESS, "added", "least_budget"], "Int64")
    return Budgets(
        budgets=pd.DataFrame(figures, columns=COLUMNS).astype(
            whole_numbers | {"weighted_lateness": "float64"}
        ),
        budget_nodes=pd.concat(nodes, ignore_index=True),
        budget_shipments=_concat_in_place(shipments),
        budget_prices=_concat_in_place(prices),
        budget_openings=pd.concat(openings, ignore_index=True),
        _problem=problem,
    )


def _concat_in_place(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """The tables as one. They give up each column in turn, so that no row is held twice."""
    names = list(tables[0].columns)
    columns = {n: pd.concat([table.pop(n) for table in tables], ignore_index=True) for n in names}
    return pd.DataFrame(columns, copy=False)


def _never_later(mode: Mode, answers: Iterable[BudgetPlan]) -> list[BudgetPlan]:
    """A smaller budget's plan fits a larger one too, so lateness never rises with the budget."""
    lateness = mode.network.lateness
    kept: list[BudgetPlan] = []
    for found in answers:
        smaller = kept[-1] if kept else found
        if not smaller.plan.is_empty and lateness(smaller.plan) < lateness(found.plan):
            # A bound in whole crews could not be worked out again from the other's additions.
            least = found.opening.least
            bound = proven_bound(mode.network, found.price, least, found.budget, found.step)
            found = found._replace(plan=smaller.plan, added=smaller.added, bound=bound)
        kept.append(found)
    return kept


def _keyed(found: BudgetPlan, rows: pd.DataFrame, kind_of_mode: Any) -> pd.DataFrame:
    mode = pd.array([found.mode], kind_of_mode).repeat(len(rows))
    return rows.assign(mode=mode, budget=np.int32(found.budget))[["mode", "budget", *rows]]


def _figures(found: BudgetPlan, to_go: Schedule) -> dict[str, Any]:
    asked = {"step": found.step, "least_budget": found.opening.budget, "seconds": found.seconds}
    if found.plan.is_empty:
        proven = found.opening.rules_out(found.budget)
        return asked | {"status": "infeasible" if proven else "no_plan"}
    late, unproven = to_go.lateness, "time_limit" if found.cut_short else "feasible"
    checked_bound(found.bound, late.weighted_lateness)
    status = "optimal" if late.weighted_lateness <= found.bound else unproven
    own = {"status": status, "added": found.added.sum(), "lower_bound": found.bound}
    return asked | own | late._asdict()


def _nodes(mode: Mode, found: BudgetPlan) -> pd.DataFrame:
    return pd.DataFrame({"node": mode.nodes[: len(found.added)], "added": found.added})


def _prices(mode: Mode, price: Floats) -> pd.DataFrame:
    node, day = np.nonzero(price)
    columns = {"node": mode.nodes[node], "day": mode.first_day + day, "price": price[node, day]}
    return pd.DataFrame(columns)


def _openings(mode: Mode, opening: Opening) -> pd.DataFrame:
    rows = pd.DataFrame({"mode": mode.name, "node": mode.nodes, "added": opening.enough})
    rows = rows[rows["added"] != 0].astype({"added": "Int64"})
    return rows.assign(added=rows["added"].mask(rows["added"] == NEVER))
