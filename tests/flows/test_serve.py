"""`mncp serve`, with its real server, runner and passes."""

import json
import os
import shutil
import signal
import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from flows.runtime.serve_log import ServeLog
from flows.runtime.server import Server
from flows.runtime.workspace import Workspace
from tests.flows.inbox import GOOD, drop, names, statuses
from tests.support import DATA, MNCP, TINY, Api, eventually, free_port, process, sql, still_running

POSIX = sys.platform != "win32"
sends_signals = pytest.mark.skipif(not POSIX, reason="sends POSIX signals")
# A pass that finds a file named `hold` waits in the step `accept`, until there is a `hold-over`.
HOLD = """
import os, time, tasks.step
call = tasks.step.Call.__call__
def held(self):
    while self.name == "accept" and os.path.exists({hold!r}):
        with open({hold!r}, "w") as file:
            file.write(str(os.getppid()))
        while not os.path.exists({hold!r} + "-over"):
            time.sleep(0.1)
    return call(self)
tasks.step.Call.__call__ = held
"""


def said(words):
    return words in Path("terminal.txt").read_text()


@contextmanager
def serving(port):
    with Path("terminal.txt").open("w") as terminal:
        line = [MNCP, "serve", "--every=4", f"--port={port}"]
        serve = psutil.Popen(line, stderr=terminal, stdout=terminal, start_new_session=True)
    try:
        eventually(lambda: said("Ctrl-C") or serve.poll() is not None)
        assert serve.poll() is None, Path("terminal.txt").read_text()
        yield serve
    finally:
        if serve.poll() is None:
            serve.terminate()
            serve.wait(90)
    assert not said("Traceback")


def server_of(serve):
    def server():
        children = serve.children(recursive=not POSIX)  # on Windows, launchers come between
        return next((c for c in children if "server_process" in str(c.cmdline())), None)

    return eventually(server)


def in_a_pass(serve):
    with suppress(psutil.Error, OSError):  # one has just ended
        return any("prefect.engine" in str(c.cmdline()) for c in serve.children(recursive=True))


def test_only_a_new_workspace_gets_a_login_unasked(cli):
    login = Path(".mncp/login")
    cli("init", ".")
    first = login.read_text()
    if POSIX:
        assert stat.S_IMODE(login.stat().st_mode) == 0o600
    cli("init", ".", "--login")
    assert login.read_text() == first
    login.unlink()
    cli("init", ".")
    assert not login.exists()
    cli("init", ".", "--login")
    assert len(first) == len(login.read_text()) > 20
    assert login.read_text() != first


def test_a_standing_fault_is_said_once_and_other_output_only_in_the_log():
    lines = []
    with ServeLog(Path("log"), lines.append) as log:
        for line, standing in [("held", True), ("done\nforged", False)] * 2:
            text = f"noise\nmncp says: {json.dumps({'line': line, 'standing': standing})}\n"
            log.write(text[:20])
            log.write(text[20:])
    assert [line[20:] for line in lines] == ["held", "done forged", "done forged"]
    assert Path("log").read_text().count("noise") == 4


