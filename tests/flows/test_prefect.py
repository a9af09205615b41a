"""With real Prefect servers."""

import json
import os
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from urllib.request import getproxies_environment

import httpx
import pytest

from flows.runtime import client, server_process
from flows.runtime.proxies import bypass_proxy_for
from flows.runtime.server import Server, ServerError
from tests.support import DATA, TINY, Api, free_port, process, python


@pytest.fixture
def dead_proxy(no_proxy_variables, monkeypatch):
    """Any request that goes through the proxy fails."""
    monkeypatch.setenv("HTTP_PROXY", f"http://127.0.0.1:{free_port()}")


def test_importing_flows_sets_no_proxy_variable(dead_proxy):
    ran = python("import os, flows; print([k for k in os.environ if 'PROXY' in k.upper()])")
    assert ran.stdout.strip() == "['HTTP_PROXY']"


def test_exempting_loopback_keeps_the_systems_proxy_in_use(no_proxy_variables, monkeypatch):
    system = {"https": "http://127.0.0.1:3128"}
    # As on Windows and macOS, where the system's settings count only if no variable is set.
    monkeypatch.setattr(
        "flows.runtime.proxies.getproxies", lambda: getproxies_environment() or dict(system)
    )
    bypass_proxy_for("https://prefect.example.test/api")
    assert getproxies_environment() == {}
    bypass_proxy_for("http://127.0.0.1:4200/api")
    assert getproxies_environment() == system | {"no": "127.0.0.1"}


@pytest.mark.slow
def test_the_main_job_on_the_embedded_server_stays_on_loopback(watched, dead_proxy):
    ran = process("run", DATA / "inputs/clean", "--method=mip", "--json")
    assert ran.returncode == 0, ran.stderr
    said = [line.split()[0] for line in ran.stderr.splitlines() if not line.startswith("After")]
    assert said == ["Start", "Solve", "Solve"]
    result = json.loads(ran.stdout)
    assert (len(result["flow_run_id"]), result["solutions"][0]["objective"]) == (36, 76)
    assert watched() == {"127.0.0.1"}


@pytest.mark.slow
def test_a_server_that_does_not_answer_is_named():
    ran = process(
        "run", TINY, env=os.environ | {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    )
    assert ran.returncode == 1
    assert "No Prefect server answers" in ran.stderr


@pytest.mark.slow
def test_the_embedded_server_has_its_own_secret_and_data_and_forgets_old_runs(monkeypatch):
    home = Path(os.environ["PREFECT_HOME"])
    monkeypatch.setenv("PREFECT_SERVER_DATABASE_CONNECTION_URL", f"sqlite+aiosqlite:///{home}/own")
    with closing(Server.embedded()) as server:
        address = server.address()
        api = Api(*address)
        assert Api(address.url).status("/flow_runs/filter", {}) == 401
        assert api.status("/flow_runs/filter", {}, Origin="http://example.test") == 403

        flow = api.ask("/flows/", {"name": "old"})["id"]
        runs = []
        for days in (15, 13):
            due = {"scheduled_time": (datetime.now(UTC) - timedelta(days)).isoformat()}
            state = {"type": "SCHEDULED", "state_details": due}
            runs.append(api.ask("/flow_runs/", {"flow_id": flow, "state": state})["id"])
        page = api.ask("/artifacts/", {"flow_run_id": runs[0], "data": "a summary"})["id"]
        assert process("run", TINY, "--method=heuristic").returncode == 0
        assert [api.status(f"/flow_runs/{run}") for run in runs] == [404, 200]
        assert api.status(f"/artifacts/{page}") == 404
    databases = [str(path.relative_to(home)) for path in (*home.rglob("*.db"), *home.glob("own"))]
    assert databases == [str(Path(f"mncp-prefect-{version('prefect')}", "prefect.db"))]


@pytest.mark.slow
def test_an_embedded_server_migrates_unless_it_knows_its_database(tmp_path):
    def start():
        with closing(Server.embedded(tmp_path)) as server:
            url, login = server.address()
            auth = tuple(login.split(":"))
            return httpx.post(f"{url}/flow_runs/count", auth=auth, trust_env=False).json()

    marker = tmp_path / "database-migrated"
    assert start() == 0
    known, written = marker.read_text(), marker.stat().st_mtime_ns
    assert start() == 0
    assert marker.stat().st_mtime_ns == written

    (tmp_path / "prefect.db").unlink()
    assert start() == 0
    assert marker.read_text() == known

    for path in tmp_path.glob("prefect.db*"):
        path.write_bytes(b"damaged" * 1000)
    with pytest.raises(ServerError, match="file is not a database"):
        start()


def test_prefects_private_hooks_are_still_there():
    ran = python("""
import flows
from flows.runtime.client import background_senders
from prefect.server.api.collections import KNOWN_VIEWS
from prefect.server.api.server import API_ROUTERS
from flows.runtime.server_process import RUN_ROUTES
print(len(background_senders()), all(url.startswith("http") for url in KNOWN_VIEWS.values()))
print({router.prefix for router in API_ROUTERS} >= set(RUN_ROUTES))
""")
    assert ran.stdout.split() == ["2", "True", "True"], f"Prefect has changed. {ran.stderr}"


def test_without_those_hooks_the_product_falls_back(monkeypatch):
    waits = []
    for module in ("prefect.events.worker", "prefect.server.api.collections"):
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr(client.time, "sleep", waits.append)
    client._send_the_rest()
    server_process._keep_offline()
    assert waits == [3]


@pytest.mark.slow
def test_a_users_script_calls_the_flow_and_is_run_once(workspace, dead_proxy):
    Path("inbox/plan {0}.csv").write_text((TINY / "requirements.csv").read_text())
    Path("script.py").write_text(
        "from flows.prefect_flows import ingest_flow\n"
        "print([file.fate for file in ingest_flow({'workspace': '.'})])"
    )
    with closing(Server.embedded()) as server:
        url, login = server.address()
        env = os.environ | {"PREFECT_API_URL": url, "PREFECT_API_AUTH_STRING": login}
        ran = subprocess.run([sys.executable, "script.py"], env=env, capture_output=True, text=True)
    assert ran.stdout.splitlines() == ["['archived']"], ran.stderr
