"""Running a user's SQL, which may read the warehouse and do nothing else."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from warehouse.connection import raise_if_damaged, reading
from warehouse.errors import WarehouseError

# PIVOT is a MULTI.
READS = ("SELECT", "EXPLAIN", "PRAGMA", "MULTI")
# A read-only connection alone could still write other files, even from a SELECT.
LOCK_DOWN = """
    SET temp_directory = '';
    SET python_enable_replacements = false;
    SET enable_external_access = false;
    SET lock_configuration = true;
"""


@contextmanager
def query(
    path: Path, sql: str, megabytes: int | None = None
) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
    """Yield the columns' names, and the rows as they come."""
    with reading(path) as database:
        if megabytes:
            database.execute(f"SET memory_limit = '{megabytes}MB'")
        database.execute(LOCK_DOWN)
        try:
            statements = database.extract_statements(sql)
            if len(statements) != 1 or statements[0].type.name not in READS:
                raise WarehouseError(
                    "Give one statement that only reads, such as a SELECT. "
                    "`mncp export` writes tables to files."
                )
            result = database.execute(sql)
            names = [column[0] for column in result.description or []]
            yield names, _rows_of(result)
        except duckdb.Error as error:
            raise_if_damaged(path, error)
            raise WarehouseError(
                f"{error}\nSHOW TABLES lists the tables, and DESCRIBE their columns."
            ) from None


def _rows_of(result: duckdb.DuckDBPyConnection) -> Iterator[tuple[Any, ...]]:
    while rows := result.fetchmany(10_000):
        yield from rows
