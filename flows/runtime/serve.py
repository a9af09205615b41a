"""The schedule: a Prefect server, the deployment of the ingest flow, and a runner for it."""

import asyncio
import os
import signal
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from datetime import timedelta
from typing import Any, TextIO

from filelock import Timeout

from flows.runtime.client import configured_url, reporting_to
from flows.runtime.server import Server, ServerError
from flows.runtime.workspace import Workspace
from schemas.settings import SettingsError


def serve(
    workspace: Workspace,
    every: float,
    cron: str | None,
    port: int,
    dask: str | None,
    tell: Callable[[str], None],
) -> None:
    """Run until Ctrl-C, or until told to terminate."""
    workspace.require()
    workspace.load_settings()
    # Prefect puts the working folder on each pass's import path, and it may hold a tasks.py.
    os.environ["PYTHONSAFEPATH"] = "1"
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    with suppress(KeyboardInterrupt), ExitStack() as stack:
        try:
            stack.enter_context(workspace.lock("serve").acquire(timeout=1))
        except Timeout:
            raise ServerError(
                f"{workspace.root} is being served already. Stop that first."
            ) from None
        os.chdir(workspace.state)
        url = configured_url()
        deployment = _deployment(workspace, every, cron, dask)
        if not url:
            tell("Starting a Prefect server ...")
            server = Server.with_ui(workspace.state / "prefect", port, None)
            stack.callback(server.close)
            url = server.wait_for_url()
        stack.enter_context(reporting_to(url))
        workspace.url_file.write_text(url)
        stack.callback(workspace.url_file.unlink, missing_ok=True)
        when = f"on the schedule {cron} (UTC)" if cron else f"every {every:g} s"
        ready = (
            f"Reading {workspace.inbox} {when}. Watch at {url.removesuffix('/api')}. Ctrl-C stops."
        )
        log = stack.enter_context((workspace.state / "passes.log").open("w", 1, "utf-8"))
        asyncio.run(_run(deployment, min(max(every / 2, 1), 5), lambda: tell(ready), log))


def _deployment(workspace: Workspace, every: float, cron: str | None, dask: str | None) -> Any:
    from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
    from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
    from prefect.types.entrypoint import EntrypointType

    from flows.prefect_flows import ingest_flow

    try:
        schedule = (
            CronSchedule(cron=cron) if cron else IntervalSchedule(interval=timedelta(seconds=every))
        )
    except ValueError:
        raise SettingsError(f"--cron {cron!r} is not a cron line. One is '*/5 * * * *'.") from None
    return ingest_flow.to_deployment(
        name=workspace.name,
        schedules=[schedule],
        parameters={"job": {"workspace": str(workspace.root), "dask": dask}},
        # A pass that falls due during another is dropped. The next one finds the same files.
        concurrency_limit=ConcurrencyLimitConfig(
            limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW
        ),
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


async def _run(
    deployment: Any, poll_seconds: float, ready: Callable[[], None], log: TextIO
) -> None:
    from prefect import get_client
    from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
    from prefect.runner import Runner

    runner = Runner(name="mncp", query_seconds=poll_seconds, prefetch_seconds=0, limit=20)
    deployment_id = await runner.aadd_deployment(deployment)
    async with get_client() as client:
        # A pass that was killed may still hold the deployment's one slot.
        await client.update_global_concurrency_limit(
            f"deployment:{deployment_id}", GlobalConcurrencyLimitUpdate(active_slots=0)
        )
    ready()
    # A pass that Ctrl-C interrupts prints a traceback, which is no news to whoever pressed it.
    with redirect_stdout(log), redirect_stderr(log):
        await runner.start()
