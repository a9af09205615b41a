"""The engine that runs each step as a Prefect task, with an edge from each step that fed it."""

import asyncio
import html
import inspect
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from functools import wraps
from importlib import import_module
from typing import Any, TypeVar
from uuid import UUID

from prefect import Task, get_client, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block
from prefect.cache_policies import NO_CACHE
from prefect.events import emit_event
from prefect.runtime import flow_run

from flows.runtime.client import is_cancelled, mark_crashed
from flows.runtime.engine import RETRY_DELAYS, Engine, FlowCancelled, NoticeError, is_transient
from flows.runtime.listener import Listener
from tasks.gather import printable
from tasks.report.summary.markdown import findings_markdown, summary_markdown
from tasks.report.summary.parts import Summary
from tasks.step import Call
from warehouse.alerts import Alert

T = TypeVar("T")
CANCEL_SECONDS = 3  # between looks at whether the flow run is cancelled
# A flow's parameters go to the server, so the command hands over its own engine through this.
command_engine: "ContextVar[PrefectEngine | None]" = ContextVar("command_engine", default=None)


class Placeholder:
    """Stands for a step's result in Prefect, which would walk and hash every frame in the result.

    Prefect draws an edge where one task is given the object that another returned.
    """


class PrefectEngine(Engine):
    """Also sends what a flow says to Prefect's log, and each run's summary to its artifacts."""

    def __init__(self, listener: Listener | None = None) -> None:
        super().__init__(listener)
        self.started: list[str] = []  # the flow run of each task
        self._next_look: float | None = None
        self._placeholders: dict[int, Placeholder] = {}  # by the id of a result that is still alive

    @property
    def flow_run_id(self) -> str | None:
        return flow_run.get_id()

    def tell(self, line: str, standing: bool = False) -> None:
        get_run_logger().info("%s", printable(line))
        super().tell(line, standing)

    def warn(self, line: str) -> None:
        get_run_logger().warning("%s", printable(line))
        super().warn(line)

    def alert(self, alert: Alert) -> None:
        get_run_logger().warning("%s", alert)
        emit_event(
            f"mncp.alert.{alert.code}",
            {"prefect.resource.id": f"mncp.plan.{alert.plan}", "prefect.resource.name": alert.plan},
            payload={"plan": alert.plan, "run_id": alert.run_id, "message": alert.message},
            id=UUID(alert.alert_id),
        )
        super().alert(alert)

    def notify(self, block: str, subject: str, body: str) -> None:
        blocks = import_module("prefect.blocks.notifications")  # which makes their types known
        try:
            loaded: Any = Block.load(block)
        except ValueError:
            raise NoticeError(
                "The Prefect server has no such block. Make it under Blocks in its UI."
            ) from None
        if not isinstance(loaded, NotificationBlock):
            raise NoticeError("That block sends no notices. Name a notification block.")
        notify: Any = loaded.notify
        if isinstance(loaded, blocks.SendgridEmail):  # which takes its body for HTML
            body = html.escape(body).replace("\n", "<br>")
        with loaded.raise_on_failure():
            sending = notify(body, subject)
            if inspect.iscoroutine(sending):  # as it is in some blocks of other packages
                asyncio.run(sending)

    def name_run(self, name: str) -> None:
        # No pass may fail for want of a name, as it would while the server restarts.
        with suppress(Exception), get_client(sync_client=True) as client:
            client.set_flow_run_name(UUID(self.flow_run_id), printable(name)[:200])

    def watch_for_cancelling(self) -> None:
        """Stop by ourselves when cancelled.

        A command has no runner to end it, and a runner stops watching if its server is away long.
        """
        self._next_look = time.monotonic() + CANCEL_SECONDS

    def raise_if_cancelled(self) -> None:
        if self._next_look is None or time.monotonic() < self._next_look:
            return
        if is_cancelled(self.flow_run_id or ""):
            raise FlowCancelled("It was cancelled in Prefect. The next pass finishes its work.")
        self.watch_for_cancelling()

    def close_killed_run(self, flow_run_id: str) -> None:
        mark_crashed(flow_run_id)

    def publish(self, run_id: str, summary: Summary) -> None:
        get_run_logger().info("%s", summary.title)
        pages = {
            "summary": summary_markdown(summary),
            "findings": findings_markdown(summary.findings),
        }
        for name, page in pages.items():
            try:
                create_markdown_artifact(page, key=f"{name}-{run_id}")
            except Exception as error:  # the run is stored, and must not fail for want of a copy
                get_run_logger().warning("The %s could not be shown here: %s", name, error)

    def _run(self, call: Call[T], work: Callable[[], T], branch: str) -> T:
        results: list[T] = []

        @wraps(call.function)
        def perform(*_: object, **__: object) -> Placeholder:
            results.append(work())
            return Placeholder()

        title = f"{call.name}: {printable(branch)}" if branch else call.name
        task: Any = Task(
            perform,
            name=call.name,
            task_run_name=lambda: title,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(RETRY_DELAYS),
            retry_delay_seconds=list(RETRY_DELAYS),
            retry_condition_fn=_may_retry,
        )
        self.started.append(self.flow_run_id or "")
        inputs = {name: list(self._placeholders_in(v)) for name, v in call.arguments.items()}
        placeholder = task(**inputs)
        result = results.pop()
        for value in _parts_of(result):
            with suppress(TypeError):  # None, text and numbers have no identity to follow
                weakref.finalize(value, self._placeholders.pop, id(value), None)
                self._placeholders[id(value)] = placeholder
        return result

    def _placeholders_in(self, value: object) -> Iterator[Placeholder]:
        """Those of the results that an argument is, or holds in a list, a dict or a dataclass."""
        if placeholder := self._placeholders.get(id(value)):
            yield placeholder
        elif isinstance(value, list):
            for item in value:
                yield from self._placeholders_in(item)
        elif isinstance(value, dict):
            yield from self._placeholders_in(list(value.values()))
        elif is_dataclass(value):
            yield from self._placeholders_in(
                [getattr(value, field.name) for field in fields(value)]
            )


def _parts_of(result: object) -> list[object]:
    """What a later step may be given of a result: itself, or each item of a list or a tuple."""
    if isinstance(result, list | tuple):
        return [part for item in result for part in _parts_of(item)]
    return [result]


def _may_retry(_task: Any, _run: Any, state: Any) -> bool:
    return is_transient(state.data)
