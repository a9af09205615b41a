"""Showing how far a command has got: a spinner on a terminal, and plain lines in a log."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from flows.cli.display import err, harmless, say

LOG_SECONDS = 20.0  # between the lines that say what is still under way
SLOW_STEPS = ("Solve", "Start")


class Status:
    """The step that is under way, and how far each open question has got."""

    def __init__(self) -> None:
        self._step = self._within_step = ""
        self._questions: dict[str, str] = {}
        self._spinner: Progress | None = None

    def __str__(self) -> str:
        step = ": ".join(filter(None, [self._step, self._within_step]))
        questions = [f"{name}: {doing}" for name, doing in list(self._questions.items())]
        return harmless("; ".join(filter(None, [step, *questions])))

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Show a step while it runs."""
        self._step, self._within_step = name[0].upper() + name[1:], ""
        if not err.is_terminal:
            # A log gets the slow steps, and of a long count only every tenth.
            count = re.search(r"(\d+) of \d+$", name)
            if self._step.startswith(SLOW_STEPS) and (not count or int(count[1]) % 10 == 1):
                say(f"{self._step} ...")
            yield
            return
        columns = SpinnerColumn("line"), TextColumn("{task.description}", markup=False)
        with Progress(*columns, TimeElapsedColumn(), console=err, transient=True) as spinner:
            spinner.add_task(str(self), total=None)
            self._spinner = spinner
            yield

    def within_step(self, doing: str) -> None:
        """Show how far that step has got."""
        self._within_step = doing
        self._redraw()

    @contextmanager
    def question(self, name: str) -> Iterator[None]:
        """Show a question while it is answered. A briefing has several at once."""
        began, ending = time.monotonic(), "stopped"
        _log(f"Question {name}: started.")
        try:
            yield
            ending = "answered"
        finally:
            self._questions.pop(name, None)
            _log(f"Question {name}: {ending} after {time.monotonic() - began:,.0f} s.")

    def within_question(self, name: str, doing: str) -> None:
        """Show how far a question has got."""
        self._questions[name] = doing
        self._redraw()

    @contextmanager
    def logged(self) -> Iterator[None]:
        """Never leave a log silent for long, while the block runs."""
        began, ended = time.monotonic(), threading.Event()

        def log_now_and_then() -> None:
            while not ended.wait(LOG_SECONDS):
                _log(f"After {time.monotonic() - began:,.0f} s: {self} ...")

        threading.Thread(target=log_now_and_then, daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    def _redraw(self) -> None:
        if spinner := self._spinner:
            spinner.update(spinner.task_ids[0], description=str(self))


@contextmanager
def progress(step: str) -> Iterator[None]:
    """For a command that has one step."""
    status = Status()
    with status.logged(), status.step(step):
        yield


def _log(line: str) -> None:
    if not err.is_terminal:
        say(line)
