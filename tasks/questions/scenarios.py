"""`mncp scenarios`: each named change to the input as a run of its own, beside the base."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from mncp import Solution
from mncp.comparison import best
from mncp.layout import NODE_MODE
from mncp.scenario.changes import BASE, whole
from mncp.scenario.editing import faults_of
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.check import check
from tasks.questions import Piece, Question, ScenarioRun
from tasks.report import scenarios as report
from tasks.report.summary.parts import Section
from tasks.scenario import apply_scenario
from tasks.solve import solve_each
from tasks.store.record import new_id, status_of
from tasks.verify.differences import differences
from warehouse.runs import StoredRun, records

NODE_FIGURES = [*NODE_MODE, "peak_expansion", "peak_throughput", "total_expansion"]
MODE_FIGURES = [
    "peak_sum",
    "total_expansion",
    "late_load_days",
    "late_requirements",
    "most_days_late",
]


class Scenarios(Question):
    names: tuple[str, ...] = ()  # with none, all that the settings have

    name = "scenarios"
    title = "Scenarios"
    piece_step = "solve scenario"
    main_table = "scenario_totals"
    needs_plan = False
    keeps_base = True
    scenario = BASE

    def faults_in(self, accepted: Accepted, settings: Settings) -> list[str]:
        tables = accepted.editable(settings)
        return self.missing_from(settings) or [
            f"Scenario {name}: {fault}"
            for name in self.names or settings.scenarios
            for fault in faults_of(whole(name, settings.scenarios), tables)
        ]

    def missing_from(self, settings: Settings) -> list[str]:
        """Whether the settings have the scenarios that are asked for."""
        if not settings.scenarios:
            return [
                "The settings have no scenarios. Add one to mncp.toml, as in docs/scenarios.md."
            ]
        try:
            for name in self.names:
                whole(name, settings.scenarios)
        except ValueError as error:
            return [f"T{str(error)[1:]}"]
        return []

    def pieces(self, accepted: Accepted, base: Solution, settings: Settings) -> list[Piece]:
        names = dict.fromkeys(self.names or settings.scenarios)
        runs = [ScenarioRun(new_id(), name, settings.in_scenario(name)) for name in names]
        return [Piece(r.scenario, partial(_solved, r, accepted), partial(_failed, r)) for r in runs]

    def tables(self, base: Solution, results: list[Any]) -> dict[str, pd.DataFrame]:
        status = "succeeded" if base.has_plan else "infeasible"
        rows = [
            (
                {"scenario": BASE, "scenario_run": None, "status": status},
                best([base]),
                _why_none([base]),
            )
        ]
        for run in results:
            status = status_of(run.accepted, run.checked, run.error)
            refusal = next(
                (f.message for f in run.accepted.findings if f.code == "bad_scenario"), ""
            )
            key = {"scenario": run.scenario, "scenario_run": run.run_id, "status": status}
            rows.append(
                (
                    key,
                    best(run.checked.solutions),
                    run.error or refusal or _why_none(run.checked.solutions),
                )
            )
        totals, nodes = [], [base.node_totals[NODE_FIGURES][:0].assign(scenario="")]
        for key, plan, reason in rows:
            if plan:
                totals.append(_by_mode(plan.node_totals, plan.shipments).assign(**key, reason=None))
                nodes.append(plan.node_totals[NODE_FIGURES].assign(scenario=key["scenario"]))
            else:
                totals.append(
                    base.problem.nodes[["mode"]].drop_duplicates().assign(**key, reason=reason)
                )
        joined = pd.concat(totals, ignore_index=True)
        joined = joined.reindex(columns=[*key, "mode", *MODE_FIGURES, "reason"])
        return {
            "scenario_totals": joined.astype(dict.fromkeys(MODE_FIGURES, "Int64")),
            "scenario_nodes": pd.concat(nodes, ignore_index=True),
        }

    @classmethod
    def faults(cls, run: StoredRun) -> Iterator[str]:
        for row in records(run["scenario_totals"].drop_duplicates("scenario")):
            name, own = row["scenario"], run.other(row["scenario_run"] or run.row["run_id"])
            if own is None or own.row["scenario"] != name:
                yield f"scenario_totals: the run of {name} is not in the warehouse"
                continue
            method = own.row["best_method"] if row["scenario_run"] else cls.needs
            if row["scenario_run"] and own.row["status"] != row["status"]:
                yield f"scenario_totals: {name} is {row['status']}, but its run is not"
            nodes = own.of_method("node_totals", method)
            if len(nodes):
                expected = {
                    "scenario_totals": _by_mode(nodes, own.of_method("shipments", method)),
                    "scenario_nodes": nodes[NODE_FIGURES],
                }
                for table, rows in expected.items():
                    stored = run[table][run[table]["scenario"] == name]
                    yield from differences(f"{table}, scenario {name}", stored, rows)

    @classmethod
    def ending(cls, run: StoredRun) -> str:
        """That a scenario has no plan is an answer. That it could not be solved is not."""
        statuses = set(run["scenario_totals"]["status"])
        return next((s for s in ("failed", "rejected", "succeeded") if s in statuses), "infeasible")

    @classmethod
    def section(cls, run: StoredRun) -> Section:
        return report.fill(Section(cls.name, cls.title), run)


def _solved(run: ScenarioRun, base: Accepted) -> ScenarioRun:
    accepted, solve = apply_scenario(base, run.scenario, run.settings), run.settings.solve
    if accepted.problem is None:
        return replace(run, accepted=accepted)
    solutions = solve_each(accepted, solve.methods, solve, threads=1)
    return replace(run, accepted=accepted, checked=check([solutions[m] for m in solve.methods]))


def _why_none(solutions: Iterable[Solution]) -> str:
    verdict = "exists" if any(s.status == "infeasible" for s in solutions) else "was found"
    return f"None {verdict} around its closures, and within any limits on expansion."


def _failed(run: ScenarioRun, error: str) -> ScenarioRun:
    return replace(run, error=error)


def _by_mode(nodes: pd.DataFrame, shipments: pd.DataFrame) -> pd.DataFrame:
    late = shipments[shipments["days_late"] > 0]
    late = late.assign(load_days=late["loads"] * late["days_late"])
    need = nodes.groupby("mode").agg(
        peak_sum=("peak_expansion", "sum"), total_expansion=("total_expansion", "sum")
    )
    lateness = late.groupby("mode").agg(
        late_load_days=("load_days", "sum"),
        late_requirements=("requirement_id", "nunique"),
        most_days_late=("days_late", "max"),
    )
    return need.join(lateness).fillna(0).astype(int).reset_index()
