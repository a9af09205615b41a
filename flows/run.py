"""The flow of one run. `ask.py` has the branch of each question that it asks."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from flows.ask import ask_each
from flows.errors import described, explained
from flows.runtime.engine import Engine
from mncp.methods.method_list import METHODS
from mncp.problem.changes.past import Past
from mncp.problem.changes.scenario import BASE
from schemas.settings import Settings
from schemas.settings_file import SettingsError
from tasks.accept import Accepted, accept
from tasks.baseline import Baseline, fetch_baseline, fetch_previous, record_of
from tasks.check import check
from tasks.gather import gather, gather_stored, printable
from tasks.orders import check_orders, with_earlier_orders, with_kept_loads
from tasks.play_out import PLAYED_OUT, play_out
from tasks.questions import BASE_METHOD, tables_read
from tasks.read import read
from tasks.read.files import Input
from tasks.replan import fix_the_past
from tasks.report.orders import if_kept
from tasks.report.revised import write_revised
from tasks.report.summary.early import doubt_of
from tasks.report.summary.parts import Summary
from tasks.report.summary.run import summarize
from tasks.report.write import Report, report
from tasks.scenario import apply_scenario, check_scenarios
from tasks.solve import solve_each, write_model
from tasks.step import logged_steps
from tasks.store import Run, Stored, store
from tasks.store.rows import batch_of
from tasks.transit import transit_times
from tasks.validate import validate
from warehouse import DEFAULT_PATH
from warehouse.plan_names import plan_of
from warehouse.run_row import BRIEF, now
from warehouse.save import check_usable, save


class Job(BaseModel):
    """What to run. The input is at a path, or is that of a stored run."""

    input: Path | None = None
    name: str | None = None  # the input's, if not that of its path
    rerun_of: str | None = None
    run_id: str | None = None  # if the caller must know it beforehand
    baseline: str | None = None
    baseline_schedule: str | None = None  # if not the one that it adopted or recommends
    checks_orders: bool = False  # the baseline's, even if they were never adopted
    plan: str | None = None  # the series that it joins, if not that of the input's name
    scenario: str | None = None  # one of the settings', in which to solve and to ask
    tables: dict[str, Path | None] = {}
    reference: Path | None = None
    settings: Settings = Settings()
    questions: dict[str, dict[str, Any]] = {}  # each one's parameters, by its name
    db: Path = DEFAULT_PATH
    model_file: Path | None = None
    revised_input: Path | None = None  # a folder for the input as an answer changes it
    bom: bool = False  # whether its CSV files start with a byte-order mark, for Excel
    reports: list[Path] = []
    dask: str | None = None
    samples: int = 0  # short for the question risk
    late_costs: list[float] = []  # short for the question tradeoff

    def asked(self) -> dict[str, dict[str, Any]]:
        """The questions that it asks beyond the need."""
        if self.samples:
            return {"risk": {"samples": self.samples}}
        if self.late_costs:
            return {"tradeoff": {"late_costs": self.late_costs}}
        return self.questions


@dataclass(frozen=True)
class Result(Stored):
    """A stored run, what it says, and the files that were written of it."""

    summary: Summary
    reports: list[Report]

    @property
    def ending(self) -> str:
        """The run's status, or that of the answers to its questions."""
        return self.summary.ending


class CannotAsk(SettingsError):
    """A question names what the input does not have. That is no run, and is not stored."""


def run_job(job: Job, engine: Engine) -> Result:
    """Gather an input, solve it, store the run however it ends, and report on it."""
    check_usable(job.db)
    nothing = Input(printable(job.name or job.input.resolve().name) if job.input else "", ())
    run = Run.asking(job.asked(), nothing, job.settings, job.scenario)
    run = replace(run, rerun_of=job.rerun_of, plan=job.plan, flow_run_id=engine.flow_run_id)
    run = replace(run, run_id=job.run_id or run.run_id, checks_orders=job.checks_orders)
    with engine.running():
        if job.baseline:
            named = job.baseline, job.baseline_schedule
            run = replace(run, baseline=engine.known.get(named) or fetch_baseline(job.db, *named))
        elif not job.rerun_of:
            run = keeping_to_its_plan(run, job.db)
        try:
            try:
                run = replace(run, given=_gather(job, engine))
            except OSError as error:
                run = replace(run, error=explained(error))
            else:
                run = solve_input(run, engine, model_file=job.model_file, dask=job.dask)
            stored = store(run, job.db)
        except BaseException as ending:
            if not isinstance(ending, Exception) and (how := engine.how_stopped(ending)):
                save(job.db, batch_of(replace(run, error=f"It was stopped {how}.")), wait=0)
            raise
        summary = summarize(stored.run)
        engine.publish(stored.run_id, summary)
        engine.listener.answer(summary)
        reports = [report(stored, summary, path) for path in job.reports]
        for answer in run.answers.values():
            if job.revised_input and answer.revised_input:
                tables, folder = answer.revised_input, job.revised_input
                reports.append(write_revised(tables, run.accepted, stored, folder, job.bom))
    return Result(stored.run, stored.saved, summary, reports)


