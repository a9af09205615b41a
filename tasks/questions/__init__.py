"""Questions beyond the need, one to a file. The rest of the code knows only this shape."""

import json
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any, ClassVar, Self

import pandas as pd
from pydantic import BaseModel, ConfigDict

from mncp import Solution
from schemas.settings import Settings, SettingsError
from tasks.accept import Accepted
from tasks.check import Checked
from tasks.report.summary.parts import Section
from tasks.step import step
from warehouse.runs import StoredRun, records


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
    error: str | None = None  # why there is none


class Question(BaseModel, ABC):
    """Its fields are what the analyst asked. They are stored with the run, for `rerun`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: ClassVar[str]
    title: ClassVar[str]  # of its section
    needs: ClassVar[str] = "leveling"  # the method whose solution is the base
    keeps_base: ClassVar[bool] = False  # that solution is stored, whatever the settings' methods
    piece_step: ClassVar[str]  # the name of the step that solves one piece
    main_table: ClassVar[str]  # of those that it stores, the one that `--json` prints
    needs_plan: ClassVar[bool] = True  # else it is asked even if no plan keeps the limits
    reads: ClassVar[tuple[str, ...]] = ()  # input tables that other runs do not
    scenario: ClassVar[str | None] = None  # what its own run is, among scenarios

    def faults_in(self, accepted: Accepted, settings: Settings) -> list[str]:
        """What it names that the input does not have. Asked alone, it then solves nothing."""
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
    def asked_in(cls, run: StoredRun) -> Self:
        """What a run that answered it was asked."""
        return cls.model_validate(questions_of(run)[cls.name])

    @classmethod
    @abstractmethod
    def section(cls, run: StoredRun) -> Section:
        """What the summary and the reports show of the stored answer."""


def all_questions() -> dict[str, type[Question]]:
    """The question in each file of this folder, by its name."""
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return {question.name: question for question in Question.__subclasses__()}


def questions_named(asked: dict[str, dict[str, Any]]) -> tuple[Question, ...]:
    """The questions of these names, each with its parameters."""
    known = all_questions()
    for name in asked.keys() - known.keys():
        raise SettingsError(f"There is no question {name!r}. Choose from {', '.join(known)}.")
    return tuple(known[name].model_validate(parameters) for name, parameters in asked.items())


def questions_of(run: StoredRun) -> dict[str, dict[str, Any]]:
    """What a stored run was asked: each question's parameters, by its name."""
    return {row["question"]: json.loads(row["parameters"]) for row in records(run["questions"])}


def failures_of(run: StoredRun) -> dict[str, str]:
    """Why each question that failed has no answer, by its name."""
    return {row["question"]: row["error"] for row in records(run["questions"]) if row.get("error")}


def tables_read(names: Iterable[str]) -> tuple[str, ...]:
    """The input tables that these questions read, and other runs do not."""
    known = all_questions()
    return tuple(table for name in names if name in known for table in known[name].reads)


def answered_by(run: StoredRun) -> list[type[Question]]:
    """The questions to which a run holds an answer."""
    return [question for question in all_questions().values() if question.answered_in(run)]


def sections_of(run: StoredRun) -> Iterator[Section]:
    """What is shown of each question, in the order of asking. One that failed says so."""
    known, failures = all_questions(), failures_of(run)
    answered = [question.name for question in answered_by(run)]
    for name in dict.fromkeys([*questions_of(run), *answered]):
        if name in answered:
            yield known[name].section(run)
        elif name in failures and name in known:
            again = f"To try again: mncp rerun {run.row['run_id']}"
            failed = Section(name, known[name].title, [f"Not answered. {failures[name]} {again}"])
            fault = f"The question {name} failed. {failures[name]}"
            yield replace(failed, faults=[fault], panels=[failed])


@step("plan {question.name}")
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
