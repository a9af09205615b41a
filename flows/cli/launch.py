"""Starts a flow, with Prefect or without, and tells the user how it ended."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import typer

from flows.cli.display import as_document, progress, say, show, show_json, show_summary
from flows.engine import Engine
from flows.pipeline import Job, run_job
from tasks.reports import read_back, write_report
from warehouse.save import Saved

T = TypeVar("T")
EXIT_STATUS = {"succeeded": 0, "failed": 1, "rejected": 3, "infeasible": 4}


def launch(steps: Callable[[Any, Engine], T], job: Any, direct: bool) -> T:
    """Carry out `steps(job, engine)`, as the Prefect flow that stands for them unless `direct`."""
    Engine.progress = progress
    if direct:
        return steps(job, Engine(job.dask))
    from flows.server import connected

    with connected(Path(), job.db.parent):
        from flows.prefect_flows import FLOWS, NotSolved

        try:
            result: T = FLOWS[steps](job)
        except NotSolved as ending:
            result = ending.result
        return result


def run_and_tell(job: Job, direct: bool, as_json: bool, reports: list[Path] | None) -> None:
    result = launch(run_job, job, direct)
    run_id = result.run.row["run_id"]
    if as_json:
        show_json(as_document(result.run, result.summary) | {"stored_in": result.saved.path})
    else:
        show_summary(result.summary, most=10)
        if result.status == "rejected":
            say(
                "`mncp validate INPUT --out findings.xlsx` writes every finding to a workbook.",
                "dim",
            )
        if not result.saved.waiting_because:
            db = "" if job.db == Path("mncp.duckdb") else f" --db {job.db}"
            show()
            show(f"Stored in {job.db}. To see all of it: mncp show {run_id}{db}")
    if result.status == "infeasible" and (job.samples or job.late_costs):
        say("Nothing more was solved, because the base problem has no plan.", "yellow")
    tell_if_waiting(result.saved)
    if reports:
        stored = read_back(job.db, result.saved, run_id)
        for path in reports:
            with progress(f"write {path.name}"):
                write_report(stored, path)
            say(f"Wrote {path}.")
    raise typer.Exit(EXIT_STATUS[result.status])


def tell_if_waiting(saved: Saved) -> None:
    if saved.waiting_because:
        say(
            f"Not yet in the warehouse: {saved.waiting_because} Nothing is lost: the "
            "results are kept "
            f"in {saved.path.parent}, and the next mncp command that can write will store them.",
            "yellow",
        )
