"""Runs solvers in processes of their own.

A solver can overrun its time limit and ignore Ctrl-C, and two Pyomo solves in one process hang.
A process can always be ended, and two can run side by side.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress

from mncp.clock import Clock
from mncp.mip.messages import Request, SolverError, Update

GRACE = 0.5  # seconds past the deadline in which a solver may still send its last word
KEEP_BELOW = 50_000  # departures; after a larger request the process ends, to give its memory back
# The child takes our import path, and not the working folder, which may hold anything.
BOOT = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from mncp.mip.worker import serve; serve()"
)


class SolverProcess:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.updates: queue.Queue[Update] = queue.Queue()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", BOOT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.send(sys.path)
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: object) -> None:
        assert self.process.stdin
        with suppress(OSError, ValueError):  # the listener reports a process that has ended
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()

    def end(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.updates.put(pickle.load(self.process.stdout))
        error = "The solver's process ended early. It may have run out of memory."
        self.updates.put(Update(ending="error", error=error))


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


def run(request: Request, clock: Clock) -> Iterator[Update]:
    """Yield the solver's updates until it ends, or the clock does."""
    solver, finished = _take_idle() or SolverProcess(), False
    try:
        # A new process reads nothing until it has started, and the clock must be watched.
        threading.Thread(target=solver.send, args=(request,), daemon=True).start()
        while not finished:
            if clock.called_off.is_set() or time.monotonic() > clock.deadline + GRACE:
                yield Update(ending="time_limit")
                return
            with suppress(queue.Empty):
                update = solver.updates.get(timeout=0.05)
                if update.ending == "error":
                    raise SolverError(update.error)
                finished = update.ending is not None
                yield update
    finally:
        if finished and request.network.size < KEEP_BELOW:
            _idle.put(solver)
        else:
            solver.end()
