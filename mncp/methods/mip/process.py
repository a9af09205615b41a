"""Runs solvers in processes of their own.

A solver can overrun its time limit and ignore Ctrl-C, and two Pyomo solves in one process hang.
A process can always be ended, and two can run side by side.
"""

import atexit
import os
import queue
import secrets
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from mncp.methods.mip.messages import Request, Update
from mncp.methods.mip.params import PARAMS
from mncp.schedule.objective import SolverError
from mncp.support.child import Child
from mncp.support.clock import Clock


class SolverProcess(Child):
    """The parent's end of a process that solves one request after another."""

    def __init__(self) -> None:
        self.owner = os.getpid()
        self.updates: queue.Queue[Update] = queue.Queue()
        self.ready = threading.Event()
        # For a solver that is a program of its own, and reads the model from a file.
        self.folder = Path(tempfile.gettempdir(), f"mncp-{secrets.token_hex(8)}")
        self._programs: set[psutil.Process] = set()
        # Detached, so that it lives to clean up even if our whole group of processes is killed.
        super().__init__("mncp.methods.mip.worker", str(self.folder), detached=True)
        threading.Thread(target=self._listen, daemon=True).start()

    def note_programs(self) -> None:
        """Note the programs that it has started, which cannot be found once it is gone."""
        # Those noted before are kept: while it dies, it seems to run but has no children.
        self._programs = {program for program in self._programs if program.is_running()}
        with suppress(psutil.Error):
            self._programs.update(psutil.Process(self.process.pid).children(recursive=True))

    def end(self) -> None:
        """End it and any solver that it has started, and delete their files."""
        self.note_programs()
        if sys.platform != "win32":
            # Its group also has a program that it started just before it died. The group's id
            # is still ours, for we have not yet waited for the process.
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        super().end()
        end_programs(list(self._programs), self.folder)

    def _listen(self) -> None:
        with suppress(EOFError):
            self.receive()
            self.ready.set()
            while True:
                self.updates.put(self.receive())
        error = "The solver's process ended early. It may have run out of memory."
        self.updates.put(Update(ending="error", error=error))
        self.ready.set()


def end_programs(programs: list[psutil.Process], folder: Path) -> None:
    """Kill a solver's programs, and then delete its folder, which Windows cannot do before."""
    for program in programs:
        with suppress(psutil.Error):
            program.kill()
    psutil.wait_procs(programs if sys.platform == "win32" else [], timeout=5)
    for _ in range(3):  # Pyomo may be writing or deleting there at the same moment
        shutil.rmtree(folder, ignore_errors=True)


# Starting a process takes a second, so idle ones are kept for the next request.
_idle: "queue.SimpleQueue[SolverProcess]" = queue.SimpleQueue()


def _take_idle() -> SolverProcess | None:
    with suppress(queue.Empty):
        while True:
            solver = _idle.get_nowait()
            if solver.owner == os.getpid() and solver.process.poll() is None:
                return solver
    return None


@atexit.register
def _end_idle() -> None:
    while solver := _take_idle():
        solver.end()


def run(request: Request, clock: Clock, whole: Clock) -> Iterator[Update]:
    """Yield the solver's updates until it ends, or the part's clock does.

    The wait for a new process and its imports counts on the `whole` solve's clock alone. It can be
    longer than a small part's share of the time.
    """
    solver = _take_idle() or SolverProcess()
    share = clock.left
    finished = False
    try:
        while whole.left and not solver.ready.wait(0.05):
            pass
        clock = Clock(time.monotonic() + min(share, whole.left), clock.called_off)
        request = request._replace(deadline=time.time() + clock.left)
        # A large request takes time to send, and the clock must be watched.
        threading.Thread(target=solver.send, args=(request,), daemon=True).start()
        deadline, importing = clock.deadline, False
        while not finished:
            if clock.called_off.is_set() or time.monotonic() > deadline + PARAMS.grace_seconds:
                yield Update(ending="time_limit")
                return
            if request.solver != "highs":
                solver.note_programs()
            with suppress(queue.Empty):
                update = solver.updates.get(timeout=0.1)
                if update.ending == "error":
                    raise SolverError(update.error)
                if update.importing:
                    share, deadline = deadline - time.monotonic(), whole.deadline
                elif importing:
                    deadline = min(time.monotonic() + share, whole.deadline)
                finished, importing = update.ending is not None, update.importing
                yield update
    finally:
        if finished and request.network.size < PARAMS.most_kept_departures:
            _idle.put(solver)
        else:
            solver.end()
