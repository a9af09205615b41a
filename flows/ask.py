"""The branches of a run that answer its questions."""

from collections.abc import Callable
from functools import partial

from flows.errors import described
from flows.runtime.engine import Engine
from mncp import Solution
from tasks.questions import Answer, Question
from tasks.questions.steps import Solved, answer, plan, solve_piece
from tasks.report.summary.early import need_in_short
from tasks.store import Run
from warehouse.run_row import BRIEF


class PieceFailed(RuntimeError):
    """One piece of a question failed. Leaving it out would bias all the rest."""


def ask_each(run: Run, base: Solution, engine: Engine, dask: str | None) -> dict[str, Answer]:
    """Answer a run's questions. Those of a briefing go side by side, and none can lose another."""
    listener = engine.own_listener
    listener.need(need_in_short(run, base))

    def follow(question: Question) -> Answer:
        with listener.question(question.name):
            tell = partial(listener.within_question, question.name)
            return ask(question, run, base, engine, dask, tell)

    branches = {question.name: partial(follow, question) for question in run.questions}
    if run.kind != BRIEF:
        return {name: branch() for name, branch in branches.items()}
    try:
        results = dict(engine.side_by_side("answer question", branches, dask, labelled=False))
    except Exception as error:  # there are no workers to be had
        results = dict.fromkeys(branches, error)
    return {
        name: Answer(error=described(result)) if isinstance(result, Exception) else result
        for name, result in results.items()
    }


def ask(
    question: Question,
    run: Run,
    base: Solution,
    engine: Engine,
    dask: str | None,
    tell: Callable[[str], None],
) -> Answer:
    """Divide a question into pieces, solve them side by side, and join what they find."""
    tell("planning")
    pieces = plan(question, run.accepted, base, run.settings)
    if not pieces:
        return Answer()
    by_label = {piece.label: piece for piece in pieces}
    branches = {label: partial(solve_piece, piece) for label, piece in by_label.items()}
    solved: dict[str, Solved] = {}
    tell(f"0 of {len(pieces):,} solved")
    for label, result in engine.side_by_side(pieces[0].step, branches, dask):
        if not isinstance(result, Exception):
            solved[label] = result
        elif on_failure := by_label[label].on_failure:
            solved[label] = Solved(on_failure(described(result)))
        else:
            raise PieceFailed(f"In {label}: {described(result)}")
        tell(f"{len(solved):,} of {len(pieces):,} solved")
    return answer(question, base, [solved[label] for label in by_label])
