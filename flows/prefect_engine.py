"""The engine that runs each step as a Prefect task, inside a flow."""

from collections.abc import Generator, Mapping
from functools import partial
from typing import Any, TypeVar

from prefect import Task, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from flows.engine import RETRY_DELAYS, Engine, is_transient
from flows.workers import Work, as_they_end, at_once, attempt, dask_client, dask_window
from tasks.summary.markdown import findings_markdown, summary_markdown
from tasks.summary.parts import Summary

T = TypeVar("T")


def _perform(work: Work[T]) -> T:
    return work()


def _may_retry(_task: Any, _run: Any, state: Any) -> bool:
    return is_transient(state.data)


def _task(name: str, label: str | None = None) -> Any:
    # The work goes in as one opaque callable, or Prefect would hash and walk every frame in it.
    return Task(
        _perform,
        name=name,
        task_run_name=(label or name).replace("{", "{{").replace("}", "}}"),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS),
        retry_delay_seconds=list(RETRY_DELAYS),
        retry_condition_fn=_may_retry,
    )


class PrefectEngine(Engine):
    def __init__(self, dask: str | None = None) -> None:
        super().__init__(dask)
        self.flow_run_id = flow_run.get_id()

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

    def _call(self, name: str, work: Work[T]) -> T:
        result: T = _task(name)(work)
        return result

    def _spread(
        self, name: str, work: Mapping[str, Work[T]]
    ) -> Generator[tuple[str, T | Exception]]:
        if not self.dask:
            yield from at_once(
                work, lambda label, piece: attempt(partial(_task(name, label), piece))
            )
            return
        with dask_client(self.dask) as client:
            from prefect_dask.task_runners import DaskTaskRunner

            with DaskTaskRunner(address=self.dask) as runner:

                def start(label: str) -> Any:
                    return runner.submit(_task(name, label), {"work": work[label]})

                for label, future in as_they_end(work, start, dask_window(client)):
                    yield label, attempt(future.result)
