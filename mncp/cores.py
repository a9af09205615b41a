"""Sharing the cores among a problem's parts, and lending idle ones to a large part."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from mncp.clock import Clock
from mncp.parts import Part

T = TypeVar("T")
R = TypeVar("R")
# Among thousands of parts an even share is so short that one pause of the machine would use it up.
LEAST_SHARE = 0.05


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_threads(work: Callable[[T], R], items: Sequence[T], threads: int | None) -> list[R]:
    """Work through independent solves. After a fault or Ctrl-C, no more of them are begun."""
    pool = ThreadPoolExecutor(threads or core_count())
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


class Cores:
    """The threads of one solve. No result may depend on how many there are."""

    def __init__(self, threads: int | None = None) -> None:
        self.count = threads or core_count()
        self._idle = threading.Semaphore(self.count)
        self._helpers = ThreadPoolExecutor(self.count)

    def side_by_side(
        self, solve: Callable[[Part, Clock], R], parts: list[Part], clock: Clock
    ) -> list[R]:
        """Solve each part, and return the results in the parts' order."""
        workers = min(self.count, len(parts))
        # Small parts go first, so that the time which they do not use passes to the large ones.
        queue = sorted(parts, key=lambda part: part.network.size)

        def take_turn(position: int) -> R:
            with self._idle:
                share = max(workers / (len(queue) - position), LEAST_SHARE)
                return solve(queue[position], clock.share(share))

        with self._helpers, ThreadPoolExecutor(workers) as pool:
            futures = {part.number: pool.submit(take_turn, i) for i, part in enumerate(queue)}
            try:
                waiting = set(futures.values())
                while waiting:
                    # Waits are short because Windows delivers Ctrl-C only between them.
                    done, waiting = wait(waiting, timeout=0.2, return_when=FIRST_EXCEPTION)
                    for future in done:
                        future.result()
            except BaseException:
                clock.called_off.set()
                pool.shutdown(cancel_futures=True)
                raise
        return [futures[part.number].result() for part in parts]

    @contextmanager
    def borrow(self, most: int) -> Iterator[int]:
        """Take idle cores, and give the count with the caller's own, which is at most `most`."""
        taken = 0
        while taken + 1 < min(most, self.count) and self._idle.acquire(blocking=False):
            taken += 1
        try:
            yield taken + 1
        finally:
            if taken:
                self._idle.release(taken)

    def each(self, work: Callable[[T], R], items: Sequence[T], threads: int) -> list[R]:
        """Work through the items on this many borrowed threads."""

        def run(first: int) -> list[R]:
            return [work(item) for item in items[first::threads]]

        others = [self._helpers.submit(run, first) for first in range(1, threads)]
        results = [run(0), *(future.result() for future in others)]
        return [results[i % threads][i // threads] for i in range(len(items))]
