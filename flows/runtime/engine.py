"""How a flow's steps are carried out. This engine needs no Prefect: it is what `--direct` uses."""

import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol, TypeVar

from flows.runtime.cluster import Cluster, ClusterError
from flows.runtime.listener import Listener
from flows.runtime.workers import Workers
from tasks.report.summary.parts import Summary
from tasks.step import Call, progress_told_to, steps_run_by
from warehouse.alerts import Alert

T = TypeVar("T")
RETRY_DELAYS = (1.0, 3.0)  # seconds


class NoticeError(RuntimeError):
    """A notice cannot be sent."""


class FlowCancelled(RuntimeError):
    """Someone has cancelled the flow run."""


class Pool(Protocol):
    """Where the steps of branches run: `Workers` on this machine, or a Dask `Cluster`."""

    count: int  # how many branches keep it busy

    def send(self, call: Call[T]) -> T:
        """Do a step, and wait for its result."""

    def wake(self, warm_up: Callable[[], object]) -> None:
        """Have a worker ready for the next step."""

    def close(self) -> None:
        """Stop using the workers. A step that is under way is interrupted."""


class Branch(NamedTuple):
    """What a thread knows of the branch that it follows."""

    workers: Pool
    labels: tuple[str, ...]  # its own, after those of the branches that it is in
    cluster_faults: list[ClusterError]  # which it shares with the branches that are in it


_branch: ContextVar[Branch | None] = ContextVar("branch", default=None)


def is_transient(error: BaseException) -> bool:
    """A file that is busy, or a share that is away, may be back in a moment. Bad input will not."""
    return isinstance(error, OSError)


class Engine:
    """Carries out a flow's steps. `side_by_side` is the one way to spread them over processes."""

    def __init__(self, listener: Listener | None = None, workers: Pool | None = None) -> None:
        """Any `workers` outlive the flow, and do all its steps. Closing them stops it at once."""
        self.listener, self._workers = listener or Listener(), workers
        # What is at hand already: a stored input, what was read of it, or a baseline.
        self.known: Mapping[Hashable, Any] = {}

    @property
    def flow_run_id(self) -> str | None:
        """That of the Prefect flow run under way, if there is one."""
        return None

    def running(self) -> AbstractContextManager[None]:
        """Carry out each step that is called in the block."""
        return steps_run_by(self._run_here)

    def side_by_side(
        self,
        name: str,
        branches: Mapping[str, Callable[[], T]],
        dask: str | None = None,
        labelled: bool = True,
    ) -> Iterator[tuple[str, T | Exception]]:
        """Follow several branches of a flow at once, and yield each one's label and result.

        A branch runs in a thread here, and its steps in a worker, on this machine or on the Dask
        cluster at `dask`. One that fails gives its exception, and loses no other. Branches of a
        branch share its workers. If they are `labelled`, their steps' titles end in the label.
        """
        if not branches:
            return
        ended: SimpleQueue[Future[tuple[str, T | Exception]]] = SimpleQueue()
        outer = _branch.get()
        shared = outer.workers if outer else self._workers
        workers = shared or _open_pool(dask)
        listener = self.own_listener

        def follow(label: str) -> tuple[str, T | Exception]:
            labels = outer.labels if outer else ()
            if labelled:
                labels += (label,)

            faults = outer.cluster_faults if outer else []

            def run_in_worker(call: Call[Any]) -> Any:
                try:
                    return self._run(call, partial(workers.send, call), ", ".join(labels))
                except ClusterError as fault:
                    faults.append(fault)
                    raise

            _branch.set(Branch(workers, labels, faults))
            try:
                with steps_run_by(run_in_worker):
                    return label, branches[label]()
            except Exception as error:
                return label, error

        def start(count: int) -> None:
            for label in islice(waiting, count):
                threads.submit(copy_context().run, follow, label).add_done_callback(ended.put)

        # The workers are closed first, which ends any branch that is still under way.
        with (
            ThreadPoolExecutor(workers.count) as threads,
            nullcontext() if shared else closing(workers),
        ):
            waiting = iter(branches)
            start(workers.count)  # few are under way at once, so that memory stays level
            for done in range(len(branches)):
                with listener.progress(f"{name} {done + 1} of {len(branches)}"):
                    result = self._next(ended, outermost=not outer).result()
                start(1)
                yield result

    @property
    def own_listener(self) -> Listener:
        """Nobody, within a branch: branches would all speak at once."""
        return Listener() if _branch.get() else self.listener

    def wake_worker(self, warm_up: Callable[[], object]) -> None:
        """In a branch: have a worker started and warmed up before its next step."""
        if branch := _branch.get():
            branch.workers.wake(warm_up)

    def raise_cluster_fault(self) -> None:
        """In a branch: raise any fault of the cluster that one of its steps has met."""
        branch = _branch.get()
        if branch and branch.cluster_faults:
            raise branch.cluster_faults[0]

    def tell(self, line: str, standing: bool = False) -> None:
        """Give a line of a flow's result. A standing one may well be the same at the next pass."""
        self.listener.tell(line, standing)

    def warn(self, line: str) -> None:
        """Give a warning that belongs to no one result."""
        self.listener.warn(line)

    def alert(self, alert: Alert) -> None:
        """Give an alert to whoever watches."""
        self.listener.alert(str(alert))

    def notify(self, block: str, subject: str, body: str) -> None:
        """Send a notice through one of Prefect's notification blocks, or raise."""
        raise NoticeError("Blocks are kept by Prefect, so make a pass without --direct.")

    def name_run(self, name: str) -> None:
        """Name the flow run for what it does."""

    def close_killed_run(self, flow_run_id: str) -> None:
        """Tell whoever watches that an earlier flow run will never end."""

    def publish(self, run_id: str, summary: Summary) -> None:
        """Show a run's summary to whoever watches the flow."""

    def how_stopped(self, ending: BaseException) -> str | None:
        """For the record of a run that a signal has ended. With None, it is not stored."""
        return "with Ctrl-C" if isinstance(ending, KeyboardInterrupt) else "by SIGTERM"

    def raise_if_cancelled(self) -> None:
        """Raise FlowCancelled if whoever watches has asked for the flow to stop."""

    def _next(self, queue: SimpleQueue[T], outermost: bool) -> T:
        while True:
            if outermost:
                self.raise_if_cancelled()
            with suppress(Empty):  # short, because Windows delivers Ctrl-C only between waits
                return queue.get(timeout=0.2)

    def _run_here(self, call: Call[T]) -> T:
        with progress_told_to(self.listener.within_step), self.listener.progress(call.name):
            return self._run(call, partial(self._workers.send, call) if self._workers else call, "")

    def _run(self, call: Call[T], work: Callable[[], T], branch: str) -> T:
        for delay in RETRY_DELAYS:
            try:
                return work()
            except Exception as error:
                if not is_transient(error):
                    raise
            time.sleep(delay)
        return work()


def _open_pool(dask: str | None) -> Pool:
    return Cluster(dask) if dask else Workers()
