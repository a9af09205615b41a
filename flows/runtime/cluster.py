"""Workers on a Dask cluster. A step carries all that it needs, so they share no disk with us.

A step's own error comes back as its result. So whatever Dask raises is a fault of the cluster, and
is never blamed on the input.
"""

import asyncio
import pickle
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from importlib.metadata import version
from typing import Any, TypeVar

from flows.runtime.workers import outcome_of
from tasks.step import Call

T = TypeVar("T")
CONNECT_SECONDS = 10
SILENT_SECONDS = 60  # after which a scheduler that does not answer counts as lost
NO_WORKER_SECONDS = 30  # for which a cluster may be without workers, as while one restarts
LARGE_BYTES = 1_000_000  # a larger step is scattered, and does not travel in the task graph
SCATTER_TRIES = 3


class ClusterError(RuntimeError):
    """The Dask cluster cannot be used."""


class Cluster:
    """A connection to a Dask scheduler that has workers, all with this version of mncp."""

    def __init__(self, address: str) -> None:
        self._address, self._version = address, version("mncp")
        self._closed = False
        self._lost: ClusterError | None = None  # once the whole cluster is gone, no step waits
        self._client = _connect(address)
        try:
            self._check_versions()
            threads = self._wait_for_workers()
        except BaseException:
            self.close()
            raise
        self.count = 2 * threads  # so that none waits while a result travels

    def send(self, call: Call[T]) -> T:
        """Do a step on the cluster, if it can run there. Dask itself replaces a lost worker."""
        if self._closed:
            raise KeyboardInterrupt
        if call.place != "anywhere":
            return call()
        packed = pickle.dumps(call)
        try:
            answer: tuple[T, Exception | None] = self._on_a_worker(packed)
        except Exception as error:
            if self._closed:  # which is no fault of the step
                raise KeyboardInterrupt from None
            raise self._as_fault(error) from error
        result, fault = answer
        if isinstance(fault, ImportError):
            raise ClusterError(f"A worker at {self._address} lacks a package: {fault}. Install it.")
        if fault:
            raise fault
        return result

    def wake(self, warm_up: Callable[[], object]) -> None:
        """A cluster's workers are running already."""

    def close(self) -> None:
        """Leave the cluster. A step that is under way is interrupted."""
        self._closed = True
        self._client.close()

    def _on_a_worker(self, packed: bytes) -> Any:
        for tries_left in reversed(range(SCATTER_TRIES)):
            self._wait_for_workers()
            is_large = len(packed) > LARGE_BYTES
            work = self._client.scatter([packed], hash=False)[0] if is_large else packed
            future = self._client.submit(do_step, work, self._version, pure=False)
            while not _is_done(future):
                self._wait_for_workers()  # or with the last one gone, it would wait for ever
            # What was scattered is lost with the worker that held it, and Dask gives up the step.
            if future.status != "cancelled" or not tries_left:
                break
        if future.status == "cancelled":
            raise ClusterError(f"The cluster at {self._address} cancelled a step. Check its logs.")
        return future.result()

    def _wait_for_workers(self) -> int:
        """Return how many threads the cluster has, once it has any."""
        deadline = time.monotonic() + NO_WORKER_SECONDS
        while not self._lost:
            try:
                ask = self._client.scheduler.ncores
                threads = self._client.sync(ask, callback_timeout=SILENT_SECONDS)
            except Exception:
                self._lost = _no_scheduler(self._address)
                break
            if threads:
                return int(sum(threads.values()))
            if time.monotonic() > deadline:
                self._lost = ClusterError(
                    f"The cluster at {self._address} has no workers. Start some."
                )
            time.sleep(0.2)
        raise self._lost

    def _check_versions(self) -> None:
        def installed() -> str | None:  # a local function is sent by value, so it needs no mncp
            from importlib import metadata

            try:
                return metadata.version("mncp")
            except metadata.PackageNotFoundError:
                return None

        try:
            versions = {"The scheduler": self._client.run_on_scheduler(installed)}
            for worker, theirs in self._client.run(installed, on_error="ignore").items():
                versions[f"The worker {worker}"] = theirs
        except Exception as error:
            raise self._as_fault(error) from error
        for who, theirs in versions.items():
            if theirs != self._version:
                raise _wrong_version(
                    f"{who} of the cluster at {self._address}", theirs, self._version
                )

    def _as_fault(self, error: Exception) -> ClusterError:
        from distributed import KilledWorker

        if isinstance(error, ClusterError):
            return ClusterError(*error.args)
        if isinstance(error, KilledWorker):
            return ClusterError(
                f"Workers of the cluster at {self._address} died while they did a step. Check "
                "their memory and their logs, or solve this input without --dask."
            )
        return ClusterError(
            f"The cluster at {self._address} failed ({type(error).__name__}: {error}). "
            "Check its logs."
        )


def do_step(packed: bytes, expected_version: str) -> tuple[Any, Exception | None]:
    """What a worker runs. It may have joined since the versions were checked."""
    if version("mncp") != expected_version:
        raise _wrong_version("A worker of the cluster", version("mncp"), expected_version)
    return outcome_of(pickle.loads(packed))


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise ClusterError('--dask needs the dask extra: pip install ".[dask]"') from None
    client: Any = distributed.Client
    try:
        return client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise _no_scheduler(address) from None


def _is_done(future: Any) -> bool:
    """Wait for it a little."""
    try:
        future.exception(timeout=1)
    except TimeoutError:
        return False
    except (CancelledError, asyncio.CancelledError):
        pass
    return True


def _no_scheduler(address: str) -> ClusterError:
    return ClusterError(
        f"No Dask scheduler answers at {address}. Give its address, as tcp://host:8786."
    )


def _wrong_version(who: str, theirs: str | None, ours: str) -> ClusterError:
    has = f"has mncp {theirs}" if theirs else "has no mncp"
    return ClusterError(f"{who} {has}, and this is mncp {ours}. Install the same version there.")
