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


class Ticket(BaseModel):
    """One arrival of one file. It is torn up when the file leaves, so a second drop starts anew."""

    path: Path = Field(exclude=True, default=Path())
    state: tuple[int, int]
    arrival_id: str = Field(default_factory=lambda: secrets.token_hex(8))
    run_ids: list[str] = []  # of each try
    deaths: dict[str, int] = {}  # by stage: the passes that never came out of it

    @property
    def all_deaths(self) -> int:
        return sum(self.deaths.values())

    def save(self) -> None:
        draft = self.path.with_suffix(".draft")
        draft.write_text(self.model_dump_json(), "utf-8")
        draft.replace(self.path)

    def tear_up(self) -> None:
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


def tickets_for(folder: Path, files: list[Dropped]) -> list[Ticket]:
    """Each file's ticket, or a new one. Those of files that have gone or changed are torn up."""
    folder.mkdir(exist_ok=True)
    tickets = []
    for file in files:
        path = folder / f"{hashlib.sha256(os.fsencode(file.path.name)).hexdigest()[:16]}.json"
        ticket = Ticket(state=file.state)
        with suppress(OSError, ValidationError):
            kept = Ticket.model_validate_json(path.read_bytes())
            ticket = kept if kept.state == file.state else ticket
        ticket.path = path
        tickets.append(ticket)
    for path in set(folder.iterdir()) - {ticket.path for ticket in tickets}:
        path.unlink()
    return tickets
