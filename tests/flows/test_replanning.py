"""Planning again from a given day."""

import shutil
from pathlib import Path

import pytest

import mncp
from tests.flows.inbox import QUICK
from tests.support import HEADER, PACIFIC, THEATER, TINY, frames, sql, write_files

pytestmark = pytest.mark.usefixtures("no_workers")
PLAN = """
    SELECT requirement_id, asset, depart_day, loads FROM shipments
    WHERE run_id = '{}' AND method = 'leveling' AND {} ORDER BY ALL
"""
EXERCISE = [PACIFIC / "corrected.xlsx", "--config", PACIFIC / "mncp.toml"]


@pytest.fixture
def run(cli):
    return lambda *arguments: cli(*arguments, "--direct", "--json").json


@pytest.fixture
def plan():
    return shutil.copytree(TINY, "plan")


def test_as_of_the_first_day_nothing_changes(run):
    first = run("run", *EXERCISE)
    again = run("run", *EXERCISE, "--as-of=2027-03-01")
    assert sql(PLAN.format(again["run_id"], "true")) == sql(PLAN.format(first["run_id"], "true"))


def test_the_past_stays_as_the_baseline_had_it(run, cli):
    first = run("run", *EXERCISE)["run_id"]
    again = run("run", *EXERCISE, "--as-of=2027-03-20", f"--baseline={first}")["run_id"]
    gone = "depart_day < 19"
    assert sql(PLAN.format(again, gone)) == sql(PLAN.format(first, gone)) != []
    needs = f"SELECT min(day) FROM node_days WHERE run_id = '{again}' AND expansion > 0"
    assert sql(needs) == [(19,)]
    assert not sql("FROM price_bounds WHERE abs(lower_bound - stored_bound) > 1e-6")
    cli("verify")
    repeated = run("rerun", again)["run_id"]
    assert sql(PLAN.format(repeated, "true")) == sql(PLAN.format(again, "true"))
    assert "as_of" in cli("diff", first, again).out


@pytest.mark.parametrize("day", [20, 60, 100])
def test_a_plan_that_was_followed_needs_no_more_than_was_left_of_it(day):
    tables = frames(THEATER)
    moves, distances, capacities = (tables[n] for n in ("requirements", "distances", "capacities"))
    first = mncp.solve(mncp.Problem.from_frames(moves, distances, capacities=capacities))
    left = first.node_days.query("day >= @day").groupby(["node", "mode"])["expansion"]
    problem = mncp.replan(moves, distances, capacities=capacities, as_of=day, baseline=first)
    again = mncp.solve(problem, baseline=first)
    assert again.late_load_days == 0
    assert again.objective <= left.sum().sum() + left.max().sum()


def test_loads_on_the_road_use_their_destination_when_they_arrive(run):
    write_files(
        "plan",
        requirements=f"{HEADER},road_transit_days\nA,P,D,39,0,3,3\nB,Q,D,13,2,3,1",
        capacities="node,mode,capacity\nP,road,0\nQ,road,9\nD,road,3",
        modes=(TINY / "modes.csv").read_text(),
    )
    run("run", "plan")
    again = run("run", "plan", "--as-of=1", "--baseline=latest")["run_id"]
    needs = f"SELECT DISTINCT node, peak_expansion FROM node_totals WHERE run_id = '{again}'"
    assert sql(f"{needs} AND peak_expansion > 0") == [("D", 1)]  # P's need is past


def test_with_nothing_known_to_have_gone_overdue_cargo_is_planned_late(plan, cli):
    out = cli("run", plan, "--as-of=10", "--direct").out
    assert "Nothing is known to have gone" in out
    assert sql("SELECT min(depart_day), sum(loads) FROM shipments WHERE method = 'leveling'") == [
        (10, 11)
    ]
    cli("verify")


def test_shipped_tons_count_in_place_of_the_baselines_loads(plan, run, cli):
    first = run("run", plan)["run_id"]
    rows = Path("plan/requirements.csv").read_text().split()
    shipped = [
        f"{row},{tons}" for row, tons in zip(rows, ["shipped_tons", 13, 99, ""], strict=True)
    ]
    write_files(plan, requirements="\n".join(shipped))
    again = run("run", plan, "--as-of=3", f"--baseline={first}")
    loads = f"SELECT requirement_id, sum(loads) FROM ({PLAN.format(again['run_id'], 'true')})"
    assert dict(sql(f"{loads} GROUP BY 1")) == {"FOOD": 5, "TENTS": 1}
    [(message,)] = sql("SELECT message FROM findings WHERE code = 'more_shipped'")
    assert message.startswith("FUEL has 99.0 short tons shipped, of 52.0 required")
    cli("verify")


def test_a_date_needs_a_calendar(plan, cli):
    assert "Set c_day" in cli("run", plan, "--as-of=2027-03-01", "--direct", status=3).out
    assert "a date such as" in cli("run", plan, "--as-of=soon", "--direct", status=2).err


@pytest.mark.parametrize(
    "command",
    [
        ["budget", "--add=road=5"],
        *(
            pytest.param(command, marks=pytest.mark.slow)
            for command in (
                ["brief"],
                ["budget", "--scenario=surge"],
                ["scenarios"],
                ["advise", "--changes=2", "--scenario=yokohama-shut"],
                ["risk", "--samples=3"],
                ["tradeoff", "--max-late-days=2"],
                ["run", "--method=mip"],
            )
        ),
    ],
    ids=" ".join,
)
@pytest.mark.slow
def test_any_question_is_asked_as_of_a_day(command, run, cli):
    run("run", *EXERCISE)
    reports = ["--report=r.html", "--report=r.xlsx"]
    asked = run(*command, *EXERCISE, "--as-of=30", "--baseline=latest", *reports)
    assert (asked["status"], asked["as_of"]) == ("succeeded", 30)
    assert not sql("FROM budget_shipments WHERE depart_day < 30")
    assert not sql("FROM findings WHERE code = 'question_failed'")
    cli("verify")


@pytest.mark.slow
def test_a_workspace_replans_from_its_plans_current_run(ingest):
    Path("mncp.toml").write_text(QUICK.replace("heuristic", "leveling"))
    moves = (TINY / "requirements.csv").read_text()
    ingest(a_v1=moves)
    ingest(0, "--as-of=3", a_v2=moves + "MORE,HARBOR,DEPOT,13,1,4")
    first, again = (run_id for (run_id,) in sql("SELECT run_id FROM runs ORDER BY started_at"))
    assert sql(PLAN.format(again, "depart_day < 3")) == sql(PLAN.format(first, "depart_day < 3"))
    assert ("MORE", "road", 3, 1) in sql(PLAN.format(again, "true"))


@pytest.mark.slow
def test_a_plan_whose_cargo_has_all_arrived_still_has_its_reports(cli):
    cli("run", TINY, "--direct")
    flags = ["--direct", "--baseline=latest", "--report=r.html", "--report=r.xlsx"]
    assert "No node needs more" in cli("run", TINY, "--as-of=5", *flags).out
    assert "The plan ends on day 5" in cli("run", TINY, "--as-of=30", *flags).out
