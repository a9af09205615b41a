"""What a workspace remembers of each file in its inbox, from one pass to the next."""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from tasks.gather import printable
from tasks.inbox import Dropped
from warehouse.plan_names import edition_of, plan_of
from warehouse.plans import PlanEntry
from warehouse.run_row import now

# A kill from outside can catch any file once or twice. Only the file itself does it this often.
MOST_DEATHS = 5


class KeepsDying(RuntimeError):
    """Pass after pass has died at the same point of one file."""


class Arrival(BaseModel):
    """A file's stay in the inbox. It is forgotten when the file leaves, so a second drop is new."""

    path: Path = Field(exclude=True, default=Path())
    state: tuple[int, int]  # the file's, as `Dropped` has it
    arrival_id: str = Field(default_factory=lambda: secrets.token_hex(8))
    plan: str = ""
    plan_is_named: bool = False  # by --plan
    received_at: datetime | None = None  # when a pass first found it whole
    run_ids: list[str] = []  # of each try
    deaths: dict[str, int] = {}  # by stage: the passes that never came out of it

    @property
    def all_deaths(self) -> int:
        """How many passes were killed while they worked on this file."""
        return sum(self.deaths.values())

    @property
    def entry(self) -> PlanEntry:
        """Its place in its plan."""
        assert self.received_at
        return PlanEntry(self.plan, self.received_at, self.plan_is_named)

    def save(self) -> None:
        """Write the record whole, in place of the last."""
        draft = self.path.with_suffix(".draft")
        draft.write_text(self.model_dump_json(), "utf-8")
        draft.replace(self.path)

    def forget(self) -> None:
        """Delete the record, once the file has left the inbox."""
        self.path.unlink(missing_ok=True)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Count a death beforehand, since a process that is killed can count nothing after."""
        if (deaths := self.deaths.get(name, 0)) >= MOST_DEATHS:
            raise KeepsDying(
                f"{deaths} passes in a row were killed while {name} it, most likely for want of "
                "memory. Split the file, or use a larger machine."
            )
        self.deaths[name] = deaths + 1
        self.save()
        try:
            yield
        finally:
            del self.deaths[name]
            self.save()


Queue = list[tuple[Dropped, Arrival]]  # one plan's files, in the order in which they are taken


def queues_of(
    files: list[Dropped], folder: Path, pattern: str | None, named_plan: str | None
) -> dict[str, Queue]:
    """The files of each plan, with their records in `folder`. Those of files that have gone go too.

    A file keeps the place that it got when it was first found, however often it is tried.
    """
    queues: dict[str, Queue] = {}
    for file in files:
        arrival = _arrival_of(file, folder)
        if named_plan:
            arrival.plan, arrival.plan_is_named = named_plan, True
        elif not arrival.plan_is_named:
            arrival.plan = plan_of(printable(file.path.name), pattern)
        queues.setdefault(arrival.plan, []).append((file, arrival))

    folder.mkdir(exist_ok=True)
    unused, received_at = set(folder.iterdir()), now()
    for queue in queues.values():
        for _, arrival in _oldest_first(queue):
            unused.discard(arrival.path)
            if not arrival.received_at:
                received_at += timedelta(microseconds=1)
                arrival.received_at = received_at
                arrival.save()
        queue.sort(key=lambda pair: pair[1].entry.received_at)
    for path in unused:
        path.unlink(missing_ok=True)
    return queues


def _oldest_first(queue: Queue) -> Queue:
    """By the dates and versions in their names, and otherwise as they are: by time of writing."""
    editions = {file: edition_of(file.path.name) for file, _ in queue}
    if all(edition.day for edition in editions.values()):
        return sorted(queue, key=lambda pair: editions[pair[0]])
    if all(edition.version and not edition.day for edition in editions.values()):
        return sorted(queue, key=lambda pair: editions[pair[0]].version)
    return queue


def _arrival_of(file: Dropped, folder: Path) -> Arrival:
    path = folder / f"{hashlib.sha256(os.fsencode(file.path.name)).hexdigest()[:16]}.json"
    with suppress(OSError, ValidationError):
        kept = Arrival.model_validate_json(path.read_bytes())
        if kept.state == file.state:  # or else it is another file of the same name
            kept.path = path
            return kept
    return Arrival(path=path, state=file.state)
