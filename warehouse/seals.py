"""Checksums that show whether a stored run's rows have changed."""

from collections.abc import Collection
from typing import NamedTuple

from warehouse.connection import Database, quote_name, quote_text
from warehouse.migrate import first_types, run_tables, table_names

NO_ROWS = "0:0"  # the checksum of none
GROUPED = "grouped:"  # starts a checksum of `_by_groups`. Earlier releases took those of `_by_rows`
WHOLE_NUMBERS = ("INTEGER", "BIGINT")
PRIME = 2**31 - 1  # the product of two numbers below it fits in a BIGINT
FACTOR = 1_103_515_245
FOR_NULL = 1_234_567_891
# The rows that come after a run, with their columns that never change. A plan can be renamed.
RECORDS = {
    "adoptions": "plan, run_id, schedule, epoch_us(adopted_at::TIMESTAMP), adopted_by",
    "arrivals": "input_name, run_id, fate, epoch_us(arrived_at::TIMESTAMP), "
    "epoch_us(received_at::TIMESTAMP)",
    "alerts": "alert_id, run_id, code, message, compared_with, epoch_us(raised_at::TIMESTAMP), "
    "epoch_us(received_at::TIMESTAMP)",
    "alert_closings": "alert_id, run_id, epoch_us(closed_at::TIMESTAMP)",
}
ALWAYS_SEALED = ("adoptions", "alert_closings")  # an earlier release stored the others with no seal


class Column(NamedTuple):
    """A column whose type a migration may since have widened. Its properties are SQL."""

    name: str  # quoted
    kind: str
    first_kind: str | None

    @property
    def is_widened(self) -> bool:
        return self.first_kind not in (None, self.kind)

    @property
    def text(self) -> str:
        """A value is written as the first type would write it, so 5 stays 5 in a DOUBLE."""
        text = f"{self.name}::VARCHAR"
        if self.is_widened:
            text = (
                f"(CASE WHEN {self.fits_first_kind} THEN {self._narrow}::VARCHAR ELSE {text} END)"
            )
        return f"coalesce({text}, chr(30))"

    @property
    def fits_first_kind(self) -> str:
        return f"(TRY_CAST({self._narrow} AS {self.kind}) IS NOT DISTINCT FROM {self.name})"

    @property
    def _narrow(self) -> str:
        return f"TRY_CAST({self.name} AS {self.first_kind})"


def seal(database: Database, run_id: str, filled: Collection[str]) -> None:
    """Store a checksum of a new run's rows in each table. Only the `filled` ones have any."""
    rows = []
    for table in run_tables():
        columns = ",".join(database.table(table).columns)
        checksum = _checksum(database, run_id, table, columns) if table in filled else NO_ROWS
        rows.append(f"({', '.join(map(quote_text, (run_id, table, columns, checksum)))})")
    database.execute(f"INSERT INTO seals VALUES {', '.join(rows)}")


def seal_records(database: Database, table: str, rows: str) -> None:
    """Store a checksum of each of a table's new `rows`, which is the name of a view."""
    sealed = f"SELECT {quote_text(table)}, run_id, {_record_hash(table)} FROM {rows}"
    database.execute(f"INSERT INTO record_seals {sealed}")


def broken_records(database: Database, run_id: str) -> list[str]:
    """The tables in which a row about this run, or about none, was changed, deleted or forged."""
    if "record_seals" not in table_names(database):  # an older format that cannot be written
        return []
    broken, own = [], "coalesce(run_id, $run) = $run"
    for table in RECORDS:
        sealed = f"SELECT checksum FROM record_seals WHERE table_name = '{table}' AND {own}"
        stored = f"SELECT {_record_hash(table)} FROM {table} WHERE {own}"
        pairs = [(sealed, stored), (stored, sealed)][: 1 + (table in ALWAYS_SEALED)]
        if any(
            database.execute(f"{a} EXCEPT ALL {b}", {"run": run_id}).fetchall() for a, b in pairs
        ):
            broken.append(table)
    return broken


def _record_hash(table: str) -> str:
    return f"md5(concat_ws(chr(31), {RECORDS[table]}))"


def sealed_columns(database: Database, run_id: str) -> dict[str, list[str]]:
    """The tables and columns that there were when a run was stored."""
    return {table: columns.split(",") for table, columns, _ in _seals_of(database, run_id)}


def broken_seals(database: Database, run_id: str) -> list[str]:
    """The tables whose rows are not those that were stored."""
    seals = _seals_of(database, run_id)
    broken = [
        table
        for table, columns, checksum in seals
        if _checksum(database, run_id, table, columns, checksum.startswith(GROUPED)) != checksum
    ]
    if "runs" not in {table for table, _, _ in seals}:
        broken.append("seals")
    return broken


def _seals_of(database: Database, run_id: str) -> list[tuple[str, str, str]]:
    query = "SELECT table_name, column_names, checksum FROM seals WHERE run_id = ?"
    return database.execute(query, [run_id]).fetchall()


def _checksum(
    database: Database, run_id: str, table: str, columns: str, grouped: bool = True
) -> str:
    relation = database.table(table)
    types_now = dict(zip(relation.columns, map(str, relation.types), strict=True))
    types_at_first = first_types(table)
    names = columns.split(",")
    if not set(names) <= set(types_now):
        return "a column is gone"
    cells = [Column(quote_name(name), types_now[name], types_at_first.get(name)) for name in names]
    rows = f"{quote_name(table)} WHERE run_id = {quote_text(run_id)}"
    query = _by_groups(rows, cells) if grouped else _by_rows(rows, cells)
    [(count, total)] = database.execute(query).fetchall()
    return f"{GROUPED if grouped else ''}{count}:{total}"


def _by_rows(rows: str, columns: list[Column]) -> str:
    """The count of the rows, and the sum of their hashes."""
    return f"SELECT count(*), {_sum_of_hashes([column.text for column in columns])} FROM {rows}"


def _by_groups(rows: str, columns: list[Column]) -> str:
    """The same, with one hash for all the rows that differ only in whole numbers.

    MD5 is slow, so those numbers are mixed by arithmetic. Each row's result is cubed, or else a
    load that is moved from one row to another would leave their sum as it was.
    """
    mixed, texts = "1::BIGINT", []
    for column in columns:
        if column.first_kind not in WHOLE_NUMBERS:
            texts.append(column.text)
            continue
        number = f"coalesce(TRY_CAST({column.name} AS BIGINT) % {PRIME} + {PRIME}, {FOR_NULL})"
        mixed = f"({mixed} * {FACTOR} + {number}) % {PRIME}"
        if column.is_widened:  # a fraction is covered as text, and a null adds nothing to that
            texts.append(f"(CASE WHEN NOT {column.fits_first_kind} THEN {column.text} END)")
    keys = [f"key_{number}" for number in range(len(texts))]
    named = ", ".join(f"{text} AS {key}" for text, key in zip(texts, keys, strict=True))
    return f"""
        SELECT coalesce(sum(size), 0), {_sum_of_hashes([*keys, "size", "cubes"])}
        FROM (
            SELECT {", ".join(keys)}, count(*) AS size,
                sum(mixed * mixed % {PRIME} * mixed % {PRIME}) AS cubes
            FROM (SELECT {named}, {mixed} AS mixed FROM {rows})
            GROUP BY ALL
        )
    """


def _sum_of_hashes(cells: list[str]) -> str:
    # Text and MD5 are the same in every version of DuckDB, which its own hash() is not.
    return f"coalesce(sum(md5_number_lower(concat_ws(chr(31), {', '.join(cells)}))), 0)"
