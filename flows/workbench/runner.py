"""Carries out the workbench's runs, one at a time, in a worker that is kept warm."""

import hashlib
import json
import threading
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from itertools import count
from queue import SimpleQueue
from typing import Any

from pydantic import ValidationError

from flows.errors import explained
from flows.run import Job, run_job
from flows.runtime.engine import Engine
from flows.runtime.listener import Listener
from flows.runtime.workers import Workers
from flows.runtime.workspace import Workspace
from tasks.report.write import replacing
from tasks.warm_up import warm_up_for_what_if
from warehouse.connection import reading
from warehouse.plans import current_run
from warehouse.save import file_of_run

Known = Mapping[Hashable, Any]  # as in `Engine`


class Work(Listener):
    """A run that is not stored yet, and how far it has got."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.said: list[str] = []
        self.doubt: str | None = None
        self.step = "waiting for the solver"
        self.questions: dict[str, str] = {}  # how far each has got
        self.is_stopped = False
        self.fault: str | None = None  # why it has ended with nothing stored

    @contextmanager
    def progress(self, step: str) -> Iterator[None]:
        self.step = step
        yield

    @contextmanager
    def question(self, name: str) -> Iterator[None]:
        yield
        self.questions[name] = "answered"

    def within_question(self, name: str, doing: str) -> None:
        self.questions[name] = doing

    def early(self, line: str, doubt: str | None) -> None:
        self.doubt = doubt
        self.said.append(line)


class WorkbenchEngine(Engine):
    """A run that ends because the workbench does is not stored, since it will be started again."""

    def __init__(self, work: Work, workers: Workers, known: Known) -> None:
        super().__init__(work, workers)
        self._work, self.known = work, known

    def how_stopped(self, ending: BaseException) -> str | None:
        return "in the workbench" if self._work.is_stopped else None


class Runner:
    """Each job waits in a file until it has ended, so that a restart loses none."""

    def __init__(self, workspace: Workspace, known: Known) -> None:
        self._known = known
        self.works: dict[str, Work] = {}  # by the run's id
        self._db, self._folder = workspace.db, workspace.state / "workbench"
        self._queue: SimpleQueue[Work | None] = SimpleQueue()
        self._workers = Workers()
        self._running: Work | None = None
        self._lock, self._is_closed = threading.RLock(), False
        for path in sorted(self._folder.glob("*.json"), key=lambda path: path.stat().st_mtime):
            with suppress(ValidationError):  # of another release
                self._add(Job.model_validate_json(path.read_bytes()))
        self._thread = threading.Thread(target=self._carry_out_each, daemon=True)
        self._thread.start()

    def start(self, job: Job, content: object = None) -> str:
        """The id of the job's run. It is started unless it is under way, or its answer stands.

        `content` is whatever else the answer depends on, such as the hashes of its files.
        """
        job = job.model_copy(update={"db": self._db})
        asked = json.dumps([job.model_dump(mode="json"), content, version("mncp")], sort_keys=True)
        with self._lock:
            for attempt in count():
                # A letter comes first, as in every id.
                run_id = "a" + hashlib.sha256(f"{asked}{attempt}".encode()).hexdigest()[:11]
                if (work := self.works.get(run_id)) and not work.fault:
                    if work.is_stopped:
                        continue
                    break
                if (stands := self._stands(run_id, job)) is None:
                    job.run_id = run_id
                    with replacing(self._folder / f"{run_id}.json") as draft:
                        draft.write_text(job.model_dump_json(), "utf-8")
                    self._add(job)
                if stands is not False:
                    break
        return run_id

    def stop(self, run_id: str) -> None:
        """One that has begun is stored as failed, as it is after Ctrl-C."""
        with self._lock:
            if work := self.works.get(run_id):
                work.is_stopped = True
                if work is self._running:
                    self._workers.close()
                else:
                    self._end(work, "It was stopped before it began.")

    def close(self) -> None:
        """End the workers. What is not stored yet is left for the next start."""
        with self._lock:
            self._is_closed = True
            self._queue.put(None)
            self._workers.close()
        self._thread.join(30)  # it may be storing a run

    def _stands(self, run_id: str, job: Job) -> bool | None:
        """None if there is no such run. Not if it failed, or its plan has had another since."""
        path = file_of_run(self._db, run_id)
        if not path.exists():
            return None
        with reading(path) as database:
            query = "SELECT status FROM runs WHERE run_id = ?"
            for (status,) in database.execute(query, [run_id]).fetchall():
                if status == "succeeded" and job.plan and not job.scenario:
                    return current_run(database, job.plan) == run_id
                return bool(status != "failed")
        return None

    def _add(self, job: Job) -> None:
        self.works[str(job.run_id)] = work = Work(job)
        self._queue.put(work)

    def _carry_out_each(self) -> None:
        while not self._is_closed:
            with suppress(Exception, KeyboardInterrupt):  # the next run would report it
                self._workers.keep_one(warm_up_for_what_if)
            work = self._queue.get()
            with self._lock:
                if work is None or work.is_stopped:
                    continue
                self._running = work
            fault = self._carry_out(work)
            with self._lock:
                self._running = None
                if not self._is_closed:
                    self._end(work, fault)
                    self._workers = Workers() if work.is_stopped else self._workers

    def _carry_out(self, work: Work) -> str | None:
        """Returns what went wrong, if the run itself does not record that."""
        try:
            run_job(work.job, WorkbenchEngine(work, self._workers, self._known))
        except KeyboardInterrupt:
            return "It was stopped."
        except Exception as error:
            return explained(error)
        return None

    def _end(self, work: Work, fault: str | None) -> None:
        work.fault = fault
        with suppress(OSError):  # it would be run again, and still be stored only once
            (self._folder / f"{work.job.run_id}.json").unlink()
        if not fault:
            del self.works[str(work.job.run_id)]
