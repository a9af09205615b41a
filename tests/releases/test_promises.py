"""Programs written against a release keep working, and what it stored still opens whole."""

import gzip
import re
import shutil
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest
from openpyxl import load_workbook

import mncp
from mncp.aliases import MOVED
from tests.releases.record import use_every_feature
from tests.releases.surface import surface
from tests.support import sql

pytestmark = pytest.mark.usefixtures("no_workers")
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
# Modules that came after 0.2.0 are internal, so later records have no such lines.
IMPORT_PATH = re.compile(r"(?:module|library (\w+) is in) (\S+)")


def offered_by(release):
    return (release / "surface.txt").read_text("utf-8").splitlines()


def restore(release):
    for packed in release.rglob("*.gz"):
        path = packed.relative_to(release).with_suffix("")
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(gzip.decompress(packed.read_bytes()))


@pytest.mark.slow
def test_all_that_a_release_offered_is_still_offered(monkeypatch):
    monkeypatch.setattr("warehouse.save.save.__defaults__", (0,))
    today = {*surface(), *use_every_feature()}
    assert RELEASES
    for release in RELEASES:
        others = {line for line in offered_by(release) if not IMPORT_PATH.fullmatch(line)}
        assert others - today == set()


@pytest.mark.parametrize("release", RELEASES[:2], ids=lambda folder: folder.name)
def test_every_import_path_that_it_had_still_works(release):
    paths = [found for line in offered_by(release) if (found := IMPORT_PATH.fullmatch(line))]
    assert len(paths) > 30
    for name, module in (path.groups() for path in paths):
        imported = import_module(module)
        assert name is None or getattr(imported, name) is getattr(mncp, name)


def test_a_module_that_has_moved_is_one_module_by_either_path():
    for old, new in (MOVED | {"leveling.search": "methods.leveling.search"}).items():
        assert import_module(f"mncp.{old}") is import_module(f"mncp.{new}")


def test_orders_can_be_taken_from_a_warehouse_that_cannot_be_upgraded(cli, monkeypatch):
    restore(RELEASES[2])
    shutil.rmtree("mncp.duckdb.pending")
    monkeypatch.setattr("warehouse.connection.may_write", lambda path: False)
    stored = Path("mncp.duckdb").read_bytes()
    [(run_id,)] = sql("SELECT min(run_id) FROM team_stays")
    cli("orders", run_id, "--out=orders.xlsx")
    assert "Teams" in load_workbook("orders.xlsx").sheetnames
    cli("diff", run_id, run_id)
    assert Path("mncp.duckdb").read_bytes() == stored


@each_release
@pytest.mark.slow
def test_every_row_that_it_stored_or_kept_waiting_is_still_there(release, cli):
    restore(release)
    columns = """
        SELECT table_name, string_agg('"' || column_name || '"', ', ' ORDER BY column_index)
        FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (table_name)
        WHERE table_name NOT IN ('migrations', 'batches') GROUP BY ALL
    """
    queries = {table: f"SELECT {names} FROM {table}" for table, names in sql(columns)}
    files = ["mncp.duckdb", *Path("mncp.duckdb.pending").iterdir()]
    before = {t: Counter(row for f in files for row in sql(q, f)) for t, q in queries.items()}
    before["input_files"] = Counter(set(before["input_files"]))
    assert len(files) == 3

    cli("runs")
    assert not Path("mncp.duckdb.pending").exists()
    assert {table: Counter(sql(query)) for table, query in queries.items()} == before


def nearly(cell):
    """A release's own sums of tons could differ in their last digit, from one query to the next."""
    return pytest.approx(cell, abs=2e-4) if isinstance(cell, float) else cell


def answer(query):
    """Every cell, in one order."""
    rows = sorted(sql(query), key=lambda row: repr([c for c in row if not isinstance(c, float)]))
    return [cell for row in rows for cell in row]


@each_release
@pytest.mark.slow
def test_every_view_that_it_had_answers_as_it_did(release, cli):
    restore(release)
    shutil.rmtree("mncp.duckdb.pending")
    columns = """
        SELECT table_name, string_agg('"' || column_name || '"', ', ' ORDER BY column_index)
        FROM duckdb_columns() ANTI JOIN duckdb_tables() USING (table_name)
        WHERE NOT internal GROUP BY ALL
    """
    queries = {view: f"SELECT {names} FROM {view}" for view, names in sql(columns)}
    if release in RELEASES[:2]:  # there, a question's run could pass for the current plan
        del queries["latest_runs"]
    before = {view: answer(query) for view, query in queries.items()}
    assert all(before.values())
    cli("runs")
    if "calendar" in queries:  # which lacked the last days of a late schedule of teams
        days = sql(queries.pop("calendar"))
        assert set(zip(*(before["calendar"][at::3] for at in range(3)), strict=True)) <= set(days)
    for view, query in queries.items():
        assert answer(query) == [nearly(cell) for cell in before[view]], view


@each_release
@pytest.mark.slow
def test_every_run_that_it_stored_verifies_and_can_be_shown(release, cli):
    restore(release)
    runs = cli("runs", "--format=json").json
    assert {run["status"] for run in runs} == {"succeeded", "rejected", "infeasible", "failed"}
    for run_id in (run["run_id"] for run in runs):
        assert "is verified" in cli("verify", run_id).out
        assert run_id in cli("show", run_id).out
        cli("report", run_id, "--out=report.html")
        cli("report", run_id, "--out=report.xlsx")
        cli("export", run_id)


@each_release
@pytest.mark.slow
def test_a_question_that_it_stored_is_repeated_whole(release, cli):
    restore(release)
    [(run_id,)] = sql("SELECT DISTINCT run_id FROM tradeoffs")
    before = cli("show", run_id, "--json").json["tradeoffs"]
    again = cli("rerun", run_id, "--direct", "--json").json["tradeoffs"]
    # Any valid prices prove a bound, and a later solver stops at slightly other ones.
    bounds = [[row.pop("lower_bound") for row in rows] for rows in (again, before)]
    for new, old in zip(again, before, strict=True):  # a column added since is null in the old
        assert all(new[key] == value for key, value in old.items() if value is not None)
    assert bounds[0] == pytest.approx(bounds[1], abs=0.03)

    # Those releases let the cargo of too short a window be late for nothing. Other samples hold.
    [(run_id,)] = sql("SELECT DISTINCT run_id FROM risk_nodes")
    new_id = cli("rerun", run_id, "--direct", "--json").json["run_id"]
    samples = "SELECT sample, late_requirements > 0, if(late_requirements > 0, 0, objective), "
    samples += "if(late_requirements > 0, 0, peak_sum) FROM risk_samples WHERE run_id = '{}'"
    assert sql(samples.format(new_id)) == sql(samples.format(run_id))
    assert {late for _, late, *_ in sql(samples.format(run_id))} == {True, False}


def test_the_runs_of_an_earlier_release_are_given_their_kinds(cli):
    restore(RELEASES[1])
    cli("runs")
    asked = """
        SELECT DISTINCT kind, (SELECT count(*) > 1 FROM questions q WHERE q.run_id = r.run_id)
        FROM runs r
    """
    questions = {"advice", "budget", "risk", "scenarios", "tradeoff"}
    single = {(kind, False) for kind in ("run", "scenario", *questions)}
    assert set(sql(asked)) == {("brief", True), *single}
