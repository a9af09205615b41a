"""`mncp scenarios`: each named change to the input as a run of its own, beside the base."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from mncp import Solution
from mncp.comparison import best
from mncp.layout import NODE_MODE
from mncp.scenario.changes import BASE, whole
from mncp.scenario.editing import faults_of
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.check import check, status_of
from tasks.questions.base import Answer, Piece, Question, ScenarioRun
from tasks.scenario import apply_scenario
from tasks.solve import solve_each
from warehouse.run_row import new_id

NODE_FIGURES = [*NODE_MODE, "peak_expansion", "peak_throughput", "total_expansion"]
MODE_FIGURES = [
    "peak_sum",
    "total_expansion",
    "late_load_days",
    "late_requirements",
    "most_days_late",
]
TOTAL_COLUMNS = ["scenario", "scenario_run", "status", "mode", *MODE_FIGURES, "reason"]


class Scenarios(Question):
    names: tuple[str, ...] = ()  # with none, all that the settings have

    tables = ("scenario_totals", "scenario_nodes")
    stores_base = True
    scenario = BASE

    def faults_in(self, accepted: Accepted, settings: Settings) -> list[str]:
        if missing := self.missing_from(settings):
            return [missing]
        tables = accepted.editable(settings)
        return [
            f"Scenario {name}: {fault}"
            for name in self.names or settings.scenarios
            for fault in faults_of(whole(name, settings.scenarios), tables)
        ]

    def missing_from(self, settings: Settings) -> str | None:
        """What to say if the settings lack a scenario that is asked for."""
        if not settings.scenarios:
            return "The settings have no scenarios. Add one to mncp.toml, as in docs/scenarios.md."
        try:
            for name in self.names:
                whole(name, settings.scenarios)
        except ValueError as error:
            message = str(error)
            return message[0].upper() + message[1:]
        return None

    def pieces(self, accepted: Accepted, base: Solution, settings: Settings) -> list[Piece]:
        pieces = []
        for name in dict.fromkeys(self.names or settings.scenarios):
            run = ScenarioRun(new_id(), name, settings.in_scenario(name))
            work = partial(_solved, run, accepted)
            pieces.append(Piece("solve scenario", name, work, on_failure=partial(_failed, run)))
        return pieces

    def answer(self, base: Solution, results: list[Any]) -> Answer:
        modes = base.problem.nodes[["mode"]].drop_duplicates()
        totals = []
        nodes = [base.node_totals[NODE_FIGURES][:0].assign(scenario="")]  # for the columns' types
        for ended in [_base_ending(base), *map(_ending, results)]:
            key = {"scenario": ended.name, "scenario_run": ended.run_id, "status": ended.status}
            if plan := ended.plan:
                by_mode = totals_by_mode(plan.node_totals, plan.shipments)
                totals.append(by_mode.assign(**key, reason=None))
                nodes.append(plan.node_totals[NODE_FIGURES].assign(scenario=ended.name))
            else:
                totals.append(modes.assign(**key, reason=ended.why_no_plan))
        all_totals = pd.concat(totals, ignore_index=True).reindex(columns=TOTAL_COLUMNS)
        tables = {
            "scenario_totals": all_totals.astype(dict.fromkeys(MODE_FIGURES, "Int64")),
            "scenario_nodes": pd.concat(nodes, ignore_index=True),
        }
        return Answer(tables, runs=tuple(results))


def totals_by_mode(node_totals: pd.DataFrame, shipments: pd.DataFrame) -> pd.DataFrame:
    """One plan's figures in `scenario_totals`."""
    late = shipments[shipments["days_late"] > 0]
    late = late.assign(load_days=late["loads"] * late["days_late"])
    need = node_totals.groupby("mode").agg(
        peak_sum=("peak_expansion", "sum"), total_expansion=("total_expansion", "sum")
    )
    lateness = late.groupby("mode").agg(
        late_load_days=("load_days", "sum"),
        late_requirements=("requirement_id", "nunique"),
        most_days_late=("days_late", "max"),
    )
    return need.join(lateness).fillna(0).astype(int).reset_index()


def _solved(run: ScenarioRun, base: Accepted) -> ScenarioRun:
    accepted = apply_scenario(base, run.scenario, run.settings)
    if accepted.problem is None:
        return replace(run, accepted=accepted)
    solve = run.settings.solve
    solutions = solve_each(accepted, solve.methods, solve, threads=1)
    checked = check([solutions[method] for method in solve.methods])
    return replace(run, accepted=accepted, checked=checked)


def _failed(run: ScenarioRun, error: str) -> ScenarioRun:
    return replace(run, error=error)


class _Ending(NamedTuple):
    """How the base, or one scenario, came out."""

    name: str
    run_id: str | None
    status: str
    plan: Solution | None
    why_no_plan: str


def _base_ending(base: Solution) -> _Ending:
    status = "succeeded" if base.has_plan else "infeasible"
    return _Ending(BASE, None, status, best([base]), _none_within_limits([base]))


def _ending(run: ScenarioRun) -> _Ending:
    solutions = run.checked.solutions
    refusals = [found.message for found in run.accepted.findings if found.code == "bad_scenario"]
    if run.error:
        why = run.error
    elif refusals:
        why = refusals[0]
    else:
        why = _none_within_limits(solutions)
    status = status_of(run.accepted, run.checked, run.error)
    return _Ending(run.scenario, run.run_id, status, best(solutions), why)


def _none_within_limits(solutions: Sequence[Solution]) -> str:
    proven = any(solution.status == "infeasible" for solution in solutions)
    verdict = "exists" if proven else "was found"
    return f"None {verdict} around its closures, and within any limits on expansion."
