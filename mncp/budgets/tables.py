"""What each budget gives, as tables. Every figure is computed here from the plan."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mncp.arrays import Floats, Ints
from mncp.budgets.dispatch import NO_ROWS
from mncp.budgets.network import Mode, Plan
from mncp.budgets.opening import Opening
from mncp.budgets.queues import NEVER
from mncp.problem import Problem

LATENESS = ["late_load_days", "lower_bound", "late_requirements", "most_days_late", "last_day"]


class Spent(NamedTuple):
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

    def tables(self) -> dict[str, pd.DataFrame]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def tabulate(problem: Problem, answers: Sequence[Spent]) -> Budgets:
    """Each mode's answers are in rising order of budget."""
    modes = {name: Mode.of(problem, name) for name in {spent.mode for spent in answers}}
    figures, details, openings = [], [], []
    before: dict[str, Spent] = {}
    for spent in answers:
        mode = modes[spent.mode]
        if (smaller := before.get(mode.name)) is None:
            openings.append(_openings(mode, spent.opening))
        # A smaller budget's plan fits this one too, so lateness never rises.
        elif len(smaller.plan.leg) and _lateness(mode, smaller) < _lateness(mode, spent):
            spent = spent._replace(plan=smaller.plan, added=smaller.added)
        before[mode.name] = spent
        key: dict[str, Any] = {"mode": mode.name, "budget": spent.budget}
        figures.append(key | _figures(mode, spent))
        tables = _nodes(mode, spent), _shipments(mode, spent.plan), _prices(mode, spent.price)
        details.append([rows.assign(**key)[[*key, *rows]] for rows in tables])
    whole = dict.fromkeys([*LATENESS, "added", "least_budget"], "Int64")
    columns = ["mode", "budget", "status", "step", "added", *LATENESS, "least_budget", "seconds"]
    nodes, shipments, prices = (pd.concat(t, ignore_index=True) for t in zip(*details, strict=True))
    budgets = pd.DataFrame(figures, columns=columns).astype(whole)
    return Budgets(budgets, nodes, shipments, prices, pd.concat(openings, ignore_index=True))


def _lateness(mode: Mode, spent: Spent) -> int:
    return mode.network.lateness(spent.plan)


def _figures(mode: Mode, spent: Spent) -> dict[str, Any]:
    asked = {"step": spent.step, "least_budget": spent.opening.budget, "seconds": spent.seconds}
    network, plan = mode.network, spent.plan
    if not len(plan.leg):
        proven = spent.opening.rules_out(spent.budget)
        return asked | {"status": "infeasible" if proven else "no_plan"}
    lateness, days_late = network.lateness(plan), network.days_late(plan)
    unproven = "time_limit" if spent.cut_short else "feasible"
    return asked | {
        "status": "optimal" if lateness <= spent.bound else unproven,
        "added": spent.added.sum(),
        "late_load_days": lateness,
        "lower_bound": spent.bound,
        "late_requirements": mode.legs["requirement_id"].iloc[plan.leg[days_late > 0]].nunique(),
        "most_days_late": days_late.max(),
        "last_day": mode.first_day + (plan.day + network.transit[plan.leg]).max(),
    }


def _nodes(mode: Mode, spent: Spent) -> pd.DataFrame:
    return pd.DataFrame({"node": mode.nodes[: len(spent.added)], "added": spent.added})


def _shipments(mode: Mode, plan: Plan) -> pd.DataFrame:
    days = pd.DataFrame(plan._asdict()).groupby(["leg", "day"], as_index=False).sum()
    plan = Plan(*days.to_numpy(np.int64).T)
    rows = mode.legs[["requirement_id", "asset"]].iloc[plan.leg].reset_index(drop=True)
    return rows.assign(
        depart_day=mode.first_day + plan.day,
        arrive_day=mode.first_day + plan.day + mode.network.transit[plan.leg],
        loads=plan.loads,
        days_late=mode.network.days_late(plan),
    )


def _prices(mode: Mode, price: Floats) -> pd.DataFrame:
    node, day = np.nonzero(price)
    columns = {"node": mode.nodes[node], "day": mode.first_day + day, "price": price[node, day]}
    return pd.DataFrame(columns)


def _openings(mode: Mode, opening: Opening) -> pd.DataFrame:
    rows = pd.DataFrame({"mode": mode.name, "node": mode.nodes, "added": opening.enough})
    rows = rows[rows["added"] != 0].astype({"added": "Int64"})
    return rows.assign(added=rows["added"].mask(rows["added"] == NEVER))
