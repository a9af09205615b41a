"""The step `check the orders`: whether those of the plan of record still work."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from mncp import Problem
from mncp.methods.options import Options
from mncp.problem.changes.scenario import BASE
from mncp.problem.legs import NODE_MODE
from mncp.problem.open_network import NO_ROWS, modes_to_plan
from mncp.problem.resources import Resources, checked_roster
from mncp.schedule.answers import KEPT, MENDED, keeping, modes_but, modes_with_plan
from mncp.schedule.built import with_built
from mncp.schedule.schedule import Schedule
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.baseline import Baseline
from tasks.check import audit
from tasks.questions.courses import answer_of
from tasks.questions.resources import given_resources
from tasks.solve import options_of
from tasks.step import step
from tasks.store import Run
from tasks.store.fingerprint import settings_that_count
from warehouse.settings import flat_settings, stored_settings

if TYPE_CHECKING:
    from mncp.questions.budgets.asking import BudgetProblem
    from mncp.questions.budgets.tables import BudgetPlan, Budgets

Outcome = tuple[Schedule, pd.DataFrame]  # with each mode's status
NOT_OF_THE_ORDERS = {"solve.as_of", "solve.methods", "scenarios"}


class OrderCheck(NamedTuple):
    """The verdict, the schedule with the orders kept, and the rows to store."""

    works: bool
    kept: Schedule
    tables: dict[str, pd.DataFrame]


def with_earlier_orders(run: Run) -> Accepted:
    """Its input, with any baseline's orders to keep to."""
    accepted, baseline = run.accepted, run.baseline
    if baseline is None or accepted.problem is None:
        return accepted
    new_ids = baseline.new_ids(accepted.tables["requirements"], accepted.c_day)
    orders = baseline.orders(accepted.c_day, new_ids)
    return replace(accepted, earlier=orders._replace(is_unchanged=_is_unchanged(run, baseline)))


def with_kept_loads(accepted: Accepted, kept: Schedule) -> Accepted:
    """So that teams which are planned again do no worse than with their orders kept."""
    assert accepted.earlier is not None
    return replace(accepted, earlier=accepted.earlier._replace(kept=kept.shipments))


def _is_unchanged(run: Run, baseline: Baseline) -> bool:
    """Whether it has the baseline's files and settings, and so differs only in its as-of day."""
    old = baseline.run
    files = {file.table: file.sha256 for file in run.given.files if file.table != "alternates"}
    old_files = dict(old["inputs"][["table_name", "sha256"]].to_numpy())
    old_files.pop("alternates", None)
    if "roster" not in run.given.requested:  # only some questions read it
        old_files.pop("roster", None)
    settings, old_settings = run.settings, stored_settings(old)
    # Not by name, since a scenario may have been edited.
    changes = settings.changes_in(run.scenario or BASE)
    return (
        files == old_files
        and _that_bear_on_orders(settings) == _that_bear_on_orders(old_settings)
        and changes == old_settings.changes_in(old.row["scenario"] or BASE)
    )


def _that_bear_on_orders(settings: Settings) -> dict[str, str]:
    counted = settings_that_count(flat_settings(settings), is_briefing=True)
    return {key: value for key, value in counted.items() if key not in NOT_OF_THE_ORDERS}


@step("check the orders")
def check_orders(accepted: Accepted, record: Baseline, settings: Settings) -> OrderCheck | None:
    """Keep its additions, and move only the loads. Orders that have no teams are mended too."""
    assert accepted.problem is not None
    if not modes_to_plan(problem := accepted.problem.with_margin(0)):
        return None
    additions, options = _additions(record, accepted, settings), options_of(settings.solve)
    ordered = record.loads(accepted.c_day)
    kept = None if settings.fleet else _kept_if_later(problem, additions, ordered, options)
    found = [kept or _kept(problem, additions, accepted, settings)]
    works = _is_as_good(found[0][0], ordered)
    tables = {"order_checks": pd.DataFrame({"orders_work": [works]})}
    if not works and record.stays.empty:
        mended, tables["order_mends"] = _mended(problem, additions, options)
        found.append(mended)
    answer = answer_of(found, margin_days=0)
    audit(answer.schedules)
    return OrderCheck(works, found[0][0], answer.tables | tables)


