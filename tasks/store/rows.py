"""A run's rows in the warehouse's tables."""

import getpass
import platform
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from mncp import Solution, compare
from mncp.methods.comparison import best
from mncp.problem.cargo import tons_by_class
from mncp.problem.changes.past import AMOUNTS, GONE_COLUMNS
from mncp.problem.guards import REQUIREMENT_COLUMNS
from mncp.problem.legs import LEG, is_sent
from mncp.problem.parts import part_numbers
from mncp.problem.resources import placed_roster
from schemas.findings import Finding
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.questions import Answer
from tasks.questions.base import stacked
from tasks.store.run import Run
from warehouse.plan_names import plan_of
from warehouse.run_row import SOLVED, now
from warehouse.runs import StoredRun
from warehouse.save import Batch
from warehouse.settings import flat_settings

Tables = dict[str, pd.DataFrame]
SOLUTION_FIGURES = [
    "method",
    "status",
    "objective",
    "total_expansion",
    "peak_sum",
    "late_load_days",
    "lower_bound",
    "gap",
    "seconds",
    "weighted_lateness",
]
DETAILS = [
    "unit",
    "unit_name",
    "priority",
    "shipped_tons",
    "own_mode",
    "latest_start_day",
    "passengers",
]
LEG_COLUMNS = [
    *LEG,
    "transit_days",
    "loads",
    *AMOUNTS,
    "late_days",
    "late_weight",
    "margin_days",
    "part",
]
SOLUTION_TABLES = ("node_days", "node_totals", "mode_totals", "shortfalls", "crowding")


def batch_of(run: Run, once: bool = False) -> Batch:
    """The rows of a run and its scenarios. With `once`, none is stored if it was solved before."""
    tables = _record_tables(run) | reading_tables(run.accepted)
    if run.accepted.problem is not None and run.error is None:
        tables |= problem_tables(run.accepted) | solution_tables(run.checked.solutions)
        tables |= stacked([run.order_check, *(answer.tables for answer in run.answers.values())])
        if run.play_outs is not None:
            tables["play_outs"] = run.play_outs
    for name, table in tables.items():
        tables[name] = table.assign(run_id=_repeated([run.run_id], [len(table)]))
    files = {file.sha256: file.content for file in run.given.files}
    fingerprint = run.fingerprint if once and run.status in SOLVED else None
    scenarios = () if run.error else tuple(map(batch_of, run.scenario_runs()))
    return Batch(run.run_id, tables, files, once=fingerprint, beside=scenarios)


def as_stored(run: Run) -> StoredRun:
    """What it has so far, as reports and `verify` will see it, but for its scenarios' own runs."""
    answers = {name: replace(answer, runs=()) for name, answer in run.answers.items()}
    return StoredRun.of(batch_of(replace(run, answers=answers)).tables)


def _record_tables(run: Run) -> Tables:
    """The tables that say what was run, with what, and how long it took."""
    inputs = [
        (file.table, file.name, file.sha256, len(file.content), file.fallback)
        for file in run.given.files
    ]
    steps = pd.DataFrame(run.steps, columns=["step", "seconds"])
    steps = steps.groupby("step", as_index=False, sort=False).sum()
    tables = {
        "runs": pd.DataFrame([_run_row(run)]),
        "inputs": pd.DataFrame(
            inputs, columns=["table_name", "file_name", "sha256", "size", "fallback"]
        ),
        "settings": pd.DataFrame(flat_settings(run.settings).items(), columns=["name", "value"]),
        "steps": steps.assign(position=steps.index + 1),
    }
    questions = []
    for question in run.questions:
        answer = run.answers.get(question.name, Answer())
        questions.append((question.name, question.model_dump_json(), answer.error))
    if questions:
        tables["questions"] = pd.DataFrame(questions, columns=["question", "parameters", "error"])
    return tables


def account_of(accepted: Accepted) -> dict[str, Any]:
    """The columns of `runs` that follow from the input."""
    rows = {f"rows_{fate}": count for fate, count in accepted.rows.items()}
    return rows | {f"tons_{fate}": tons for fate, tons in accepted.tons.items()}


def reading_tables(accepted: Accepted) -> Tables:
    """The tables that say how the input was read."""
    findings = pd.DataFrame(accepted.findings, columns=Finding._fields, dtype=object)
    how = [(table, *item) for table, items in accepted.how.items() for item in items.items()]
    return {
        "findings": findings.astype({"row_number": "Int64"}).assign(position=findings.index + 1),
        "readings": pd.DataFrame(how, columns=["table_name", "item", "value"]),
    }


