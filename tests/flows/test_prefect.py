"""With real Prefect servers."""

import json
import os
import shutil
import signal
import sys
from pathlib import Path
from urllib.request import Request, urlopen

import psutil
import pytest

from tests.support import DATA, MNCP, TINY, eventually, free_port, process, sql

# Every Python process notes each address that it looks up or connects to, and refuses any but ours.
WATCHER = """
import os, sys
def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    host = host.decode() if isinstance(host, bytes) else host
    with open(os.environ["ADDRESSES"], "a") as log:
        print(host, file=log)
    if host not in ("127.0.0.1", "localhost"):
        raise OSError("not loopback")
sys.addaudithook(watch)
"""


@pytest.fixture
def watched(tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(WATCHER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    monkeypatch.setenv("ADDRESSES", str(tmp_path / "addresses"))
    for name in ("DO_NOT_TRACK", "PREFECT_SERVER_ANALYTICS_ENABLED"):
        monkeypatch.delenv(name)
    # A user's own modules must not be mistaken for ours.
    for name in ("tasks", "flows", "schemas", "mncp"):
        Path(f"{name}.py").write_text("raise SystemExit('the wrong module')")
    return lambda: set((tmp_path / "addresses").read_text().split())


def test_the_main_job_on_the_embedded_server_stays_on_loopback(watched):
    ran = process("run", DATA / "inputs/clean", "--method=mip", "--json")
    assert ran.returncode == 0, ran.stderr
    assert [line.split()[0] for line in ran.stderr.splitlines()] == ["Start", "Solve", "Solve"]
    result = json.loads(ran.stdout)
    assert (len(result["flow_run_id"]), result["solutions"][0]["objective"]) == (36, 76)
    assert watched() == {"127.0.0.1"}


def test_a_server_that_does_not_answer_is_named():
    ran = process(
        "run", TINY, env=os.environ | {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    )
    assert ran.returncode == 1
    assert "No Prefect server answers" in ran.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_serve_stores_a_dropped_file_on_schedule_and_stops_all_that_it_started(watched, cli):
    cli("init", ".")
    for name in ("distances", "capacities", "modes"):
        shutil.copy(TINY / f"{name}.csv", "reference")
    url = f"http://127.0.0.1:{(port := free_port())}/api"

    def ask(route, query=None):
        body = None if query is None else json.dumps(query).encode()
        with urlopen(Request(url + route, body, {"Content-Type": "application/json"})) as answer:
            return json.load(answer)

    with Path("serve.log").open("w") as log:
        serve = psutil.Popen(
            [MNCP, "serve", "--every=4", f"--port={port}"],
            stderr=log,
            stdout=log,
            start_new_session=True,
        )
    try:
        eventually(lambda: "Ctrl-C" in Path("serve.log").read_text() or serve.poll() is not None)
        assert "served already" in process("serve").stderr
        shutil.copy(TINY / "requirements.csv", "inbox/plan.csv")
        eventually(Path("archive/plan.csv").exists)
        [(run_id, flow_run_id)] = sql("SELECT run_id, flow_run_id FROM runs")
        assert ask(f"/flow_runs/{flow_run_id}")["auto_scheduled"]
        artifacts = {found["key"]: found["data"] for found in ask("/artifacts/filter", {})}
        assert "| HARBOR | 3 | 1 | 4 | 2 |" in artifacts[f"summary-{run_id}"]
        assert f"findings-{run_id}" in artifacts
        assert "prefect" in ask("/collections/views/aggregate-worker-metadata")

        # A run in the workspace uses its server, as does one elsewhere that names it.
        Path("elsewhere").mkdir()
        named = {"cwd": "elsewhere", "env": os.environ | {"PREFECT_API_URL": url}}
        refused = process("run", DATA / "inputs/refused/many-faults.csv", "--json", **named)
        assert (refused.returncode, "Traceback" in refused.stderr) == (3, False)
        assert (
            ask(f"/flow_runs/{json.loads(refused.stdout)['flow_run_id']}")["state_type"] == "FAILED"
        )
        own = json.loads(process("run", TINY, "--method=heuristic", "--json").stdout)["flow_run_id"]
        done = {
            "flow_runs": {"id": {"any_": [own]}},
            "task_runs": {"state": {"type": {"any_": ["COMPLETED"]}}},
        }
        steps = [
            "gather",
            "read",
            "validate",
            "transit times",
            "accept",
            "solve by heuristic",
            "check",
            "store",
        ]
        eventually(
            lambda: {task["name"] for task in ask("/task_runs/filter", done)} == set(steps), 60
        )

        # As a terminal does it: to the whole group, and here in the middle of a pass.
        eventually(lambda: len(serve.children()) > 1)
        started = serve.children(recursive=True)
        os.killpg(serve.pid, signal.SIGINT)
        assert serve.wait(90) == 0
        assert not [
            p for p in psutil.wait_procs(started, 20)[1] if p.status() != psutil.STATUS_ZOMBIE
        ]
    finally:
        if serve.poll() is None:
            serve.terminate()
            serve.wait(90)
    assert "Traceback" not in Path("serve.log").read_text()
    assert watched() == {"127.0.0.1"}
