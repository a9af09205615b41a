"""Figures that once misled, each with its right value, and the seams between the questions."""

import shutil
from pathlib import Path

import pytest

from flows.run import Job, run_job
from flows.runtime.engine import Engine
from schemas.settings import Settings
from tests.support import DATA, HEADER, TINY, sql, write_files
from warehouse import save

pytestmark = pytest.mark.usefixtures("no_workers")
CASES = DATA / "cases"
OBJECTIVES = """
    SELECT scenario, objective FROM runs JOIN solutions USING (run_id) WHERE method = best_method
"""
QUESTIONS = (["brief"], ["budget"], ["advise"], ["risk", "--samples=3"], ["tradeoff"])
SCENARIOS = """
[scenarios.very-late]
delay = 40
[scenarios.mixed]
tons = 2
transit = [{ factor = 4, destination = "DEPOT" }]
close = [{ node = "HARBOR", from_day = 2, to_day = 2 }]
solve = { late_cost = 0.5 }
[risk]
tons = [1, 2]
start_slip = [0, 1]
"""


@pytest.fixture
def plan():
    shutil.copytree(TINY, "plan")
    Path("plan/mncp.toml").write_text(SCENARIOS)
    return "plan"


def by_scenario(cli, case, column):
    ended = cli("scenarios", CASES / case, "--direct", "--json").json
    return {row["scenario"]: row[column] for row in ended["scenario_totals"]}


@pytest.mark.slow
def test_a_short_closure_is_no_worse_than_a_long_one(cli):
    late = by_scenario(cli, "delay-close", "late_load_days")
    assert late == {"base": 0, "ships-late": 8, "short-shut": 12, "long-shut": 12, "snow": 12}
    assert not sql("FROM findings WHERE code = 'idle_closure'")


@pytest.mark.slow
def test_a_delay_holds_cargo_as_a_closure_does(cli):
    cli("scenarios", CASES / "delay-no-plan", "--direct")
    assert dict(sql(OBJECTIVES)) == {"base": 0, "ships-late": 58, "port-shut": 58, "both": 58}
    # With nothing added, 20 loads leave 4 a day, and are 1 to 5 days late.
    assert sql("SELECT DISTINCT late_load_days, most_days_late FROM scenario_lateness") == [(60, 5)]
    cli("verify")
    sql("UPDATE scenario_lateness SET late_load_days = 1 WHERE scenario = 'both'", write=True)
    assert "scenario both, mode road: late_load_days is 1" in cli("verify", status=1).out


@pytest.mark.slow
def test_shares_leave_a_rows_own_split_among_its_assets(cli):
    assert by_scenario(cli, "asset-split", "peak_sum") == {"base": 26, "rail99": 26, "rail100": 26}


def test_of_equally_late_plans_it_takes_the_fewest_late_rows(cli):
    [row] = cli("budget", CASES / "late-count", "--add=road=0", "--direct", "--json").json[
        "budgets"
    ]
    assert (row["late_load_days"], row["most_days_late"], row["late_requirements"]) == (45, 9, 2)


@pytest.mark.slow
def test_the_least_that_is_enough_is_recommended_and_the_peak_keeps_its_section(cli):
    out = cli("brief", CASES / "peak-not-least", "--direct", "--report=r.html").out
    assert "Recommended: add 16 truckloads a day, kept throughout." in out
    first_screen, _, rest = Path("r.html").read_text("utf-8").partition("</header>")
    assert "80 truckloads" not in first_screen
    assert "80 truckloads a day at its peak" in rest


def test_risk_says_how_late_its_samples_are(cli):
    case = CASES / "risk-hides-lateness"
    out = cli("risk", case, "--max-late-days=4", "--samples=6", "--direct").out
    [(fewest, worst)] = sql("SELECT min(late_requirements), max(most_days_late) FROM risk_samples")
    assert (fewest, worst) == (1, 3)
    assert "Some cargo is late in every sample" in out
    assert "The worst case is 3 days" in out


def test_a_scenario_that_needs_less_says_what_it_has_bought(cli):
    out = cli("scenarios", CASES / "closure-needs-less", "--direct").out
    assert "needs 4 truckloads (-2) a day, with 12 load-days late, by up to 2 days" in out
    assert "to need less capacity. Each has a late_cost of 1, and a higher cost buys less." in out


@pytest.mark.slow
def test_europe(cli):
    case = CASES / "europe"
    ended = cli("brief", case / "plan.xlsx", "--config", case / "mncp.toml", "--direct", "--json")
    assert {row["status"] for row in ended.json["scenario_totals"]} == {"succeeded"}
    [(count, worst)] = sql(
        "SELECT count(DISTINCT requirement_id), max(days_late) FROM budget_shipments "
        "WHERE budget = 0 AND days_late > 0"
    )
    assert worst == 17
    assert count <= 80  # it was 113, and with a worst case of 23 days it can be 64
    cli("verify")


@pytest.mark.slow
def test_with_no_plan_on_time_the_base_too_may_be_late(plan, cli):
    write_files(plan, capacities="node,mode,capacity,max_expansion\nHARBOR,road,3,0")
    Path("plan/mncp.toml").write_text("[scenarios.same]\n[scenarios.lost]\nclose = 'CAMP'")
    ended = cli("scenarios", plan, "--direct", "--json").json
    base, same, lost = ended["scenario_totals"]
    assert ended["status"] == "infeasible"
    assert base["late_load_days"] == same["late_load_days"] > 0
    assert lost["reason"] == "Some cargo can never arrive, for want of room at CAMP: TENTS."
    for (run_id,) in sql("SELECT run_id FROM runs"):
        cli("verify", run_id)
    assert "TENTS" in cli("show", lost["scenario_run"]).out
    assert not sql("FROM latest_runs")


