"""The graphs that a real Prefect server records, read back after the command has ended."""

import json
import shutil
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from flows.runtime.server import Server
from tests.support import MNCP, TINY, Api, sql, still_running


@pytest.fixture(scope="module")
def graph_of():
    """Each task of a flow run, with the tasks that feed it. All must have completed."""
    with closing(Server.embedded()) as server:
        api = Api(*server.address())

        def graph(flow_run_id):
            nodes = dict(api.ask(f"/flow_runs/{flow_run_id}/graph-v2")["nodes"])
            assert {node["state_type"] for node in nodes.values()} == {"COMPLETED"}
            return sorted(
                (
                    node["label"],
                    sorted({nodes[parent["id"]]["label"] for parent in node["parents"]}),
                )
                for node in nodes.values()
            )

        yield graph


def run_leaving_no_process(*arguments):
    command, started = psutil.Popen([MNCP, *map(str, arguments)]), set()
    while command.poll() is None:
        started |= set(command.children(recursive=True))
        time.sleep(0.1)
    assert (command.returncode, bool(started), still_running(started, 2)) == (0, True, [])
    return sql("SELECT DISTINCT flow_run_id FROM runs")[0][0]


@pytest.mark.slow
def test_a_run(graph_of):
    methods = ["--method=heuristic", "--method=leveling", "--method=mip"]
    reports = ["--report=r.html", "--report=r.xlsx"]
    assert graph_of(run_leaving_no_process("run", TINY, *methods, *reports)) == [
        ("accept", ["transit times"]),
        ("check", ["solve by heuristic", "solve by leveling", "solve by mip"]),
        ("gather", []),
        ("read", ["gather"]),
        ("report", ["store"]),
        ("report", ["store"]),
        ("solve by heuristic", ["accept"]),
        ("solve by leveling", ["accept"]),
        ("solve by mip", ["accept", "solve by leveling"]),
        ("store", ["accept", "check", "gather"]),
        ("transit times", ["validate"]),
        ("validate", ["read"]),
    ]


@pytest.mark.slow
def test_a_briefing(graph_of):
    Path("mncp.toml").write_text("[scenarios.surge]\ntons = 2")
    flow_run = run_leaving_no_process("brief", TINY, "--config=mncp.toml", "--changes=1")
    graph = dict(graph_of(flow_run))
    pieces = {
        "budget": [f"spend budget: road {budget}" for budget in (0, 1)],
        "advice": ["solve with changes: step 1"],
        "scenarios": ["solve scenario: surge"],
    }
    for question, own in pieces.items():
        assert "solve by leveling" in graph[f"plan {question}"]
        assert [graph[piece] for piece in own] == [[f"plan {question}"]] * len(own)
        search = ["plan advice"] if question == "advice" else []
        assert graph[f"answer {question}"] == sorted(["solve by leveling", *search, *own])
    answers = [f"answer {question}" for question in sorted([*pieces, "courses"])]
    assert graph["store"] == [*answers, "check", "check the scenarios", "gather", "play out"]


@pytest.mark.slow
def test_each_file_of_a_pass(graph_of, cli):
    cli("init", ".")
    shutil.copytree(TINY, "reference", dirs_exist_ok=True)
    Path("mncp.toml").write_text("[ingest]\nsettle_seconds = 0\nreports = ['xlsx']")
    good = (TINY / "requirements.csv").read_text()
    for tons in ("1", "2", "3", "4", "bad"):
        Path(f"inbox/{tons}.csv").write_text(good.replace("78", tons))
    graph = graph_of(run_leaving_no_process("ingest"))

    def steps_of(file):
        own = [(name, fed_by) for name, fed_by in graph if name.endswith(f": {file}")]
        text = json.dumps(dict(own)).replace(f": {file}", "")
        return json.loads(text)

    refused = {
        "gather": ["look in the inbox"],
        "fetch the baseline": [],
        "read": ["gather"],
        "validate": ["read"],
        "transit times": ["validate"],
        "accept": ["transit times"],
        "store": ["accept", "gather"],
        "report": ["store"],
        "compare with the last": ["store"],
        "file": ["compare with the last", "look in the inbox", "report", "store"],
    }
    solved = refused | {
        "solve by heuristic": ["accept"],
        "solve by leveling": ["accept"],
        "check": ["solve by heuristic", "solve by leveling"],
        "store": ["accept", "check", "gather"],
        "file": ["look in the inbox", "report", "store"],  # it has no alert
    }
    assert steps_of("bad.csv") == refused
    assert [steps_of(f"{tons}.csv") for tons in "1234"] == [solved] * 4
