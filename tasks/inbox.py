"""The steps `look in the inbox` and `file`: which files are ready, and putting them away."""

import os
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from tasks.report.write import Report
from tasks.step import step
from tasks.store import Stored

# What Excel, browsers, copying programs and file managers leave about.
NOT_YET_PREFIXES = ("~", ".")
NOT_YET_SUFFIXES = (".tmp", ".part", ".partial", ".crdownload", ".filepart", ".download", "~")
CLUTTER = ("thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class Dropped:
    """Something in the inbox."""

    path: Path
    not_ready: str | None = None  # why it is left alone


@step("look in the inbox", place="this process")
def look_in_inbox(inbox: Path, settle_seconds: float) -> list[Dropped]:
    """List the files, oldest first, and tell whole ones from those still being written."""
    before = _states(inbox)
    if before:
        time.sleep(settle_seconds)
    after, found = _states(inbox), []
    for path in sorted(after, key=lambda path: (after[path], path)):
        whole = after[path] == before.get(path) and not _open_to_write(path)
        found.append(Dropped(path, None if whole else "It is still being written."))
    not_read = "Folders are not read. Put extracts in the inbox itself."
    return found + [Dropped(path, not_read) for path in sorted(inbox.iterdir()) if path.is_dir()]


@step("file", place="this process")
def file_away(path: Path, folder: Path, stored: Stored, reports: list[Report]) -> None:
    """Move an extract once its run is stored and reported. One with no plan gets its findings."""
    target, summary = _free_name(folder, path.name), stored.summary
    if stored.status in ("rejected", "failed"):
        findings = (f"{finding.severity}: {finding}" for finding in summary.findings)
        text = "\n".join([summary.title, *summary.answer, "", *findings, ""])
        target.with_name(f"{target.name[:200]}.findings.txt").write_text(text, "utf-8")
    path.rename(target)


def _free_name(folder: Path, name: str) -> Path:
    """`name` in the folder, with a number added if it is taken."""
    folder.mkdir(exist_ok=True)
    first = folder / name
    names = (first if n == 1 else first.with_stem(f"{first.stem[:200]}-{n}") for n in count(1))
    return next(path for path in names if not os.path.lexists(path))


def _states(inbox: Path) -> dict[Path, tuple[int, int]]:
    states = {}
    for path in inbox.iterdir():
        name = path.name.lower()
        if not (
            name.startswith(NOT_YET_PREFIXES) or name.endswith(NOT_YET_SUFFIXES) or name in CLUTTER
        ):
            with suppress(FileNotFoundError):
                if path.is_file():
                    states[path] = (path.stat().st_mtime_ns, path.stat().st_size)
    return states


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
