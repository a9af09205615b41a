from pathlib import Path

import pytest

from tests.support import CLEAN, python

WRITES = [
    "DELETE FROM runs",
    "CREATE TABLE t AS SELECT 1",
    "COPY runs TO 'out.csv'",
    "COPY runs TO 'mncp.duckdb'",
    "EXPLAIN ANALYZE COPY runs TO 'out.csv'",
    "EXPLAIN ANALYZE COPY runs TO 'mncp.duckdb.wal' (FORMAT csv)",
    "EXPLAIN ANALYZE DELETE FROM runs",
    "EXPORT DATABASE 'dump'",
    "ATTACH 'other.duckdb'",
    "SELECT 1; DROP TABLE runs",
    "SET enable_external_access = true",
    "PRAGMA profiling_output = 'mncp.duckdb.wal'",
    "FROM enable_logging(storage = 'file', storage_path = 'log.csv')",
    "FROM enable_profiling(save_location = 'profile.json', format = 'json')",
    "FROM read_text('secret.txt')",
]


@pytest.mark.slow
def test_sql_cannot_write_anything_or_read_other_files(cli):
    cli("run", CLEAN, "--direct", "--method=heuristic")
    Path("secret.txt").write_text("x")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for statement in WRITES:
        assert cli("query", statement, status=1).err.startswith("Error:")
        assert {path: path.read_bytes() for path in Path().iterdir()} == before, statement


def test_formats(cli):
    cli("run", CLEAN, "--direct")
    select = (
        "SELECT requirement_id AS id, short_tons, NULL AS n FROM requirements ORDER BY "
        "row_number LIMIT 1"
    )
    assert cli("query", select, "--format=json").json == [
        {"id": "007", "short_tons": 1250.5, "n": None}
    ]
    assert cli("query", select, "--format=csv").out == "id,short_tons,n\n007,1250.5,\n"
    assert cli("query", select).out.split()[-2:] == ["007", "1250.5"]
    pivot = "PIVOT (SELECT method, objective FROM solutions) ON method USING sum(objective)"
    assert cli("query", pivot, "--format=json").json == [{"heuristic": 158, "leveling": 76}]
    assert "first 1,000 rows" in cli("query", "FROM range(1001)").err


@pytest.mark.parametrize("arguments", [["--help"], ["query", "SELECT count(*) FROM runs"]])
@pytest.mark.slow
def test_quick_commands_import_nothing_slow(arguments, cli):
    cli("run", CLEAN, "--direct", "--method=heuristic")
    ran = python(f"""
import atexit, sys
from flows.cli import main
atexit.register(lambda: print({{"prefect", "pyomo", "numba", "pandera"}} & set(sys.modules)))
sys.argv = ["mncp", *{arguments}]
main()
""")
    assert (ran.returncode, ran.stdout.splitlines()[-1]) == (0, "set()")


def test_no_warehouse_is_made_by_asking_for_one(cli):
    assert "Do a run first" in cli("runs", status=1).err
    assert not list(Path().iterdir())