@pytest.mark.slow
def test_a_new_workspace_is_served_on_schedule_to_its_owner_alone(workspace, watched):
    url = f"http://127.0.0.1:{(port := free_port())}/api"
    api = Api(url, Path(".mncp/login").read_text().strip())
    with serving(port) as serve:
        assert "served already" in process("serve").stderr
        assert Api(url).status("/deployments/filter", {}) == 401
        for foreign in (
            {"Origin": "http://example.test"},
            {"Origin": "null"},
            {"Origin": f"http://127.0.0.1:{port + 1}"},
            {"Host": f"example.test:{port}", "Origin": f"http://example.test:{port}"},
            {"Host": f"localhost.example.test:{port}"},
        ):
            assert api.status("/deployments/filter", {}, **foreign) == 403
        assert api.status("/deployments/filter", {}, Origin=f"http://127.0.0.1:{port}") == 200
        socket = {"uri": f"ws://127.0.0.1:{port}/api/events/out", "subprotocols": ["prefect"]}
        with connect(**socket, origin=f"http://127.0.0.1:{port}") as own_page:
            assert own_page.subprotocol == "prefect"
        with (
            pytest.raises(InvalidStatus, match="403"),
            connect(**socket, origin="http://example.test"),
        ):
            pass
        vacuum = api.ask("/admin/settings")["server"]["services"]["db_vacuum"]
        assert ("flow_runs" in vacuum["enabled"], vacuum["retention_period"]) == (True, "P14D")

        shutil.copy(TINY / "requirements.csv", "inbox/plan.csv")
        eventually(lambda: said("plan.csv: archived, run "))
        assert "plan.csv: archived" in Path(".mncp/passes.log").read_text()
        [(run_id, flow_run_id)] = sql("SELECT run_id, flow_run_id FROM runs")
        assert api.ask(f"/flow_runs/{flow_run_id}")["auto_scheduled"]
        artifacts = {found["key"]: found["data"] for found in api.ask("/artifacts/filter", {})}
        assert "| heuristic | feasible | 12 | 6 | 6 |" in artifacts[f"summary-{run_id}"]
        assert f"findings-{run_id}" in artifacts
        assert "prefect" in api.ask("/collections/views/aggregate-worker-metadata")

        # A run in the workspace uses its server, as does one elsewhere that names it.
        own = json.loads(process("run", TINY, "--method=heuristic", "--json").stdout)["flow_run_id"]
        assert api.ask(f"/flow_runs/{own}")["state_type"] == "COMPLETED"
        Path("elsewhere").mkdir()
        named = {"cwd": "elsewhere", "env": os.environ | {"PREFECT_API_URL": url}}
        assert "wants a login" in process("run", TINY, **named).stderr
        named["env"]["PREFECT_API_AUTH_STRING"] = api.login
        refused = process("run", DATA / "inputs/refused/many-faults.csv", "--json", **named)
        assert (refused.returncode, "Traceback" in refused.stderr) == (3, False)
        flow_run = api.ask(f"/flow_runs/{json.loads(refused.stdout)['flow_run_id']}")
        assert flow_run["state_type"] == "FAILED"

        Path("mncp.toml").write_text("sed = 1")
        eventually(lambda: said("The pass failed. ") and said("sed is not a setting"))

        # As a terminal does it: to the whole group, and here in the middle of a pass.
        eventually(lambda: len(serve.children()) > 1 if POSIX else in_a_pass(serve))
        started = serve.children(recursive=True)
        if POSIX:
            os.killpg(serve.pid, signal.SIGINT)
            assert serve.wait(90) == 0
        else:  # as the Task Manager does it
            serve.kill()
        assert still_running(started, 20) == []
    assert watched() == {"127.0.0.1"}


@sends_signals
@pytest.mark.slow
def test_an_old_workspace_is_served_through_the_death_of_a_pass_and_of_the_server(
    workspace, in_every_process
):
    Path(".mncp/login").unlink()
    hold = Path("hold").resolve()
    in_every_process(HOLD.format(hold=str(hold)))
    api = Api(f"http://127.0.0.1:{(port := free_port())}/api")
    running = {"state": {"type": {"any_": ["RUNNING"]}}}

    def held_pass(name):
        """Drop a file, and return the process and flow run of the pass that is held on it."""
        hold.write_text("")
        Path("inbox", name).write_text(GOOD.replace("78", str(len(name))))
        pass_process = psutil.Process(int(eventually(hold.read_text)))
        hold.unlink()
        [task] = eventually(
            lambda: api.ask(
                "/task_runs/filter", {"task_runs": running | {"name": {"like_": "accept"}}}
            )
        )
        return pass_process, task

    def states(task):
        routes = f"/flow_runs/{task['flow_run_id']}", f"/task_runs/{task['id']}"
        return {api.ask(route)["state_type"] for route in routes}

    with serving(port) as serve:
        assert said("has no login") and said("--login")
        pass_process, task = held_pass("a.csv")
        pass_process.kill()
        eventually(lambda: said("A pass crashed") and said("a.csv: archived"))
        assert states(task) == {"CRASHED"}

        server_of(serve).kill()
        eventually(lambda: said("Its exit status is -9") and said("is running again"))
        _, task = held_pass("bb.csv")
        # An earlier release gave the deployment a limit.
        [deployment] = api.ask("/deployments/filter", {})
        limit = {
            "name": deployment["name"],
            "flow_id": deployment["flow_id"],
            "concurrency_limit": 1,
        }
        assert api.ask("/deployments/", limit)["global_concurrency_limit"]["limit"] == 1
        started = serve.children(recursive=True)
        os.killpg(serve.pid, signal.SIGKILL)
        assert still_running(started, 20) == []

    with serving(port) as serve:
        eventually(lambda: said("bb.csv: archived"))
        assert api.ask(f"/deployments/{deployment['id']}")["global_concurrency_limit"] is None
        assert states(task) == {"CRASHED"}

        # With its database gone bad, the server cannot be started again.
        server = server_of(serve)
        server.suspend()
        for path in Path(".mncp/prefect").glob("prefect.db*"):
            path.unlink()
        Path(".mncp/prefect/prefect.db").write_text("not a database" * 100)
        server.kill()
        assert serve.wait(120) == 1
        assert said("Error: Prefect's server did not start.") and said("file is not a database")


