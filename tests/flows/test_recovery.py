"""Kills, damage and full disks."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path

import psutil
import pytest
import typer.core

from flows.runtime.workers import Workers
from tasks.step import Call
from tests.flows.inbox import GOOD, QUICK, analyst, names, statuses
from tests.support import MNCP, THEATER, TINY, eventually, process, python, sql, still_running

pytestmark = pytest.mark.usefixtures("workspace")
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
@pytest.mark.slow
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
@pytest.mark.slow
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


POISON = """
import os, tasks.step
call = tasks.step.Call.__call__
def poisoned(self):
    if self.name == "read" and self.arguments["given"].name == "poison.csv":
        {}
    return call(self)
tasks.step.Call.__call__ = poisoned
"""


@pytest.mark.real_workers
@pytest.mark.parametrize(
    ("deed", "error"),
    [("os.kill(os.getpid(), 9)", "Its process died"), ("bytearray(2**60)", "ran out of memory")],
)
@pytest.mark.slow
def test_a_file_that_kills_its_process_holds_up_nothing(deed, error, ingest, in_every_process):
    in_every_process(POISON.format(deed))
    Path("inbox/poison.csv").write_text(GOOD.replace("78", "79"))
    assert ingest(1, a=GOOD) == {"poison.csv": "failed", "a.csv": "archived"}
    ingest(1)
    assert ingest() == {"poison.csv": "rejected"}
    assert error in Path("rejected/poison.csv.findings.txt").read_text()
    assert sorted(statuses()) == ["failed"] * 3 + ["succeeded"]


@pytest.mark.slow
def test_a_file_that_kills_the_whole_pass_holds_up_nothing(ingest, in_every_process, monkeypatch):
    launchers = int(sys.platform == "win32")  # a virtual environment's Python has one there
    the_pass = f"__import__('psutil').Process().parents()[{launchers}].pid"
    in_every_process(POISON.format(f"os.kill({the_pass}, 9); os._exit(1)"))
    Path("inbox/poison.csv").write_text(GOOD.replace("78", "79"))
    assert abs(process("ingest", "--direct").returncode) == 9
    Path("inbox/a.csv").write_text(GOOD)
    second = process("ingest", "--direct")
    assert (abs(second.returncode), names("archive")) == (9, ["a.csv"])
    assert "The pass before this one was killed" in second.stderr

    monkeypatch.setattr("flows.runtime.arrivals.MOST_DEATHS", 2)
    assert ingest(1) == ingest(1) == {"poison.csv": "failed"}
    assert ingest() == {"poison.csv": "rejected"}
    assert "killed while solving it" in Path("rejected/poison.csv.findings.txt").read_text()


def damage(path, how):
    content = path.read_bytes()
    spoiled = {
        "emptied": b"",
        "cut short": content[: len(content) // 2],
        # Past the headers, so that the file still opens if its catalogue is spared.
        "overwritten": content[:300_000] + b"x" * (len(content) - 300_000),
    }
    path.write_bytes(spoiled[how])


@pytest.mark.parametrize("how", ["emptied", "cut short", "overwritten"])
@pytest.mark.slow
def test_a_damaged_pending_run_is_set_aside_and_solved_again(how, ingest, cli, monkeypatch):
    monkeypatch.setattr("warehouse.save.save.__defaults__", (0,))
    ingest()
    with analyst(read_only=True):
        assert ingest(a=GOOD) == {"a.csv": "waiting"}
    [kept] = Path("mncp.duckdb.pending").iterdir()
    damage(kept, how)
    ended = cli("ingest", "--direct")
    assert "is damaged, and is now mncp.duckdb.damaged" in ended.err
    assert (statuses(), names("archive")) == (["succeeded"], ["a.csv"])
    assert len(names("mncp.duckdb.damaged")) == 1


@pytest.mark.parametrize("how", ["emptied", "cut short", "overwritten"])
def test_a_damaged_warehouse_gets_a_remedy_and_is_left_alone(how, cli):
    cli("run", TINY, "--direct", "--method=heuristic")
    damage(db := Path("mncp.duckdb"), how)
    before = db.read_bytes()
    for command in (["verify"], ["query", "FROM shipments"], ["ingest", "--direct"]):
        assert "Restore it from a copy" in cli(*command, status=1).err
    assert db.read_bytes() == before


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("flags", [["--direct"], []])
@pytest.mark.slow
def test_sigterm_is_recorded_and_leaves_no_process(flags):
    line = [MNCP, "run", THEATER, "--method=mip", "--time-limit=3000", *flags]
    run = psutil.Popen(line, stderr=subprocess.PIPE, text=True)
    try:
        eventually(lambda: "mip" in run.stderr.readline())
        eventually(lambda: len(run.children()) > 1 - len(flags))
        started = run.children(recursive=True)
        run.send_signal(signal.SIGTERM)
        assert "Traceback" not in run.communicate(timeout=90)[1]
    finally:
        if run.poll() is None:
            run.kill()
    assert (run.returncode, still_running(started, 5)) == (143, [])
    assert sql("SELECT status, error FROM runs") == [("failed", "It was stopped by SIGTERM.")]


def test_a_report_that_is_open_in_excel_is_named_and_the_others_are_written(cli, monkeypatch):
    replace = Path.replace

    def as_on_windows(draft, target):
        if target.name == "open.xlsx":
            raise PermissionError(errno.EACCES, "Access is denied", str(draft))
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    said = "open.xlsx cannot be written: Access is denied. If it is open in Excel"
    reports = ["--report=open.xlsx", "--report=r.html"]
    assert said in cli("run", TINY, "--direct", *reports, status=1).err
    assert (statuses(), Path("r.html").exists()) == (["succeeded"], True)
    assert said in cli("report", "latest", "--out=open.xlsx", status=1).err
    assert said in cli("validate", TINY, "--out=open.xlsx", status=1).err
    assert not list(Path().glob("*.draft"))


def test_an_argument_is_no_pattern_on_windows(cli, monkeypatch):
    class Windows:
        name, path, environ = "nt", typer.core.os.path, typer.core.os.environ

    monkeypatch.setattr(typer.core, "os", Windows)
    shutil.copy(TINY / "requirements.csv", "plan[1].csv")
    Path("plan1.csv").write_text("another file")
    cli("validate", "plan[1].csv")


@pytest.mark.slow
def test_workers_that_die_while_idle_cost_no_step():
    with closing(Workers()) as workers:
        slow = Call("slow", "anywhere", partial(time.sleep, 1), {})
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(workers.send, [slow, slow]))
        for child in workers._children:
            child.process.kill()
            child.process.wait()
        assert workers.send(Call("pid", "anywhere", os.getpid, {})) != os.getpid()
