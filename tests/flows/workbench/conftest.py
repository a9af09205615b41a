"""A real workbench, in a process of its own, and a real browser on it."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.flows.workbench.driving import Workbench
from tests.support import TINY

expect.set_options(timeout=120_000)
TEAMS = "# Our teams.\n[teams.road]\nrate = 2\n\n[ingest]\nsettle_seconds = 0\nreports = []\n"
# A briefing waits at its first question for as long as there is a file named `hold`.
HOLD = """
import os, sys
if "flows.runtime.workers" in " ".join(sys.orig_argv):
    import time, tasks.step
    call = tasks.step.Call.__call__
    def held(self):
        while self.name == "plan budget" and os.path.exists({hold!r}):
            time.sleep(0.1)
        return call(self)
    tasks.step.Call.__call__ = held
"""


@pytest.fixture
def bench(cli, in_own_folder):
    """On a new workspace. It starts when a test first uses it."""
    cli("init")
    workbench = Workbench()
    yield workbench
    workbench.end()


@pytest.fixture
def tiny(bench):
    """The workspace has the tiny example's reference tables, and teams."""
    Path("mncp.toml").write_text(TEAMS)
    for name in ("distances", "capacities", "modes"):
        shutil.copy(TINY / f"{name}.csv", "reference")


@pytest.fixture
def hold(in_every_process, tmp_path):
    in_every_process(HOLD.format(hold=str(tmp_path / "hold")))
    (tmp_path / "hold").touch()
    return tmp_path / "hold"


@pytest.fixture
def log_in(bench, chromium):
    """Opens the link in a narrow window. No script may fail, or ask anything of another host."""
    complaints = []

    def watch(page):
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("dialog", lambda dialog: complaints.append(dialog.message) or dialog.dismiss())
        page.on("console", lambda said: "script-src" in said.text and complaints.append(said))
        page.on("request", lambda sent: "//127.0.0.1:" in sent.url or complaints.append(sent.url))

    def open_link():
        bench.start()
        context = chromium.new_context(base_url=bench.url, viewport={"width": 700, "height": 800})
        context.set_default_timeout(120_000)
        context.on("page", watch)
        page = context.new_page()
        page.goto(bench.link)
        return page

    yield open_link
    assert complaints == []
