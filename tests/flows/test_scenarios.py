import shutil
from pathlib import Path

import pytest

from tests.support import HEADER, THEATER, TINY, sql, write_files

SCENARIOS = """
[scenarios.surge]
tons = 2
[scenarios.harbor-shut]
close = [{ node = "HARBOR", from_day = 2, to_day = 3 }]
solve = { late_cost = 0.5 }
[scenarios.camp-lost]
close = ["CAMP"]
"""


@pytest.fixture
def plan(no_workers):
    shutil.copytree(TINY, "plan")
    Path("plan/mncp.toml").write_text(SCENARIOS)
    return "plan"


def runs():
    return dict(sql("SELECT scenario, run_id FROM runs ORDER BY started_at"))


@pytest.mark.slow
def test_each_scenario_is_a_run_and_one_with_no_plan_loses_no_other(plan, cli):
    out = cli("scenarios", plan, "--direct", "--report=r.html", "--report=r.xlsx").out
    assert dict(sql("SELECT scenario, status FROM runs")) == {
        "base": "succeeded",
        "surge": "succeeded",
        "harbor-shut": "succeeded",
        "camp-lost": "infeasible",
    }
    assert "Scenario camp-lost has no plan." in out
    assert "The capacity that covers them all" in Path("r.html").read_text("utf-8")
    assert sql("SELECT run_id FROM latest_runs") == [(runs()["base"],)]
    assert cli("show", "latest", "--json").json["scenario"] == "base"
    figures = "SELECT scenario, node, peak_expansion, total_expansion FROM {} ORDER BY ALL"
    assert sql(figures.format("scenario_needs")) == sql(figures.format("scenario_nodes"))
    for proven, stored in sql("SELECT lower_bound, stored_bound FROM price_bounds"):
        assert proven == pytest.approx(stored)
    for run_id in runs().values():
        cli("verify", run_id)
        cli("report", run_id, "--out=own.html")

    sql("UPDATE scenario_nodes SET peak_expansion = 77 WHERE scenario = 'surge'", write=True)
    assert (
        "scenario surge, node CAMP, mode road: peak_expansion is 77" in cli("verify", status=1).out
    )


def test_a_scenario_gives_what_the_same_edit_by_hand_gives(plan, cli):
    cli("scenarios", plan, "--only=surge", "--direct")
    moves = "FOOD,HARBOR,DEPOT,156,1,4\nFUEL,HARBOR,DEPOT,104,2,3\nTENTS,HARBOR,CAMP,26,1,5"
    cli("run", write_files(plan, requirements=f"{HEADER}\n{moves}"), "--direct")
    changes = cli("diff", runs()["surge"], runs()[None], "--json").json
    assert not any(
        changes[f"{kind}_changes"] for kind in ("requirement", "node", "plan", "network")
    )
    assert len(sql("SELECT DISTINCT fingerprint FROM runs")) == 3


@pytest.mark.slow
def test_rerun_repeats_them_all_or_one(plan, cli):
    first = cli("scenarios", plan, "--direct", "--json").json
    shutil.rmtree(plan)
    again = cli("rerun", "latest", "--direct", "--json").json
    assert [row | {"scenario_run": 0} for row in again["scenario_totals"]] == [
        row | {"scenario_run": 0} for row in first["scenario_totals"]
    ]
    before = cli("show", runs()["harbor-shut"], "--json").json
    alone = cli("rerun", before["run_id"], "--direct", "--json").json
    assert (alone["scenario"], alone["node_totals"]) == ("harbor-shut", before["node_totals"])
    assert sql("SELECT count(*) FROM runs") == [(9,)]


def test_a_scenario_that_fails_loses_no_other(plan, cli, monkeypatch):
    from tasks.questions import scenarios

    real = scenarios.apply_scenario
    monkeypatch.setattr(
        scenarios, "apply_scenario", lambda *a: 1 / 0 if a[1] == "surge" else real(*a)
    )
    assert "ZeroDivisionError" in cli("scenarios", plan, "--direct", status=1).out
    statuses = dict(sql("SELECT scenario, status FROM runs"))
    assert (statuses["surge"], statuses["harbor-shut"]) == ("failed", "succeeded")


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        (
            "[scenarios.x]\nclose = [{ node = 'HARBOUR' }]",
            2,
            "Scenario x: The plan has no node 'HARBOUR'. Did you mean HARBOR?",
        ),
        (
            "[scenarios.x]\nclose = [{ node = 'CAMP', form_day = 1 }]",
            2,
            "scenarios.x.close: there is no key form_day. Did you mean from_day?",
        ),
        ("[scenarios.x]\nsolve = { late_cots = 1 }", 2, "Did you mean late_cost"),
        ("[scenarios.x]\ntons = -1", 2, "scenarios.x.tons.factor cannot be -1"),
        ("[scenarios.base]\ntons = 2", 2, "base is the input as it is"),
        ("", 2, "The settings have no scenarios"),
    ],
)
def test_a_mistake_is_named_before_anything_is_solved(text, status, words, plan, cli, monkeypatch):
    monkeypatch.setattr("mncp.solve", None)
    Path("plan/mncp.toml").write_text(text)
    ended = cli("scenarios", plan, "--direct", status=status)
    assert words in ended.out + ended.err


def test_a_closure_that_meets_no_cargo_and_shares_with_no_route(plan, cli):
    write_files(plan, modes="mode,share,payload_tons,speed_mph\nroad,1,13,40\nrail,0,33,22")
    Path("plan/mncp.toml").write_text(
        "[routes]\nno_route = 'other_modes'\n[scenarios.r]\nshares = { rail = 1 }\n"
        "[scenarios.far]\nclose = { node = 'CAMP', from_day = 60 }"
    )
    out = cli("scenarios", plan, "--direct", status=3).out
    assert "no cargo at CAMP while it is closed" in out
    assert "Scenario r cannot be applied. There is no rail route" in out
    assert "no_route" not in out
    cli("verify", runs()["r"])


def test_a_closure_by_dates(plan, cli):
    write_files(plan, requirements=f"{HEADER}\nFOOD,HARBOR,DEPOT,13,2027-01-03,2027-01-05")
    Path("plan/mncp.toml").write_text(
        "[scenarios.x]\nclose = { node = 'DEPOT', to_day = 2027-01-08 }"
    )
    totals = cli("scenarios", plan, "--direct", "--json").json["scenario_totals"]
    assert [row["most_days_late"] for row in totals] == [0, 4]
    cli("verify", runs()["x"])


def test_a_dated_capacity_of_zero_is_not_a_closure_and_says_so(plan, cli):
    rows = "node,mode,capacity,from_day,to_day,max_expansion\nHARBOR,road,0,1,2,{}"
    for limit, warned in (("", True), (0, False)):
        out = cli("validate", write_files(plan, capacities=rows.format(limit))).out
        assert ("use close in a scenario" in out) == warned


@pytest.mark.slow
def test_the_examples_scenarios_in_real_workers(cli):
    totals = cli("scenarios", THEATER, "--direct", "--json").json["scenario_totals"]
    assert [row["status"] for row in totals] == ["succeeded"] * 8
    assert sql(
        "SELECT DISTINCT scenario FROM node_days JOIN runs USING (run_id) WHERE method = "
        "best_method AND node = 'TAC' AND day BETWEEN 60 AND 79 ORDER BY 1"
    ) == [("base",), ("surge",), ("winter-surge",)]
