"""The schedule: a Prefect server, the deployment of the ingest flow, and a runner for it."""

import asyncio
import os
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

from flows.errors import explained
from flows.runtime.client import configured_url, reporting_to
from flows.runtime.listener import SERVED
from flows.runtime.serve_log import ServeLog
from flows.runtime.server import Address, Server
from flows.runtime.supervisor import Supervisor
from flows.runtime.workspace import Workspace
from schemas.settings_file import SettingsError


class Passes(NamedTuple):
    """When passes are made, and with which options."""

    every: float  # seconds, unless there is a cron line
    cron: str | None
    dask: str | None
    refresh: bool


def serve(workspace: Workspace, passes: Passes, port: int, terminal: Callable[[str], None]) -> None:
    """Run until Ctrl-C, or until told to terminate."""
    workspace.require()
    workspace.load_settings()
    # Prefect puts the working folder on each pass's import path, and it may hold a tasks.py.
    os.environ.update({"PYTHONSAFEPATH": "1", SERVED: "1"})
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform == "win32":
        _end_children_with_this_process()

    with suppress(KeyboardInterrupt), ExitStack() as stack:
        stack.enter_context(workspace.claim("serve", "is being served already. Stop that first."))
        os.chdir(workspace.state)
        log = stack.enter_context(ServeLog(workspace.state / "passes.log", terminal))
        url, login = configured_url(), workspace.login()
        deployment = _deployment(workspace, passes)
        start = partial(Server.with_ui, workspace.prefect_home, port, login)
        supervisor = Supervisor(log, None if url else start)
        stack.callback(supervisor.close)
        if not url:
            terminal("Starting a Prefect server ...")
        address = Address(url) if url else supervisor.start_server()
        stack.enter_context(reporting_to(address))
        workspace.url_file.write_text(address.url)
        stack.callback(workspace.url_file.unlink, missing_ok=True)

        cron, every = passes.cron, passes.every
        when = f"on the schedule {cron} (UTC)" if cron else f"every {every:g} s"
        ready = [] if url else [_who_can_reach(workspace, login)]
        ready.append(
            f"Reading {workspace.inbox} {when}. Watch at {address.url.removesuffix('/api')}. "
            "Ctrl-C stops."
        )
        poll_seconds = min(max(every / 2, 1), 5)
        try:
            # A pass that Ctrl-C interrupts prints a traceback, which is no news to the user.
            with redirect_stdout(log), redirect_stderr(log):
                asyncio.run(supervisor.run(deployment, poll_seconds, ready))
        except Exception as error:
            log.write(f"{explained(error)}\n")
            raise


def _end_children_with_this_process() -> None:
    """Windows ends a program without warning, and its pass would wait minutes for the server."""
    import win32api
    import win32job

    job, kind = win32job.CreateJobObject(None, ""), win32job.JobObjectExtendedLimitInformation
    limits = win32job.QueryInformationJobObject(job, kind)
    limits["BasicLimitInformation"]["LimitFlags"] = win32job.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
    win32job.SetInformationJobObject(job, kind, limits)
    with suppress(win32api.error):  # whatever started us may forbid a job of our own
        win32job.AssignProcessToJobObject(job, win32api.GetCurrentProcess())
    job.Detach()  # so that only our end closes it


def _who_can_reach(workspace: Workspace, login: str | None) -> str:
    if login:
        return f"The server's login is in {workspace.login_file}."
    if os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
        return "The server's login is PREFECT_SERVER_API_AUTH_STRING."
    return (
        "The server has no login, so anyone with an account on this machine can use it. To turn "
        f"one on, run `mncp init {workspace.root} --login`, and serve again."
    )


def _deployment(workspace: Workspace, passes: Passes) -> Any:
    from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
    from prefect.types.entrypoint import EntrypointType

    from flows.prefect_flows import ingest_flow

    cron, interval = passes.cron, timedelta(seconds=passes.every)
    job = {"workspace": str(workspace.root), "dask": passes.dask, "refresh": passes.refresh}
    try:
        when = CronSchedule(cron=cron) if cron else IntervalSchedule(interval=interval)
    except ValueError:
        raise SettingsError(f"--cron {cron!r} is not a cron line. One is '*/5 * * * *'.") from None
    return ingest_flow.to_deployment(
        name=workspace.name,
        schedules=[when],
        parameters={"job": job},
        # A limit is held by a lease, and Prefect ends a pass whose lease a restarted server has
        # forgotten. So there is none, and the supervisor keeps passes apart.
        concurrency_limit=None,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
