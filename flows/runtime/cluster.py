"""Workers on a Dask cluster. A step carries all that it needs, so they share no disk with us."""

import os
from collections.abc import Callable
from typing import Any, TypeVar

from flows.environment import NO_REPORTING
from tasks.step import Call

T = TypeVar("T")
CONNECT_SECONDS = 10


class ClusterError(RuntimeError):
    """The Dask cluster cannot be used."""


class Cluster:
    """A connection to a Dask scheduler that has at least one worker."""

    def __init__(self, address: str) -> None:
        self._closed = False
        try:
            import distributed
        except ImportError:
            raise ClusterError('--dask needs the dask extra: pip install ".[dask]"') from None
        connect: Any = distributed.Client
        try:
            self._client = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise ClusterError(
                f"No Dask scheduler answers at {address}. Give its address, as tcp://host:8786."
            ) from None
        try:
            self._client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            self.close()
            raise ClusterError(f"The cluster at {address} has no workers. Start some.") from None
        # Sent by value, so that it runs before the workers import anything that reports its use.
        settings = dict(NO_REPORTING)
        self._client.run(lambda: os.environ.update(settings))
        # Twice its threads, so that none waits while a result travels.
        self.count = 2 * max(int(sum(self._client.nthreads().values())), 1)

    def send(self, call: Call[T]) -> T:
        """Do a step on the cluster, if it can run there. Dask itself replaces a lost worker."""
        if call.place != "anywhere":
            return call()
        try:
            result: T = self._client.submit(call, pure=False).result()
        except Exception:
            if self._closed:  # which is no fault of the step
                raise KeyboardInterrupt from None
            raise
        return result

    def wake(self, warm_up: Callable[[], object]) -> None:
        """A cluster's workers are running already."""

    def close(self) -> None:
        """Leave the cluster. A step that is under way is interrupted."""
        self._closed = True
        self._client.close()
