"""The branch of an ingestion pass that takes one extract from the inbox to its folder.

An extract is stored, then reported, then moved. A pass that is killed between any two of these is
finished by the next, which knows the stored run by its fingerprint or from the file's `Arrival`.
"""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from flows.errors import described
from flows.run import keeping_to_its_plan, solve_input
from flows.runtime.arrivals import Arrival, KeepsDying
from flows.runtime.engine import Engine
from flows.runtime.workspace import Workspace
from schemas.findings import Finding
from schemas.settings import Settings
from tasks.alerts import alerts_of
from tasks.baseline import record_of
from tasks.inbox import Dropped, Record, file_away, gather_dropped, record_arrival, shortened
from tasks.questions import Asked
from tasks.questions.briefing import questions_of_ingestion
from tasks.read.files import Input
from tasks.report.summary.parts import Summary
from tasks.report.summary.run import summarize
from tasks.report.write import Report, prepare_reports, report
from tasks.solve import warm_up
from tasks.stale import Stale, gather_stale
from tasks.store import Run, Stored, recall, store
from warehouse.alerts import Alert
from warehouse.connection import reading
from warehouse.errors import Locked
from warehouse.run_row import SOLVED, new_id
from warehouse.runs import records, runs_like
from warehouse.save import pending_path

MOST_FAILURES = 3  # passes, after which a file that keeps failing is put with the rejected


@dataclass
class Filed:
    """What became of one file. Its `fate` is archived, rejected, waiting, failed or refreshed."""

    name: str
    fate: str
    remark: str
    run_id: str | None = None
    held_up: bool = False  # by a fault in a reference table, or in the cluster

    @property
    def fails_the_pass(self) -> bool:
        """Whether someone must act. A refused extract is its sender's affair."""
        return self.fate == "failed" or self.held_up

    def __str__(self) -> str:
        run = f", run {self.run_id}" if self.run_id else ""
        return f"{self.name}: {self.fate}{run}. {self.remark}"


