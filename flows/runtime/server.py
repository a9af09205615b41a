"""Starting and stopping a Prefect server of our own. Nothing here imports Prefect."""

import os
import re
import secrets
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from flows.environment import NO_REPORTING

START_SECONDS = 180  # a fresh install has no bytecode, and a new database to build
HISTORY_DAYS = 14  # for which Prefect keeps a flow run. The warehouse keeps every run
LOG_BYTES = 5_000_000
EVERY_SERVER = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
}
# An embedded server records one flow run, and needs no blocks, automations or live events.
EMBEDDED = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_EVENTS_STREAM_OUT_ENABLED": "false",
}


class Address(NamedTuple):
    """Where a Prefect server answers, and its `user:password` if it wants one."""

    url: str  # of the API
    login: str | None = None


class ServerError(RuntimeError):
    """A server cannot be reached or started."""


def listening_on(port: int) -> socket.socket:
    """On loopback. Raises `ServerError`."""
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise ServerError(
            f"Port {port} cannot be used ({error.strerror}). Choose another with --port."
        ) from None


class Server:
    """A server's process, which begins to import Prefect as soon as this is made."""

    def __init__(self, home: Path, settings: dict[str, str], port: int, login: str | None) -> None:
        home.mkdir(parents=True, exist_ok=True)
        self.log, self._login = home / "mncp-server.log", login
        settings = settings | EVERY_SERVER | NO_REPORTING | {"PREFECT_HOME": str(home)}
        # Prefect puts the folder's name in a URL, where %20 is a space. The server starts in it.
        if set("%?") & set(str(home)) and not any("CONNECTION_URL" in key for key in settings):
            settings["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = "sqlite+aiosqlite:///prefect.db"
        if login:
            settings["PREFECT_SERVER_API_AUTH_STRING"] = login
        kind = "full" if port else "embedded"
        # What earlier servers logged is kept, until the log has grown large.
        large = self.log.exists() and self.log.stat().st_size > LOG_BYTES
        with self.log.open("wb" if large else "ab") as log:
            self._log_start = log.tell()
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "flows.runtime.server_process", str(port), kind],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
                cwd=home,
                env=settings,
            )

    @classmethod
    def embedded(cls, home: Path | None = None) -> "Server":
        """One for a single command. It takes none of the user's Prefect settings or data.

        A server migrates its database, after which an older Prefect could not open it. So each
        version of Prefect has a folder of its own, unless it is to use a workspace's `home`.
        """
        if home is None:
            home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser().resolve()
            home /= f"mncp-prefect-{version('prefect')}"
        others = {k: v for k, v in os.environ.items() if not k.upper().startswith("PREFECT_")}
        return cls(home, others | EMBEDDED, 0, f"mncp:{secrets.token_urlsafe()}")

    @classmethod
    def with_ui(cls, home: Path, port: int, login: str | None) -> "Server":
        """One for a workspace, with the UI and the scheduler."""
        listening_on(port).close()
        settings = {
            "PREFECT_API_URL": f"http://127.0.0.1:{port}/api",
            "PREFECT_SERVER_UI_ENABLED": "true",
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        }
        pruning = {
            "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
            "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": str(HISTORY_DAYS * 86_400),
        }
        return cls(home, pruning | dict(os.environ) | settings, port, login)

    def open(self) -> None:
        """Let it open its database and its port."""
        assert self.process.stdin
        with suppress(OSError):  # `address` reports a process that has ended
            self.process.stdin.write(b"!")

    def address(self) -> Address:
        """Wait until it answers, and say where."""
        assert self.process.stdout
        self.open()
        lines: list[bytes] = []  # it prints its port
        out, deadline = self.process.stdout, time.monotonic() + START_SECONDS
        reader = threading.Thread(target=lambda: lines.append(out.readline()), daemon=True)
        reader.start()
        while reader.is_alive() and time.monotonic() < deadline:
            reader.join(0.2)  # waits are short because Windows delivers Ctrl-C only between them
        if not any(lines):
            raise ServerError(
                f"Prefect's server did not start. {self.why_it_ended()} If its data is damaged, "
                "delete that folder, which holds only Prefect's own history."
            )
        return Address(f"http://127.0.0.1:{int(lines[0])}/api", self._login)

    def why_it_ended(self) -> str:
        """Why it ended, as far as its log and its exit status tell."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)
        status = self.process.returncode
        ending = "It does not answer." if status is None else f"Its exit status is {status}."
        log = self.log.read_bytes()[self._log_start :].decode("utf-8", "replace")
        errors = re.findall(r"^[\w.]+Error: .*", log, re.MULTILINE)
        last = f" It said: {errors[-1].strip().rstrip('.')[:300]}." if errors else ""
        return f"{ending}{last} Its log is {self.log}."

    def close(self) -> None:
        """End it, and wait until it is gone."""
        assert self.process.stdin and self.process.stdout
        # On Windows our child is only a launcher, and the server ends because its input does.
        self.process.stdin.close()
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()
