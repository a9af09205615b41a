import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from openpyxl import load_workbook

from flows.runtime.workspace import Workspace
from tests.support import HEADER, MNCP, TINY, process, python, sql

GOOD = (TINY / "requirements.csv").read_text()
BAD = GOOD.replace("78", "lots")
QUICK = "[solve]\nmethods = ['heuristic']\n[ingest]\nsettle_seconds = 0\nreports = []\n"


@pytest.fixture(autouse=True)
def workspace(cli, in_own_folder):
    cli("init", ".")
    Path("mncp.toml").write_text(QUICK)
    for name in ("distances", "capacities", "modes"):
        shutil.copy(TINY / f"{name}.csv", "reference")


@pytest.fixture
def ingest(cli):
    def one_pass(status=0, **files):
        for name, text in files.items():
            Path("inbox", f"{name}.csv").write_text(text)
        return {
            file["name"]: file["fate"]
            for file in cli("ingest", "--direct", "--json", status=status).json
        }

    return one_pass


def names(folder):
    return sorted(path.name for path in Path(folder).glob("*"))


def statuses():
    return [status for (status,) in sql("SELECT status FROM runs ORDER BY started_at")]


@contextmanager
def analyst(read_only):
    code = (
        f"import duckdb; db = duckdb.connect('mncp.duckdb', read_only={read_only}); "
        "print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as session:
        session.stdout.readline()
        yield
        session.communicate(b"\n")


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
    ]


def test_the_same_content_is_solved_once_and_any_change_makes_a_run(ingest):
    ingest(a=GOOD, b=GOOD)
    ingest(a=GOOD)
    assert (statuses(), names("archive")) == (["succeeded"], ["a-2.csv", "a.csv", "b.csv"])
    ingest(a=GOOD.replace("78", "79"))
    Path("reference/capacities.csv").write_text("node,mode,capacity\nHARBOR,road,9")
    ingest(a=GOOD)
    Path("mncp.toml").write_text("marking = 'X'\n" + QUICK)
    ingest(a=GOOD)
    assert len(statuses()) == 4
    assert Path("archive/a.csv").read_text() == GOOD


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


def test_a_broken_reference_table_rejects_no_extract(ingest):
    Path("reference/modes.csv").write_text("mode,share,payload_tons,speed_mph\nroad,0.9,13,40")
    assert ingest(a=GOOD) == ingest() == {"a.csv": "waiting"}
    shutil.copy(TINY / "modes.csv", "reference")
    assert ingest() == {"a.csv": "archived"}
    assert statuses() == ["rejected", "succeeded"]


def test_a_file_that_keeps_failing_is_given_up_on(ingest, monkeypatch):
    monkeypatch.setattr("flows.run.check", lambda _: 1 / 0)
    assert ingest(1, a=GOOD) == ingest(1) == {"a.csv": "failed"}
    assert ingest() == {"a.csv": "rejected"}
    assert statuses() == ["failed"] * 3


def test_passes_do_not_overlap():
    Path("inbox/a.csv").write_text(GOOD)
    with Workspace(Path()).lock("ingest"):
        assert "Another pass is under way" in process("ingest", "--direct").stderr
    assert names("inbox") == ["a.csv"]


@pytest.mark.parametrize("read_only", [True, False])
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


def test_three_runs_at_once_on_a_new_warehouse(cli):
    runs = [
        subprocess.Popen(
            [MNCP, "run", TINY, "--direct", "--method=heuristic"], stdout=subprocess.DEVNULL
        )
        for _ in range(3)
    ]
    assert [run.wait(300) for run in runs] == [0, 0, 0]
    assert [run["status"] for run in cli("runs", "--format=json").json] == ["succeeded"] * 3


KILLER = """
import os, sys, flows.runtime.engine, warehouse.connection, warehouse.save
from flows.cli import main
def die(*_):
    os.kill(os.getpid(), 9)
def run(self, call, work, branch):
    result = work()
    return die() if call.name == {0!r} else result
flows.runtime.engine.Engine._run = run
if {0!r} == "inside the transaction":
    warehouse.save.seal = die
if {0!r} == "after the commit":
    warehouse.save._take_in = die
if {0!r} == "creating the warehouse":
    warehouse.connection.migrate = die
sys.argv = ["mncp", "ingest", "--direct"]
main()
"""
MOMENTS = [
    "creating the warehouse",
    "gather",
    "read",
    "validate",
    "transit times",
    "accept",
    "solve by heuristic",
    "check",
    "inside the transaction",
    "after the commit",
    "store",
    "report",
    "file",
]


@pytest.mark.parametrize("moment", MOMENTS)
def test_after_a_kill_the_next_pass_finishes_without_a_duplicate(moment, ingest):
    Path("inbox/a.csv").write_text(GOOD)
    if moment == "report":
        Path("mncp.toml").write_text(QUICK.replace("[]", "['xlsx']"))
    ran = python(KILLER.format(moment))
    assert abs(ran.returncode) == 9, ran.stderr
    ingest()
    assert (statuses(), names("inbox"), names("archive")) == (["succeeded"], [], ["a.csv"])
    assert sql("SELECT count(*), sum(loads) FROM shipments") == [(7, 13)]


@pytest.mark.skipif(sys.platform == "win32", reason="sets a POSIX limit")
def test_on_a_full_disk_nothing_is_half_stored_or_filed(ingest, cli):
    import resource

    ingest(a=GOOD)
    Path("inbox/b.csv").write_text(GOOD.replace("78", "79"))
    full = process(
        "ingest",
        "--direct",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
    )
    assert (full.returncode, names("inbox")) == (1, ["b.csv"])
    assert "free space" in full.stderr
    assert "Traceback" not in full.stderr
    assert ingest() == {"b.csv": "archived"}
    assert statuses() == ["succeeded"] * 2
    cli("verify", "latest")
