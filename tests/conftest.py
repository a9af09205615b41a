import json
import os
import shutil
import signal
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from flows.cli import main
from flows.run import Job, run_job
from flows.runtime.engine import Engine
from flows.runtime.workers import Workers
from schemas.settings import Settings
from tasks.questions.briefing import briefing
from tests.browser import chromium, open_page  # noqa: F401
from tests.support import PACIFIC
from warehouse import connection

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def own_prefect_home(tmp_path_factory):
    """No test may reach a developer's own Prefect server or history."""
    os.environ.pop("PREFECT_API_URL", None)
    os.environ.pop("MNCP_DEBUG", None)
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect"))


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_works():
    """Under nohup or `&`, Ctrl-C is ignored, and every process that a test starts inherits that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True, scope="session")
def migrated_once(tmp_path_factory):
    """A new warehouse starts as a copy of an empty one, since migrating takes half a second."""
    empty, real_fresh = tmp_path_factory.mktemp("empty") / "mncp.duckdb", connection.fresh
    with real_fresh(empty):
        pass
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(connection, "fresh", lambda path: real_fresh(shutil.copy(empty, path)))
        yield


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command in this process. It must end with the `status` given, or one of them."""

    def call(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["mncp", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        ended = Ended(int(ending.value.code or 0), *capsys.readouterr())
        assert ended.status in (status if isinstance(status, tuple) else [status]), (
            ended.out + ended.err
        )
        return ended

    return call


@pytest.fixture
def no_proxy_variables(monkeypatch):
    for scheme in ("http", "https", "ftp", "all", "no"):
        for name in (f"{scheme}_proxy", f"{scheme}_proxy".upper()):
            monkeypatch.setenv(name, "")  # so that whatever the test sets is undone
            monkeypatch.delenv(name)


@pytest.fixture
def no_workers(monkeypatch):
    """Branches do their steps in this process. Starting a worker takes seconds."""
    monkeypatch.setattr(Workers, "_in_worker", lambda _, work: work())


@pytest.fixture(scope="session")
def briefed(tmp_path_factory):
    """A warehouse whose latest run is the briefing of the Pacific example."""
    db = tmp_path_factory.mktemp("briefed") / "mncp.duckdb"
    settings = Settings.load(PACIFIC / "mncp.toml")
    job = Job(input=PACIFIC / "corrected.xlsx", settings=settings, questions=briefing(settings))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Workers, "_in_worker", lambda _, work: work())
        assert run_job(job.model_copy(update={"db": db}), Engine()).ending == "succeeded"
    return db
