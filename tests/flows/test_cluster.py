"""Faults of a real Dask cluster, on loopback. None of them may be blamed on an extract."""

import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import pytest
from distributed import LocalCluster

from flows.runtime.cluster import Cluster, ClusterError
from tasks.step import Call
from tests.flows.inbox import GOOD, QUICK, names, statuses
from tests.support import eventually, free_port, sql

pytestmark = pytest.mark.slow
# A worker dies in the first step whose name starts with the text of the file `fatal`.
FATAL = """
import os, pathlib, tasks.step
call, fatal = tasks.step.Call.__call__, pathlib.Path({!r})
def dying(self):
    if fatal.exists() and self.name.startswith(fatal.read_text()):
        os._exit(9)
    return call(self)
tasks.step.Call.__call__ = dying
"""


@pytest.fixture
def scheduler(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=0, processes=True, **options) as cluster:
        yield cluster


@contextmanager
def dask(*arguments, first_on_path=None):
    """One of Dask's own programs."""
    paths = filter(None, [first_on_path, os.environ.get("PYTHONPATH")])
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
    line = [sys.executable, "-m", "dask", *arguments, "--host=127.0.0.1", "--no-dashboard"]
    with subprocess.Popen(line, env=env, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def worker(scheduler, **options):
    """One that nothing restarts."""
    before = set(scheduler.scheduler.workers)
    line = ["worker", scheduler.scheduler_address, "--no-nanny", "--nthreads=1"]
    with dask(*line, "--dashboard-address=127.0.0.1:0", **options) as process:
        eventually(lambda: set(scheduler.scheduler.workers) - before)
        yield process


@pytest.fixture
def other_release(tmp_path):
    """A folder that makes a process take mncp for version 0.0.1."""
    about = tmp_path / "other" / "mncp-0.0.1.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Name: mncp\nVersion: 0.0.1\n")
    return about.parent


@pytest.mark.parametrize(("settings", "step"), [("", "read"), ("brief = true", "plan budget")])
def test_losing_the_last_worker_ends_the_pass_and_counts_against_no_extract(
    settings, step, scheduler, ingest, cli, in_every_process, monkeypatch
):
    monkeypatch.setattr("flows.runtime.cluster.NO_WORKER_SECONDS", 1)
    monkeypatch.setattr("flows.extract.MOST_FAILURES", 1)
    in_every_process(FATAL.format(str(Path("fatal").resolve())))
    Path("mncp.toml").write_text(QUICK + settings)
    Path("fatal").write_text(step)
    on_dask = f"--dask={scheduler.scheduler_address}"
    with worker(scheduler):
        assert ingest(1, on_dask, a=GOOD) == {"a.csv": "waiting"}
    assert "has no workers. Start some" in cli("ingest", "--direct", on_dask, status=1).out
    assert (statuses(), names("inbox")) == ([], ["a.csv"])
    assert sql("SELECT code FROM alerts") == [("held_up",)]

    Path("fatal").unlink()
    with worker(scheduler):
        assert ingest(0, on_dask) == {"a.csv": "archived"}


def test_the_scheduler_and_each_worker_must_have_this_version(scheduler, other_release):
    with (
        worker(scheduler, first_on_path=other_release),
        pytest.raises(ClusterError, match=r"The worker .* has mncp 0.0.1"),
    ):
        Cluster(scheduler.scheduler_address)

    line = ["scheduler", f"--port={(port := free_port())}", "--dashboard-address=127.0.0.1:0"]
    with (
        dask(*line, first_on_path=other_release),
        pytest.raises(ClusterError, match=r"The scheduler .* has mncp 0.0.1"),
    ):
        Cluster(f"tcp://127.0.0.1:{port}")


def test_a_large_step_is_scattered_and_outlives_the_worker_that_held_it(scheduler):
    def die_the_first_time(marker):
        return f"import os; os.path.exists({marker!r}) or (open({marker!r}, 'w'), os._exit(9))"

    padded = f"{die_the_first_time(str(Path('died').resolve()))}  # {'x' * 20_000_000}"
    with (
        worker(scheduler),
        worker(scheduler),
        closing(Cluster(scheduler.scheduler_address)) as cluster,
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("error", "Sending large graph")
        assert cluster.send(Call("large", "anywhere", partial(exec, padded, {}), {})) is None
        assert Path("died").exists()
        with pytest.raises(ZeroDivisionError):  # a step's own error is not the cluster's
            cluster.send(Call("wrong", "anywhere", partial(divmod, 1, 0), {}))


def test_losing_the_scheduler_ends_a_step_that_is_under_way(scheduler):
    endless = "import time; open('begun', 'w'); time.sleep(1000)"
    with (
        worker(scheduler),
        ThreadPoolExecutor(1) as thread,
        closing(Cluster(scheduler.scheduler_address)) as cluster,
    ):
        step = thread.submit(cluster.send, Call("long", "anywhere", partial(exec, endless, {}), {}))
        eventually(Path("begun").exists)
        scheduler.close()
        assert isinstance(step.exception(180), ClusterError)
