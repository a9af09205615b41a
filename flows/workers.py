"""Many pieces of work at once, in local processes or on a Dask cluster.

A piece of work carries all that it needs and returns all that it makes, so workers share no disk.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from flows import NO_REPORTING
from mncp.clock import cores

T = TypeVar("T")
Work = Callable[[], T]


class ClusterError(RuntimeError):
    """The Dask cluster cannot be used."""


def attempt(work: Work[T]) -> T | Exception:
    """One piece that fails must not lose the others."""
    try:
        return work()
    except Exception as error:
        return error


def as_they_end(
    labels: Iterable[str], start: Callable[[str], Any], window: int
) -> Iterator[tuple[str, Any]]:
    """Yield each label with its finished future. Few are under way, so memory stays level."""
    waiting, running = iter(labels), 0
    ended: SimpleQueue[tuple[str, Any]] = SimpleQueue()
    held = {}  # Dask cancels a future that nothing refers to
    while True:
        for label in islice(waiting, window - running):
            held[label] = start(label)
            held[label].add_done_callback(lambda _, label=label: ended.put((label, held[label])))
            running += 1
        if not running:
            return
        with suppress(Empty):  # waits are short because Windows delivers Ctrl-C only between them
            label, future = ended.get(timeout=0.2)
            running -= 1
            del held[label]
            yield label, future


def at_once(
    work: Mapping[str, Work[T]], oversee: Callable[[str, Work[T]], T | Exception]
) -> Iterator[tuple[str, T | Exception]]:
    """Do the work in local processes. `oversee` runs in this one, and waits for each piece."""
    count = max(min(cores(), len(work)), 1)
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    own = threading.local()
    pools = []

    def in_process(label: str, retry: bool = True) -> T:
        # Each thread has a process to itself, so one that dies takes no other piece with it.
        if getattr(own, "pool", None) is None:
            own.pool = ProcessPoolExecutor(1, context, _follow_parent, (lifeline,))
            pools.append(own.pool)
        try:
            result: T = own.pool.submit(work[label]).result()
        except BrokenProcessPool:
            own.pool = None
            if not retry or our_end.closed:
                raise
            return in_process(label, retry=False)
        return result

    threads = ThreadPoolExecutor(count)

    def start(label: str) -> Any:
        return threads.submit(copy_context().run, oversee, label, partial(in_process, label))

    try:
        for label, future in as_they_end(work, start, 2 * count):
            yield label, future.result()
    except BaseException:
        our_end.close()
        raise
    finally:
        threads.shutdown(cancel_futures=True)
        for pool in pools:
            pool.shutdown()
        our_end.close()
        lifeline.close()


def _follow_parent(lifeline: Any) -> None:
    """A worker ends when its parent does, or lets go of it, and not at Ctrl-C with a traceback."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise ClusterError('--dask needs the dask extra: pip install ".[dask]"') from None
    connect: Any = distributed.Client
    try:
        client = connect(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        message = f"No Dask scheduler answers at {address}. Give its address, as tcp://host:8786."
        raise ClusterError(message) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            raise ClusterError(f"The cluster at {address} has no workers. Start some.") from None
        # Sent by value, so that it runs before the workers import anything of ours, or Prefect.
        settings = dict(NO_REPORTING)
        client.run(lambda: os.environ.update(settings))
        yield client


def dask_window(client: Any) -> int:
    return 2 * max(int(sum(client.nthreads().values())), 1)


def on_dask(client: Any, work: Mapping[str, Work[T]]) -> Iterator[tuple[str, T | Exception]]:
    def start(label: str) -> Any:
        return client.submit(attempt, work[label], pure=False)

    for label, future in as_they_end(work, start, dask_window(client)):
        yield label, attempt(future.result)
