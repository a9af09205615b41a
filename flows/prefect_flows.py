"""The Prefect flows, by the names that deployments use. Each is defined in a file of its own."""

import os
from typing import Any, cast

from prefect import flow, get_run_logger
from prefect.settings import get_current_settings
from prefect.states import Cancelled

from flows.errors import explained
from flows.extract import Filed
from flows.ingest import Pass, ingest
from flows.run import Job, Result, run_job
from flows.runtime.engine import FlowCancelled
from flows.runtime.listener import SERVED, Served
from flows.runtime.prefect_engine import PrefectEngine, command_engine
from flows.runtime.proxies import bypass_proxy_for
from flows.study import Studied, Study, run_study

bypass_proxy_for(get_current_settings().api.url)  # for a script that calls a flow itself


class NotSolved(Exception):
    """Ends a flow run as failed, for a run that was stored and has no plan."""

    def __init__(self, result: Any, reason: str) -> None:
        super().__init__(reason)
        self.result = result


def _engine() -> PrefectEngine:
    return command_engine.get() or PrefectEngine(Served() if SERVED in os.environ else None)


@flow(name="mncp-run", persist_result=False)
def run_flow(job: Job) -> Result:
    """Read an extract, solve it, and store the run."""
    engine = _engine()
    engine.name_run(f"solving {job.input.resolve().name if job.input else job.rerun_of}")
    result = run_job(job, engine)
    engine.name_run(f"{result.run.kind} of {result.run.row['input_name']}, {result.run_id}")
    if result.ending != "succeeded":
        raise NotSolved(result, f"{result.summary.title}. {result.summary.answer[0]}")
    return result


@flow(name="mncp-ingest", persist_result=False)
def ingest_flow(job: Pass) -> list[Filed] | None:
    """Solve, store and file each new extract in a workspace's inbox."""
    engine = _engine()
    engine.watch_for_cancelling()
    try:
        filed = ingest(job, engine)
    except FlowCancelled as cancelled:
        if not command_engine.get():
            engine.tell(f"A pass has stopped. {cancelled}")
        # A flow ends in any state that it returns.
        return cast(None, Cancelled(message=str(cancelled)))
    except Exception as error:
        if not command_engine.get():  # a command prints its own errors
            engine.warn(f"The pass failed. {explained(error)}")
        raise
    if filed is None:
        get_run_logger().info("Another pass is under way.")
    if failed := [file.name for file in filed or () if file.fails_the_pass]:
        raise NotSolved(filed, f"These files failed or are held up: {', '.join(failed)}.")
    return filed


@flow(name="mncp-study", flow_run_name="{job.name}-{job.seed}", persist_result=False)
def study_flow(job: Study) -> Studied:
    """Solve and store each problem of a study that is not in the warehouse yet."""
    studied = run_study(job, _engine())
    if studied.failures:
        raise NotSolved(studied, f"These failed: {', '.join(studied.failures)}.")
    return studied


FLOWS: dict[Any, Any] = {run_job: run_flow, ingest: ingest_flow, run_study: study_flow}
