"""Worker processes on this machine, one for each thread that sends them work.

A shared pool, such as Prefect's ProcessPoolTaskRunner, loses all its work when one process dies.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any, TypeVar

from mncp.clock import cores
from tasks.step import Call

T = TypeVar("T")


class WorkerDied(RuntimeError):
    """A worker ended in the middle of a step."""


class Workers:
    def __init__(self) -> None:
        self.count = cores()
        self._context = multiprocessing.get_context("spawn")
        self._lifeline, self._our_end = self._context.Pipe(duplex=False)
        self._own = threading.local()
        self._pools: list[ProcessPoolExecutor] = []

    def send(self, call: Call[T]) -> T:
        """Do a step in this thread's worker. One that dies is replaced, and tried once more."""
        if call.place == "this process":
            return call()
        with suppress(WorkerDied):
            return self._in_worker(call)
        return self._in_worker(call)

    def wake(self, warm_up: Callable[[], object]) -> None:
        """Start this thread's worker, unless it is running."""
        if getattr(self._own, "pool", None) is None:
            with suppress(WorkerDied):  # the next step starts another
                self._in_worker(warm_up)

    def abandon(self) -> None:
        """End every worker at once."""
        self._our_end.close()

    def close(self) -> None:
        """End every worker, and wait until they are gone."""
        self.abandon()
        for pool in self._pools:
            pool.shutdown()
        self._lifeline.close()

    def _in_worker(self, work: Callable[[], T]) -> T:
        if self._our_end.closed:
            raise KeyboardInterrupt
        if getattr(self._own, "pool", None) is None:
            self._own.pool = ProcessPoolExecutor(
                1, self._context, _follow_parent, (self._lifeline,)
            )
            self._pools.append(self._own.pool)
        try:
            result: T = self._own.pool.submit(work).result()
        except BrokenProcessPool:
            self._own.pool = None
            if self._our_end.closed:  # it was ended from here, which is no fault of the step
                raise KeyboardInterrupt from None
            raise WorkerDied("Its process died, most likely for want of memory.") from None
        return result


def _follow_parent(lifeline: Any) -> None:
    """A worker ends when its parent does, or lets go of it, and not at Ctrl-C with a traceback."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
