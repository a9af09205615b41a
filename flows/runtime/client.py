"""Reporting to a Prefect server."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flows.runtime.server import ServerError

RECORD_SECONDS = 60  # the longest wait for a server to record what it has been sent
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
def reporting_to(url: str, login: str | None = None) -> Iterator[None]:
    """Send the flows in the block to this server."""
    from prefect import get_client
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    settings: dict[Any, str] = {PREFECT_API_URL: url}
    if login:
        settings[PREFECT_API_AUTH_STRING] = login
    with temporary_settings(settings):
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise ServerError(
                    f"No Prefect server answers at {url} ({error}). Start it, unset "
                    "PREFECT_API_URL, or add --direct."
                )
        try:
            yield
        finally:
            _send_the_rest()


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


def _send_the_rest() -> None:
    """Events and logs are sent in the background, and must go before the server does."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=10)
