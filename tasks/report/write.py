"""The step `report`: a page or a workbook, made from a run's stored rows alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from tasks.report.summary.parts import Summary
from tasks.step import step
from tasks.store import Stored
from warehouse.connection import draft_of
from warehouse.runs import StoredRun


class ReportError(RuntimeError):
    """A report cannot be put in its place."""


@dataclass(frozen=True)
class Report:
    """A file that was to be written."""

    path: Path
    fault: str | None = None  # why it was not written


@step("report", place="this machine")
def report(stored: Stored, summary: Summary, path: Path) -> Report:
    """Write a page or a workbook. The run is stored already, so a fault here loses nothing else."""
    try:
        write_report(stored.run, summary, path)
    except Exception as error:
        why = error if isinstance(error, ReportError) else f"{path} was not written: {error!r}."
        return Report(path, f"{why} To try again: mncp report {stored.run_id} --out {path}")
    return Report(path)


def prepare_reports() -> None:
    """Import the writers, which is slow."""
    for module in ("run_page", "workbook"):
        import_module(f"tasks.report.{module}")


def write_report(
    run: StoredRun, summary: Summary, path: Path, changes: Summary | None = None
) -> None:
    """Write a page or a workbook, by the suffix. `changes` are those from an earlier run."""
    if path.suffix.lower() == ".html":
        from tasks.report.run_page import write_page as write
    else:
        from tasks.report.workbook import write_workbook as write
    with replacing(path) as draft:
        write(run, summary, draft, changes)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A name to write under, which then takes the place of `path` whole."""
    try:
        with draft_of(path) as draft:
            yield draft
            draft.replace(path)
    except OSError as error:
        held = isinstance(error, PermissionError)
        remedy = "If it is open in Excel or another program, close it" if held else "Check the disk"
        raise ReportError(f"{path} cannot be written: {error.strerror}. {remedy}.") from None
