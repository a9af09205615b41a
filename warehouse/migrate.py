"""The warehouse's format: numbered migrations, applied in one transaction."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files

import duckdb

from warehouse.errors import WarehouseError
from warehouse.plans import fill_in_plans

UTC_NOW = "make_timestamp(epoch_us(now()))"


@cache
def migrations() -> list[str]:
    """The SQL of each migration. The first is number 1."""
    folder = files("warehouse").joinpath("migrations")
    names = sorted(path.name for path in folder.iterdir() if path.name.endswith(".sql"))
    return [folder.joinpath(name).read_text("utf-8") for name in names]


def run_tables() -> list[str]:
    """The tables that hold a run: those that a migration makes with `run_id` as the first column.

    The file itself is not asked, because an analyst may have added tables to it.
    """
    made = re.findall(r"^CREATE TABLE (\w+) .*\n +run_id ", "\n".join(migrations()), re.MULTILINE)
    return [table for table in made if table not in ("seals", "alerts")]  # both come after it


@cache
def first_types(table: str) -> dict[str, str]:
    """The type with which a migration made each of a table's columns."""
    script = "\n".join(migrations())
    made = re.search(rf"^CREATE TABLE {table} .*?^\);", script, re.MULTILINE | re.DOTALL)
    columns = re.findall(r'^ +"?(\w+)"? ([A-Z]+)', made[0] if made else "", re.MULTILINE)
    added = re.findall(rf"ALTER TABLE {table} ADD COLUMN (\w+) ([A-Z]+)", script)
    return dict(columns + added)


def table_names(database: duckdb.DuckDBPyConnection) -> set[str]:
    """The tables that a file has, without its views."""
    return {name for (name,) in database.sql("SELECT table_name FROM duckdb_tables()").fetchall()}


def format_of(database: duckdb.DuckDBPyConnection, name: str) -> int:
    """The file's format version. Raises for a file that this release must leave alone."""
    tables = table_names(database)
    if not tables:
        return 0
    if not {"migrations", "runs"} <= tables:
        raise WarehouseError(
            f"{name} is a DuckDB file, but not a warehouse. Name another with --db."
        )
    [(version,)] = database.sql("SELECT max(version) FROM migrations").fetchall()
    if version > len(migrations()):
        raise WarehouseError(
            f"{name} has format {version}, from a newer release, and this one knows up to "
            f"{len(migrations())}. It was not changed. Upgrade mncp, or name another with --db."
        )
    return int(version)


def migrate(database: duckdb.DuckDBPyConnection, name: str) -> None:
    """Bring a warehouse up to this release's format."""
    version = format_of(database, name)
    if version == len(migrations()):
        return
    database.begin()
    try:
        for number, script in enumerate(migrations()[version:], version + 1):
            database.execute(script)
            database.execute("\n".join(_comments(script)))
            database.execute(f"INSERT INTO migrations VALUES ({number}, {UTC_NOW})")
        fill_in_plans(database)
    except BaseException:
        database.rollback()
        raise
    database.commit()


def _comments(script: str) -> Iterator[str]:
    """A COMMENT statement for each `--:` remark, so that a column is described where it is made."""
    kind = table = ""
    for code, remark in re.findall(r"^(?!--)(.+?)--: (.+?)\s*$", script, re.MULTILINE):
        words = code.replace(",", " ").replace('"', "").split()
        text = "'" + remark.replace("'", "''") + "'"
        if words[0] == "CREATE":
            kind, table = words[1:3]
            yield f"COMMENT ON {kind} {table} IS {text};"
        elif words[0] == "ALTER":  # TABLE t ADD COLUMN c
            yield f'COMMENT ON COLUMN {words[2]}."{words[5]}" IS {text};'
        else:
            # A table's column is named first on its line, and a view's last.
            column = words[0] if kind == "TABLE" else words[-1]
            yield f'COMMENT ON COLUMN {table}."{column}" IS {text};'