@pytest.mark.slow
def test_a_long_pass_outlives_the_server_and_a_cancelled_one_loses_nothing(
    workspace, in_every_process
):
    hold = Path("hold").resolve()
    in_every_process(HOLD.format(hold=str(hold)))
    api = Api(f"http://127.0.0.1:{(port := free_port())}/api", Workspace(Path()).login())

    def passes(state):
        return api.ask("/flow_runs/filter", {"flow_runs": {"state": {"type": {"any_": [state]}}}})

    def held_pass(name, text):
        hold.write_text("")
        drop(name, text)
        its_process = psutil.Process(int(eventually(hold.read_text)))
        hold.unlink()
        [flow_run] = passes("RUNNING")
        return [its_process, *its_process.children(recursive=True)], flow_run

    def state_of(flow_run):
        now = api.ask(f"/flow_runs/{flow_run['id']}")
        return now["state_type"], now["name"]

    with serving(port) as serve:
        _, long = held_pass("a.csv", GOOD)
        assert long["state"]["state_details"]["deployment_concurrency_lease_id"] is None
        eventually(lambda: "skipped" in [run["name"] for run in passes("CANCELLED")])
        server_of(serve).kill()
        eventually(lambda: said("is running again"))
        Path("hold-over").touch()
        eventually(lambda: state_of(long) == ("COMPLETED", "archived a.csv"))
        Path("hold-over").unlink()

        started, unwanted = held_pass("b.csv", GOOD.replace("78", "79"))
        cancel = {"state": {"type": "CANCELLING"}}  # as the UI's button does
        api.ask(f"/flow_runs/{unwanted['id']}/set_state", cancel)
        eventually(lambda: state_of(unwanted)[0] == "CANCELLED")
        assert still_running(started, 30) == []
        eventually(lambda: said("b.csv: archived"))
        assert not said("was killed") and not said("crashed")
    assert (statuses(), names("archive")) == (["succeeded"] * 2, ["a.csv", "b.csv"])


@pytest.mark.slow
def test_a_commands_pass_can_be_cancelled_too(ingest, in_every_process):
    (hold := Path("hold").resolve()).touch()
    in_every_process(HOLD.format(hold=str(hold)))
    drop("a.csv", GOOD)
    with closing(Server.embedded()) as server, ThreadPoolExecutor(1) as thread:
        api = Api(*server.address())
        env = os.environ | {"PREFECT_API_URL": api.url, "PREFECT_API_AUTH_STRING": api.login}
        command = thread.submit(process, "ingest", env=env)
        eventually(hold.read_text)
        [run] = api.ask("/flow_runs/filter", {"flow_runs": {"name": {"like_": "taking in 1"}}})
        api.ask(f"/flow_runs/{run['id']}/set_state", {"state": {"type": "CANCELLING"}})
        assert "Error: It was cancelled in Prefect" in command.result().stderr
        assert api.ask(f"/flow_runs/{run['id']}")["state_type"] == "CANCELLED"
    assert (ingest(), statuses()) == ({"a.csv": "archived"}, ["succeeded"])
