"""Reports, built from the warehouse alone."""

from pathlib import Path

from tasks.summary.parts import Summary
from warehouse.connection import draft_of, reading
from warehouse.runs import StoredRun
from warehouse.save import Saved


def write_report(run: StoredRun, path: Path, changes: Summary | None = None) -> None:
    """Write a page or a workbook, by the suffix. `changes` are those from an earlier run."""
    if path.suffix.lower() == ".html":
        from tasks.reports.run_page import write_page as write
    else:
        from tasks.reports.workbook import write_workbook as write
    with draft_of(path) as draft:
        write(run, draft, changes)
        draft.replace(path)


def read_back(db: Path, saved: Saved, run_id: str) -> StoredRun:
    """A run that was just saved, from the warehouse or from where it waits to join it."""
    with reading(saved.path if saved.path.exists() else db) as database:
        run = StoredRun.load(database, run_id)
        run.fetch_all()
    return run
