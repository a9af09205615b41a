"""A run's tables as files."""

import codecs
import shutil
from pathlib import Path

from warehouse.connection import Database, quote_name, quote_text
from warehouse.migrate import run_tables

LIKE_A_FORMULA = r"^(\s*[=+@-]|[\t\r])"


def export(
    database: Database, run_id: str, folder: Path, form: str, bom: bool = False
) -> list[Path]:
    """Write each table that has rows for the run, and its calendar, as `csv` or `parquet`.

    With `bom`, each CSV file starts with the byte-order mark by which Excel knows UTF-8.
    """
    folder.mkdir(parents=True, exist_ok=True)
    present = {name for (name,) in database.sql("SHOW TABLES").fetchall()}
    written = []
    for name in [*run_tables(), "calendar"]:
        if name not in present:  # an older format, in a file that may not be migrated
            continue
        rows = database.table(name).filter(f"run_id = {quote_text(run_id)}")
        if not rows.limit(1).fetchall():
            continue
        path = folder / f"{name}.{form}"
        if form == "parquet":
            rows.write_parquet(str(path.resolve()))
        else:
            columns = zip(rows.columns, rows.types, strict=True)
            cells = [_as_text(column, str(kind)) for column, kind in columns]
            rows.project(", ".join(cells)).write_csv(str(path.resolve()), header=True)
            if bom:
                _add_byte_order_mark(path)
        written.append(path)
    return written


def _add_byte_order_mark(path: Path) -> None:
    """DuckDB cannot write one."""
    marked = path.with_suffix(".part")
    with marked.open("wb") as new, path.open("rb") as old:
        new.write(codecs.BOM_UTF8)
        shutil.copyfileobj(old, new)
    marked.replace(path)


def _as_text(column: str, kind: str) -> str:
    """CSV has no types, so text that a spreadsheet would run as a formula gets an apostrophe."""
    name = quote_name(column)
    if kind != "VARCHAR":
        return name
    return rf"regexp_replace({name}, '{LIKE_A_FORMULA}', '''\1') AS {name}"
