"""The one way in which work is spread over threads."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Cores:
    """The cores of one solve. No result may depend on how many there are.

    Work that `map` has started may call `map` in turn, and gets the cores that are idle by then.
    That is how a large part of a problem takes over the cores of the parts that have finished.
    """

    def __init__(self, threads: int | None = None) -> None:
        self.count = threads or core_count()
        self.idle = self.count - 1  # the caller has one
        self._lock = threading.Lock()
        # Twice the cores, since a thread that waits in an inner `map` uses none.
        self._pool = ThreadPoolExecutor(2 * self.count)

    def map(
        self,
        work: Callable[[T], R],
        items: Sequence[T],
        call_off: Callable[[], None] | None = None,
    ) -> list[R]:
        """Work through the items, and return the results in their order.

        After a fault or Ctrl-C, no more items are begun, and `call_off` is asked to end those that
        are under way.
        """
        waiting = deque(enumerate(items))
        results: dict[int, R] = {}

        def take_turns() -> None:
            try:
                while turn := _take(waiting):
                    number, item = turn
                    results[number] = work(item)
            finally:
                self._add_idle(1)

        threads: list[Future[None]] = []
        try:
            # The caller only waits, so its own core goes to one of the threads.
            for _ in range(1 + self._borrow(len(items) - 1)):
                threads.append(self._pool.submit(take_turns))
            _wait_for(threads)
        except BaseException:
            waiting.clear()
            if call_off:
                call_off()
            wait(threads)
            raise
        finally:
            self._add_idle(-1)
        return [results[number] for number in range(len(items))]

    def _borrow(self, most: int) -> int:
        """Take up to this many idle cores, and say how many that was."""
        with self._lock:
            taken = max(min(most, self.idle), 0)
            self.idle -= taken
        return taken

    def _add_idle(self, cores: int) -> None:
        with self._lock:
            self.idle += cores


def _take(waiting: deque[T]) -> T | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


def _wait_for(threads: list[Future[None]]) -> None:
    """Raise the first fault as soon as it happens."""
    running = set(threads)
    while running:
        # Waits are short because Windows delivers Ctrl-C only between them.
        done, running = wait(running, timeout=0.2, return_when=FIRST_EXCEPTION)
        for thread in done:
            thread.result()
