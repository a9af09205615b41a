"""Runs the scheduled passes, and watches over them and over the server."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from flows.errors import described
from flows.runtime.client import UNFINISHED, mark_crashed
from flows.runtime.serve_log import ServeLog
from flows.runtime.server import Address, Server, ServerError

SILENT_SECONDS = 60  # after which a server that does not answer counts as dead
MOST_RESTARTS, RESTART_SECONDS = 3, 600  # a server that dies more often than this is given up
UNDER_WAY = "Another pass is under way."


class Supervisor:
    """`make_server` starts a server of our own. It is None where the team has one."""

    def __init__(self, log: ServeLog, make_server: Callable[[], Server] | None) -> None:
        self._log, self._make_server = log, make_server
        self._server: Server | None = None
        self._restarts: list[float] = []
        self._deployment_id = ""
        self._crashes_since = datetime.now(UTC).isoformat()
        self._told: set[str] = set()

    def start_server(self) -> Address:
        """Start our server, in place of any earlier one, and wait until it answers."""
        assert self._make_server
        self.close()
        self._server = self._make_server()
        return self._server.address()

    def close(self) -> None:
        """End our server, if it is running."""
        if self._server:
            self._server.close()

    async def run(self, deployment: Any, poll_seconds: float, ready: list[str]) -> None:
        """Deploy the flow, say that all is `ready`, and carry out its passes until cancelled."""
        from prefect.runner import Runner

        runner = Runner(name="mncp", query_seconds=poll_seconds, prefetch_seconds=0, limit=1)
        self._deployment_id = str(await runner.aadd_deployment(deployment))
        # No other process serves this workspace, so these were killed with an earlier one.
        for run in await self._passes({"state": {"type": {"any_": UNFINISHED}}}):
            await asyncio.to_thread(mark_crashed, run["id"])
        for line in ready:
            self._log.say(line)

        passes = asyncio.current_task()
        assert passes
        watch = asyncio.create_task(self._watch(runner, poll_seconds))

        def give_up(_: object) -> None:
            if not watch.cancelled():
                runner.pause_on_shutdown = False  # there is no server to tell
                passes.cancel()

        watch.add_done_callback(give_up)
        try:
            await runner.start()
        except (Exception, asyncio.CancelledError) as error:
            if watch.done():
                raise watch.exception() or error from None
            if isinstance(error, Exception):
                raise ServerError(f"Prefect's runner stopped: {described(error)}") from error
            raise
        finally:
            watch.cancel()

    async def _watch(self, runner: Any, poll_seconds: float) -> None:
        answered = time.monotonic()
        while True:
            await asyncio.sleep(poll_seconds)
            dead = self._server is not None and self._server.process.poll() is not None
            if not dead:
                with suppress(Exception):  # whatever the fault is, it counts as silence
                    await asyncio.wait_for(self._tell_of_crashes(), 10)
                    if not runner.has_slots_available():
                        await asyncio.wait_for(self._cancel_passes_that_are_due(), 10)
                    answered = time.monotonic()
            if dead or time.monotonic() - answered > SILENT_SECONDS:
                await self._restart()
                answered = time.monotonic()

    async def _restart(self) -> None:
        if self._server is None:
            self._log.say("The Prefect server does not answer, so no pass runs.", standing=True)
            return
        cause, now = self._server.why_it_ended(), time.monotonic()
        self._restarts = [at for at in self._restarts if now - at < RESTART_SECONDS] + [now]
        if len(self._restarts) > MOST_RESTARTS:
            raise ServerError(f"Prefect's server keeps stopping, so serving has ended. {cause}")
        self._log.say(f"Prefect's server has stopped, and is being started again. {cause}")
        await asyncio.to_thread(self.start_server)
        self._log.say("Prefect's server is running again.")

    async def _tell_of_crashes(self) -> None:
        crashed = {"state": {"type": {"any_": ["CRASHED"]}}}
        for run in await self._passes(crashed | {"end_time": {"after_": self._crashes_since}}):
            if run["id"] not in self._told:
                self._told.add(run["id"])
                self._log.say(
                    f"A pass crashed, and the next finishes its work. {run['state']['message']}"
                )

    async def _passes(self, like: dict[str, Any]) -> list[dict[str, Any]]:
        from prefect import get_client

        query = {"flow_runs": like | {"deployment_id": {"any_": [self._deployment_id]}}}
        async with get_client() as client:
            answer = await client.request(
                "POST", "/flow_runs/filter", json=query | {"sort": "END_TIME_DESC"}
            )
        return list(answer.json())

    async def _cancel_passes_that_are_due(self) -> None:
        """A pass that falls due during another is dropped. The next one finds the same files."""
        from prefect import get_client
        from prefect.states import Cancelled

        if not await self._passes({"state": {"type": {"any_": UNFINISHED}}}):
            return  # the runner has only just taken up the one that is due
        scheduled = {"state": {"type": {"any_": ["SCHEDULED"]}}}
        due = {"expected_start_time": {"before_": datetime.now(UTC).isoformat()}}
        async with get_client() as client:
            for run in await self._passes(scheduled | due):
                await client.set_flow_run_state(run["id"], Cancelled(message=UNDER_WAY))
                await client.set_flow_run_name(run["id"], "skipped")
