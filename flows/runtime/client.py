"""Reporting to a Prefect server."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

from flows.runtime.proxies import bypass_proxy_for
from flows.runtime.server import HISTORY_DAYS, Address, ServerError

RECORD_SECONDS = 60  # the longest wait for a server to record what it has been sent
UNFINISHED = ["PENDING", "RUNNING", "CANCELLING"]
KILLED = "Its process was killed."
# The command shows its own progress and errors. Prefect's logs still reach the server.
QUIET = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
}


def configured_url() -> str | None:
    """The server that the user's Prefect settings name. Call it before any other use of Prefect."""
    for name, value in QUIET.items():
        os.environ.setdefault(name, value)
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


@contextmanager
def reporting_to(address: Address, is_embedded: bool = False) -> Iterator[None]:
    """Send the flows in the block to this server."""
    from prefect.context import SyncClientContext
    from prefect.settings import (
        PREFECT_API_AUTH_STRING,
        PREFECT_API_URL,
        PREFECT_CLIENT_CSRF_SUPPORT_ENABLED,
        PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED,
        temporary_settings,
    )

    url, login = address
    bypass_proxy_for(url)
    settings: dict[Any, object] = {PREFECT_API_URL: url}
    if login:
        settings[PREFECT_API_AUTH_STRING] = login
    # An embedded server is known to answer, and to want a login and no token. To be asked
    # about either, it would first have to set up all its routes.
    if is_embedded:
        settings[PREFECT_CLIENT_CSRF_SUPPORT_ENABLED] = False
        settings[PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED] = False
    with temporary_settings(settings):
        if not is_embedded:
            _greet(url)
        try:
            # One client serves them all, since each new one reads every certificate.
            with SyncClientContext.get_or_create():
                yield
        finally:
            _send_the_rest()


def _greet(url: str) -> None:
    import httpx
    from prefect import get_client

    try:
        with get_client(sync_client=True) as client:
            client.hello()
    except httpx.HTTPError as error:
        if isinstance(error, httpx.HTTPStatusError) and error.response.status_code == 401:
            raise ServerError(
                f"The Prefect server at {url} wants a login. Set PREFECT_API_AUTH_STRING to "
                "it: a workspace's is in .mncp/login. Or add --direct."
            ) from None
        raise ServerError(
            f"No Prefect server answers at {url} ({error}). Start it, unset "
            "PREFECT_API_URL, or add --direct."
        ) from None


def wait_until_recorded(flow_run_id: str, tasks: int) -> bool:
    """Whether the server came to hold the end of this many tasks. It records them after a delay."""
    from prefect import get_client

    ended = {
        "flow_runs": {"id": {"any_": [flow_run_id]}},
        "task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}},
    }
    deadline = time.monotonic() + RECORD_SECONDS
    with get_client(sync_client=True) as client:
        while client.request("POST", "/task_runs/count", json=ended).json() < tasks:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.03)
    return True


def is_cancelled(flow_run_id: str) -> bool:
    """Whether someone has cancelled a flow run. Not if the server cannot say."""
    from prefect import get_client

    with suppress(Exception), get_client(sync_client=True) as client:
        state = client.read_flow_run(UUID(flow_run_id)).state
        return bool(state and (state.is_cancelling() or state.is_cancelled()))
    return False


def mark_crashed(flow_run_id: str) -> None:
    """End a flow run whose process is gone, and its tasks, if this server knows it."""
    from prefect import get_client
    from prefect.exceptions import ObjectNotFound
    from prefect.states import Crashed

    open_tasks = {
        "flow_runs": {"id": {"any_": [flow_run_id]}},
        "task_runs": {"state": {"type": {"any_": UNFINISHED}}},
    }
    with suppress(ObjectNotFound, ValueError), get_client(sync_client=True) as client:
        run = client.read_flow_run(UUID(flow_run_id))
        if run.state and not run.state.is_final():
            client.set_flow_run_state(run.id, Crashed(message=KILLED), force=True)
        for task in client.request("POST", "/task_runs/filter", json=open_tasks).json():
            client.set_task_run_state(UUID(task["id"]), Crashed(message=KILLED), force=True)


def forget_old_runs() -> None:
    """Delete a few flow runs that are past their time. An embedded server never does so itself."""
    from prefect import get_client

    before = (datetime.now(UTC) - timedelta(HISTORY_DAYS)).isoformat()
    old = {"flow_runs": {"expected_start_time": {"before_": before}}, "limit": 5}
    # Another command may be deleting the same ones, and none of this may fail a run.
    with suppress(Exception), get_client(sync_client=True) as client:
        for run in client.request("POST", "/flow_runs/filter", json=old).json():
            its = {"artifacts": {"flow_run_id": {"any_": [run["id"]]}}}
            for artifact in client.request("POST", "/artifacts/filter", json=its).json():
                client.delete_artifact(artifact["id"])
            client.delete_flow_run(run["id"])


def background_senders() -> list[Any]:
    """What sends Prefect's events and logs. These are not among its public names, and may move."""
    with suppress(ImportError):
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        return [worker for worker in (EventsWorker, APILogWorker) if hasattr(worker, "drain_all")]
    return []


def _send_the_rest() -> None:
    """Events and logs are sent in the background, and must go before the server does."""
    senders = background_senders()
    for sender in senders:
        sender.drain_all(timeout=10)
    if len(senders) < 2:
        time.sleep(3)  # by then they have sent their last batch unasked
