"""The step `report`: a page or a workbook, made from a run's stored rows alone."""

from dataclasses import dataclass
from pathlib import Path

from tasks.report.summary.parts import Summary
from tasks.step import step
from tasks.store import Stored
from warehouse.connection import draft_of
from warehouse.runs import StoredRun


@dataclass(frozen=True)
class Report:
    path: Path
    fault: str | None = None  # why it was not written


@step("report", place="this machine")
def report(stored: Stored, path: Path) -> Report:
    """Write a page or a workbook of a stored run."""
    write_report(stored.run, path)
    return Report(path)


def write_report(run: StoredRun, path: Path, changes: Summary | None = None) -> None:
    """Write a page or a workbook, by the suffix. `changes` are those from an earlier run."""
    if path.suffix.lower() == ".html":
        from tasks.report.run_page import write_page as write
    else:
        from tasks.report.workbook import write_workbook as write
    with draft_of(path) as draft:
        write(run, draft, changes)
        draft.replace(path)
