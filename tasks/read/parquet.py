"""Parquet, read through DuckDB."""

import tempfile
from pathlib import Path

import duckdb

from schemas.findings import Finding, Refusal
from tasks.read.sheet import Cell, Sheet, check_size
from warehouse.connection import OFFLINE, quote_name

AS_THEY_ARE = ("VARCHAR", "DOUBLE", "DATE", "DECIMAL", "BIGINT", "INTEGER", "SMALLINT", "TINYINT")


def read_parquet(name: str, content: bytes) -> Sheet:
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(config=OFFLINE) as database:
        path = Path(folder, "table.parquet")
        path.write_bytes(content)
        try:
            database.execute("SET TimeZone = 'UTC'")  # or the day would depend on the machine
            table = database.read_parquet(str(path))
            count, width = table.shape
            check_size(count, count * width)
            columns = map(_selected, table.columns, map(str, table.types))
            records = table.project(", ".join(columns)).fetchall()
        except (duckdb.Error, UnicodeError):
            message = "The Parquet file is damaged or cut short. Export it again."
            raise Refusal("damaged_file", message) from None
        header: list[Cell] = list(table.columns)
        zoned = any("TIME ZONE" in str(kind) for kind in table.types)
    rows = [["" if cell is None else cell for cell in record] for record in records]
    sheet = Sheet(name, [header, *rows], how={"format": "parquet"})
    if zoned:
        message = (
            "Parquet keeps zoned times in UTC, so those dates were used. For local "
            "ones, save dates."
        )
        sheet.notes.append(Finding.about(name, "warning", "dates_in_utc", message))
    return sheet


def _selected(column: str, kind: str) -> str:
    if kind == "FLOAT":  # by way of text, or 88.2 would become 88.19999694
        return f"{quote_name(column)}::VARCHAR::DOUBLE"
    plain = kind.startswith(AS_THEY_ARE) and not kind.endswith("]")
    return quote_name(column) + ("" if plain else "::VARCHAR")
