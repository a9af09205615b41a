"""Worker processes on this machine, each of which does one step at a time.

Prefect's ProcessPoolTaskRunner loses all its work when one process dies. These lose one step.
"""

import gc
import pickle
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from flows.environment import COLLECTOR_THRESHOLD
from flows.errors import described
from mncp.support.child import Child, Parent
from mncp.support.cores import core_count
from tasks.memory import give_back
from tasks.step import Call, tell_progress

T = TypeVar("T")
NO_START = "A worker process did not start. Check memory and the install"


class WorkerError(RuntimeError):
    """A worker ended in the middle of a step, or could not hand back its error."""


class Workers:
    """Up to one process for each core, each started when it is first needed."""

    def __init__(self) -> None:
        self.count = core_count()
        self._children: list[Child] = []
        self._idle: list[Child] = []
        self._free_cores = threading.Semaphore(self.count)
        self._lock, self._closed = threading.Lock(), False

    def send(self, call: Call[T]) -> T:
        """Do a step in the next free worker. One that dies is replaced, and tried once more."""
        if self._closed:
            raise KeyboardInterrupt
        if call.place == "this process":
            return call()
        return self._with_one_retry(call, "Its process died, most likely for want of memory")

    def wake(self, warm_up: Callable[[], object]) -> None:
        """Start a worker, unless one is running and free."""
        if not self._idle:
            self._with_one_retry(warm_up, NO_START)

    def keep_one(self, warm_up: Callable[[], object]) -> None:
        """Between flows: free the memory of all but the oldest worker, and have that one ready."""
        with self._lock:
            others = [child for child in self._children[1:] if child in self._idle]
            self._children = [child for child in self._children if child not in others]
            self._idle = [child for child in self._idle if child not in others]
        for child in others:
            child.end()
        self._with_one_retry(warm_up, NO_START)

    def close(self) -> None:
        """End every worker at once. A step that is under way is interrupted."""
        with self._lock:
            self._closed, children = True, list(self._children)
        for child in children:
            child.end()

    def _with_one_retry(self, work: Callable[[], T], if_it_dies: str) -> T:
        with self._free_cores:
            with suppress(_Died):
                return self._in_worker(work)
            try:
                return self._in_worker(work)
            except _Died as died:
                raise WorkerError(f"{if_it_dies} (exit status {died}).") from None

    def _in_worker(self, work: Callable[[], T]) -> T:
        with self._lock:
            if self._closed:
                raise KeyboardInterrupt
            # One that was killed while it was idle must not count against this step.
            self._idle = [child for child in self._idle if child.process.poll() is None]
            if not self._idle:
                self._children.append(Child(__name__))
            child = self._idle.pop() if self._idle else self._children[-1]
        try:
            child.send(work)
            while isinstance(message := child.receive(), str):
                tell_progress.get()(message)
            answer: tuple[T, Exception | None] = message
        except BaseException as error:  # whatever is left of its answer cannot be read
            with self._lock:
                self._children.remove(child)
                child.end()
            if self._closed:  # which is no fault of the step
                raise KeyboardInterrupt from None
            if isinstance(error, EOFError):
                raise _Died(child.process.returncode) from None
            raise
        with self._lock:
            self._idle.append(child)
        result, fault = answer
        if fault:
            raise fault
        return result


class _Died(Exception):
    """A worker's process ended, with this exit status."""


def outcome_of(work: Callable[[], T]) -> tuple[T | None, Exception | None]:
    """In a worker: the work's result, or else its error in a form that can be sent back."""
    try:
        return work(), None
    except Exception as error:
        error.add_note(traceback.format_exc())
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            return None, WorkerError(described(error))
        return None, error


def serve() -> None:
    """A worker's own loop: do each piece of work, and answer with its result or its error."""
    parent = Parent()
    tell_progress.set(parent.send)  # as a text, before the answer
    gc.set_threshold(COLLECTOR_THRESHOLD)
    while True:
        _, error = outcome_of(lambda: parent.send((parent.receive()(), None)))
        if error:
            parent.send((None, error))
        give_back()
