"""Checksums that show whether a stored run's rows have changed."""

from warehouse.connection import Database, quote_name
from warehouse.migrate import run_tables


def seal(database: Database, run_id: str) -> None:
    """Store a checksum of the run's rows in each table."""
    rows = []
    for table in run_tables():
        columns = ",".join(database.table(table).columns)
        rows.append((run_id, table, columns, _checksum(database, run_id, table, columns)))
    values = ", ".join(["(?, ?, ?, ?)"] * len(rows))
    database.execute(f"INSERT INTO seals VALUES {values}", [value for row in rows for value in row])


def broken_seals(database: Database, run_id: str) -> list[str]:
    """The tables whose rows are not those that were stored."""
    query = "SELECT table_name, column_names, checksum FROM seals WHERE run_id = ?"
    seals = database.execute(query, [run_id]).fetchall()
    broken = [t for t, columns, was in seals if _checksum(database, run_id, t, columns) != was]
    return broken if "runs" in {table for table, _, _ in seals} else [*broken, "seals"]


def _checksum(database: Database, run_id: str, table: str, columns: str) -> str:
    # Text and MD5 are the same in every version of DuckDB, which its own hash() is not.
    cells = ", ".join(f"coalesce({quote_name(c)}::VARCHAR, chr(30))" for c in columns.split(","))
    query = f"""
        SELECT count(*), coalesce(sum(md5_number_lower(concat_ws(chr(31), {cells}))), 0)
        FROM {quote_name(table)} WHERE run_id = ?
    """
    [(count, total)] = database.execute(query, [run_id]).fetchall()
    return f"{count}:{total}"
