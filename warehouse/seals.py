"""Checksums that show whether a stored run's rows have changed."""

from warehouse.connection import Database, quote_name
from warehouse.migrate import first_types, run_tables


def seal(database: Database, run_id: str) -> None:
    """Store a checksum of the run's rows in each table."""
    rows = []
    for table in run_tables():
        columns = ",".join(database.table(table).columns)
        rows.append((run_id, table, columns, _checksum(database, run_id, table, columns)))
    values = ", ".join(["(?, ?, ?, ?)"] * len(rows))
    database.execute(f"INSERT INTO seals VALUES {values}", [value for row in rows for value in row])


def sealed_columns(database: Database, run_id: str) -> dict[str, list[str]]:
    """The tables and columns that there were when a run was stored."""
    query = "SELECT table_name, column_names FROM seals WHERE run_id = ?"
    return {t: names.split(",") for t, names in database.execute(query, [run_id]).fetchall()}


def broken_seals(database: Database, run_id: str) -> list[str]:
    """The tables whose rows are not those that were stored."""
    query = "SELECT table_name, column_names, checksum FROM seals WHERE run_id = ?"
    seals = database.execute(query, [run_id]).fetchall()
    broken = [t for t, columns, was in seals if _checksum(database, run_id, t, columns) != was]
    return broken if "runs" in {table for table, _, _ in seals} else [*broken, "seals"]


def _checksum(database: Database, run_id: str, table: str, columns: str) -> str:
    # Text and MD5 are the same in every version of DuckDB, which its own hash() is not.
    relation, first = database.table(table), first_types(table)
    now = dict(zip(relation.columns, map(str, relation.types), strict=True))
    if not set(names := columns.split(",")) <= set(now):
        return "a column is gone"
    cells = ", ".join(_as_text(name, now[name], first.get(name)) for name in names)
    query = f"""
        SELECT count(*), coalesce(sum(md5_number_lower(concat_ws(chr(31), {cells}))), 0)
        FROM {quote_name(table)} WHERE run_id = ?
    """
    [(count, total)] = database.execute(query, [run_id]).fetchall()
    return f"{count}:{total}"


def _as_text(column: str, kind: str, first_kind: str | None) -> str:
    """A value is written as its column's first type would write it, so 5 stays 5 in a DOUBLE."""
    name = value = quote_name(column)
    if first_kind and first_kind != kind:
        narrow = f"TRY_CAST({name} AS {first_kind})"
        same = f"TRY_CAST({narrow} AS {kind}) = {name}"
        value = f"(CASE WHEN {same} THEN {narrow}::VARCHAR ELSE {name}::VARCHAR END)"
    return f"coalesce({value}::VARCHAR, chr(30))"
