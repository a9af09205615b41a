"""The steps `store` and `recall`: a run goes into the warehouse whole, and comes out whole."""

from dataclasses import dataclass
from pathlib import Path

from tasks.memory import give_back
from tasks.questions import answered_by, failures_of
from tasks.report.summary.parts import Summary
from tasks.report.summary.run import summarize
from tasks.step import step
from tasks.store.record import Run, batch_of
from warehouse.connection import reading
from warehouse.runs import StoredRun
from warehouse.save import Saved, save


@dataclass(frozen=True)
class Stored:
    """A run's stored rows, what they say, and the file that holds them."""

    run: StoredRun
    summary: Summary
    saved: Saved

    @property
    def run_id(self) -> str:
        return str(self.run.row["run_id"])

    @property
    def status(self) -> str:
        return str(self.run.row["status"])

    @property
    def ending(self) -> str:
        """The status, or that of the answer to its question. A briefing ends as its worst part."""
        endings = {question.ending(self.run) for question in answered_by(self.run)}
        if self.summary.is_briefing or not endings:
            endings.add("failed" if failures_of(self.run) else self.status)
        return min(endings, key=["failed", "rejected", "infeasible", "succeeded"].index)


@step("store", place="this process")
def store(run: Run, db: Path, once: bool = False) -> Stored:
    """Store a run in one transaction, or keep it beside the warehouse if that is in use."""
    for scenario in run.scenario_runs():
        save(db, batch_of(scenario))
    batch = batch_of(run, once)
    give_back()
    saved, rows = save(db, batch), StoredRun.of(batch.tables)
    return Stored(rows, summarize(rows), saved)


@step("recall", place="this process")
def recall(run_id: str, db: Path) -> Stored:
    """Fetch a run that was stored before."""
    with reading(db) as database:
        rows = StoredRun.load(database, run_id).for_reports()
    return Stored(rows, summarize(rows), Saved(db))
