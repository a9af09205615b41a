"""A step takes values, returns a value, and changes nothing that it was given.

Called in a flow, it is handed to that flow's engine, which may run it as a Prefect task or in
another process. Called anywhere else, or from another step, it is a plain function.
"""

import inspect
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Generic, Literal, ParamSpec, Protocol, TypeVar

from tasks.memory import give_back

LARGE_STEP = 1.0  # seconds, after which freed memory is worth giving back
P = ParamSpec("P")
T = TypeVar("T")
# Where a step can run. One that writes files needs this machine, and the warehouse this process.
Place = Literal["anywhere", "this machine", "this process"]


@dataclass(frozen=True)
class Call(Generic[T]):
    """A step with its arguments. Calling it does the work."""

    name: str
    place: Place
    function: Callable[..., T]
    arguments: dict[str, Any]

    def __call__(self) -> T:
        with steps_run_by(None):
            return self.function(**self.arguments)


class Runner(Protocol):
    """What carries out a step, and returns its result."""

    def __call__(self, call: Call[T]) -> T: ...


@dataclass
class StepLog:
    """The name and seconds of each step that was called, and the name of one that raised."""

    times: list[tuple[str, float]] = field(default_factory=list)
    failed: str | None = None


_runner: ContextVar[Runner | None] = ContextVar("runner", default=None)
# Where a long step says how far it has got.
tell_progress: ContextVar[Callable[[str], None]] = ContextVar("tell", default=lambda _: None)
_log: ContextVar[StepLog | None] = ContextVar("log", default=None)


def step(name: str, place: Place = "anywhere") -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Make a function a step. Its name may hold an argument, as in `solve by {method}`."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def as_step(*args: P.args, **kwargs: P.kwargs) -> T:
            if (runner := _runner.get()) is None:
                return function(*args, **kwargs)
            arguments = inspect.signature(function).bind(*args, **kwargs).arguments
            call = Call(name.format_map(arguments), place, as_step, arguments)
            log, began = _log.get() or StepLog(), time.perf_counter()
            try:
                return runner(call)
            except Exception:
                log.failed = call.name
                raise
            finally:
                seconds = time.perf_counter() - began
                log.times.append((call.name, seconds))
                if seconds > LARGE_STEP:
                    give_back()

        return as_step

    return decorate


@contextmanager
def steps_run_by(runner: Runner | None) -> Iterator[None]:
    """Hand each step that this thread calls to `runner`."""
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)


@contextmanager
def progress_told_to(tell: Callable[[str], None]) -> Iterator[None]:
    """Hear how far each long step has got that this thread calls in the block."""
    token = tell_progress.set(tell)
    try:
        yield
    finally:
        tell_progress.reset(token)


@contextmanager
def logged_steps() -> Iterator[StepLog]:
    """Note each step that is called in the block."""
    log = StepLog()
    token = _log.set(log)
    try:
        yield log
    finally:
        _log.reset(token)