def _additions(record: Baseline, accepted: Accepted, settings: Settings) -> pd.DataFrame:
    """Those that were ordered. Only the teams that there still are add any, at today's rate."""
    additions, given = record.additions(accepted.c_day), given_resources(accepted, settings)
    if "roster" not in accepted.tables:  # which only some questions read
        given = replace(given, roster=checked_roster(record.run["roster"]))
    modes = [mode for mode in given.rate if (record.stays["mode"] == mode).any()]
    of_teams = [given.orders_that_stand(mode).assign(loads=given.rate[mode]) for mode in modes]
    others = additions[~additions["mode"].isin(modes)]
    return pd.concat([others, *of_teams], ignore_index=True)[additions.columns].astype(
        additions.dtypes[["from_day", "to_day", "loads"]].to_dict()
    )


def _kept_if_later(
    problem: Problem, additions: pd.DataFrame, ordered: Schedule, options: Options
) -> Outcome | None:
    """By a budget of nothing, which is ten times as quick, if that proves more must be late."""
    found = _with_budgets(problem, additions, options, lambda own: own.solve())
    figures = found.budgets
    if figures["late_load_days"].isna().any():
        return None
    if figures["lower_bound"].sum() <= ordered.lateness.weighted_lateness:
        return None
    to_go = found.budget_shipments.drop(columns="budget")
    return keeping(KEPT, problem, modes_but(problem, []), to_go, additions), figures


def _kept(
    problem: Problem, additions: pd.DataFrame, accepted: Accepted, settings: Settings
) -> Outcome:
    """The search for teams does it, with none, since that can start from the loads as ordered."""
    from mncp.questions.teams.asking import ResourceProblem, named_problems  # numba is slow
    from mncp.questions.teams.mode_problem import Goal
    from mncp.questions.teams.tables import tabulate

    built, modes = with_built(problem, additions), accepted.editable(settings).modes
    built = built.with_legs(built.legs, built.capacities.assign(max_expansion=0))
    given = Resources(fleet=settings.fleet).following(accepted.earlier, problem.as_of)
    plans = [
        ResourceProblem(named, NO_ROWS, options_of(settings.solve)).solve(Goal.LATENESS)
        for named in named_problems(built, given, modes)
    ]
    found = tabulate(built, plans, modes)
    carried = found.schedule.rules.modes or ()
    return keeping(
        KEPT, problem, carried, found.resource_shipments, additions
    ), found.resource_totals


def _mended(
    problem: Problem, additions: pd.DataFrame, options: Options
) -> tuple[Outcome, pd.DataFrame]:
    """With the least more capacity, kept throughout, and where that goes."""
    found = _with_budgets(problem, additions, options, lambda own: own.enough())
    nodes = found.budget_nodes.query("added > 0")
    more = nodes[NODE_MODE].assign(from_day=np.nan, to_day=np.nan, loads=nodes["added"])
    modes = modes_with_plan(problem, found.budgets)
    to_go = found.budget_shipments.drop(columns="budget")
    schedule = keeping(MENDED, problem, modes, to_go, pd.concat([additions, more]))
    return (schedule, found.budgets), more[[*NODE_MODE, "loads"]]


def _with_budgets(
    problem: Problem,
    additions: pd.DataFrame,
    options: Options,
    solve: "Callable[[BudgetProblem], BudgetPlan]",
) -> "Budgets":
    """Solve each mode with its additions in place, and a budget of nothing more."""
    from mncp.questions.budgets.asking import budget_problems  # numba is slow to import
    from mncp.questions.budgets.tables import tabulate

    built = with_built(problem, additions)
    each_mode = budget_problems(built, dict.fromkeys(modes_to_plan(built), 0), 1, options)
    return tabulate(built, list(map(solve, each_mode))).plain()


def _is_as_good(kept: Schedule, ordered: Schedule) -> bool:
    if not kept.has_every_mode:
        return False
    if kept.lateness.weighted_lateness > ordered.lateness.weighted_lateness:
        return False
    late, was_late = (
        set(own.unit_closures.query("days_late > 0")["unit"]) for own in (kept, ordered)
    )
    return late <= was_late
