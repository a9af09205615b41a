"""`mncp scenarios`: each named change to the input as a run of its own, beside the base."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

import mncp
from mncp import Solution
from mncp.methods.comparison import best
from mncp.problem.changes.faults import faults_of
from mncp.problem.changes.scenario import BASE, whole
from mncp.problem.legs import NODE_MODE
from mncp.problem.open_network import modes_to_plan
from mncp.schedule.answers import of_scenario
from mncp.schedule.built import peaks_throughout, standing_additions, with_built
from mncp.schedule.figures import closings
from mncp.schedule.schedule import Schedule
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.check import check, status_of
from tasks.questions.base import Answer, Piece, Question, ScenarioRun, stacked
from tasks.scenario import HAS_COUNTS, apply_scenario
from tasks.solve import solve_each
from warehouse.run_row import new_id

if TYPE_CHECKING:
    from mncp.questions.budgets.tables import Budgets

NODE_FIGURES = [*NODE_MODE, "peak_expansion", "peak_throughput", "total_expansion"]
MODE_FIGURES = [
    "peak_sum",
    "total_expansion",
    "late_load_days",
    "late_requirements",
    "most_days_late",
]
TOTAL_COLUMNS = ["scenario", "scenario_run", "status", "mode", *MODE_FIGURES, "reason", "late_cost"]
DEAR_LATENESS = 100  # a late_cost that is above that of any capacity which could save a day
MOST_NAMED = 8  # requirements, in the reason for having no plan


class Solved(NamedTuple):
    """A scenario's own run, and how it fares with only the additions that are `kept`."""

    run: ScenarioRun
    on_base: "Budgets | None" = None
    kept: pd.DataFrame | None = None


class Scenarios(Question):
    """Solves each scenario with all that it needs, and again with only what was ordered."""

    names: tuple[str, ...] = ()  # with none, all that the settings have

    tables = (
        "scenario_totals",
        "scenario_nodes",
        "scenario_closings",
        "scenario_lateness",
        "scenario_shipments",
        "scenario_prices",
    )
    stores_base = True
    scenario = BASE
    follows_course = True

    def faults_in(self, accepted: Accepted, settings: Settings) -> list[str]:
        if missing := missing_from(settings, self.names):
            return [missing]
        tables, names = accepted.editable(settings), self.names or settings.scenarios
        if counted := [name for name in names if name not in settings.scenarios_of_need]:
            return [HAS_COUNTS.format(name) for name in counted]
        return [
            f"Scenario {name}: {fault}"
            for name in names
            for fault in faults_of(whole(name, settings.scenarios), tables)
        ]

    def pieces(self, accepted: Accepted, base: Solution, settings: Settings) -> list[Piece]:
        pieces = []
        base_plan: Solution | None = base
        if not base.has_plan:
            # A scenario lets cargo be late if it must, so the base is given the same chance.
            late_base = _solved(ScenarioRun(new_id(), BASE, settings), accepted)
            base_plan = best(late_base.run.checked.solutions)
            pieces.append(Piece("solve scenario", BASE, partial(Solved, late_base.run)))
        kept = peaks_throughout(base_plan.node_totals) if base_plan else None
        base_peaks = _peak_sums(base_plan) if base_plan else None
        if self._course:
            kept = standing_additions(self._course)
        for name in dict.fromkeys(self.names or settings.scenarios):
            run = ScenarioRun(new_id(), name, settings.in_scenario(name))
            work = partial(_solved, run, accepted, kept, base_peaks)
            pieces.append(Piece("solve scenario", name, work, on_failure=partial(_failed, run)))
        return pieces

    def answer(self, base: Solution, results: list[Any]) -> Answer:
        parts = [_tables_of_plan(BASE, base)] if base.has_plan else []
        modes = base.problem.nodes[["mode"]].drop_duplicates()
        for run, on_base, _ in results:
            parts.append(_tables_of_run(run, modes))
            if on_base:
                parts.append(_named(run.scenario, tables_on_base(on_base)))
        tables = stacked(parts)
        totals = tables["scenario_totals"].reindex(columns=TOTAL_COLUMNS)
        text = dict.fromkeys(["scenario_run", "reason"], object)
        tables["scenario_totals"] = totals.astype(dict.fromkeys(MODE_FIGURES, "Int64") | text)
        if self._course and "scenario_lateness" in tables:
            tables["scenario_lateness"]["kept_schedule"] = self._course.name
        runs = tuple(result.run for result in results)
        return Answer(tables, _schedules_on_base(results), runs=runs)


def _schedules_on_base(results: list[Solved]) -> Iterator[Schedule]:
    for run, on_base, kept in results:
        if on_base and run.accepted.problem and kept is not None:
            figures, shipments = on_base.budgets, on_base.budget_shipments
            yield of_scenario(run.scenario, run.accepted.problem, figures, shipments, kept)


def missing_from(settings: Settings, names: tuple[str, ...]) -> str | None:
    """What to say if the settings lack a scenario that is asked for."""
    if not settings.scenarios:
        return "The settings have no scenarios. Add one to mncp.toml, as in docs/scenarios.md."
    try:
        for name in names:
            whole(name, settings.scenarios)
    except ValueError as error:
        message = str(error)
        return message[0].upper() + message[1:]
    return None


