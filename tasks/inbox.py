"""The steps of the inbox: finding the files that are ready, gathering one, and filing it."""

import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from schemas.settings import Settings
from tasks.gather import gather, printable
from tasks.questions import Asked, tables_read
from tasks.read.files import Input
from tasks.report.summary.parts import Summary, some_of
from tasks.report.write import Report
from tasks.step import step
from tasks.store import Stored
from warehouse.alerts import Alert, alert_rows
from warehouse.connection import reading, writing
from warehouse.plans import PlanEntry, misfiled, refile
from warehouse.run_row import SOLVED, now
from warehouse.save import Batch, save

# What Excel, browsers, copying programs and file managers leave about.
NOT_YET_PREFIXES = ("~", ".")
NOT_YET_SUFFIXES = (".tmp", ".part", ".partial", ".crdownload", ".filepart", ".download", "~")
CLUTTER = ("thumbs.db", "desktop.ini")
FOLDERS = {"archived": "archive", "rejected": "rejected"}  # by fate


@dataclass(frozen=True)
class Dropped:
    """Something in the inbox."""

    path: Path
    state: tuple[int, int] = (0, 0)  # when it was last changed, and its size
    not_ready: str | None = None  # why it is left alone

    def changed(self) -> bool:
        """Whether it has been written to, or taken away, since it was found."""
        with suppress(FileNotFoundError):
            return _state(self.path) != self.state
        return True


@dataclass(frozen=True)
class Record:
    """What is stored of an extract's arrival, beside its run."""

    arrival_id: str
    entry: PlanEntry
    alerts: Sequence[Alert] = ()
    notify: bool = False  # whether a notice of the alerts is to be sent
    closed: Sequence[Alert] = ()  # earlier ones, whose cause has gone


@step("look in the inbox", place="this process")
def look_in_inbox(inbox: Path, settle_seconds: float) -> list[Dropped]:
    """List the files, oldest first, and tell whole ones from those still being written."""
    before = _states(inbox)
    if before:
        time.sleep(settle_seconds)
    after, found = _states(inbox), []
    for path in sorted(after, key=lambda path: (after[path], path)):
        whole = after[path] == before.get(path) and not _open_to_write(path)
        found.append(Dropped(path, after[path], None if whole else "It is still being written."))
    not_read = "Folders are not read. Put extracts in the inbox itself."
    folders = sorted(filter(Path.is_dir, inbox.iterdir()))
    return found + [Dropped(folder, not_ready=not_read) for folder in folders]


def names_in(inbox: Path) -> list[str]:
    """The files that a pass would look at."""
    return sorted(path.name for path in _states(inbox))


@step("gather", place="this process")
def gather_dropped(dropped: Dropped, settings: Settings, reference: Path, asked: Asked) -> Input:
    """An extract's bytes, with those of the tables that all extracts share."""
    requested = tables_read(asked)
    return gather(dropped.path, settings, reference=reference, requested=requested)


@step("file", place="this process")
def file_away(
    dropped: Dropped,
    stored: Stored,
    summary: Summary,
    reports: list[Report],
    record: Record,
    db: Path,
) -> str | None:
    """Record an extract's arrival and move it, once it is stored and reported. Returns its fate.

    A file that has changed since it was found is left where it is, and has no fate yet.
    """
    path = dropped.path
    if dropped.changed():
        return None
    fate = "archived" if stored.status in SOLVED else "rejected"
    record_arrival(path.name, stored.run_id, fate, record, db)
    target = free_name(path.parents[1] / FOLDERS[fate], path.name)
    if fate == "rejected":
        findings = (f"{finding.severity}: {finding}" for finding in summary.findings)
        text = "\n".join([summary.title, *summary.answer, "", *findings, ""])
        target.with_name(f"{shortened(target.name)}.findings.txt").write_text(
            text, "utf-8", "replace"
        )
    path.rename(target)
    return fate


def record_arrival(name: str, run_id: str, fate: str, record: Record, db: Path) -> None:
    """Note that a run stands for this extract, with its alerts. Each arrival is noted once."""
    row = {"input_name": printable(name), "arrived_at": now(), "fate": fate, "run_id": run_id}
    tables = {
        "arrivals": pd.DataFrame([row | record.entry._asdict()]),
        "alerts": alert_rows(record.alerts, record.notify),
        "alert_closings": pd.DataFrame(
            {"alert_id": alert.alert_id, "run_id": run_id, "closed_at": now()}
            for alert in record.closed
        ),
    }
    save(db, Batch(f"arrival-{record.arrival_id}", tables), wait=1)


@step("apply the rule for plans", place="this process")
def apply_plan_rule(db: Path, pattern: str | None) -> str | None:
    """If the rule has changed, put the extracts in the plans that it gives, and say so."""
    with reading(db, wait=1) as database:
        plans = misfiled(database, pattern)
    if not plans:
        return None
    with writing(db, wait=1) as database:
        refile(database, {name: new for name, (_, new) in plans.items()})
    moved = some_of(
        [f"{name} from {old} to {new}" for name, (old, new) in sorted(plans.items())], 10
    )
    return (
        f"The rule for plans' names has changed, so extracts have moved to other plans: {moved}. "
        "To group them otherwise, set plan_pattern under [ingest]."
    )


def shortened(name: str, most_bytes: int = 200) -> str:
    """File systems count a name's bytes, and not its characters."""
    while len(os.fsencode(name)) > most_bytes:
        name = name[:-1]
    return name


def _state(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def free_name(folder: Path, name: str) -> Path:
    """`name` in the folder. If that is taken it is marked as a copy, which keeps its plan."""
    folder.mkdir(parents=True, exist_ok=True)
    path = first = folder / name
    number = 1
    while os.path.lexists(path):
        number += 1
        path = first.with_stem(f"{shortened(first.stem)} ({number})")
    return path


def _states(inbox: Path) -> dict[Path, tuple[int, int]]:
    states = {}
    for path in inbox.iterdir():
        with suppress(FileNotFoundError):
            if path.is_file() and not _is_ignored(path.name.lower()):
                states[path] = _state(path)
    return states


def _is_ignored(name: str) -> bool:
    return name.startswith(NOT_YET_PREFIXES) or name.endswith(NOT_YET_SUFFIXES) or name in CLUTTER


def _open_to_write(path: Path) -> bool:
    """Catches a copy that has stalled, where the system can tell."""
    try:
        if sys.platform == "win32":
            path.rename(path)  # refused while another program has the file open
        elif sys.platform == "linux":
            import fcntl
            import signal

            # A read lease is refused while any process has the file open to write.
            with suppress(PermissionError), path.open("rb") as file:
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # harmless, unlike the default
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except (BlockingIOError, PermissionError):
        return True
    except OSError:
        pass
    return False
