"""Finding questions by their names. Adding a file to this folder is all that registers one."""

import pkgutil
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from schemas.settings_file import SettingsError
from tasks.questions.base import Question
from warehouse.runs import StoredRun

Asked = dict[str, dict[str, Any]]  # each question's parameters, by its name


@cache
def all_questions() -> dict[str, type[Question]]:
    """Each question's class by its name, in alphabetical order."""
    found = {}
    for file in pkgutil.iter_modules([str(Path(__file__).parent)]):
        module = import_module(f"tasks.questions.{file.name}")
        for question in Question.__subclasses__():
            if question.__module__ == module.__name__:
                found[file.name] = question
    return found


def questions_named(asked: Asked) -> tuple[Question, ...]:
    """The questions of these names, each with its parameters."""
    known = all_questions()
    if unknown := [name for name in asked if name not in known]:
        raise SettingsError(f"There is no question {unknown[0]!r}. Choose from {', '.join(known)}.")
    return tuple(known[name].model_validate(parameters) for name, parameters in asked.items())


def tables_read(names: Iterable[str]) -> tuple[str, ...]:
    """The input tables that these questions read, and other runs do not."""
    known = all_questions()
    return tuple(table for name in names if name in known for table in known[name].reads)


def answered_by(run: StoredRun) -> list[str]:
    """The names of the questions to which a run holds an answer."""
    return [
        name
        for name, question in all_questions().items()
        if any(len(run[table]) for table in question.tables)
    ]