def keeping_to_its_plan(run: Run, db: Path) -> Run:
    """Its baseline is its plan of record. Or else its plan's current run, if that is of any use."""
    if record := record_of(
        db, run.plan or plan_of(run.given.name, run.settings.ingest.plan_pattern)
    ):
        return replace(run, baseline=fetch_baseline(db, *record))
    solve = run.settings.solve
    has_use = solve.as_of is not None or any(METHODS[name].keeps_baseline for name in solve.methods)
    if run.plan and has_use:
        return replace(run, baseline=fetch_previous(db, run.plan))
    return run


def _gather(job: Job, engine: Engine) -> Input:
    requested = tables_read(job.asked())
    if job.input is None:
        named = job.rerun_of or "", requested
        return engine.known.get(named) or gather_stored(job.db, *named)
    return gather(job.input, job.settings, job.tables, job.reference, requested, job.name)


def solve_input(
    run: Run,
    engine: Engine,
    threads: int | None = None,
    model_file: Path | None = None,
    dask: str | None = None,
) -> Run:
    """Every step between gathering and storing. A fault is recorded in the run, not raised."""
    run, settings = replace(run, started_at=now()), run.settings
    with logged_steps() as log:
        try:
            known = engine.known.get(reading_key(run.given, settings))
            accepted = known or read_input(run.given, settings)
            accepted = restate(accepted, settings, run.scenario, bool(run.questions), run.baseline)
            accepted = with_earlier_orders(replace(run, accepted=accepted))
            run = replace(run, accepted=accepted)
            if accepted.problem is not None:
                _refuse_bad_question(run)
                if model_file:
                    write_model(accepted, model_file)
                run = _with_orders_checked(run, engine)
                stored_methods = settings.solve.methods
                methods = [*stored_methods, BASE_METHOD] if run.questions else stored_methods
                solutions = solve_each(accepted, methods, settings.solve, threads, run.baseline)
                run = replace(run, checked=check([solutions[name] for name in stored_methods]))
                if run.questions:
                    run = replace(run, answers=ask_each(run, solutions[BASE_METHOD], engine, dask))
                if run.kind in PLAYED_OUT:
                    run = replace(run, play_outs=play_out(run))
        except CannotAsk:
            raise
        except Exception as error:
            where = f"In the step '{log.failed}': " if log.failed else ""
            run = replace(run, error=where + described(error))
    return replace(run, steps=tuple(log.times))


def _with_orders_checked(run: Run, engine: Engine) -> Run:
    """This comes before the need, because it is what people wait for."""
    if not (run.baseline and (run.baseline.is_adopted or run.checks_orders)):
        return run
    found = check_orders(run.accepted, run.baseline, run.settings)
    if found is None:
        return run
    verdict = " ".join(if_kept(run.baseline.run_id, found.kept, found.works))
    engine.own_listener.early(verdict, doubt_of(run))
    accepted = with_kept_loads(run.accepted, found.kept)
    return replace(run, accepted=accepted, order_check=found.tables)


def _refuse_bad_question(run: Run) -> None:
    """In a briefing the question is asked all the same, so that its fault loses no other."""
    if run.kind == BRIEF:
        return
    for question in run.questions:
        if faults := question.faults_in(run.accepted, run.settings):
            raise CannotAsk(" ".join(faults))


def prepare(
    given: Input,
    settings: Settings,
    scenario: str | None = None,
    has_questions: bool = False,
    past: Baseline | Past | None = None,
) -> Accepted:
    """From bytes to a problem, or to the findings that refuse them."""
    return restate(read_input(given, settings), settings, scenario, has_questions, past)


def read_input(given: Input, settings: Settings) -> Accepted:
    """The input as it is, with no past and no scenario."""
    tables = read(given, settings)
    validated = validate(tables, settings)
    routed = transit_times(validated, settings)
    return accept(routed, settings)


def reading_key(given: Input, settings: Settings) -> Hashable:
    """All that `read_input` depends on. Of scenarios, that is the ports that need routes."""
    files = tuple((file.table, file.name, file.sha256, file.fallback) for file in given.files)
    diversions = frozenset(settings.diversions)
    others = settings.model_dump_json(exclude={"scenarios", "teams", "fleet"})
    return files, given.faults, given.requested, given.warnings, diversions, others


def restate(
    accepted: Accepted,
    settings: Settings,
    scenario: str | None,
    has_questions: bool,
    past: Baseline | Past | None,
) -> Accepted:
    """As of any day, and in any scenario."""
    if settings.solve.as_of is not None:
        accepted = fix_the_past(accepted, settings, past)
    if scenario == BASE and has_questions:  # it is the run that the scenarios are set beside
        return check_scenarios(accepted, settings)
    return apply_scenario(accepted, scenario, settings) if scenario else accepted
