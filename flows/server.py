"""Finds or starts the Prefect server that a flow reports to."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.request import urlopen

from filelock import FileLock

from flows.engine import Engine
from flows.workspace import Workspace

START_SECONDS = 180  # a fresh install has no bytecode, and a new database to build
# The command shows its own progress and errors. Prefect's logs still reach the server.
QUIET = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
}


class ServerError(RuntimeError):
    """The Prefect server cannot be reached or started."""


def quieten_prefect() -> None:
    """Call it before Prefect is imported."""
    for name, value in QUIET.items():
        os.environ.setdefault(name, value)


@contextmanager
def connected(*workspaces: Path) -> Iterator[None]:
    """Use the configured server, else that of a workspace being served, else an embedded one."""
    quieten_prefect()
    with ExitStack() as stack:
        with Engine.progress("start Prefect (--direct does without it)"):
            from prefect.settings import get_current_settings

            settings = get_current_settings()
            served = (Workspace(folder).server_url() for folder in workspaces)
            url = settings.api.url or next(filter(None, served), None)
            url = url or stack.enter_context(local_server(settings.home, embedded=True))
            stack.enter_context(reporting_to(url))
        yield


@contextmanager
def reporting_to(url: str) -> Iterator[None]:
    from prefect import get_client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: url}):
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise ServerError(
                    f"No Prefect server answers at {url} ({error}). Start it, unset "
                    "PREFECT_API_URL, or add --direct."
                )
        try:
            yield
        finally:
            # Tasks are recorded in the background, and the server must hear of the last one.
            for worker in (EventsWorker, APILogWorker):
                worker.drain_all(timeout=10)


@contextmanager
def local_server(home: Path, port: int = 0, embedded: bool = False) -> Iterator[str]:
    """Run a server that keeps its data in `home`, and yield its API's address."""
    home.mkdir(parents=True, exist_ok=True)
    log = home / "mncp-server.log"
    with ExitStack() as stack:
        # Servers that start together would race to build the database.
        with FileLock(home / "mncp-server.lock"):
            port = _free_port(port)
            url = f"http://127.0.0.1:{port}/api"
            settings = {
                "PREFECT_HOME": str(home),
                "PREFECT_API_URL": url,
                "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
                "PREFECT_SERVER_UI_ENABLED": str(not embedded),
                "PREFECT_SERVER_UI_API_URL": "/api",
                "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
                "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
            }
            kind = "embedded" if embedded else "full"
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "flows.server_process", str(port), kind],
                stdin=subprocess.PIPE,
                stdout=stack.enter_context(log.open("wb")),
                stderr=subprocess.STDOUT,
                env=os.environ | settings,
            )
            stack.callback(_stop, process)
            _await_health(url, process, log)
        yield url


def _free_port(port: int) -> int:
    try:
        with socket.create_server(("127.0.0.1", port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise ServerError(
            f"Port {port} cannot be used ({error.strerror}). Choose another with --port."
        ) from None


def _await_health(url: str, process: "subprocess.Popen[bytes]", log: Path) -> None:
    deadline = time.monotonic() + START_SECONDS
    try:
        while process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), urlopen(f"{url}/health", timeout=5):
                return
            time.sleep(0.1)
        raise ServerError(f"Prefect's server did not start. See {log}, or add --direct.")
    except KeyboardInterrupt:
        process.kill()
        raise


def _stop(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin
    process.stdin.close()
    try:
        process.wait(15)
    finally:
        process.kill()
