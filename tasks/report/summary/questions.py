"""The sections of a run's questions, each found by the question's name."""

from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from types import ModuleType

from tasks.questions import all_questions, answered_by
from tasks.report.summary.parts import Section
from warehouse.runs import StoredRun


def sections_of(run: StoredRun) -> Iterator[Section]:
    """What is shown of each question, in the order of asking. One that failed says so."""
    answered = answered_by(run)
    failures = run.failed_questions()
    # A file of an older format, if it cannot be written, has answers but no table of questions.
    for name in dict.fromkeys([*run.questions(), *answered]):
        if name in failures and name in all_questions():
            yield _not_answered(run, name, failures[name])
        elif name in answered:
            yield _words_of(name).section(run)


def _words_of(name: str) -> ModuleType:
    return import_module(f"tasks.report.questions.{name}")


def _not_answered(run: StoredRun, name: str, error: str) -> Section:
    text = f"Not answered. {error} To try again: mncp rerun {run.row['run_id']}"
    panel = Section(name, _words_of(name).TITLE, [text])
    fault = f"The question {name} failed. {error}"
    return replace(panel, faults=[fault], panels=[panel], ending="failed")
