"""Starts a flow, with Prefect or without, and tells the user how it ended."""

from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from flows.cli.display import as_document, say, show, show_json, show_summary
from flows.cli.groups import OutputOptions
from flows.cli.progress import Status
from flows.runtime.launch import Launcher
from flows.runtime.listener import Listener
from warehouse import DEFAULT_PATH

if TYPE_CHECKING:
    from flows.run import Job
    from tasks.report.summary.parts import Summary
    from warehouse.save import Saved

EXIT_STATUS = {"succeeded": 0, "failed": 1, "rejected": 3, "infeasible": 4}


class Terminal(Listener):
    """Prints what a flow says. With `as_json`, the result is left for the JSON at the end."""

    def __init__(self, as_json: bool = False) -> None:
        self._as_json = as_json
        self._doubt: str | None = None
        self.status = Status()

    def progress(self, step: str) -> AbstractContextManager[None]:
        return self.status.step(step)

    def within_step(self, doing: str) -> None:
        self.status.within_step(doing)

    def question(self, name: str) -> AbstractContextManager[None]:
        return self.status.question(name)

    def within_question(self, name: str, doing: str) -> None:
        self.status.within_question(name, doing)

    def early(self, line: str, doubt: str | None) -> None:
        if doubt and doubt != self._doubt:
            say(doubt)
        self._doubt = doubt
        say(line)

    def tell(self, line: str, standing: bool) -> None:
        if not self._as_json:
            show(line)

    def answer(self, summary: "Summary") -> None:
        if not self._as_json:
            show_summary(summary, most=10)

    def warn(self, line: str) -> None:
        say(line, "yellow")


def launcher_for(output: OutputOptions, home: Path | None = None) -> Launcher:
    """Call it first of all in a command, so that Prefect starts while the rest is imported."""
    terminal = Terminal(output.as_json)
    launcher = Launcher(output.direct, [Path(), output.db.parent], terminal, home)
    launcher.enter_context(terminal.status.logged())
    return launcher


def run_and_tell(launcher: Launcher, job: "Job", output: OutputOptions) -> None:
    """Carry out a run, print its result, and exit with its status."""
    from flows.run import run_job
    from tasks.questions import answered_by

    job = job.model_copy(update={"db": output.db, "reports": output.reports or []})
    job.plan = output.plan or job.plan
    result = launcher.launch(run_job, job, meanwhile=partial(_warm_up, job))
    if output.as_json:
        show_json(as_document(result.run, result.summary) | {"stored_in": result.saved.path})
    else:
        if result.status == "rejected":
            say(
                "`mncp validate INPUT --out findings.xlsx` writes every finding to a workbook.",
                "dim",
            )
        if not result.saved.waiting_because:
            db = "" if job.db == DEFAULT_PATH else f" --db {job.db}"
            show()
            show(f"Stored in {job.db}. To see all of it: mncp show {result.run_id}{db}")
    unanswered = set(job.asked()) - {*answered_by(result.run), *result.run.failed_questions()}
    if result.status == "infeasible" and unanswered:
        say("Nothing more was solved, because the base problem has no plan.", "yellow")
    tell_if_waiting(result.saved)
    for report in result.reports:
        if report.fault:
            say(f"Error: {report.fault}", "red")
        else:
            say(f"Wrote {report.path}.")
    unwritten = any(report.fault for report in result.reports)
    raise typer.Exit(EXIT_STATUS["failed" if unwritten else result.ending])


def _warm_up(job: "Job") -> None:
    from tasks.warm_up import warm_up_for_run

    warm_up_for_run(job.settings.solve)


def tell_if_waiting(saved: "Saved") -> None:
    """Say so if results are kept beside the warehouse, and not in it."""
    if saved.waiting_because:
        say(
            f"Not yet in the warehouse: {saved.waiting_because} Nothing is lost: the "
            "results are kept "
            f"in {saved.path.parent}, and the next mncp command that can write will store them.",
            "yellow",
        )
