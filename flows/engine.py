"""How a flow's steps are carried out. This engine needs no Prefect: it is what `--direct` uses."""

import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from functools import partial
from typing import Any, ClassVar, TypeVar

from flows.workers import Work, at_once, attempt, dask_client, on_dask
from tasks.summary.parts import Summary

T = TypeVar("T")
RETRY_DELAYS = (1.0, 3.0)  # seconds


def is_transient(error: BaseException) -> bool:
    """A file that is busy, or a share that is away, may be back in a moment. Bad input will not."""
    return isinstance(error, OSError)


class Engine:
    # Shows what is under way. The command line puts its own here.
    progress: ClassVar[Callable[[str], AbstractContextManager[Any]]] = nullcontext
    flow_run_id: str | None = None

    def __init__(self, dask: str | None = None) -> None:
        self.dask = dask

    def step(self, name: str, function: Callable[..., T], *arguments: Any) -> T:
        with Engine.progress(name):
            return self._call(name, partial(function, *arguments))

    def each(self, name: str, work: Mapping[str, Work[T]]) -> Iterator[tuple[str, T | Exception]]:
        """Do many pieces of work at once. Yields each one's label and result as it ends."""
        with closing(self._spread(name, work)) as results:
            for done in range(len(work)):
                with Engine.progress(f"{name} {done + 1} of {len(work)}"):
                    result = next(results)
                yield result
            if work:
                next(results, None)  # lets the workers end in good order

    def publish(self, run_id: str, summary: Summary) -> None:
        """Show a run's summary to whoever watches the flow."""

    def _call(self, name: str, work: Work[T]) -> T:
        for delay in RETRY_DELAYS:
            try:
                return work()
            except Exception as error:
                if not is_transient(error):
                    raise
            time.sleep(delay)
        return work()

    def _spread(
        self, name: str, work: Mapping[str, Work[T]]
    ) -> Generator[tuple[str, T | Exception]]:
        if self.dask:
            with dask_client(self.dask) as client:
                yield from on_dask(client, work)
        else:
            yield from at_once(work, lambda _, piece: attempt(piece))


class Unwatched(Engine):
    """For steps inside a piece of work, which is itself one step of its flow."""

    def step(self, name: str, function: Callable[..., T], *arguments: Any) -> T:
        return function(*arguments)
