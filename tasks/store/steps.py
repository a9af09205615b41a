"""The steps `store` and `recall`: a run goes into the warehouse whole, and comes out whole."""

from dataclasses import dataclass
from pathlib import Path

from tasks.memory import give_back
from tasks.step import step
from tasks.store.rows import batch_of
from tasks.store.run import Run
from warehouse.connection import reading
from warehouse.runs import StoredRun
from warehouse.save import Saved, save


@dataclass(frozen=True)
class Stored:
    """A run's stored rows, and the file that holds them."""

    run: StoredRun
    saved: Saved

    @property
    def run_id(self) -> str:
        return str(self.run.row["run_id"])

    @property
    def status(self) -> str:
        return str(self.run.row["status"])


@step("store", place="this process")
def store(run: Run, db: Path, once: bool = False) -> Stored:
    """Store a run in one transaction, or keep it beside the warehouse if that is in use."""
    batch = batch_of(run, once)
    give_back()
    scenarios = [StoredRun.of(own.tables) for own in batch.beside]
    return Stored(StoredRun.of(batch.tables, scenarios), save(db, batch))


@step("recall", place="this process")
def recall(run_id: str, db: Path) -> Stored:
    """Fetch a run that was stored before."""
    with reading(db) as database:
        return Stored(StoredRun.load(database, run_id).for_reports(), Saved(db))
