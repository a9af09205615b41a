import hashlib
import shutil
from pathlib import Path
from unittest.mock import Mock

import pytest

from flows.run import Job, run_job
from flows.runtime.engine import Engine
from tests.support import CLEAN, TINY, sql

CHANGES = {
    "UPDATE input_files SET content = content || 'x'::BLOB": "no longer has its SHA-256",
    "UPDATE requirements SET short_tons = 311 WHERE requirement_id = '7'": (
        "requirement_id 7, port NA, destination 1E05: short_tons is 311.0, but should be 310.0"
    ),
    "DELETE FROM legs WHERE requirement_id = '007' AND mode = 'rail'": (
        "legs, requirement_id 007, mode rail, asset rail: the row is missing"
    ),
    "UPDATE capacities SET capacity = 40 WHERE node = 'NA'": "capacities, node NA",
    (
        "DELETE FROM shipments WHERE method = 'leveling' AND requirement_id = 'A1B2D'"
    ): "A1B2D by road leaves cargo behind",
    (
        "UPDATE shipments SET depart_day = depart_day + 9, arrive_day = arrive_day + 9 WHERE "
        "requirement_id = '7'"
    ): "7 by rail arrives too late",
    "UPDATE node_days SET expansion = 99 WHERE node = 'NA' AND day = 0": "day 0: expansion is 99",
    "INSERT INTO node_totals SELECT * FROM node_totals LIMIT 1": "the row is there twice",
    "UPDATE mode_totals SET total_expansion = 1": "mode_totals, method heuristic",
    (
        "UPDATE solutions SET objective = 75 WHERE method = 'leveling'"
    ): "objective is 75.0, but should be 76.0",
    (
        "UPDATE solutions SET lower_bound = 76 WHERE method = 'leveling'"
    ): "prove a bound of 72.0, but solutions has 76.0",
    "UPDATE prices SET price = price * 3": "exceed 1 by more than 1",
    "UPDATE comparisons SET peak_e = 1": "comparisons, method heuristic",
    "UPDATE runs SET rows_read = 6": "rows_read is 6, but should be 5",
    "UPDATE runs SET host = 'elsewhere'": "runs: its rows have changed",
    (
        "UPDATE settings SET value = 'nonsense' WHERE name = 'solve.gap'"
    ): "settings: its rows have changed",
    "DELETE FROM findings": "findings: its rows have changed",
    "DELETE FROM seals": "seals",
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    db = tmp_path_factory.mktemp("stored") / "mncp.duckdb"
    run_job(Job(input=CLEAN, db=db), Engine())
    return db


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.slow
def test_verify_names_a_changed_row(change, stored, cli):
    shutil.copy(stored, "mncp.duckdb")
    sql(change, write=True)
    assert CHANGES[change] in cli("verify", "latest", status=1).out


def test_a_run_records_where_it_came_from(stored, cli):
    assert "is verified" in cli("verify", "latest", "--db", stored).out
    [(sha256, *facts)] = sql(
        "SELECT input_sha256, user_name, host, mncp_version, solver_version FROM runs", stored
    )
    content = (CLEAN / "requirements.csv").read_bytes()
    assert sha256 == hashlib.sha256(content).hexdigest()
    assert sql(f"SELECT content FROM input_files WHERE sha256 = '{sha256}'", stored) == [(content,)]
    assert all(facts)
    assert [step for (step,) in sql("SELECT step FROM steps ORDER BY position", stored)] == [
        "read",
        "validate",
        "transit times",
        "accept",
        "solve by heuristic",
        "solve by leveling",
        "check",
    ]
    assert sql("SELECT lower_bound, stored_bound FROM price_bounds", stored) == [(72, 72)]


@pytest.mark.slow
def test_rerun_needs_only_the_warehouse(cli):
    shutil.copytree(TINY, "plan")
    first = cli("run", "plan", "--direct", "--json", "--seed=3").json
    shutil.rmtree("plan")
    Path("late.toml").write_text("[solve]\nmax_late_days = 2")
    same = cli("rerun", first["run_id"][:6], "--direct", "--json").json
    late = cli(
        "rerun", "latest", "--config=late.toml", "--late-cost=0.25", "--direct", "--json"
    ).json
    assert (same["rerun_of"], same["fingerprint"], same["node_totals"]) == tuple(
        first[k] for k in ("run_id", "fingerprint", "node_totals")
    )
    assert (late["rerun_of"], late["seed"], late["solutions"][1]["objective"]) == (
        same["run_id"],
        3,
        0.75,
    )
    assert sql("SELECT count(*) FROM input_files") == [(4,)]
    assert sql("SELECT input_name, run_id FROM latest_runs") == [("plan", late["run_id"])]
    assert "There is no run 'zz'" in cli("show", "zz", status=1).err


def test_a_plan_that_fails_its_check_is_never_stored(cli, monkeypatch):
    monkeypatch.setattr(
        "mncp.methods.heuristic.even_spread", lambda network: 0 * network.days_late()
    )
    assert "FOOD by road leaves cargo behind" in cli("run", TINY, "--direct", status=1).out
    assert sql("SELECT status, (SELECT count(*) FROM solutions) FROM runs") == [("failed", 0)]
    cli("verify", "latest")


def test_transient_faults_are_retried_and_others_are_not(cli, monkeypatch):
    check = Mock(side_effect=[OSError("the share is away"), [], ValueError("a bug"), []])
    monkeypatch.setattr("flows.runtime.engine.RETRY_DELAYS", (0, 0))
    monkeypatch.setattr("tasks.check.faults_of", check)
    run = ("run", TINY, "--direct", "--method=heuristic")
    cli(*run)
    assert "In the step 'check': ValueError: a bug" in cli(*run, status=1).out
    assert check.call_count == 3
