"""Prefect's own server, on loopback, in a process that `server.py` starts.

It imports Prefect at once, but touches no database until a byte comes on its standard input. It
prints its port when it is ready. It ends when that input closes, so it never outlives the command
that started it, however that command ends.
"""

import gc
import os
import signal
import socket
import sqlite3
import sys
import threading
import time
from contextlib import closing
from contextvars import copy_context
from pathlib import Path

from filelock import FileLock

from flows.runtime.same_origin import same_origin_only

RUN_ROUTES = ("/flows", "/flow_runs", "/task_runs", "/admin", "/logs", "/events", "/artifacts")


def main(port: int, embedded: bool) -> None:
    """Serve on `port`, or on any free one if that is 0."""
    wanted = _follow_parent()
    to_parent = os.dup(1)
    os.dup2(2, 1)  # all else that it prints goes to the log

    gc.disable()  # these imports make no garbage, and looking for some takes a third of their time
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import PREFECT_API_DATABASE_MIGRATE_ON_START, temporary_settings

    _keep_offline()
    _put_run_routes_first()
    app = same_origin_only(create_app(ephemeral=embedded))
    gc.freeze()
    gc.enable()

    wanted.wait()
    listener = socket.create_server(("127.0.0.1", port))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning"))
    # Servers that start together would race to build the database.
    home = Path(os.environ["PREFECT_HOME"])
    with FileLock(home / "mncp-server.lock"):
        unfinished = home / "database-unfinished"
        # One that was killed while it built the database left half a migration behind.
        if unfinished.exists() or not (home / "prefect.db").exists():
            unfinished.touch()
            for path in home.glob("prefect.db*"):
                path.unlink()
        # Finding that there is nothing to migrate takes a tenth of the start.
        migrated = home / "database-migrated"
        is_current = embedded and migrated.exists() and migrated.read_text() == _versions(home)
        with temporary_settings({PREFECT_API_DATABASE_MIGRATE_ON_START: not is_current}):
            # Off the main thread, it leaves Ctrl-C to the parent, which still has things to record.
            serving = threading.Thread(target=copy_context().run, args=(server.run, [listener]))
        serving.start()
        while serving.is_alive() and not server.started:
            time.sleep(0.01)
        if server.started:
            unfinished.unlink(missing_ok=True)
            if embedded and not is_current:
                migrated.write_text(_versions(home))
            os.write(to_parent, b"%d\n" % listener.getsockname()[1])
    serving.join()
    os._exit(1)


def _versions(home: Path) -> str:
    """That of Prefect, and that of its database if it can be read."""
    from prefect import __version__

    try:
        with closing(sqlite3.connect(home / "prefect.db")) as database:
            return f"{__version__} {database.execute('SELECT * FROM alembic_version').fetchall()}"
    except sqlite3.Error as error:
        return str(error)


def _put_run_routes_first() -> None:
    """The first request for a route sets up all the routes before it, and there are hundreds."""
    from prefect.server.api import server

    if routers := getattr(server, "API_ROUTERS", None):  # not a public name
        in_order = sorted(routers, key=lambda router: router.prefix not in RUN_ROUTES)
        vars(server)["API_ROUTERS"] = in_order


def _keep_offline() -> None:
    """With no address to fetch its catalogue from, the server uses the copy that it ships with."""
    try:
        from prefect.server.api.collections import KNOWN_VIEWS
    except ImportError:
        print("This Prefect may fetch its catalogue of integrations for the UI.", file=sys.stderr)
    else:
        KNOWN_VIEWS.update(dict.fromkeys(KNOWN_VIEWS, ""))


def _follow_parent() -> threading.Event:
    """Returns an event that is set when the parent wants the server."""
    wanted = threading.Event()
    # On Windows, importing numpy hangs while a thread reads standard input, so it reads a copy.
    from_parent = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        while os.read(from_parent, 1):
            wanted.set()
        os._exit(0)  # its database is in SQLite, which needs no orderly end

    threading.Thread(target=listen, daemon=True).start()
    return wanted


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    main(int(sys.argv[1]), sys.argv[2] == "embedded")
