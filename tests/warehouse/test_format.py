import gzip
import os
from pathlib import Path

import pytest

from tests.support import ROOT, TINY, python, sql
from warehouse import migrate
from warehouse.connection import writing
from warehouse.migrate import run_tables
from warehouse.seals import RECORDS

FORMATS = Path(__file__).parent / "formats"
CURRENT = len(migrate.migrations())
OLD_CLIENT = ROOT / ".venv" / "duckdb-1"
DB = Path("mncp.duckdb")


def restore(version):
    DB.write_bytes(gzip.decompress((FORMATS / f"{version}.duckdb.gz").read_bytes()))


@pytest.mark.parametrize(
    "version", [*(pytest.param(old, marks=pytest.mark.slow) for old in range(1, CURRENT)), CURRENT]
)
def test_every_format_opens_whole_verifies_and_takes_new_runs(version, cli):
    restore(version)
    assert sql("SELECT max(version) FROM migrations") == [(version,)]
    for (run_id,) in sql("SELECT run_id FROM runs"):
        cli("verify", run_id)
    assert sql("SELECT max(version) FROM migrations") == [(CURRENT,)]
    cli("rerun", "latest", "--direct")
    assert sql("SELECT objective FROM solutions WHERE method = 'leveling'") == [(3,), (3,)]


def test_a_migration_that_fails_changes_nothing(cli, monkeypatch):
    restore(1)
    scripts = [*migrate.migrations(), "CREATE TABLE half (a INT); SELECT error('no');"]
    monkeypatch.setattr(migrate, "migrations", lambda: scripts)
    cli("runs", status=1)
    assert sql("SELECT max(version) FROM migrations") == [(1,)]
    assert not {("half",), ("study_results",)} & set(sql("SHOW TABLES"))


@pytest.mark.parametrize("command", [["runs"], ["run", TINY, "--direct"], ["query", "SELECT 1"]])
def test_a_newer_format_is_refused_untouched(command, cli):
    restore(CURRENT)
    sql("INSERT INTO migrations VALUES (999, now())", write=True)
    before = DB.read_bytes()
    assert "from a newer release" in cli(*command, status=1).err
    assert DB.read_bytes() == before
    assert os.listdir() == [DB.name]  # noqa: PTH208


def test_files_that_are_not_warehouses_are_left_alone(cli):
    sql("CREATE TABLE mine (a INT)", "own.duckdb", write=True)
    for name in ("notes.csv", "notes.db"):
        Path(name).write_text("a,b\n1,2\n")
    for name in ("own.duckdb", "notes.csv", "notes.db"):
        before = Path(name).read_bytes()
        assert name in cli("run", TINY, "--direct", "--db", name, status=1).err
        assert Path(name).read_bytes() == before


def test_every_column_has_a_comment_and_every_runs_table_a_seal():
    with writing(DB):
        pass
    assert (
        sql(
            "SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal AND "
            "comment IS NULL"
        )
        == []
    )
    with_runs = sql(
        "SELECT table_name FROM duckdb_columns() SEMI JOIN duckdb_tables() USING "
        "(table_name) WHERE column_name = 'run_id'"
    )
    assert {name for (name,) in with_runs} == {*run_tables(), "seals", "record_seals", *RECORDS}


@pytest.mark.skipif(not OLD_CLIENT.exists(), reason="DuckDB 1.0 is not installed: see .ci/run")
def test_a_duckdb_1_client_reads_tables_views_and_macros(cli):
    cli("run", TINY, "--direct")
    ran = python(
        """
import duckdb
db = duckdb.connect("mncp.duckdb", read_only=True)
rows = {name: db.sql(f"FROM {name}").fetchall() for (name,) in db.sql("SHOW TABLES").fetchall()}
run = rows["latest_runs"][0][1]
kinds = ("requirement", "node")
changes = [len(db.sql(f"FROM {kind}_changes('none', '{run}')").fetchall()) for kind in kinds]
print(duckdb.__version__, rows["price_bounds"][0][2:], changes)
""",
        env=os.environ | {"PYTHONPATH": str(OLD_CLIENT)},
    )
    assert ran.stdout.strip() == "1.0.0 (3.0, 3.0) [3, 1]", ran.stderr
