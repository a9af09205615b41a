import shutil
from pathlib import Path

import pytest
from openpyxl import load_workbook

from tests.support import PACIFIC, TINY, free_port, sql

ANSWERS = ("budgets", "advice_searches", "scenario_totals")
SURGE = "[scenarios.surge]\ntons = 2"


@pytest.fixture
def plan():
    shutil.copytree(TINY, "plan")
    Path("plan/mncp.toml").write_text(SURGE)
    return "plan"


def answered(run="latest_runs"):
    return {table for table in ANSWERS if sql(f"FROM {table} SEMI JOIN {run} USING (run_id)")}


@pytest.mark.slow
def test_it_holds_what_each_command_gives_and_is_verified(briefed, cli, no_workers):
    def figures(run, table):
        return [row | {"seconds": 0, "scenario_run": 0} for row in run[table]]

    whole = cli("show", "--json", "--db", briefed).json
    given = [PACIFIC / "corrected.xlsx", f"--config={PACIFIC}/mncp.toml", "--direct", "--json"]
    tables = {"budget": "budgets", "advise": "advice", "resources": "resource_totals"}
    for command, table in (tables | {"run": "node_totals"}).items():
        assert figures(whole, table) == figures(cli(command, *given).json, table) != []
    assert len(whole["advice"]) == 10
    assert cli("verify", "--db", briefed).out.count("figures agree") == 5


@pytest.mark.slow
def test_the_terminal_has_the_first_screen_and_show_has_all(plan, cli, no_workers):
    out = cli("brief", plan, "--direct").out
    assert "Recommended: add " in out
    assert "What each road budget buys" not in out
    assert "What each road budget buys" in cli("show").out
    cli("rerun", "latest", "--direct")
    assert answered() == set(ANSWERS)


@pytest.mark.parametrize(
    ("broken", "question", "table"),
    [
        ("tasks.questions.advice.steps_of", "advice", "advice_searches"),
        ("mncp.questions.budgets.asking.BudgetProblem.solve", "budget", "budgets"),
        ("tasks.questions.scenarios.tables_of_plan", "scenarios", "scenario_totals"),
    ],
)
@pytest.mark.slow
def test_a_question_that_fails_loses_no_other(
    broken, question, table, plan, cli, monkeypatch, no_workers
):
    with monkeypatch.context() as patch:
        patch.setattr(broken, lambda *_: 1 / 0)
        out = cli("brief", plan, "--direct", "--report=r.html", "--report=r.xlsx", status=1).out
    assert answered() == set(ANSWERS) - {table}
    assert sql("SELECT question FROM questions WHERE error LIKE '%ZeroDivision%'") == [(question,)]
    summary = str(list(load_workbook("r.xlsx")["Summary"].values))
    first_screen = Path("r.html").read_text("utf-8").partition("</header>")[0]
    assert all("Not answered." in text for text in (out, summary, first_screen))
    cli("verify")
    cli("rerun", "latest", "--direct")
    assert answered() == set(ANSWERS)


@pytest.mark.slow
def test_a_question_that_kills_its_worker_loses_no_other(plan, cli, in_every_process):
    in_every_process(
        "import os, sys\n"
        "sys.addaudithook(lambda event, about: event == 'import' "
        "and about[0] == 'mncp.questions.advice.method' and os._exit(9))"
    )
    assert "Not answered. Its process died" in cli("brief", plan, "--direct", status=1).out
    assert answered() == {"budgets", "scenario_totals"}


def test_with_no_cluster_the_need_is_still_briefed(plan, cli, monkeypatch):
    monkeypatch.setattr("flows.runtime.cluster.CONNECT_SECONDS", 0.2)
    out = cli("brief", plan, "--direct", f"--dask=tcp://127.0.0.1:{free_port()}", status=1).out
    assert out.count("Not answered. No Dask scheduler") == 4
    assert sql("SELECT status FROM runs") == [("succeeded",)]


