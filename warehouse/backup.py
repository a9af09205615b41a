"""Backups: a whole, checked copy of the warehouse, with the results that wait to join it."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from warehouse.connection import DATA_SUFFIXES, reading, writing
from warehouse.errors import Damaged, WarehouseError
from warehouse.save import catch_up, pending, pending_folder, read_every_value

WAIT = 60.0  # seconds for a pass to finish storing a run


def back_up(db: Path, target: Path, wait: float = WAIT) -> int:
    """Copy the warehouse to `target`, and return how many runs it holds.

    The copy is made and checked under another name, so `target` is never half of one.
    """
    if target.exists() and db.exists() and target.samefile(db):
        raise WarehouseError(f"{target} is the warehouse itself. Name another file.")
    if target.suffix.lower() in DATA_SUFFIXES:
        raise WarehouseError(f"{target} would not open as a warehouse. End its name in .duckdb.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with _folder_beside(target) as folder:
            draft = folder / "copy.duckdb"
            _copy_files(db, draft, wait)
            runs = _complete_and_check(draft, db)
            _refuse_to_lose(target, draft)
            with draft.open("r+b") as file:  # or a power cut could leave the name and no bytes
                os.fsync(file.fileno())
            _log_of(target).unlink(missing_ok=True)
            draft.replace(target)
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        reason = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise WarehouseError(
            f"No backup was written to {target}: {reason.rstrip('.')}. "
            "Check the folder's free space and permissions."
        ) from None
    return runs


def holds_all_of(backup: Path | None, db: Path) -> bool:
    """Whether a backup has all that the warehouse stores or keeps waiting. None has nothing."""
    try:
        stored = _batches(db).union(*map(_batches, pending(db)))
        return stored <= (_batches(backup) if backup else set())
    except (WarehouseError, duckdb.Error):
        return False


@contextmanager
def _folder_beside(target: Path) -> Iterator[Path]:
    """On Windows, tempfile's would be its owner's alone, and is tried for ever if it is denied."""
    folder = target.with_name(f"{target.name}.{secrets.token_hex(4)}.draft")
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _copy_files(db: Path, draft: Path, wait: float) -> None:
    """While we read the warehouse, nobody can write to it, or take in a result that waits."""
    # On POSIX, closing any handle of a file gives up our lock on it. So all stay open to the end.
    with reading(db, wait), ExitStack() as handles:
        copies = {db: draft}
        if _log_of(db).exists():  # a writer was killed, and its last commits are only there
            copies[_log_of(db)] = _log_of(draft)
        copies |= {kept: pending_folder(draft) / kept.name for kept in pending(db)}
        for source, copy in copies.items():
            copy.parent.mkdir(exist_ok=True)
            with copy.open("wb") as file:
                shutil.copyfileobj(handles.enter_context(source.open("rb")), file)


def _complete_and_check(draft: Path, db: Path) -> int:
    """Take in the results that wait, and read the copy back from end to end."""
    try:
        if catch_up(draft):
            raise WarehouseError(
                f"No backup was written, because a result that waits in {pending_folder(db)} "
                "cannot be taken in. Run `mncp runs`, which deals with it or says why, and try "
                "again."
            )
        with writing(draft) as database:
            database.execute("CHECKPOINT")
        with reading(draft) as database:
            read_every_value(database)
            [(runs,)] = database.sql("SELECT count(*) FROM runs").fetchall()
    except Damaged:
        raise Damaged(
            f"No backup was written, because the copy of {db} is damaged. If that happens on "
            "another disk too, the warehouse itself is damaged: restore it from an earlier backup."
        ) from None
    return int(runs)


def _refuse_to_lose(target: Path, draft: Path) -> None:
    """Only an earlier backup of the same warehouse is written over."""
    if target.exists() and target.stat().st_size and not holds_all_of(draft, target):
        raise WarehouseError(
            f"{target} exists, and is not an earlier backup of this warehouse. It was left as it "
            "is. Name another file, or delete that one."
        )


def _batches(path: Path) -> set[str]:
    with reading(path, wait=1, as_it_is=True) as database:
        return {name for (name,) in database.sql("SELECT batch_id FROM batches").fetchall()}


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")
