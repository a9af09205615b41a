"""The step `back up`: a workspace's own backups, of which the last few are kept."""

import re
import shutil
from pathlib import Path

from tasks.step import step
from warehouse.backup import back_up, holds_all_of
from warehouse.run_row import now


@step("back up", place="this process")
def keep_backups(db: Path, folder: Path, name: str, keep: int) -> Path | None:
    """Make a backup unless the latest has everything, and delete all but the last `keep`.

    The folder may be shared, so only files that are named `name` and a time are ever deleted.
    """
    folder.mkdir(parents=True, exist_ok=True)
    own = re.escape(name) + r"-\d{8}T\d{6}\.\d{3}Z\.duckdb"
    for draft in _named(folder, own + r"\.\w+\.draft"):  # left by a pass that was killed
        shutil.rmtree(draft, ignore_errors=True)

    backups, made = _named(folder, own), None
    if not holds_all_of(backups[-1] if backups else None, db):
        time = now()
        made = folder / f"{name}-{time:%Y%m%dT%H%M%S}.{time.microsecond // 1000:03}Z.duckdb"
        back_up(db, made, wait=5)
        backups.append(made)
    for old in backups[:-keep]:
        # After the warehouse is lost or restored, the older ones may have runs that no other has.
        if holds_all_of(backups[-1], old):
            old.unlink()
    return made


def _named(folder: Path, pattern: str) -> list[Path]:
    return sorted(path for path in folder.iterdir() if re.fullmatch(pattern, path.name))
