import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from openpyxl import load_workbook

from flows.runtime.workspace import Workspace
from tasks.check import check
from tests.flows.inbox import BAD, GOOD, QUICK, analyst, names, statuses
from tests.support import HEADER, MNCP, TINY, process, sql

pytestmark = pytest.mark.usefixtures("workspace")


@pytest.mark.real_workers
@pytest.mark.slow
def test_a_bad_file_holds_up_no_other(ingest):
    Path("mncp.toml").write_text(QUICK.replace("[]", "['html', 'xlsx']"))
    for name in ("~$plan.xlsx", "plan.csv.part", ".hidden"):
        Path("inbox", name).write_text("x")
    assert ingest(a=BAD, b=GOOD) == {"a.csv": "rejected", "b.csv": "archived"}
    assert names("inbox") == [".hidden", "plan.csv.part", "~$plan.xlsx"]
    assert names("rejected") == ["a.csv", "a.csv.findings.txt"]
    assert 'row 2, short_tons: "lots"' in Path("rejected/a.csv.findings.txt").read_text()
    assert [(name[0], name.split(".")[1]) for name in names("reports")] == [
        ("a", "html"),
        ("a", "xlsx"),
        ("b", "html"),
        ("b", "xlsx"),
        ("i", "html"),  # the home page
    ]


@pytest.mark.slow
def test_the_same_content_is_solved_once_and_any_change_makes_a_run(ingest):
    ingest(a=GOOD, b=GOOD)
    ingest(a=GOOD)
    assert (statuses(), names("archive")) == (["succeeded"], ["a (2).csv", "a.csv", "b.csv"])
    ingest(a=GOOD.replace("78", "79"))
    Path("reference/capacities.csv").write_text("node,mode,capacity\nHARBOR,road,9")
    ingest(a=GOOD)
    Path("mncp.toml").write_text("marking = 'X'\n" + QUICK)
    ingest(a=GOOD)
    assert len(statuses()) == 4
    assert Path("archive/a.csv").read_text() == GOOD


@pytest.mark.real_workers
@pytest.mark.slow
def test_a_backlog_goes_to_worker_processes(ingest):
    fates = ingest(bad=BAD, **{f"p{tons}": GOOD.replace("78", str(tons)) for tons in range(1, 5)})
    assert sorted(fates.values()) == ["archived"] * 4 + ["rejected"]
    assert sql("SELECT tons_accepted FROM runs WHERE status = 'succeeded' ORDER BY 1") == [
        (66,),
        (67,),
        (68,),
        (69,),
    ]


def test_the_template_can_be_filled_in_and_dropped(ingest):
    book = load_workbook("template.xlsx")
    book["requirements"].append(["007", "HARBOR", "DEPOT", 130, 1, 2])
    book.save("inbox/plan.xlsx")
    assert ingest() == {"plan.xlsx": "archived"}
    assert sql("SELECT total_expansion FROM solutions") == [(13,)]


def test_a_file_that_grows_is_left_alone(ingest, monkeypatch):
    monkeypatch.setattr("tasks.inbox.time.sleep", lambda _: Path("inbox/a.csv").write_text(GOOD))
    assert ingest(a=HEADER) == {"a.csv": "waiting"}


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS cannot tell")
def test_a_copy_that_has_stalled_is_left_alone(ingest):
    with Path("inbox/a.csv").open("w") as copy:
        print(GOOD[:90], file=copy, flush=True)
        assert ingest() == {"a.csv": "waiting"}


@pytest.mark.slow
def test_a_broken_reference_table_fails_the_pass_and_rejects_no_extract(ingest):
    Path("reference/modes.csv").write_text("mode,share,payload_tons,speed_mph\nroad,0.9,13,40")
    assert ingest(1, a=GOOD) == ingest(1) == {"a.csv": "waiting"}
    shutil.copy(TINY / "modes.csv", "reference")
    assert ingest() == {"a.csv": "archived"}
    assert statuses() == ["rejected", "succeeded"]


@pytest.mark.slow
def test_a_file_that_keeps_failing_is_given_up_on(ingest, monkeypatch):
    monkeypatch.setattr("flows.run.check", lambda _: 1 / 0)
    assert ingest(1, a=GOOD) == ingest(1) == {"a.csv": "failed"}
    assert ingest() == {"a.csv": "rejected"}
    assert statuses() == ["failed"] * 3

    monkeypatch.setattr("flows.run.check", check)
    assert ingest(a=GOOD) == {"a.csv": "archived"}


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ("[solve]\nsed = 1", "Did you mean seed"),
        ("[solve]\nmethods = ['mip']\nsolver = 'x'", "'x'"),
    ],
)
def test_a_broken_setting_fails_the_pass_and_rejects_no_extract(settings, fault, cli):
    Path("mncp.toml").write_text(settings)
    Path("inbox/a.csv").write_text(GOOD)
    assert fault in cli("ingest", "--direct", status=2).err
    assert names("inbox") == ["a.csv"]


