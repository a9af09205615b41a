"""What every question's work looks like: it divides into pieces, and joins their results."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import pandas as pd
from pydantic import BaseModel, ConfigDict

from mncp import Solution
from mncp.problem.changes.tables import Tables
from mncp.schedule.schedule import Schedule
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.check import Checked

BASE_METHOD = "leveling"  # whose solution every question starts from


@dataclass(frozen=True)
class Piece:
    """Work that carries all it needs, so that any process on any machine can do it."""

    step: str  # its name in Prefect, such as "solve sample"
    label: str  # which piece it is, such as "sample 3"
    work: Callable[[], Any]
    # Makes a result of a failure's description. Without it, a failure fails the whole question.
    on_failure: Callable[[str], Any] | None = None


@dataclass(frozen=True)
class Solved:
    """What a piece returned. Prefect can draw an edge from this, as it cannot from a dict."""

    result: Any


@dataclass(frozen=True)
class ScenarioRun:
    """A run of its own, that a question has made from the same input."""

    run_id: str
    scenario: str
    settings: Settings
    accepted: Accepted = field(default_factory=Accepted)
    checked: Checked = field(default_factory=Checked)
    error: str | None = None


@dataclass(frozen=True)
class Answer:
    """What a question has found."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # the rows to store
    schedules: Iterable[Schedule] = ()  # those in its tables, which are audited first
    runs: tuple[ScenarioRun, ...] = ()  # to store beside the run that asked
    revised_input: Tables | None = None  # the input with the changes that it proposes
    error: str | None = None  # why there is no answer


class Question(BaseModel, ABC):
    """Its fields are what the analyst asked. They are stored with the run, for `rerun`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    tables: ClassVar[tuple[str, ...]]  # that hold its answer. `--json` prints the first

    # Few questions need anything more of their run:
    reads: ClassVar[tuple[str, ...]] = ()  # input tables that other runs do not read
    stores_base: ClassVar[bool] = False  # the base solution, even if the methods leave it out
    scenario: ClassVar[str | None] = None  # what the run is called, among scenarios
    follows_course: ClassVar[bool] = False  # in a briefing, it waits for the recommended one

    _course: Schedule | None = None

    def following(self, course: Schedule | None) -> Self:
        """A copy that knows the recommended course."""
        question = self.model_copy()
        question._course = course
        return question

    @property
    def name(self) -> str:
        """That of its file."""
        return type(self).__module__.rpartition(".")[2]

    def faults_in(self, accepted: Accepted, settings: Settings) -> list[str]:
        """What it names that the input does not have. Asked alone, it then solves nothing."""
        return []

    @abstractmethod
    def pieces(
        self, accepted: Accepted, base: Solution, settings: Settings
    ) -> Sequence[Piece | Solved]:
        """The work to spread, and any that is done. With none, the question is left unanswered."""

    @abstractmethod
    def answer(self, base: Solution, results: list[Any]) -> Answer:
        """Join what the pieces returned, which is in their order."""


def stacked(parts: Iterable[dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Each table that any of the parts has, with the rows of them all."""
    frames: dict[str, list[pd.DataFrame]] = {}
    for part in parts:
        for name, rows in part.items():
            frames.setdefault(name, []).append(rows)
    return {
        name: pd.concat(rows, ignore_index=True) if rows[1:] else rows[0]
        for name, rows in frames.items()
    }
