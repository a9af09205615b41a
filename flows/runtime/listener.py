"""Who hears what a flow says as it goes."""

import json
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tasks.report.summary.parts import Summary

SERVED = "MNCP_SERVED"  # set in the environment of a pass that `mncp serve` starts
MARK = "mncp says: "


class Listener:
    """This one hears nothing. The command has its own."""

    def progress(self, step: str) -> AbstractContextManager[object]:
        """Show a step while it is under way."""
        return nullcontext()

    def within_step(self, doing: str) -> None:
        """Show how far the step that is under way has got."""

    def question(self, name: str) -> AbstractContextManager[object]:
        """Show a question while it is answered. Any thread may call this."""
        return nullcontext()

    def within_question(self, name: str, doing: str) -> None:
        """Show how far a question has got."""

    def early(self, line: str, doubt: str | None) -> None:
        """Show whether our orders work, or the need, while the rest is still to be found."""

    def tell(self, line: str, standing: bool) -> None:
        """Show a line of the result."""

    def answer(self, summary: "Summary") -> None:
        """Show a run's answer, without waiting for its reports."""

    def warn(self, line: str) -> None:
        """Show a warning."""

    def alert(self, line: str) -> None:
        """Show an alert, which is given only once."""
        self.warn(line)


class Served(Listener):
    """Prints each line with a mark, by which `mncp serve` finds it among a pass's other output."""

    def tell(self, line: str, standing: bool) -> None:
        # In one write, or the lines of two threads could run together.
        print(MARK + json.dumps({"line": line, "standing": standing}) + "\n", end="", flush=True)

    def warn(self, line: str) -> None:
        self.tell(line, standing=True)

    def alert(self, line: str) -> None:
        self.tell(line, standing=False)
