"""An intact run verifies whatever a later release changes, and a changed one does not."""

from dataclasses import replace

import pytest

import tasks.store.rows
import tasks.verify.plans
from tasks.read import read
from tasks.read.files import InputFile
from tests.support import CLEAN, sql
from warehouse import migrate


@pytest.fixture(autouse=True)
def stored(cli, in_own_folder):
    cli("run", CLEAN, "--direct")


@pytest.fixture
def upgrade(monkeypatch):
    def add_migration(script):
        scripts = [*migrate.migrations(), script + "\nSELECT 1;"]
        for module in ("warehouse.migrate", "warehouse.connection"):
            monkeypatch.setattr(f"{module}.migrations", lambda: scripts)

    return add_migration


@pytest.mark.slow
def test_an_added_column_or_table(upgrade, cli, monkeypatch):
    def more_tables(solutions):
        tables = solution_tables(solutions)
        extra = tables["solutions"][["method"]]
        return tables | {"node_totals": tables["node_totals"].assign(idle=1), "extra": extra}

    upgrade(
        "ALTER TABLE node_totals ADD COLUMN idle BIGINT;\n"
        "CREATE TABLE extra (\n    run_id VARCHAR,\n    method VARCHAR\n);"
    )
    solution_tables = tasks.store.rows.solution_tables
    for module in (tasks.store.rows, tasks.verify.plans):
        monkeypatch.setattr(module, "solution_tables", more_tables)
    assert "note" not in cli("verify").out

    cli("rerun", "latest", "--direct")
    cli("verify")
    sql("UPDATE node_totals SET idle = 2", write=True)
    assert "idle is 2, but should be 1" in cli("verify", status=1).out


def test_wider_types(upgrade, cli):
    wider = [
        "node_days ALTER capacity TYPE DOUBLE",
        "node_days ALTER day TYPE BIGINT",
        "shipments ALTER depart_day TYPE DOUBLE",
        "legs ALTER loads TYPE HUGEINT",
        "inputs ALTER size TYPE DOUBLE",
        "runs ALTER started_at TYPE TIMESTAMP_NS",
    ]
    upgrade("".join(f"ALTER TABLE {change};" for change in wider))
    assert "note" not in cli("verify").out
    sql("UPDATE inputs SET size = size + 0.25", write=True)
    assert "inputs: its rows have changed" in cli("verify", status=1).out


def test_a_dropped_setting(cli, monkeypatch):
    flat = tasks.store.rows.flat_settings
    with monkeypatch.context() as earlier:
        earlier.setattr(
            tasks.store.rows, "flat_settings", lambda s: flat(s) | {"solve.effort": "3"}
        )
        cli("run", CLEAN, "--direct")
    cli("verify")
    assert "solve.effort is no longer a setting" in cli("rerun", "latest", "--direct").err


@pytest.mark.parametrize(
    ("now_read_as", "note"),
    [(b"31", "short_tons is 310.0, and today's reader gives 31.0"), (b"?", "is now refused")],
)
def test_a_mended_reader(now_read_as, note, cli, monkeypatch):
    def read_differently(given, settings):
        files = (
            InputFile(f.table, f.name, f.content.replace(b",310,", b",%s," % now_read_as))
            for f in given.files
        )
        return read(replace(given, files=tuple(files)), settings)

    monkeypatch.setattr("flows.run.read", read_differently)
    monkeypatch.setattr("importlib.metadata.version", lambda _: "99.0")
    [(then,)] = sql("SELECT mncp_version FROM runs")
    out = cli("verify").out
    assert f"read by mncp {then}, and mncp 99.0 reads its input differently" in out
    assert note in out
    assert "ok      Each schedule can be carried out" in out

    sql("DELETE FROM shipments WHERE requirement_id = '7'", write=True)
    assert "7 by road leaves cargo behind" in cli("verify", status=1).out
