"""Checksums that show whether a stored run's rows have changed."""

from collections.abc import Collection

from warehouse.connection import Database, quote_name, quote_text
from warehouse.migrate import first_types, run_tables

NO_ROWS = "0:0"  # the checksum of none


def seal(database: Database, run_id: str, filled: Collection[str]) -> None:
    """Store a checksum of a new run's rows in each table. Only the `filled` ones have any."""
    rows = []
    for table in run_tables():
        columns = ",".join(database.table(table).columns)
        checksum = _checksum(database, run_id, table, columns) if table in filled else NO_ROWS
        rows.append(f"({', '.join(map(quote_text, (run_id, table, columns, checksum)))})")
    database.execute(f"INSERT INTO seals VALUES {', '.join(rows)}")


def sealed_columns(database: Database, run_id: str) -> dict[str, list[str]]:
    """The tables and columns that there were when a run was stored."""
    return {table: columns.split(",") for table, columns, _ in _seals_of(database, run_id)}


def broken_seals(database: Database, run_id: str) -> list[str]:
    """The tables whose rows are not those that were stored."""
    seals = _seals_of(database, run_id)
    broken = [
        table
        for table, columns, checksum in seals
        if _checksum(database, run_id, table, columns) != checksum
    ]
    if "runs" not in {table for table, _, _ in seals}:
        broken.append("seals")
    return broken


def _seals_of(database: Database, run_id: str) -> list[tuple[str, str, str]]:
    query = "SELECT table_name, column_names, checksum FROM seals WHERE run_id = ?"
    return database.execute(query, [run_id]).fetchall()


def _checksum(database: Database, run_id: str, table: str, columns: str) -> str:
    relation = database.table(table)
    types_now = dict(zip(relation.columns, map(str, relation.types), strict=True))
    types_at_first = first_types(table)
    names = columns.split(",")
    if not set(names) <= set(types_now):
        return "a column is gone"
    # Text and MD5 are the same in every version of DuckDB, which its own hash() is not.
    cells = ", ".join(_as_text(name, types_now[name], types_at_first.get(name)) for name in names)
    query = f"""
        SELECT count(*), coalesce(sum(md5_number_lower(concat_ws(chr(31), {cells}))), 0)
        FROM {quote_name(table)} WHERE run_id = {quote_text(run_id)}
    """
    [(count, total)] = database.execute(query).fetchall()
    return f"{count}:{total}"


def _as_text(column: str, kind: str, first_kind: str | None) -> str:
    """A value is written as its column's first type would write it, so 5 stays 5 in a DOUBLE."""
    name = quote_name(column)
    value = name
    if first_kind and first_kind != kind:
        narrow = f"TRY_CAST({name} AS {first_kind})"
        same = f"TRY_CAST({narrow} AS {kind}) = {name}"
        value = f"(CASE WHEN {same} THEN {narrow}::VARCHAR ELSE {name}::VARCHAR END)"
    return f"coalesce({value}::VARCHAR, chr(30))"