def test_a_refused_file_that_is_dropped_in_again_is_tried_again(ingest):
    assert ingest(a=BAD) == ingest(a=BAD) == {"a.csv": "rejected"}
    assert statuses() == ["rejected"] * 2


@pytest.mark.slow
def test_the_current_plan_is_the_one_that_arrived_last(ingest):
    current = "SELECT l.input_name, tons_accepted FROM latest_runs l JOIN runs USING (run_id)"
    for text, tons in [(GOOD, 143), (GOOD.replace("78", "79"), 144), (GOOD, 143), (BAD, 143)]:
        ingest(plan=text)
        assert sql(current) == [("plan.csv", tons)]
    assert statuses() == ["succeeded", "succeeded", "rejected"]
    fates = sql("SELECT fate FROM arrivals ORDER BY arrived_at")
    assert fates == [("archived",)] * 3 + [("rejected",)]


@pytest.mark.slow
def test_stale_plans_are_named_and_solved_again_on_request(ingest, cli):
    book = load_workbook("template.xlsx")
    book["requirements"].append(["A", "HARBOR", "DEPOT", 130, 1, 2])
    book["capacities"].append(["HARBOR", "road", 1])
    book.save("inbox/own.xlsx")
    ingest(a=GOOD)
    cli("run", TINY, "--direct", "--method=heuristic")
    assert "Stale" not in cli("ingest", "--direct").err

    Path("reference/capacities.csv").write_text("node,mode,capacity\nHARBOR,road,9")
    ended = cli("ingest", "--direct", "--json")
    assert "Stale plans: a.csv. Changed since they were solved: capacities." in ended.err
    assert ended.json == []
    Path("mncp.toml").write_text(QUICK.replace("[ingest]", "seed = 3\n[ingest]"))
    said = cli("ingest", "--direct").err
    assert "a.csv, own.xlsx. Changed since they were solved: capacities, solve.seed." in said

    assert ingest(0, "--refresh") == {"a.csv": "refreshed", "own.xlsx": "refreshed"}
    assert sql(
        "SELECT l.input_name, seed, capacity FROM latest_runs l JOIN runs USING (run_id) "
        "JOIN capacities USING (run_id) WHERE node = 'HARBOR' ORDER BY 1"
    ) == [("a.csv", 3, 9), ("own.xlsx", 3, 1), ("tiny", 0, 3)]
    assert ingest(0, "--refresh") == {}
    assert ingest(a=GOOD) == {"a.csv": "archived"}
    assert len(statuses()) == 5


def test_passes_do_not_overlap():
    Path("inbox/a.csv").write_text(GOOD)
    with Workspace(Path()).lock("ingest"):
        assert "Another pass is under way" in process("ingest", "--direct").stderr
    assert names("inbox") == ["a.csv"]


@pytest.mark.parametrize("read_only", [True, False])
@pytest.mark.slow
def test_an_open_session_delays_a_run_and_loses_nothing(read_only, ingest, cli, monkeypatch):
    monkeypatch.setattr("warehouse.save.save.__defaults__", (0.1,))
    ingest(old=GOOD)
    with analyst(read_only):
        assert "Nothing is lost" in cli("run", TINY, "--direct", "--report=kept.html").err
        assert ingest(again=GOOD, new=BAD)["new.csv"] == "waiting"
    assert "Capacity needed" in Path("kept.html").read_text("utf-8")
    assert len(cli("runs", "--format=json").json) == 3
    assert not Path("mncp.duckdb.pending").exists()
    assert ingest()["new.csv"] == "rejected"
    assert names("inbox") == []
    for (run_id,) in sql("SELECT run_id FROM runs"):
        cli("verify", run_id)
    assert len(statuses()) == 3


def test_a_query_waits_for_a_writer(ingest, cli, monkeypatch):
    ingest(a=GOOD)
    session = analyst(read_only=False)
    session.__enter__()
    monkeypatch.setattr(
        "warehouse.connection.time.sleep", lambda _: session.__exit__(None, None, None)
    )
    assert cli("query", "SELECT count(*) AS n FROM runs", "--format=json").json == [{"n": 1}]


@pytest.mark.slow
def test_three_runs_at_once_on_a_new_warehouse(cli):
    runs = [
        subprocess.Popen(
            [MNCP, "run", TINY, "--direct", "--method=heuristic"], stdout=subprocess.DEVNULL
        )
        for _ in range(3)
    ]
    assert [run.wait(300) for run in runs] == [0, 0, 0]
    assert [run["status"] for run in cli("runs", "--format=json").json] == ["succeeded"] * 3
