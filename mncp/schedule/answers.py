"""Each kind of answer as a schedule, from its tables. Storing, `verify` and reports come here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mncp.problem.legs import NODE_MODE, is_sent
from mncp.problem.problem import Problem
from mncp.schedule.schedule import NO_ADDITIONS, Orders, Rules, Schedule, shipments_of
from mncp.support.arrays import Ints

# The courses of action. The last two can each be planned with a margin.
NOTHING, FIXED, TEAMS = "nothing", "fixed", "teams"
MARGIN = "+margin"
# Beside a plan of record: its additions alone, and those with the least more that it takes.
KEPT, MENDED = "kept", "mended"


def course_name(course: str, margin_days: int) -> str:
    """Such as `teams+margin`."""
    return course + MARGIN if margin_days else course


def additions_for(node_days: pd.DataFrame) -> pd.DataFrame:
    """Each day's `expansion`, added on that day alone."""
    days = node_days[node_days["expansion"] > 0].reset_index(drop=True)
    return days[NODE_MODE].assign(from_day=days["day"], to_day=days["day"], loads=days["expansion"])


def keeping(
    name: str, problem: Problem, modes: Sequence[str], to_go: pd.DataFrame, standing: pd.DataFrame
) -> Schedule:
    """The schedule of some modes, with additions that last at most until its last load arrives."""
    additions = until_last_arrival(problem, to_go, standing[standing["mode"].isin(modes)])
    return replace(_with_past(name, problem, modes, to_go), additions=additions)


def until_last_arrival(
    problem: Problem, rows: pd.DataFrame, standing: pd.DataFrame
) -> pd.DataFrame:
    """Additions with no first or last day get the first start, and the last arrival of `rows`."""
    first = problem.requirements["start_day"].min() if problem.as_of is None else problem.as_of
    last = rows["arrive_day"].to_numpy().max(initial=first)
    additions = standing.assign(
        from_day=standing["from_day"].fillna(first).astype(np.int64),
        to_day=standing["to_day"].fillna(last).clip(upper=last).astype(np.int64),
    )
    return additions.query("from_day <= to_day").reset_index(drop=True)


def kept_throughout(
    name: str, problem: Problem, modes: Sequence[str], to_go: pd.DataFrame, nodes: pd.DataFrame
) -> Schedule:
    """The schedule of some modes, in which each of `nodes` keeps what it has `added`."""
    nodes = nodes[nodes["added"] != 0]
    standing = nodes[NODE_MODE].assign(from_day=np.nan, to_day=np.nan, loads=nodes["added"])
    return keeping(name, problem, modes, to_go, standing)


def of_budget(
    problem: Problem, budget: Mapping[Any, Any], nodes: pd.DataFrame, shipments: pd.DataFrame
) -> Schedule:
    """From a row of `budgets`, and its own rows of `budget_nodes` and `budget_shipments`."""
    mode, amount = budget["mode"], int(budget["budget"])
    to_go = shipments.drop(columns="budget")
    found = kept_throughout(f"budget {mode}={amount}", problem, [mode], to_go, nodes)
    return replace(found, rules=found.rules._replace(budget=amount, step=int(budget["step"])))


def of_scenario(
    name: str, problem: Problem, figures: pd.DataFrame, to_go: pd.DataFrame, kept: pd.DataFrame
) -> Schedule:
    """With only the additions `kept`, from its `scenario_lateness` and `scenario_shipments`."""
    return keeping(f"scenario {name}", problem, modes_with_plan(problem, figures), to_go, kept)


def of_teams(
    problem: Problem, shipments: pd.DataFrame, orders: Orders, name: str = TEAMS
) -> Schedule:
    """Of the modes that have a plan. One that has no teams gets whatever its loads need."""
    totals, stays = orders.resource_totals.set_index("mode"), orders.team_stays
    bare = _with_past(
        name, problem, modes_but(problem, totals.index[totals["fleet"].isna()]), shipments
    )
    rate = stays["mode"].map(totals["rate"]).fillna(0).astype(np.int64)
    additions = [stays.assign(loads=rate)[NO_ADDITIONS.columns]]
    if totals["rate"].isna().any() and len(shipments) and (bare.leg >= 0).all():
        needed = additions_for(bare.node_days)
        additions.append(needed[needed["mode"].isin(totals.index[totals["rate"].isna()])])
    rules = bare.rules._replace(orders=orders)
    return replace(bare, additions=pd.concat(additions, ignore_index=True), rules=rules)


def modes_but(problem: Problem, without_plan: Iterable[str]) -> list[str]:
    """A mode that has sent everything already is in every whole schedule."""
    return sorted(set(problem._leg_names["mode"].cat.categories) - set(without_plan))


def modes_with_plan(problem: Problem, figures: pd.DataFrame) -> list[str]:
    """The same from a budget's row for each mode, which has no lateness if it has no plan."""
    return modes_but(problem, figures.loc[figures["late_load_days"].isna(), "mode"])


def _with_past(name: str, problem: Problem, modes: Iterable[str], to_go: pd.DataFrame) -> Schedule:
    """A question's tables leave out the loads that had gone."""
    legs, modes = problem.legs, tuple(modes)
    if len(gone := np.flatnonzero(is_sent(legs))):
        gone = gone[legs["mode"].iloc[gone].isin(modes)]
        days, loads = (legs[column].to_numpy()[gone] for column in ("start_day", "loads"))
        to_go = pd.concat([shipments_of(problem, gone, days, loads), to_go], ignore_index=True)
    return Schedule(name, problem, to_go, rules=Rules(modes, may_wait=True))


def plan_of(schedule: Schedule) -> Ints:
    """The loads on each of its network's departures, for a method's schedule that has no faults."""
    problem, rows, leg = schedule.problem, schedule.rows, schedule.leg
    waited = rows["depart_day"].to_numpy(np.int64) - problem.legs["start_day"].to_numpy()[leg]
    departure = problem.network.leg_start[leg] + waited
    return np.bincount(departure, rows["loads"], problem.network.size).astype(np.int64)