def tables_of_plan(node_totals: pd.DataFrame, schedule: Schedule) -> dict[str, pd.DataFrame]:
    """What the base run keeps of one scenario's own plan."""
    need = node_totals.groupby("mode").agg(
        peak_sum=("peak_expansion", "sum"), total_expansion=("total_expansion", "sum")
    )
    late = pd.DataFrame([schedule.of_mode(mode).lateness for mode in need.index], need.index)
    return {
        "scenario_totals": need.join(late)[MODE_FIGURES].reset_index(),
        "scenario_nodes": node_totals[NODE_FIGURES],
        "scenario_closings": closings(schedule.rows)[
            ["requirement_id", "closing_day", "days_late"]
        ],
    }


def tables_on_base(found: "Budgets") -> dict[str, pd.DataFrame]:
    """What the base run keeps of a scenario with nothing beyond the additions that it keeps."""
    closed = found.budget_openings.groupby("mode")["node"].agg(", ".join)
    figures = found.budgets.drop(columns=["budget", "step", "added", "least_budget", "seconds"])
    return {
        "scenario_lateness": figures.assign(closed_nodes=figures["mode"].map(dict(closed))),
        "scenario_shipments": found.budget_shipments.drop(columns="budget"),
        "scenario_prices": found.budget_prices.drop(columns="budget"),
    }


def _solved(
    run: ScenarioRun,
    base: Accepted,
    kept: pd.DataFrame | None = None,
    base_peaks: "pd.Series[int] | None" = None,
) -> Solved:
    run = _with_own_plan(run, base)
    problem, solve = run.accepted.problem, run.settings.solve
    if problem is None or kept is None or not modes_to_plan(problem):
        return Solved(run)
    on_base = mncp.budget(
        with_built(problem, kept),
        dict.fromkeys(problem.nodes["mode"], 0),
        time_limit=solve.time_limit,
        gap=solve.gap,
        seed=solve.seed,
        threads=1,
    )
    has_chosen_to_be_late = solve.max_late_days or solve.late_cost != Settings().solve.late_cost
    plan = best(run.checked.solutions)
    needs_more = (
        plan and base_peaks is not None and _peak_sums(plan).gt(base_peaks, fill_value=0).any()
    )
    if plan and needs_more and _is_later(plan, on_base) and not has_chosen_to_be_late:
        dear = run.settings.changed(solve={"late_cost": DEAR_LATENESS})
        run = _with_own_plan(replace(run, settings=dear), base)
    return Solved(run, on_base, kept)


def _with_own_plan(run: ScenarioRun, base: Accepted) -> ScenarioRun:
    accepted = apply_scenario(base, run.scenario, run.settings)
    if accepted.problem is None:
        return replace(run, accepted=accepted)
    solve = run.settings.solve
    solutions = solve_each(accepted, solve.methods, solve, threads=1)
    checked = check([solutions[method] for method in solve.methods])
    return replace(run, accepted=accepted, checked=checked)


def _peak_sums(plan: Solution) -> "pd.Series[int]":
    return plan.node_totals.groupby("mode")["peak_expansion"].sum()


def _is_later(plan: Solution, on_base: "Budgets") -> bool:
    """Whether a plan that may add anything is in any way later than one that adds no more."""
    if on_base.budgets["late_load_days"].isna().any():
        return False
    to_go = plan.schedule.still_to_go()
    own, kept = closings(to_go.rows), closings(on_base.budget_shipments)
    more_days = to_go.lateness.late_load_days > on_base.budgets["late_load_days"].sum()
    return bool(
        len(own) > len(kept) or own["days_late"].max() > kept["days_late"].max() or more_days
    )


def _failed(run: ScenarioRun, error: str) -> Solved:
    return Solved(replace(run, error=error))


def _named(scenario: str, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: rows.assign(scenario=scenario) for name, rows in tables.items()}


def _tables_of_plan(scenario: str, plan: Solution) -> dict[str, pd.DataFrame]:
    tables = _named(scenario, tables_of_plan(plan.node_totals, plan.schedule))
    totals = tables["scenario_totals"].assign(status="succeeded", late_cost=plan.problem._late_cost)
    return tables | {"scenario_totals": totals}


def _tables_of_run(run: ScenarioRun, modes: pd.DataFrame) -> dict[str, pd.DataFrame]:
    if plan := best(run.checked.solutions):
        tables = _tables_of_plan(run.scenario, plan)
    else:
        status = status_of(run.accepted, run.checked, run.error)
        totals = modes.assign(scenario=run.scenario, status=status, reason=_why_no_plan(run))
        tables = {"scenario_totals": totals}
    return tables | {"scenario_totals": tables["scenario_totals"].assign(scenario_run=run.run_id)}


def _why_no_plan(run: ScenarioRun) -> str:
    if run.error:
        return run.error
    for finding in run.accepted.findings:
        if finding.code == "bad_scenario":
            return finding.message
    solutions = run.checked.solutions
    if proof := next((found for found in solutions if found.status == "infeasible"), None):
        return never_arrives(proof.crowding)
    if any(found.status == "no_plan" for found in solutions):
        return "None was found within the limits, however late the cargo may be."
    return "The heuristic's plan breaks the limits. Try --method leveling."


def never_arrives(crowding: pd.DataFrame) -> str:
    """Name the cargo that no lateness can help, from the loads that are beyond the limits."""
    names = sorted(set(crowding["requirement_id"]))
    listed = ", ".join(names[:MOST_NAMED])
    if len(names) > MOST_NAMED:
        listed += f" and {len(names) - MOST_NAMED:,} more"
    nodes = ", ".join(sorted(set(crowding["node"]))[:MOST_NAMED])
    return f"Some cargo can never arrive, for want of room at {nodes}: {listed}."
