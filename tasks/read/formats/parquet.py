"""Parquet, read through DuckDB."""

import tempfile
from pathlib import Path

import duckdb

from schemas import limits
from schemas.findings import Finding, Refusal
from tasks.read.cells.sheet import Cell, HeaderScore, Row, Sheet
from tasks.read.cells.size_checks import check_size, check_unpacked
from warehouse.connection import OFFLINE, Database, quote_name

# DuckDB's types whose values are taken as they are. Others are read as text.
NATIVE_TYPES = ("DOUBLE", "DATE", "DECIMAL", "BIGINT", "INTEGER", "SMALLINT", "TINYINT")
# These two are for a column that no table needs.
LONGEST_UNNEEDED_TEXT = 40  # bytes, past which a text is replaced by its hash
LARGEST_UNNEEDED_COLUMN = 100_000_000  # bytes, past which the column is not even unpacked
BATCH_ROWS = 10_000


def read_parquet(name: str, content: bytes, header_score: HeaderScore) -> Sheet:
    """A Parquet file as a sheet, whose first row has the names of its columns."""
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(config=OFFLINE) as database:
        path = Path(folder, "table.parquet")
        path.write_bytes(content)
        try:
            database.execute("SET TimeZone = 'UTC'")  # or the day would depend on the machine
            table = database.read_parquet(str(path))
            height, width = table.shape
            check_size(height, height * width)
            types = dict(zip(table.columns, map(str, table.types), strict=True))
            query = _query(database, path, types, header_score)
            rows: list[Row] = [list(table.columns)]
            rows += _fetch_rows(database, query, path)
        except (duckdb.Error, UnicodeError):
            message = "The Parquet file is damaged or cut short. Export it again."
            raise Refusal("damaged_file", message) from None
    sheet = Sheet(name, rows, how={"format": "parquet"})
    if any("TIME ZONE" in sql_type for sql_type in types.values()):
        message = (
            "Parquet keeps zoned times in UTC, which gives their dates unless time_zone is set "
            "under [input]."
        )
        sheet.notes.append(Finding.about(name, "warning", "dates_in_utc", message))
    return sheet


def _query(database: Database, path: Path, types: dict[str, str], header_score: HeaderScore) -> str:
    """SQL that reads the file's cells. Refuses a file that would unpack to too much."""
    sizes = _unpacked_sizes(database, path)
    needed = {column for column in types if header_score([[column]])}
    skipped = {column for column in sizes if sizes[column] > LARGEST_UNNEEDED_COLUMN} - needed
    check_unpacked(sum(sizes[column] for column in sizes.keys() - skipped), limits.UNPACKED_BYTES)
    expressions = [
        "NULL" if column in skipped else _expression(column, sql_type, column in needed)
        for column, sql_type in types.items()
    ]
    return f"SELECT {', '.join(expressions)} FROM read_parquet(?)"


def _unpacked_sizes(database: Database, path: Path) -> dict[str, int]:
    """Each column's bytes, from the file's metadata. A nested column's fields count together."""
    query = """
        SELECT split_part(path_in_schema, ', ', 1), sum(total_uncompressed_size)
        FROM parquet_metadata(?) GROUP BY ALL
    """
    return dict(database.execute(query, [str(path)]).fetchall())


def _expression(column: str, sql_type: str, needed: bool) -> str:
    """SQL for one column's values as cells."""
    name = quote_name(column)
    if sql_type == "FLOAT":  # by way of text, or 88.2 would become 88.19999694
        return f"{name}::VARCHAR::DOUBLE"
    is_list = sql_type.endswith("]")
    if sql_type.startswith(NATIVE_TYPES) and not is_list:
        return name
    text = f"{name}::VARCHAR"
    if needed:  # one character over the limit is enough to show that a text is too long
        return f"left({text}, {limits.CELL_CHARACTERS + 1})"
    # Such text matters only for telling one row from another, which its hash does as well.
    return f"if(strlen({text}) > {LONGEST_UNNEEDED_TEXT}, '...' || hash({text}), {text})"


def _fetch_rows(database: Database, query: str, path: Path) -> list[Row]:
    """The query's rows, with NULL as a blank. To save memory, equal texts share one object."""
    rows: list[Row] = []
    result = database.execute(query, [str(path)])
    while batch := result.fetchmany(BATCH_ROWS):
        texts: dict[Cell, Cell] = {None: ""}
        for record in batch:
            row = [
                texts.setdefault(cell, cell) if cell is None or isinstance(cell, str) else cell
                for cell in record
            ]
            rows.append(row)
    return rows
