"""The main job. The order of its steps is written here, and nowhere else."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from pydantic import BaseModel

from flows.engine import Engine
from schemas.settings import Settings
from tasks.accept import Accepted, accept
from tasks.files import Input, gather
from tasks.read import read
from tasks.record import Run, batch_of, now
from tasks.solve import check, solve, write_model
from tasks.stored_input import stored_input
from tasks.summary.parts import Summary
from tasks.summary.run import summarize
from tasks.transit import transit_times
from tasks.validate import validate
from tasks.what_if import risk_tables, risk_work, tradeoff_work
from warehouse.connection import reading
from warehouse.runs import StoredRun
from warehouse.save import Batch, Saved, check_usable, save

T = TypeVar("T")


class Job(BaseModel):
    """What to run. The input is at a path, or is that of a stored run."""

    input: Path | None = None
    rerun_of: str | None = None
    tables: dict[str, Path | None] = {}
    reference: Path | None = None
    settings: Settings = Settings()
    db: Path = Path("mncp.duckdb")
    model_file: Path | None = None
    samples: int = 0  # of `mncp risk`
    late_costs: list[float] = []  # of `mncp tradeoff`
    dask: str | None = None

    def gather(self) -> Input:
        if self.input is not None:
            return gather(self.input, self.settings, self.tables, self.reference)
        with reading(self.db) as database:
            return stored_input(database, StoredRun.load(database, self.rerun_of or ""))


@dataclass(frozen=True)
class Result:
    run: StoredRun
    summary: Summary
    saved: Saved

    @property
    def status(self) -> str:
        return str(self.run.row["status"])


def prepare(given: Input, settings: Settings, step: Callable[..., Any]) -> Accepted:
    """From bytes to a problem, or to the findings that refuse them."""
    tables = step("read", read, given, settings)
    validated = step("validate", validate, tables, settings)
    routes = step("transit times", transit_times, validated, settings)
    accepted: Accepted = step("accept", accept, validated, routes, settings)
    return accepted


def work_out(
    run: Run, engine: Engine, model_file: Path | None = None, threads: int | None = None
) -> None:
    """Every step that needs no warehouse. A fault is recorded in the run, not raised."""

    def step(name: str, function: Callable[..., T], *arguments: Any) -> T:
        began = time.perf_counter()
        try:
            return engine.step(name, function, *arguments)
        finally:
            run.steps[name] = time.perf_counter() - began

    run.started_at = now()  # it may have waited for a worker
    try:
        run.accepted = prepare(run.given, run.settings, step)
        if (problem := run.accepted.problem) is None:
            return
        if model_file:
            step("write the model", write_model, problem, model_file)
        for method in run.settings.solve.methods:
            arguments = (problem, method, run.settings.solve, run.solutions, threads)
            run.solutions[method] = step(f"solve by {method}", solve, *arguments)
        step("check", check, run.solutions)
    except Exception as error:
        run.error = f"In the step '{list(run.steps)[-1]}': {type(error).__name__}: {error}"


def _ask_what_if(run: Run, job: Job, engine: Engine) -> None:
    problem, began = run.accepted.problem, time.perf_counter()
    assert problem is not None
    if job.samples:
        name, work = "solve sample", risk_work(run.accepted, run.settings, job.samples)
    else:
        name, work = "solve at cost", tradeoff_work(problem, run.settings.solve, job.late_costs)
    results = dict(engine.each(name, work))
    run.steps[name] = time.perf_counter() - began
    # Leaving out the pieces that failed would bias all the rest.
    for label, result in results.items():
        if isinstance(result, Exception):
            run.error = f"In {label}: {type(result).__name__}: {result}"
            return
    in_order = [results[label] for label in work]
    if job.samples:
        run.what_ifs = risk_tables(run.solutions["leveling"], in_order)
    else:
        run.what_ifs = {"tradeoffs": pd.DataFrame(in_order)}


def store(batch: Batch, db: Path, engine: Engine) -> Result:
    saved = engine.step("store", save, db, batch)
    stored = StoredRun.of(batch)
    result = Result(stored, summarize(stored), saved)
    engine.publish(batch.batch_id, result.summary)
    return result


def run_job(job: Job, engine: Engine) -> Result:
    check_usable(job.db)
    run = Run(
        Input(job.input.name if job.input else "", ()),
        job.settings,
        job.rerun_of,
        engine.flow_run_id,
    )
    try:
        run.given = engine.step("gather", job.gather)
        work_out(run, engine, job.model_file)
        if run.status == "succeeded" and (job.samples or job.late_costs):
            _ask_what_if(run, job, engine)
    except OSError as error:
        run.error = (
            f"{error.filename}: {error.strerror}. Close any program that holds it, or check "
            "its permissions."
        )
    except KeyboardInterrupt:
        run.error = "It was stopped with Ctrl-C."
        save(job.db, batch_of(run), wait=0)
        raise
    return store(batch_of(run), job.db, engine)
