"""Plans, and the alerts that come of comparing each extract with its plan's last."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.flows.inbox import BAD, GOOD, QUICK, analyst, drop, names, weekly
from tests.releases.test_promises import each_release, restore
from tests.support import THEATER, TINY, sql

pytestmark = pytest.mark.usefixtures("workspace")
LEVELING = QUICK.replace("heuristic", "leveling")
CURRENT = "SELECT plan, input_name FROM current_plans ORDER BY plan"
CODES = "SELECT code FROM alerts ORDER BY raised_at"
BASELINES = """
    SELECT r.input_name, b.input_name FROM runs r LEFT JOIN runs b ON b.run_id = r.baseline
    ORDER BY r.plan, r.started_at
"""


@pytest.mark.slow
def test_weeks_of_two_plans_with_one_cut_short_give_just_the_right_alerts(ingest, cli):
    Path("mncp.toml").write_text(LEVELING)
    for week, day in enumerate(["29DEC26", "05JAN27", "12JAN27"]):
        drop(f"Exercise 7_{day}.csv", weekly(40, 100 + week))
        drop(f"Exercise 8_{day}.csv", weekly(15 if week == 2 else 30, 200 + 2 * week))
        said = cli("ingest", "--direct").err
        assert said.count("ALERT for the plan Exercise 8") == (2 if week == 2 else 0)

    cut, last = "Exercise 8_12JAN27.csv", "Exercise 8_05JAN27.csv"
    assert sql(CURRENT) == [("Exercise 7", "Exercise 7_12JAN27.csv"), ("Exercise 8", cut)]
    alerts = "SELECT input_name, code, message FROM alerts JOIN runs USING (run_id) ORDER BY code"
    assert sql(alerts) == [
        (cut, "rows_changed", f"{cut} has 15 rows, 50% fewer than the 30 of {last}."),
        (cut, "tons_changed", f"{cut} has 3,060 short tons, 50% fewer than the 6,060 of {last}."),
    ]
    assert sql(BASELINES)[3:] == [
        ("Exercise 8_29DEC26.csv", None),
        (last, "Exercise 8_29DEC26.csv"),
        (cut, last),
    ]
    assert len(sql("FROM latest_runs")) == 6
    assert "ALERT" not in cli("ingest", "--direct").err


@pytest.mark.slow
def test_a_backlog_is_taken_in_the_order_of_its_dates(ingest):
    Path("mncp.toml").write_text(LEVELING)
    backlog = ["a_29DEC26.csv", "a_05JAN27.csv", "a_05JAN27 v2.csv"]
    for age, name in enumerate(backlog):
        os.utime(drop(name, weekly(40, 100 + age)), (0, 1_000_000 - age))
    ingest()
    assert sql(BASELINES) == list(zip(backlog, [None, *backlog], strict=False))
    assert (sql(CURRENT), sql(CODES)) == ([("a", backlog[-1])], [])


@pytest.mark.slow
def test_an_extract_that_is_solved_late_does_not_replace_a_later_one(ingest, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("flows.run.check", lambda _: 1 / 0)
        assert ingest(1, a_v1=GOOD) == {"a_v1.csv": "failed"}
    with monkeypatch.context() as patch:
        patch.setattr("flows.extract.Branches._history", fail_for_a_second_try())
        assert ingest(1, a_v2=weekly(3, 48)) == {"a_v1.csv": "failed", "a_v2.csv": "archived"}
    assert ingest() == {"a_v1.csv": "archived"}
    assert sql(CURRENT) == [("a", "a_v2.csv")]


def fail_for_a_second_try():
    return lambda _, __, arrival: 1 / 0 if arrival.run_ids else (None, {})


@pytest.mark.slow
def test_a_sharp_rise_a_refusal_and_no_plan_each_raise_one_alert(ingest):
    ingest(a=weekly(40, 100))
    ingest(a=weekly(40, 100, days=2))
    ingest(a=BAD)
    Path("reference/capacities.csv").write_text("node,mode,capacity,max_expansion\nHARBOR,road,1,0")
    ingest(a=weekly(40, 100))
    rise, refusal, no_plan = sql("SELECT code, message FROM alerts ORDER BY raised_at")
    assert rise[0] == "need_rose"
    assert "HARBOR from 37 to 157 truckloads a day" in rise[1]
    assert refusal[0] == "refused"
    assert 'row 2, short_tons: "lots"' in refusal[1]
    assert no_plan[0] == "no_plan"


@pytest.mark.slow
def test_thresholds_are_settings_that_make_no_plan_stale(ingest, cli):
    ingest(a=weekly(40, 100))
    Path("mncp.toml").write_text(QUICK + "[alerts]\ntons_change = 0.005")
    assert "Stale" not in cli("ingest", "--direct").err
    ingest(a=weekly(40, 101))
    assert sql(CODES) == [("tons_changed",)]


@pytest.mark.slow
def test_changes_of_one_per_cent_in_a_whole_theater_raise_nothing(ingest):
    Path("mncp.toml").write_text(LEVELING)
    Path("reference/modes.csv").unlink()
    for table in ("distances", "capacities"):
        shutil.copy(THEATER / f"{table}.csv", "reference")
    moves, random = pd.read_csv(THEATER / "requirements.csv"), np.random.default_rng(0)
    for version in range(1, 5):
        moves["short_tons"] *= random.uniform(1, 1.02, len(moves))
        moves.to_csv(f"inbox/theater v{version}.csv", index=False, float_format="%.1f")
    assert list(ingest().values()) == ["archived"] * 4
    assert sql(CODES) == []


@pytest.mark.slow
def test_an_overdue_plan_is_an_alert_once_for_each_lapse_and_only_on_request(ingest):
    def ten_days_pass():
        for table in ("arrivals", "alerts"):
            sql(f"UPDATE {table} SET received_at = received_at - INTERVAL 10 DAY", write=True)

    ingest(a=GOOD, junk=BAD)
    ten_days_pass()
    ingest()
    assert sql(CODES) == [("refused",)]
    Path("mncp.toml").write_text(QUICK + "[alerts]\noverdue_days = 8")
    ingest()
    ingest()
    ingest(a=GOOD)
    assert sql(CODES)[1:] == [("overdue",)]
    ten_days_pass()
    ingest()
    assert sql("SELECT plan FROM alerts WHERE code = 'overdue'") == [("a",), ("a",)]


@pytest.mark.slow
def test_a_broken_reference_table_is_one_alert_however_many_passes_meet_it(ingest):
    Path("reference/modes.csv").write_text("mode,share,payload_tons,speed_mph\nroad,0.9,13,40")
    waiting = {"a_v1.csv": "waiting", "a_v2.csv": "waiting"}
    assert ingest(1, a_v1=GOOD, a_v2=GOOD) == ingest(1) == waiting
    assert sql(CODES) == [("held_up",)]


@pytest.mark.slow
def test_an_alert_that_waits_for_the_warehouse_is_given_once(ingest, cli):
    ingest(a=weekly(40, 100), b=weekly(20, 100))
    with analyst(read_only=True):
        assert ingest(a=weekly(20, 100)) == {"a.csv": "archived"}
    assert [cli("ingest", "--direct").err.count("ALERT") for _ in range(2)] == [2, 0]


@pytest.mark.slow
def test_a_new_rule_regroups_what_has_arrived_and_changes_no_run(ingest, cli):
    ingest(wave_1=GOOD, wave_2=weekly(3, 48))
    ingest(0, "--plan=own", wave_3=weekly(3, 49))
    assert [plan for plan, _ in sql(CURRENT)] == ["own", "wave_1", "wave_2"]
    Path("mncp.toml").write_text(QUICK + "plan_pattern = '^(wave)_'")
    ingest()
    assert sql(CURRENT) == [("own", "wave_3.csv"), ("wave", "wave_2.csv")]
    cli("verify", sql("SELECT run_id FROM runs")[0][0])
    Path("mncp.toml").write_text(QUICK + "plan_pattern = '(week'")
    assert "write a regular expression" in cli("ingest", "--direct", status=2).err


@pytest.mark.slow
def test_only_a_plans_current_extract_goes_stale(ingest):
    ingest(a_v1=GOOD, a_v2=weekly(3, 48))
    Path("reference/capacities.csv").write_text("node,mode,capacity\nHARBOR,road,9")
    assert ingest(0, "--refresh") == {"a_v2.csv": "refreshed"}
    history = "SELECT input_name FROM plan_history ORDER BY received_at"
    assert (sql(history), ingest(0, "--refresh")) == ([("a_v1.csv",), ("a_v2.csv",)], {})


@pytest.mark.slow
def test_a_command_joins_the_plan_that_it_names_and_a_rerun_keeps_its_place(cli):
    def run(*arguments):
        return cli(*arguments, "--direct", "--json", "--method=leveling").json

    first, second = run("run", TINY, "--plan=x"), run("run", TINY, "--plan=x")
    assert (second["plan"], second["baseline"]) == ("x", first["run_id"])
    again = run("rerun", first["run_id"])
    history = "SELECT run_id FROM plan_history WHERE plan = 'x' ORDER BY received_at"
    assert sql(history) == [(again["run_id"],), (second["run_id"],)]
    run("rerun", first["run_id"], "--plan=y")
    assert [plan for plan, _ in sql(CURRENT)] == ["x", "y"]
    assert "name" in cli("run", TINY, "--plan= ", status=2).err


@pytest.mark.slow
@each_release
def test_a_workspace_of_a_release_carries_on_with_its_runs_in_their_plans(release, ingest, cli):
    restore(release)
    Path("mncp.toml").write_text(LEVELING)
    old_runs = [run["run_id"] for run in cli("runs", "--format=json").json]
    [(current,)] = sql("SELECT run_id FROM current_plans WHERE plan = 'plan'")
    assert sql("FROM runs WHERE plan IS NULL") == []

    assert ingest(plan_12JAN27=weekly(40, 100)) == {"plan_12JAN27.csv": "archived"}
    assert sql("SELECT plan, baseline FROM runs WHERE input_name = 'plan_12JAN27.csv'") == [
        ("plan", current)
    ]
    assert ("rows_changed",) in sql(CODES)
    assert names("reports") == ["index.html"]
    for run_id in old_runs:
        assert "is verified" in cli("verify", run_id).out
