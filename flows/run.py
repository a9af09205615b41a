"""The flow of one run. The order of its steps is written here, and nowhere else."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from flows.errors import described, explained
from flows.runtime.engine import Engine
from mncp import Solution
from schemas.settings import Settings, SettingsError
from tasks.accept import Accepted, accept
from tasks.baseline import fetch_baseline
from tasks.check import check
from tasks.gather import gather, gather_stored
from tasks.questions import Answer, Question, Solved, answer, plan, question_named, solve_piece
from tasks.read import read
from tasks.read.files import Input
from tasks.report.write import Report, report
from tasks.revised import write_revised
from tasks.scenario import apply_scenario
from tasks.solve import solve_each, write_model
from tasks.step import logged_steps
from tasks.store import Stored, store
from tasks.store.record import Run, batch_of, now
from tasks.transit import transit_times
from tasks.validate import validate
from warehouse import DEFAULT_PATH
from warehouse.save import check_usable, save


class Job(BaseModel):
    """What to run. The input is at a path, or is that of a stored run."""

    input: Path | None = None
    rerun_of: str | None = None
    baseline: str | None = None
    scenario: str | None = None  # one of the settings', to solve by itself
    tables: dict[str, Path | None] = {}
    reference: Path | None = None
    settings: Settings = Settings()
    question: str | None = None
    parameters: dict[str, Any] = {}  # of the question
    db: Path = DEFAULT_PATH
    model_file: Path | None = None
    revised_input: Path | None = None  # a folder for the input as advice changes it
    reports: list[Path] = []
    dask: str | None = None
    samples: int = 0  # short for the question risk
    late_costs: list[float] = []  # short for the question tradeoff

    def asked(self) -> Question | None:
        """The question that it asks beyond the need, if any."""
        if self.samples:
            return question_named("risk", {"samples": self.samples})
        if self.late_costs:
            return question_named("tradeoff", {"late_costs": self.late_costs})
        return question_named(self.question, self.parameters) if self.question else None


@dataclass(frozen=True)
class Result(Stored):
    reports: list[Report]


class CannotAsk(SettingsError):
    """A question names what the input does not have. That is no run, and is not stored."""


class PieceFailed(RuntimeError):
    """One piece of a question failed. Leaving it out would bias all the rest."""


def run_job(job: Job, engine: Engine) -> Result:
    """Gather an input, solve it, store the run however it ends, and report on it."""
    check_usable(job.db)
    nothing = Input(job.input.name if job.input else "", ())
    question = job.asked()
    run = Run(nothing, job.settings, question, job.rerun_of, engine.flow_run_id)
    run = replace(run, scenario=question.scenario if question else job.scenario)
    with engine.running():
        if job.baseline:
            run = replace(run, baseline=fetch_baseline(job.db, job.baseline))
        try:
            try:
                run = replace(run, given=_gather(job, question))
            except OSError as error:
                run = replace(run, error=explained(error))
            else:
                run = solve_input(run, engine, model_file=job.model_file, dask=job.dask)
            stored = store(run, job.db)
        except BaseException as ending:
            if not isinstance(ending, Exception):  # a signal, and not a fault
                how = "with Ctrl-C" if isinstance(ending, KeyboardInterrupt) else "by SIGTERM"
                save(job.db, batch_of(replace(run, error=f"It was stopped {how}.")), wait=0)
            raise
        engine.publish(stored.run_id, stored.summary)
        engine.listener.answer(stored.summary)
        reports = [report(stored, path) for path in job.reports]
        if job.revised_input and len(stored.run["advice_searches"]):
            reports.append(write_revised(run.accepted, stored, job.revised_input))
    return Result(stored.run, stored.summary, stored.saved, reports)


def _gather(job: Job, question: Question | None) -> Input:
    if job.input is None:
        return gather_stored(job.db, job.rerun_of or "")
    return gather(
        job.input, job.settings, job.tables, job.reference, question.reads if question else ()
    )


def solve_input(
    run: Run,
    engine: Engine,
    threads: int | None = None,
    model_file: Path | None = None,
    dask: str | None = None,
) -> Run:
    """Every step between gathering and storing. A fault is recorded in the run, not raised."""
    run, settings, question = replace(run, started_at=now()), run.settings, run.question
    with logged_steps() as log:
        try:
            accepted = prepare(run.given, settings, run.scenario)
            run = replace(run, accepted=accepted)
            if accepted.problem is not None:
                if question and (faults := question.faults_in(accepted, settings)):
                    raise CannotAsk(" ".join(faults))
                if model_file:
                    write_model(accepted, model_file)
                methods = [*settings.solve.methods, *([question.needs] if question else [])]
                solutions = solve_each(accepted, methods, settings.solve, threads, run.baseline)
                run = replace(run, checked=check([solutions[m] for m in settings.solve.methods]))
                if question and (run.status == "succeeded" or not question.needs_plan):
                    base = solutions[question.needs]
                    run = replace(run, answer=ask(question, accepted, base, settings, engine, dask))
        except CannotAsk:
            raise
        except Exception as error:
            where = f"In the step '{log.failed}': " if log.failed else ""
            run = replace(run, error=where + described(error))
    return replace(run, steps=tuple(log.times))


def prepare(given: Input, settings: Settings, scenario: str | None = None) -> Accepted:
    """From bytes to a problem, or to the findings that refuse them."""
    tables = read(given, settings)
    validated = validate(tables, settings)
    routed = transit_times(validated, settings)
    accepted = accept(routed, settings)
    return apply_scenario(accepted, scenario, settings) if scenario else accepted


def ask(
    question: Question,
    accepted: Accepted,
    base: Solution,
    settings: Settings,
    engine: Engine,
    dask: str | None,
) -> Answer:
    """Divide a question into pieces, solve them side by side, and join what they find."""
    pieces = plan(question, accepted, base, settings)
    branches = {piece.label: partial(solve_piece, question, piece) for piece in pieces}
    solved, on_failure = {}, {piece.label: piece.on_failure for piece in pieces}
    for label, result in engine.side_by_side(question.piece_step, branches, dask):
        if not isinstance(result, Exception):
            solved[label] = result
        elif instead := on_failure[label]:
            solved[label] = Solved(instead(described(result)))
        else:
            raise PieceFailed(f"In {label}: {described(result)}")
    return answer(question, base, [solved[label] for label in branches])