def problem_tables(accepted: Accepted) -> Tables:
    """The tables that state the problem."""
    problem = accepted.problem
    assert problem is not None
    legs = problem.legs.assign(part=part_numbers(problem.network)[0])
    nodes = problem.nodes[["node"]].drop_duplicates()
    if "nodes" in accepted.tables:
        nodes = nodes.merge(accepted.tables["nodes"], how="left", on="node")
    as_accepted = accepted.tables.keys() & {"pool_members", "unplanned_passengers"}
    tables = {name: accepted.tables[name] for name in as_accepted}
    if "roster" in accepted.tables:
        tables["roster"] = placed_roster(accepted.tables["roster"], accepted.places)
    return tables | {
        "requirements": problem.requirements.filter([*REQUIREMENT_COLUMNS, "row_number", *DETAILS]),
        "requirement_classes": _classes(problem.requirements),
        **_leg_tables(legs),
        "modes": accepted.tables["modes"],
        "distances": accepted.tables["distances"],
        "capacities": problem.capacities.merge(problem.nodes[["node", "mode"]]),
        "nodes": nodes.reindex(columns=["node", "name", "latitude", "longitude"]),
    }


def _classes(requirements: pd.DataFrame) -> pd.DataFrame:
    tons = pd.DataFrame({name: own for name, own in tons_by_class(requirements).items() if name})
    row, kind = np.nonzero(tons.to_numpy())
    names = {
        "requirement_id": requirements["requirement_id"].array[row],
        "cargo_class": tons.columns[kind],
    }
    return pd.DataFrame(names | {"short_tons": tons.to_numpy(float)[row, kind]})


def _leg_tables(legs: pd.DataFrame) -> Tables:
    """Each leg is stored whole, and the loads that have gone are stored apart as well."""
    sent = is_sent(legs)
    if not sent.any():
        return {"legs": legs.filter(LEG_COLUMNS)}
    gone = legs[sent].assign(
        depart_day=legs["start_day"], arrive_day=legs["start_day"] + legs["transit_days"]
    )
    whole = legs.filter(LEG_COLUMNS)  # those still to go come first, and give the other columns
    amounts = list(whole.columns.intersection(["loads", *AMOUNTS]))
    whole[amounts] = whole.groupby(LEG)[amounts].transform("sum")
    return {"legs": whole.drop_duplicates(LEG), "past_shipments": gone[[*GONE_COLUMNS, "part"]]}


def solution_tables(solutions: Sequence[Solution]) -> Tables:
    """The tables that follow from the plans."""

    def by_method(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
        rows = pd.concat(frames.values(), ignore_index=True)
        return rows.assign(method=_repeated(list(frames), [len(f) for f in frames.values()]))

    figures = [{name: getattr(s, name) for name in SOLUTION_FIGURES} for s in solutions]
    tables = {"solutions": pd.DataFrame(figures)}
    tables["shipments"] = by_method({s.method: s.schedule.rows for s in solutions})
    for name in SOLUTION_TABLES:
        tables[name] = by_method({s.method: getattr(s, name) for s in solutions})
    # The bound's SQL needs each price's part.
    problem = solutions[0].problem
    parts = problem.nodes[["node", "mode"]].assign(part=part_numbers(problem.network)[1])
    prices = by_method({s.method: s.prices for s in solutions})
    tables["prices"] = prices.merge(parts, on=["node", "mode"])
    if reference := best(solutions):
        compared = by_method({s.method: compare(s, reference) for s in solutions if s.has_plan})
        tables["comparisons"] = compared.assign(best_method=reference.method)
    return tables


def _repeated(names: list[str], counts: list[int]) -> "pd.Categorical[str]":
    """A column of a few names, in a byte for each of what may be millions of rows."""
    return pd.Categorical(names).repeat(np.array(counts))


def _run_row(run: Run) -> dict[str, Any]:
    extract = run.given.file("requirements")
    winner = best(run.checked.solutions)
    return account_of(run.accepted) | {
        "status": run.status,
        "kind": run.kind,
        "started_at": run.started_at,
        "seconds": (now() - run.started_at).total_seconds(),
        "input_name": run.given.name,
        "plan": run.plan or plan_of(run.given.name, run.settings.ingest.plan_pattern),
        "input_sha256": extract.sha256 if extract else None,
        "fingerprint": run.fingerprint,
        "c_day": run.accepted.c_day,
        "as_of": run.accepted.problem.as_of if run.accepted.problem else None,
        "best_method": winner.method if winner and run.error is None else None,
        "seed": run.settings.solve.seed,
        "rerun_of": run.rerun_of,
        "baseline": run.baseline.run_id if run.baseline else None,
        "baseline_schedule": run.baseline.schedule if run.baseline else None,
        "from_inbox": run.from_inbox,
        "scenario": run.scenario,
        "scenario_of": run.scenario_of,
        "error": run.error,
        "mncp_version": _version("mncp"),
        "solver_version": _solver_version(run.settings),
        "user_name": user_name(),
        "host": platform.node(),
        "flow_run_id": run.flow_run_id,
    }


def _solver_version(settings: Settings) -> str:
    solver = settings.solve.solver
    if solver != "highs" and "mip" in settings.solve.methods:
        from mncp.methods.mip.other_solvers import version_of

        return f"{solver} {version_of(solver)}"
    return f"HiGHS {_version('highspy')}"


_version = cache(version)


def user_name() -> str | None:
    """The account that this runs under."""
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # as in a container whose user has no name
        return None
