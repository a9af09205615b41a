"""Time limits, Ctrl-C, and solving a problem's parts side by side."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import TypeVar

from mncp.parts import Part

T = TypeVar("T")


@dataclass(frozen=True)
class Clock:
    """Runs out at a deadline, or as soon as the solve is called off."""

    deadline: float
    called_off: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def start(cls, seconds: float) -> "Clock":
        return cls(time.monotonic() + seconds)

    @property
    def left(self) -> float:
        """Seconds until it runs out."""
        return 0.0 if self.called_off.is_set() else max(self.deadline - time.monotonic(), 0.0)

    def share(self, fraction: float) -> "Clock":
        """A clock for this fraction of the time that is left."""
        return Clock(time.monotonic() + self.left * min(fraction, 1), self.called_off)


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def side_by_side(
    solve: Callable[[Part, Clock], T], parts: list[Part], clock: Clock, threads: int | None
) -> list[T]:
    """Solve each part, and return the results in the parts' order."""
    workers = min(threads or cores(), len(parts))
    # Small parts go first, so that the time which they do not use passes to the large ones.
    queue = sorted(parts, key=lambda part: part.network.size)

    def take_turn(position: int) -> T:
        return solve(queue[position], clock.share(workers / (len(queue) - position)))

    with ThreadPoolExecutor(workers) as pool:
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
