"""Parquet, read through DuckDB."""

import tempfile
from pathlib import Path

import duckdb

from schemas import limits
from schemas.findings import Finding, Refusal
from tasks.read.formats.delimited import HeaderScore
from tasks.read.sheet import Cell, Row, Sheet, check_size, check_unpacked
from warehouse.connection import OFFLINE, Database, quote_name

AS_THEY_ARE = ("DOUBLE", "DATE", "DECIMAL", "BIGINT", "INTEGER", "SMALLINT", "TINYINT")
SHORT = 40  # characters kept of text in a column that is not read
BULKY = 100_000_000  # bytes, past which such a column is not even unpacked
BATCH = 10_000  # rows


def read_parquet(name: str, content: bytes, header_score: HeaderScore) -> Sheet:
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(config=OFFLINE) as database:
        path = Path(folder, "table.parquet")
        path.write_bytes(content)
        try:
            database.execute("SET TimeZone = 'UTC'")  # or the day would depend on the machine
            table = database.read_parquet(str(path))
            count, width = table.shape
            check_size(count, count * width)
            sizes = _unpacked_sizes(database, path)
            read = {column for column in table.columns if header_score([[column]])}
            bulky = {column for column in sizes if sizes[column] > BULKY} - read
            check_unpacked(sum(sizes[c] for c in sizes.keys() - bulky), limits.UNPACKED_BYTES)
            columns = (
                "NULL" if column in bulky else _selected(column, str(kind), column in read)
                for column, kind in zip(table.columns, table.types, strict=True)
            )
            rows: list[Row] = [list(table.columns)]
            rows += _fetched(database, f"SELECT {', '.join(columns)} FROM read_parquet(?)", path)
        except (duckdb.Error, UnicodeError):
            message = "The Parquet file is damaged or cut short. Export it again."
            raise Refusal("damaged_file", message) from None
        zoned = any("TIME ZONE" in str(kind) for kind in table.types)
    sheet = Sheet(name, rows, how={"format": "parquet"})
    if zoned:
        message = (
            "Parquet keeps zoned times in UTC, so those dates were used. For local "
            "ones, save dates."
        )
        sheet.notes.append(Finding.about(name, "warning", "dates_in_utc", message))
    return sheet


def _unpacked_sizes(database: Database, path: Path) -> dict[str, int]:
    query = """
        SELECT split_part(path_in_schema, ', ', 1), sum(total_uncompressed_size)
        FROM parquet_metadata(?) GROUP BY ALL
    """
    return dict(database.execute(query, [str(path)]).fetchall())


def _selected(column: str, kind: str, read: bool) -> str:
    name = quote_name(column)
    if kind == "FLOAT":  # by way of text, or 88.2 would become 88.19999694
        return f"{name}::VARCHAR::DOUBLE"
    if kind.startswith(AS_THEY_ARE) and not kind.endswith("]"):
        return name
    text = f"{name}::VARCHAR"
    if read:  # enough to show that it is too long
        return f"left({text}, {limits.CELL_CHARACTERS + 1})"
    # Such text matters only for telling one row from another, which its hash does as well.
    return f"if(strlen({text}) > {SHORT}, '...' || hash({text}), {text})"


def _fetched(database: Database, query: str, path: Path) -> list[Row]:
    """The rows, with a text that repeats held once."""
    rows: list[Row] = []
    result = database.execute(query, [str(path)])
    while batch := result.fetchmany(BATCH):
        texts: dict[Cell, Cell] = {None: ""}
        rows += (
            [texts.setdefault(c, c) if c is None or isinstance(c, str) else c for c in record]
            for record in batch
        )
    return rows