@pytest.mark.parametrize(
    ("command", "scenario"),
    [
        (["run"], "very-late"),
        (["brief", "--changes=1"], "mixed"),
        *(
            pytest.param(command, scenario, marks=pytest.mark.slow)
            for command in (
                ["brief"],
                ["budget"],
                ["advise"],
                ["risk", "--samples=3"],
                ["tradeoff"],
            )
            for scenario in ("very-late", "mixed")
        ),
    ],
)
@pytest.mark.slow
def test_any_question_is_asked_of_a_scenario(command, scenario, plan, cli):
    reports = ["--report=r.html", "--report=r.xlsx"]
    own = cli(*command, plan, f"--scenario={scenario}", "--direct", "--json", *reports).json
    assert own["scenario"] == scenario
    cli("verify")
    cli("scenarios", plan, f"--only={scenario}", "--direct")
    assert len({objective for name, objective in sql(OBJECTIVES) if name == scenario}) == 1


@pytest.mark.slow
def test_advice_in_a_scenario_gives_what_its_revised_plan_does(plan, cli):
    arguments = ["--scenario=mixed", "--direct", "--json"]
    advice = cli("advise", plan, "--out=revised", *arguments).json["advice"]
    again = cli("run", "revised", "--method=leveling", *arguments).json
    assert again["solutions"][0]["objective"] == advice[-1]["objective"]


@pytest.mark.slow
def test_a_question_never_displaces_a_plan(plan, cli):
    first = cli("run", plan, "--direct", "--json").json["run_id"]
    cli("tradeoff", plan, "--max-late-days=2", "--late-cost=0.1", "--direct")
    cli("run", plan, "--scenario=mixed", "--direct")
    assert sql("SELECT run_id FROM latest_runs") == [(first,)]
    assert sql("SELECT count(DISTINCT fingerprint) FROM runs") == [(3,)]
    changes = cli("diff", first, "latest").out
    assert "Short tons go from 143.0 to 286.0" in changes
    assert "short_tons from 78 to 156" in changes


def test_a_scenarios_solve_keys_hold_in_a_flow_and_give_way_to_a_rerun(plan, cli):
    cost = "SELECT value FROM settings JOIN runs USING (run_id) WHERE name = 'solve.late_cost'"
    job = Job(input=plan, settings=Settings.load(Path("plan/mncp.toml")), scenario="mixed")
    run_job(job, Engine())
    cli("rerun", "latest", "--late-cost=3", "--direct")
    assert sql(f"{cost} ORDER BY started_at") == [("0.5",), ("3.0",)]
    assert "Did you mean mixed" in cli("run", plan, "--scenario=mixd", "--direct", status=2).err


def test_a_file_for_a_rerun_changes_only_the_keys_that_it_sets(plan):
    Path("one.toml").write_text("[scenarios.mixed.solve]\nseed = 3\n[risk.theater]\ntons = [1, 3]")
    Path("two.toml").write_text("[risk.theater]\ntransit = [1, 2]")
    before = Settings.load(Path("plan/mncp.toml"))
    after = before.overlaid(Path("one.toml")).overlaid(Path("two.toml"))
    assert (after.risk.theater.tons, after.risk.theater.transit) == ((1, 3), (1, 2))
    assert after.scenarios["mixed"].solve == {"late_cost": 0.5, "seed": 3}
    assert after.scenarios["mixed"].close == before.scenarios["mixed"].close


def test_briefings_that_ask_differently_have_other_fingerprints(cli):
    for changes in (1, 2):
        cli("brief", TINY, f"--changes={changes}", "--direct")
    assert sql("SELECT count(DISTINCT fingerprint) FROM runs") == [(2,)]


def test_advice_finds_the_only_row_that_may_change(cli, monkeypatch):
    monkeypatch.setattr("mncp.questions.advice.params.PARAMS.least_shortlist", 2)
    monkeypatch.setattr("mncp.questions.advice.params.PARAMS.shortlist_per_change", 2)
    heavy = "".join(f"\nH{n},P,D,900,0,1" for n in range(12))
    write_files(
        "plan",
        requirements=f"{HEADER}{heavy}\nLIGHT,Q,D,26,5,6",
        distances="port,destination,mode,miles\nP,D,road,9\nQ,D,road,9\nR,D,road,9",
        capacities="node,mode,capacity\nR,road,9",
        modes=(TINY / "modes.csv").read_text(),
        alternates="port,alternate_port\nQ,R",
    )
    flags = ["--max-slip-days=0", "--changes=1", "--direct", "--json"]
    assert [row["requirement_id"] for row in cli("advise", "plan", *flags).json["advice"]] == [
        "LIGHT"
    ]


def test_scenarios_are_stored_with_their_base_or_not_at_all(plan, cli, monkeypatch):
    real, sealed = save.seal, []

    def dies_at_the_base(database, run_id, filled):
        if "scenario_totals" in filled:
            raise RuntimeError("killed")
        sealed.append(run_id)
        real(database, run_id, filled)

    monkeypatch.setattr(save, "seal", dies_at_the_base)
    cli("scenarios", plan, "--direct", status=1)
    assert (len(sealed), sql("FROM runs")) == (2, [])
