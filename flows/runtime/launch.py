"""Carries out one flow for a command: directly, or through whichever Prefect server there is."""

import gc
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from flows.runtime.client import configured_url, forget_old_runs, reporting_to, wait_until_recorded
from flows.runtime.listener import Listener
from flows.runtime.server import Address, Server
from flows.runtime.workspace import Workspace

if TYPE_CHECKING:
    from flows.runtime.engine import Engine

J = TypeVar("J")
T = TypeVar("T")


class Launcher(ExitStack):
    """Make one before any slow import, so that an embedded server starts meanwhile.

    It uses the server in the user's Prefect settings, else that of a workspace in one of `folders`
    that is being served, else an embedded one, with its data in `home` if that is given.
    """

    def __init__(
        self, direct: bool, folders: Iterable[Path], listener: Listener, home: Path | None = None
    ) -> None:
        super().__init__()
        self._direct, self._listener = direct, listener
        self._served = None if direct else _first_served(folders)
        self._home = home
        self._embedded = None
        if not (direct or self._served or os.environ.get("PREFECT_API_URL")):
            with suppress(OSError):  # it may yet turn out not to be needed
                self._embedded = self._start_server()
        gc.disable()  # the imports make no garbage, and looking for some is a tenth of a short run
        self.callback(gc.enable)

    def launch(
        self, flow: Callable[[J, "Engine"], T], job: J, meanwhile: Callable[[], None] | None = None
    ) -> T:
        """Carry out a flow. `meanwhile` is work that can be done while the server starts."""
        from flows.runtime.engine import Engine, FlowCancelled

        if self._direct:
            _end_imports()
            return flow(job, Engine(self._listener))
        with self._listener.progress("start Prefect (--direct does without it)"):
            address = self._running_server()
            server = None
            if not address:
                server = self._embedded or self._start_server()
                server.open()
            from prefect.exceptions import CancelledRun

            from flows.prefect_flows import FLOWS, NotSolved
            from flows.runtime.prefect_engine import PrefectEngine, command_engine

            if server:
                if meanwhile:
                    meanwhile()
                import_module("fastapi.encoders")  # which Prefect wants as soon as a flow starts
                address = server.address()
            assert address
            self.enter_context(reporting_to(address, is_embedded=server is not None))

        _end_imports()
        engine = PrefectEngine(self._listener)
        self.callback(command_engine.reset, command_engine.set(engine))
        if server:
            self.callback(self._finish_recording, server, engine.started)
        try:
            result: T = FLOWS[flow](job)
        except NotSolved as ending:
            result = ending.result
        except CancelledRun:
            raise FlowCancelled("It was cancelled in Prefect. Nothing is lost.") from None
        return result

    def _start_server(self) -> Server:
        return self.enter_context(closing(Server.embedded(self._home)))

    def _running_server(self) -> Address | None:
        url = configured_url()
        if not url or (self._served and self._served.url == url):
            return self._served  # which has its login
        return Address(url)

    def _finish_recording(self, server: Server, started: list[str]) -> None:
        alive = server.process.poll() is None
        if alive:
            forget_old_runs()
        if started and not (alive and wait_until_recorded(started[0], len(started))):
            self._listener.warn(f"Prefect has not recorded every task. {server.why_it_ended()}")


def _end_imports() -> None:
    """Look for garbage again, but never among what has been imported."""
    gc.freeze()
    gc.enable()


def _first_served(folders: Iterable[Path]) -> Address | None:
    for folder in folders:
        if address := Workspace(folder).served():
            return address
    return None