@pytest.mark.slow
def test_questions_that_run_out_of_time_give_what_they_have_and_say_so(cli, no_workers):
    given = [PACIFIC / "corrected.xlsx", f"--config={PACIFIC}/mncp.toml", "--direct"]
    out = cli("brief", *given, "--time-limit=0.000001", "--report=r.html").out
    assert answered() == set(ANSWERS)
    above = out.partition("Recommended")[0]
    assert "Time ran out in the search for" in above
    assert all(search in above for search in ("budgets", "teams", "advice"))
    cli("verify")


@pytest.mark.slow
def test_a_scenario_that_cannot_be_applied_loses_nothing_else(plan, cli, no_workers):
    Path("plan/mncp.toml").write_text(f"{SURGE}\n[scenarios.x]\nclose = ['HARBOUR']")
    assert "Did you mean HARBOR?" in cli("brief", plan, "--direct", status=3).out
    statuses = {"base": "succeeded", "surge": "succeeded", "x": "rejected"}
    assert dict(sql("SELECT scenario, status FROM runs")) == statuses
    assert answered() == set(ANSWERS)
    cli("verify")


@pytest.mark.slow
def test_with_no_capacity_or_no_plan_there_is_still_a_briefing(plan, cli, no_workers):
    reports = "--direct", "--report=r.html", "--report=r.xlsx"
    Path("plan/capacities.csv").unlink()
    assert "some never arrives" in cli("brief", plan, *reports).out
    Path("plan/capacities.csv").write_text(
        "node,mode,capacity,max_expansion\nHARBOR,road,3,0\nDEPOT,road,4,\nCAMP,road,1,"
    )
    out = cli("brief", plan, *reports, status=4).out
    assert all(
        said in out for said in ("No plan is on time", "close late", "makes a plan possible")
    )


@pytest.mark.slow
def test_ingestion_briefs_each_extract_once_it_is_set_to(ingest, cli):
    plain, moves = Path("mncp.toml").read_text(), (TINY / "requirements.csv").read_text()
    assert ingest(a=moves) == {"a.csv": "archived"}
    assert answered() == set()

    Path("mncp.toml").write_text(f"{plain}\nbrief = true\n{SURGE}")
    Path("reference/alternates.csv").write_text("port,alternate_port\nHARBOR,DEPOT")
    assert "alternates, ingest.brief, scenarios" in cli("ingest", "--direct").err
    assert ingest(0, "--refresh") == {"a.csv": "refreshed"}
    assert answered() == set(ANSWERS)
    assert ingest(0, "--refresh", b=moves, c=moves.replace("78", "91")).keys() == {"b.csv", "c.csv"}
    assert sql("SELECT count(*) FROM advice_searches") == [(2,)]
    for (run_id,) in sql("SELECT run_id FROM runs"):
        cli("verify", run_id)

    Path("mncp.toml").write_text(plain)
    assert "were solved: solve.methods. To" in cli("ingest", "--direct").err  # it added leveling


@pytest.mark.slow
def test_the_first_screen_hides_neither_the_worst_scenario_nor_a_want_of_capacities(
    plan, cli, no_workers
):
    lighter = "".join(f"[scenarios.light{n}]\ntons = 0.{n}\n" for n in (1, 3, 6, 9))
    Path("plan/mncp.toml").write_text(f"{lighter}{SURGE}\n[scenarios.lost]\nclose = ['CAMP']")
    Path("plan/capacities.csv").unlink()
    out = cli("brief", plan, "--direct", "--report=r.html").out
    assert "The scenario lost hurts most" in out
    assert "No capacities were given" in out.partition("Recommended")[0]
    assert "No capacities were given" in Path("r.html").read_text("utf-8").partition("</header>")[0]
    cli("scenarios", plan, "--direct", "--report=r.xlsx")
    rows = [row[0] for row in load_workbook("r.xlsx")["Summary"].values if row and row[0]]
    assert rows[rows.index("Scenario") :][1:6] == ["base", "lost", "surge", "light9", "light6"]
    assert "The worst 4 of 6." in " ".join(rows)


def test_a_pass_tells_of_a_scenario_that_cannot_be_applied(ingest, cli):
    with Path("mncp.toml").open("a") as settings:
        settings.write("\nbrief = true\n[scenarios.x]\nclose = ['HARBOUR']")
    shutil.copy(TINY / "requirements.csv", "inbox")
    assert "Scenario x cannot be applied." in cli("ingest", "--direct").out
