"""Questions beyond the need, one to a file. The rest of the code knows only this shape."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, ClassVar

import pandas as pd
from pydantic import BaseModel, ConfigDict

from mncp import Solution
from schemas.settings import Settings, SettingsError
from tasks.accept import Accepted
from tasks.check import Checked
from tasks.report.figures import Section
from tasks.report.summary.parts import Grid
from tasks.step import step
from warehouse.runs import StoredRun


@dataclass(frozen=True)
class Piece:
    """Work that carries all it needs, so that any process on any machine can do it."""

    label: str
    work: Callable[[], Any]
    # Makes a result of a failure's description. Without it, a failure fails the whole run.
    on_failure: Callable[[str], Any] | None = None


@dataclass(frozen=True)
class Solved:
    """What a piece returned."""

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
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    runs: tuple[ScenarioRun, ...] = ()


class Question(BaseModel, ABC):
    """Its fields are what the analyst asked. They are stored with the run, for `rerun`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: ClassVar[str]  # also that of its command and its grids
    needs: ClassVar[str] = "leveling"  # the method whose solution is the base
    piece_step: ClassVar[str]  # the name of the step that solves one piece
    main_table: ClassVar[str]  # of those that it stores, the one that `--json` prints
    needs_plan: ClassVar[bool] = True  # else it is asked even if no plan keeps the limits
    reads: ClassVar[tuple[str, ...]] = ()  # input tables that other runs do not
    scenario: ClassVar[str | None] = None  # what its own run is, among scenarios

    def faults_in(self, accepted: Accepted, settings: Settings) -> list[str]:
        """What it names that the input does not have. It is asked before anything is solved."""
        return []

    @abstractmethod
    def pieces(self, accepted: Accepted, base: Solution, settings: Settings) -> list[Piece]:
        """The work to spread."""

    @abstractmethod
    def tables(self, base: Solution, results: list[Any]) -> dict[str, pd.DataFrame]:
        """The rows to store, from what each piece returned, in order."""

    @classmethod
    @abstractmethod
    def faults(cls, run: StoredRun) -> Iterator[str]:
        """What `verify` finds wrong with the stored answer."""

    @classmethod
    def faults_against(cls, run: StoredRun, accepted: Accepted) -> Iterator[str]:
        """What `verify` finds wrong with it, given the stored input as it is read again."""
        return iter(())

    @classmethod
    def answered_in(cls, run: StoredRun) -> bool:
        """Whether a run holds an answer to it."""
        return len(run[cls.main_table]) > 0

    @classmethod
    def ending(cls, run: StoredRun) -> str:
        """How the command ends, as one of a run's statuses."""
        return "succeeded"

    @classmethod
    def sentences(cls, run: StoredRun) -> list[str]:
        """What the summary says of the stored answer."""
        return []

    @classmethod
    @abstractmethod
    def grids(cls, run: StoredRun) -> list[Grid]:
        """Its tables in the summary and the workbook."""

    @classmethod
    @abstractmethod
    def section(cls, run: StoredRun, grids: list[Grid]) -> Section:
        """Its part of the page."""


def all_questions() -> dict[str, type[Question]]:
    """The question in each file of this folder, by its name."""
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return {question.name: question for question in Question.__subclasses__()}


def question_named(name: str, parameters: dict[str, Any]) -> Question:
    """The question of this name, with what was asked."""
    if name not in (known := all_questions()):
        raise SettingsError(f"There is no question {name!r}. Choose from {', '.join(known)}.")
    return known[name].model_validate(parameters)


def answered_by(run: StoredRun) -> list[type[Question]]:
    """The questions to which a run holds an answer."""
    return [question for question in all_questions().values() if question.answered_in(run)]


@step("plan {question.name}", place="this process")
def plan(question: Question, accepted: Accepted, base: Solution, settings: Settings) -> list[Piece]:
    """Divide a question into pieces of work."""
    return question.pieces(accepted, base, settings)


@step("{question.piece_step}")
def solve_piece(question: Question, piece: Piece) -> Solved:
    """Solve one of a question's problems."""
    return Solved(piece.work())


@step("answer {question.name}", place="this process")
def answer(question: Question, base: Solution, solved: list[Solved]) -> Answer:
    """Join the pieces into the question's tables."""
    results = [piece.result for piece in solved]
    runs = tuple(result for result in results if isinstance(result, ScenarioRun))
    return Answer(question.tables(base, results), runs)
