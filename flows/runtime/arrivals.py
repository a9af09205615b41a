"""What a workspace remembers of each file in its inbox, from one pass to the next."""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from tasks.inbox import Dropped

# A kill from outside can catch any file once or twice. Only the file itself does it this often.
MOST_DEATHS = 5


class KeepsDying(RuntimeError):
    """Pass after pass has died at the same point of one file."""


class Arrival(BaseModel):
    """A file's stay in the inbox. It is forgotten when the file leaves, so a second drop is new."""

    path: Path = Field(exclude=True, default=Path())
    state: tuple[int, int]  # the file's, as `Dropped` has it
    arrival_id: str = Field(default_factory=lambda: secrets.token_hex(8))
    run_ids: list[str] = []  # of each try
    deaths: dict[str, int] = {}  # by stage: the passes that never came out of it

    @property
    def all_deaths(self) -> int:
        """How many passes were killed while they worked on this file."""
        return sum(self.deaths.values())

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


def arrivals_of(files: list[Dropped], folder: Path) -> list[Arrival]:
    """Each file's record in `folder`, or a new one. Those of files that have gone are deleted."""
    folder.mkdir(exist_ok=True)
    arrivals = [_arrival_of(file, folder) for file in files]
    for path in set(folder.iterdir()) - {arrival.path for arrival in arrivals}:
        path.unlink()
    return arrivals


def _arrival_of(file: Dropped, folder: Path) -> Arrival:
    path = folder / f"{hashlib.sha256(os.fsencode(file.path.name)).hexdigest()[:16]}.json"
    with suppress(OSError, ValidationError):
        kept = Arrival.model_validate_json(path.read_bytes())
        if kept.state == file.state:  # or else it is another file of the same name
            kept.path = path
            return kept
    return Arrival(path=path, state=file.state)
