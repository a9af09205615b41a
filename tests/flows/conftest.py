import os
import shutil
from pathlib import Path

import pytest

from tests.flows.inbox import QUICK
from tests.support import TINY


@pytest.fixture
def workspace(cli, in_own_folder):
    cli("init", ".")
    Path("mncp.toml").write_text(QUICK)
    for name in ("distances", "capacities", "modes"):
        shutil.copy(TINY / f"{name}.csv", "reference")


@pytest.fixture
def ingest(cli, workspace, request):
    """Make one pass. Starting a worker takes seconds, so only a test that asks has real ones."""
    if not request.node.get_closest_marker("real_workers"):
        request.getfixturevalue("no_workers")

    def one_pass(status=0, *flags, **files):
        for name, text in files.items():
            Path("inbox", f"{name}.csv").write_text(text)
        return {
            file["name"]: file["fate"]
            for file in cli("ingest", "--direct", "--json", *flags, status=status).json
        }

    return one_pass


@pytest.fixture
def in_every_process(tmp_path, monkeypatch):
    """Have each Python process that is started from now on run some code first."""

    def run_first(code):
        (tmp_path / "site").mkdir(exist_ok=True)
        with (tmp_path / "site/sitecustomize.py").open("a") as script:
            script.write(code)
        paths = filter(None, [str(tmp_path / "site"), os.environ.get("PYTHONPATH")])
        monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths))

    return run_first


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
def watched(tmp_path, monkeypatch, in_every_process):
    in_every_process(WATCHER)
    monkeypatch.setenv("ADDRESSES", str(tmp_path / "addresses"))
    for name in ("DO_NOT_TRACK", "PREFECT_SERVER_ANALYTICS_ENABLED"):
        monkeypatch.delenv(name)
    # A user's own modules must not be mistaken for ours.
    for name in ("tasks", "flows", "schemas", "mncp"):
        Path(f"{name}.py").write_text("raise SystemExit('the wrong module')")
    return lambda: set((tmp_path / "addresses").read_text().split())
