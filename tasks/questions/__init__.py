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
from tasks.report.figures import Section
from tasks.report.summary.parts import Grid
from tasks.step import step
from warehouse.runs import StoredRun


@dataclass(frozen=True)
class Piece:
    """Work that carries all it needs, so that any process on any machine can do it."""

    label: str
    work: Callable[[], Any]


@dataclass(frozen=True)
class Solved:
    """What a piece returned."""

    result: Any


@dataclass(frozen=True)
class Answer:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


class Question(BaseModel, ABC):
    """Its fields are what the analyst asked. They are stored with the run, for `rerun`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: ClassVar[str]  # also that of its command and its grids
    needs: ClassVar[str] = "leveling"  # the method whose solution is the base
    piece_step: ClassVar[str]  # the name of the step that solves one piece
    main_table: ClassVar[str]  # of those that it stores, the one that `--json` prints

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
    return [question for question in all_questions().values() if len(run[question.main_table])]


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
    return Answer(question.tables(base, [piece.result for piece in solved]))
