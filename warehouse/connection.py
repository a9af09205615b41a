"""Opening the warehouse. DuckDB lets in one writer, or any number of readers."""

import os
import random
import secrets
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb

from mncp.support.access import may_write
from warehouse.errors import Damaged, Locked, WarehouseError
from warehouse.migrate import format_of, migrate, migrations

Database = duckdb.DuckDBPyConnection
OFFLINE: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
# Without this, clients of DuckDB 1.x cannot open the file.
WRITING = OFFLINE | {"storage_compatibility_version": "v1.0.0"}
WAIT = 10.0  # seconds for another process to let go
# How DuckDB says that the file is in use, by another process or within this one.
IN_USE = ["set lock", "already open", "different configuration"]
# How it says that the bytes are wrong.
DAMAGE = ["not a valid duckdb", "corrupt", "checksum", "enough bytes", "serializ", "replaying wal"]
if sys.platform == "win32":  # where it passes on the system's words, in the user's language
    from ctypes import FormatError

    SHARING_VIOLATION, LOCK_VIOLATION, END_OF_FILE = 32, 33, 38
    IN_USE += [FormatError(SHARING_VIOLATION), FormatError(LOCK_VIOLATION)]
    DAMAGE += [FormatError(END_OF_FILE).lower()]
DATA_SUFFIXES = (".csv", ".tsv", ".json", ".parquet", ".xlsx", ".txt")
# Within a process DuckDB shares one open file among connections, so threads take turns.
_TURN = threading.RLock()


def quote_name(name: str) -> str:
    """A table's or a column's name, for SQL."""
    return '"' + name.replace('"', '""') + '"'


def quote_text(text: object) -> str:
    """A text, for SQL where a parameter cannot stand."""
    return "'" + str(text).replace("'", "''") + "'"


@contextmanager
def writing(path: Path, wait: float = WAIT) -> Iterator[Database]:
    """Open the warehouse to write, after creating or migrating it if need be."""
    with _TURN:
        if not path.exists():
            _create(path)
        deadline = time.monotonic() + wait
        # Merely opening a file to write can change it, so its format is read first.
        with _connect(path, deadline, read_only=True) as database:
            format_of(database, str(path))
        with _connect(path, deadline, read_only=False) as database:
            migrate(database, str(path))
            yield database


@contextmanager
def reading(path: Path, wait: float = WAIT, as_it_is: bool = False) -> Iterator[Database]:
    """Open the warehouse to read, after migrating it if need be, unless it must stay `as_it_is`."""
    if not path.exists():
        raise WarehouseError(
            f"There is no warehouse at {path}. Do a run first, or name one with --db."
        )
    with _TURN, _connect(path, time.monotonic() + wait, read_only=True) as database:
        if format_of(database, str(path)) == len(migrations()) or as_it_is:
            yield database
            return
    # Every run can be read in an older format too, if the file may not be changed.
    if may_change(path):
        with writing(path, wait):
            pass
    with _TURN, _connect(path, time.monotonic() + wait, read_only=True) as database:
        yield database


def may_change(path: Path) -> bool:
    """Whether this account may write to the warehouse, and keep DuckDB's log beside it.

    On Windows it may not while any connection is open.
    """
    with _TURN:
        return may_write(path) and may_write(path.parent)


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A name to build a file under, so that `path` never holds half of one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.draft")
    try:
        yield draft
    finally:
        for leftover in (draft, Path(f"{draft}.wal")):
            leftover.unlink(missing_ok=True)


@contextmanager
def fresh(path: Path) -> Iterator[Database]:
    """A new, empty warehouse, which is whole in one file once it is closed."""
    with _connect(path, deadline=0, read_only=False) as database:
        migrate(database, str(path))
        yield database
        database.execute("CHECKPOINT")


def _create(path: Path) -> None:
    with draft_of(path) as draft:
        with fresh(draft):
            pass
        try:
            os.link(draft, path)  # unlike a rename, it never replaces a rival's new file
        except OSError:
            with suppress(FileExistsError):
                if not path.exists():
                    draft.rename(path)


@contextmanager
def _connect(path: Path, deadline: float, *, read_only: bool) -> Iterator[Database]:
    try:
        with _open(path, read_only, deadline) as database:
            yield database
    except duckdb.Error as error:  # damage may show only when a query reaches it
        raise_if_damaged(path, error)
        raise


def raise_if_damaged(path: Path, error: duckdb.Error) -> None:
    """Give the remedy for an error that comes of the file's bytes."""
    said = str(error).replace(str(path.resolve()), path.name).splitlines()[0]
    of_file = not isinstance(error, duckdb.ProgrammingError | duckdb.DataError)  # or of the SQL
    if of_file and any(words in said.replace(path.name, "").lower() for words in DAMAGE):
        raise Damaged(
            f"{path} is damaged, or is not a warehouse ({said[:160].rstrip('.')}). Restore it from "
            "a copy, or name another with --db. Or move it and any .wal file beside it away, and "
            "the next run starts a new one: an extract in archive/ can be dropped in again."
        ) from None


def _open(path: Path, read_only: bool, deadline: float) -> Database:
    if path.exists() and not _is_duckdb(path):
        raise WarehouseError(f"{path} is not a DuckDB file. Name another with --db.")
    while True:
        try:
            database = duckdb.connect(path.resolve(), read_only, OFFLINE if read_only else WRITING)
        except duckdb.Error as error:
            if not any(words in str(error) for words in IN_USE):
                raise_if_damaged(path, error)
                raise WarehouseError(f"{path} cannot be opened: {error}") from None
            if time.monotonic() > deadline:
                raise Locked(
                    f"{path} is open in another program. Close that program's connection."
                ) from None
            time.sleep(random.uniform(0.05, 0.25))
        else:
            database.execute("SET enable_progress_bar = false")
            return database


def _is_duckdb(path: Path) -> bool:
    # DuckDB would open a CSV file as a view in memory, and all that was stored would vanish.
    return path.is_file() and path.suffix.lower() not in DATA_SUFFIXES