@dataclass(frozen=True)
class Branches:
    """What the branches of one pass share."""

    workspace: Workspace
    settings: Settings
    engine: Engine
    threads: int | None  # for each solve
    # By fingerprint, so that a copy waits for the original's run and makes none of its own.
    locks: dict[str, threading.Lock] = field(default_factory=lambda: defaultdict(threading.Lock))

    def take_in(self, dropped: Dropped, arrival: Arrival) -> Filed:
        """Solve a file unless it was solved before, report on it, and file it."""
        name, db = dropped.path.name, self.workspace.db
        asked = questions_of_ingestion(self.settings, bool(record_of(db, arrival.plan)))
        given = gather_dropped(dropped, self.settings, self.workspace.reference, asked)
        if dropped.changed():  # while it waited its turn
            return Filed(name, "waiting", "It is still being written.")
        run = self._run_of(asked, given, self.settings, arrival.plan)
        with self.locks[run.fingerprint]:
            solved, tries = self._history(run.fingerprint, arrival)
            if run_id := solved or _final_try(tries):
                stored, summary = self._recall(run_id)
            else:
                stored, summary = self._solve(run, arrival)
                tries = {stored.run_id: stored.status} | tries
            if stored.status not in SOLVED and not _final_try(tries):
                remark = f"{stored.run.row['error']} The next pass tries again."
                return Filed(name, "failed", remark, stored.run_id)
            if fault := _reference_fault(stored):
                remark = f"A reference table must be mended first. {fault}"
                return Filed(name, "waiting", remark, stored.run_id, held_up=True)
            limits = self.settings.alerts
            alerts, closed = alerts_of(given.name, stored, summary, arrival.entry, limits, db)
            reports = list(self._report(stored, summary, arrival, alerts))
        record = Record(arrival.arrival_id, arrival.entry, alerts, bool(limits.notify), closed)
        if not (fate := file_away(dropped, stored, summary, reports, record, db)):
            return Filed(name, "waiting", "It changed while it was being solved.", stored.run_id)
        arrival.forget()
        seen_before = solved is not None and solved not in arrival.run_ids
        return Filed(name, fate, _remark(stored, summary, reports, seen_before), stored.run_id)

    def refresh(self, stale: Stale) -> Filed:
        """Solve a stale plan's extract with today's reference tables and settings."""
        name, db = stale.input_name, self.workspace.db
        asked = questions_of_ingestion(self.settings, bool(record_of(db, stale.entry.plan)))
        given = gather_stale(stale, db, self.settings, self.workspace.reference, asked)
        run = self._run_of(asked, given, stale.settings, stale.entry.plan)
        with self.locks[run.fingerprint]:
            with reading(db) as database:
                run_id = _final_try(runs_like(database, run.fingerprint))
            stored, summary = self._recall(run_id) if run_id else self._solve(run, None)
            if stored.status != "succeeded":
                why = f"It stays stale. {_remark(stored, summary, [])}"
                return Filed(name, "failed", why, stored.run_id)
            reports = list(self._report(stored, summary, None))
        record_arrival(name, stored.run_id, "refreshed", Record(new_id(), stale.entry), db)
        return Filed(name, "refreshed", _remark(stored, summary, reports), stored.run_id)

    def _history(self, key: str, arrival: Arrival) -> tuple[str | None, dict[str, str]]:
        """A run that has solved this content, if any, and the status of this arrival's own runs."""
        db = self.workspace.db
        kept = [pending_path(db, "", key), *(pending_path(db, run) for run in arrival.run_ids)]
        if any(path.exists() for path in kept):
            raise Locked
        try:
            with reading(db, wait=1) as database:
                runs = runs_like(database, key)
        except Locked:
            if arrival.run_ids:
                raise
            runs = {}  # it is solved all the same, and a second run is dropped when it is stored
        solved = next((run_id for run_id, status in runs.items() if status in SOLVED), None)
        return solved, {run_id: runs[run_id] for run_id in runs if run_id in arrival.run_ids}

    def _run_of(self, asked: Asked, given: Input, settings: Settings, plan: str) -> Run:
        run = Run.asking(asked, given, settings)
        return replace(run, plan=plan, from_inbox=True, flow_run_id=self.engine.flow_run_id)

    def _recall(self, run_id: str) -> tuple[Stored, Summary]:
        stored = recall(run_id, self.workspace.db)
        return stored, summarize(stored.run)

    def _solve(self, run: Run, arrival: Arrival | None) -> tuple[Stored, Summary]:
        db, engine = self.workspace.db, self.engine
        if arrival:
            arrival.run_ids.append(run.run_id)
            arrival.save()
        engine.wake_worker(partial(warm_up, self.settings.solve))
        try:
            with _stage(arrival, "solving"):
                run = solve_input(keeping_to_its_plan(run, db), engine, self.threads)
            engine.raise_cluster_fault()  # which must not be stored as the extract's
            with _stage(arrival, "storing"):
                stored = store(run, db, once=True)
                summary = summarize(stored.run)
        except (KeepsDying, MemoryError) as error:
            stored = store(replace(run, error=described(error)), db)
            summary = summarize(stored.run)
        engine.publish(stored.run_id, summary)
        if stored.saved.waiting_because:
            raise Locked
        with reading(db) as database:
            runs = runs_like(database, run.fingerprint)
        if stored.run_id in runs:
            return stored, summary
        # Another process stored the same input meanwhile, so ours was dropped.
        return self._recall(next(run_id for run_id in runs if runs[run_id] in SOLVED))

    def _report(
        self,
        stored: Stored,
        summary: Summary,
        arrival: Arrival | None,
        alerts: Sequence[Alert] = (),
    ) -> Iterator[Report]:
        """A report that is there already is written again only to show new alerts."""
        stem = f"{shortened(Path(stored.run.row['input_name']).stem, 100)}-{stored.run_id}"
        summary = replace(summary, alerts=list(dict.fromkeys([*map(str, alerts), *summary.alerts])))
        for kind in self.settings.ingest.reports:
            if not (path := self.workspace.reports / f"{stem}.{kind}").exists() or alerts:
                try:
                    self.engine.wake_worker(prepare_reports)
                    with _stage(arrival, f"writing the {kind} report of"):
                        written = report(stored, summary, path)
                except Exception as error:  # the run is stored, and `mncp report` can try again
                    written = Report(path, f"{path.name} was not written. {described(error)}")
                yield written


def _stage(arrival: Arrival | None, name: str) -> AbstractContextManager[None]:
    return arrival.stage(name) if arrival else nullcontext()


def _final_try(runs: dict[str, str]) -> str | None:
    """Of these tries, latest first, the one that stands, unless it should be tried again."""
    finished = [run_id for run_id, status in runs.items() if status != "failed"]
    if finished:
        return finished[0]
    if len(runs) >= MOST_FAILURES:
        return next(iter(runs))
    return None


def _remark(
    stored: Stored, summary: Summary, reports: list[Report], seen_before: bool = False
) -> str:
    """What the pass says of a file: its answer in short, and any faults."""
    said = ["It was run before."] if seen_before else [summary.left_out, *summary.headline]
    if stored.status == "rejected":
        errors = [finding for finding in summary.findings if finding.severity == "error"]
        if errors:
            said.append(f"The first: {errors[0]}")
    said += [fault for section in summary.sections for fault in section.faults]
    return " ".join(filter(None, [*said, *(written.fault for written in reports)]))


def _reference_fault(stored: Stored) -> Finding | None:
    """An error in a table that all extracts share is no reason to reject this one."""
    run = stored.run
    if stored.status != "rejected":
        return None
    shared = [f"{row['file_name']}," for row in records(run["inputs"]) if row["fallback"]]
    for finding in run.findings():
        source = f"{finding.source},"  # a file, and perhaps its sheet
        own = source.startswith(f"{run.row['input_name']},")
        elsewhere = source.startswith(tuple(shared)) or finding.code == "file_not_read"
        if finding.severity == "error" and elsewhere and not own:
            return finding
    return None
