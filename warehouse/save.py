"""Storing results: whole or not at all, and on disk beside the warehouse if it is in use."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from warehouse.connection import (
    Database,
    draft_of,
    fresh,
    may_change,
    quote_name,
    quote_text,
    reading,
    writing,
)
from warehouse.errors import Damaged, Locked, WarehouseError
from warehouse.migrate import UTC_NOW, table_names
from warehouse.seals import RECORDS, seal, seal_records

if TYPE_CHECKING:
    import pandas as pd

WAIT = 5.0  # seconds, before a batch is kept on disk instead
ONCE = "once-"  # starts the name of a waiting batch that has a fingerprint
MOST_SHIPMENTS_IN_ORDER = 1_048_576  # the rows of a spreadsheet
CANNOT_WRITE = (WarehouseError, duckdb.OperationalError, duckdb.FatalException, OSError)


@dataclass(frozen=True)
class Batch:
    """Rows that are stored in one transaction."""

    batch_id: str
    tables: "dict[str, pd.DataFrame]"
    files: dict[str, bytes] = field(default_factory=dict)  # by SHA-256
    once: str | None = None  # a fingerprint: leave the batch out if a solved run has it
    beside: "tuple[Batch, ...]" = ()  # other runs, which are stored just before it or not at all


@dataclass(frozen=True)
class Saved:
    """Where a batch has gone."""

    path: Path  # the warehouse, or a small one of the same format that waits to join it
    waiting_because: str | None = None


def pending_folder(path: Path) -> Path:
    """Where results wait while this warehouse is in use."""
    return path.with_name(f"{path.name}.pending")


def pending(path: Path) -> list[Path]:
    """The small warehouses that wait to join this one."""
    return sorted(pending_folder(path).glob("*.duckdb"))


def pending_path(path: Path, batch_id: str, once: str | None = None) -> Path:
    """Where a batch waits while the warehouse is in use."""
    return pending_folder(path) / f"{ONCE + once if once else batch_id}.duckdb"


def file_of_run(path: Path, run_id: str) -> Path:
    """The warehouse, or the small one in which a run waits while another program has that."""
    if run_id.isalnum() and (kept := pending_path(path, run_id)).exists():
        return kept
    return path


def check_usable(path: Path) -> None:
    """Fail before the work is done, if its results could never be stored here."""
    # Writing is slower, but creates it or says why not.
    opening = reading if may_change(path) else writing
    try:
        with suppress(Locked), opening(path, wait=0):
            pass
    except OSError as error:
        raise WarehouseError(
            f"{path} cannot be written: {error.strerror}. Name another with --db."
        ) from None


def save(path: Path, batch: Batch, wait: float = WAIT) -> Saved:
    """Store a batch unless it is there already, or else keep it beside the warehouse."""
    try:
        with writing(path, wait) as database:
            _insert(database, batch)
            with suppress(WarehouseError, duckdb.Error):  # they wait on, and `catch_up` says why
                _take_in(database, path)
        return Saved(path)
    except CANNOT_WRITE as error:
        reason = str(error)
    kept = pending_path(path, batch.batch_id, batch.once)
    try:
        with draft_of(kept) as draft:
            with fresh(draft) as database:
                _insert(database, batch)
            draft.replace(kept)
    except CANNOT_WRITE:
        raise WarehouseError(
            "The results could not be stored, nor kept beside the warehouse: "
            f"{reason.rstrip('.')}. "
            "Earlier runs are unharmed. Check the disk's free space and permissions, and run again."
        ) from None
    return Saved(kept, reason)


def catch_up(path: Path, wait: float = 0) -> list[str]:
    """Store what was kept on disk. Returns what the user must be told of any that was not."""
    notices = [_set_aside(path, kept) for kept in pending(path) if _is_damaged(kept)]
    try:
        if pending(path):
            with writing(path, wait) as database:
                _take_in(database, path)
    except (WarehouseError, duckdb.Error, OSError) as error:
        notices.append(f"Some results still wait in {pending_folder(path)}: {error}")
    return notices


def read_every_value(database: Database) -> None:
    """DuckDB checks each block as it reads it, so this raises if any is damaged."""
    for name in table_names(database):
        database.sql(f"SELECT max(hash(t)) FROM {quote_name(name)} t").fetchall()


def _is_damaged(kept: Path) -> bool:
    try:
        with reading(kept, wait=0) as database:
            read_every_value(database)
            return len(database.sql("FROM batches").fetchall()) != 1
    except (WarehouseError, duckdb.Error, OSError) as error:
        return isinstance(error, Damaged)


def _set_aside(path: Path, kept: Path) -> str:
    target = path.with_name(f"{path.name}.damaged") / f"{kept.name}.{secrets.token_hex(2)}"
    try:
        target.parent.mkdir(exist_ok=True)
        kept.rename(target)
    except OSError as error:
        return f"{kept} is damaged, and cannot be moved ({error.strerror}). Delete it."
    with suppress(OSError):
        kept.parent.rmdir()
    return (
        f"A result that waited in {kept.parent} is damaged, and is now {target}. An extract in "
        "the inbox will be solved again. If it came from a command, repeat that."
    )


@contextmanager
def _transaction(database: Database) -> Iterator[None]:
    database.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            database.rollback()
        raise
    database.commit()


def _is_stored(database: Database, batch_id: str, once: str | None) -> bool:
    query = """
        SELECT 1 FROM batches WHERE batch_id = ?
        UNION ALL SELECT 1 FROM runs WHERE fingerprint = ? AND status IN ('succeeded', 'infeasible')
    """
    return bool(database.execute(query, [batch_id, once]).fetchall())


def _insert(database: Database, batch: Batch) -> None:
    if _is_stored(database, batch.batch_id, batch.once):
        return
    database.execute("SET write_buffer_row_group_count = 1")  # more is no quicker, and takes memory
    database.execute("SET disabled_compression_methods = 'fsst'")  # slow, and names shrink less
    with _transaction(database):
        database.execute(f"INSERT INTO batches VALUES (?, {UTC_NOW})", [batch.batch_id])
        for own in (*batch.beside, batch):
            _insert_rows(database, own)


def _insert_rows(database: Database, batch: Batch) -> None:
    filled = {name: rows for name, rows in batch.tables.items() if len(rows)}
    for name, rows in filled.items():
        # To keep the order of a large plan would take half as long again, and hundreds of MB.
        in_order = not (name.endswith("shipments") and len(rows) > MOST_SHIPMENTS_IN_ORDER)
        database.execute(f"SET preserve_insertion_order = {in_order}")
        database.register("new_rows", rows)
        database.execute(f"INSERT INTO {quote_name(name)} BY NAME SELECT * FROM new_rows")
        if name in RECORDS:
            seal_records(database, name, "new_rows")
        database.unregister("new_rows")
    database.execute("RESET preserve_insertion_order")
    for sha256, content in batch.files.items():
        known = database.execute("SELECT 1 FROM input_files WHERE sha256 = ?", [sha256])
        if not known.fetchall():
            database.execute("INSERT INTO input_files VALUES (?, ?)", [sha256, content])
    if "runs" in filled:
        seal(database, batch.batch_id, filled)


def _take_in(database: Database, path: Path) -> None:
    faults = []
    for kept in pending(path):
        try:
            _copy(database, kept)
        except (WarehouseError, ValueError) as error:  # one file must not hold up the others
            faults.append(str(error))
        else:
            kept.unlink()
    with suppress(OSError):
        pending_folder(path).rmdir()
    if faults:
        raise WarehouseError(" ".join(faults))


def _copy(database: Database, kept: Path) -> None:
    with writing(kept) as source:  # which brings it up to this release's format
        tables = table_names(source)
        [(batch_id,)] = source.sql("SELECT batch_id FROM batches").fetchall()
    once = kept.stem.removeprefix(ONCE) if kept.stem.startswith(ONCE) else None
    if _is_stored(database, batch_id, once):
        return
    database.execute(f"ATTACH {quote_text(kept.resolve())} AS mncp_kept (READ_ONLY)")
    try:
        with _transaction(database):
            database.execute(f"INSERT INTO batches VALUES (?, {UTC_NOW})", [batch_id])
            for name in map(quote_name, tables - {"migrations", "batches", "input_files"}):
                database.execute(f"INSERT INTO {name} BY NAME SELECT * FROM mncp_kept.{name}")
            database.execute("""
                INSERT INTO input_files SELECT * FROM mncp_kept.input_files
                WHERE sha256 NOT IN (SELECT sha256 FROM input_files)
            """)
    finally:
        database.execute("DETACH mncp_kept")
