"""The branches of a run that answer its questions."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from itertools import takewhile

from flows.errors import described
from flows.runtime.engine import Engine
from mncp import Solution
from mncp.schedule.schedule import Schedule
from tasks.questions import Answer, Question
from tasks.questions.base import Piece, Solved
from tasks.questions.steps import answer, plan, solve_piece
from tasks.report.summary.early import doubt_of, need_in_short
from tasks.step import progress_told_to
from tasks.store import Run
from tasks.store.rows import as_stored
from warehouse.run_row import BRIEF
from warehouse.schedules import courses, recommended

COURSES_FROM = ("budget", "resources")  # the questions whose answers can be recommended


class PieceFailed(RuntimeError):
    """One piece of a question failed. Leaving it out would bias all the rest."""


def ask_each(run: Run, base: Solution, engine: Engine, dask: str | None) -> dict[str, Answer]:
    """Answer a run's questions. Those of a briefing go side by side, and none can lose another."""
    listener = engine.own_listener
    listener.early(need_in_short(run, base), doubt_of(run))
    answers: dict[str, Future[Answer]] = {question.name: Future() for question in run.questions}

    def follow(question: Question) -> Answer:
        found = Answer()
        try:
            if question.follows_course:
                question = question.following(_course(run, question, answers))
            with listener.question(question.name):
                tell = partial(listener.within_question, question.name)
                found = ask(question, run, base, engine, dask, tell)
            return found
        finally:
            answers[question.name].set_result(found)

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


def _course(run: Run, question: Question, answers: dict[str, Future[Answer]]) -> Schedule | None:
    """The recommended course. Branches start in order, so one may wait for those before it."""
    before = takewhile(lambda name: name != question.name, answers)
    found = {name: answers[name].result() for name in before if name in COURSES_FROM}
    stored = as_stored(replace(run, answers=found)) if found else None
    choice = stored and recommended(stored)
    return choice if stored and choice and choice.name in courses(stored) else None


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
    with progress_told_to(tell):
        planned = plan(question, run.accepted, base, run.settings)
    if not planned:
        return Answer()
    pieces = {piece.label: piece for piece in planned if isinstance(piece, Piece)}
    solved = _solve_each(pieces, engine, dask, tell) if pieces else {}
    in_order = [solved[own.label] if isinstance(own, Piece) else own for own in planned]
    return answer(question, base, in_order)


def _solve_each(
    pieces: dict[str, Piece], engine: Engine, dask: str | None, tell: Callable[[str], None]
) -> dict[str, Solved]:
    """Both the pieces and their results are by label."""
    branches = {label: partial(solve_piece, piece) for label, piece in pieces.items()}
    solved: dict[str, Solved] = {}
    tell(f"0 of {len(pieces):,} solved")
    for label, result in engine.side_by_side(next(iter(pieces.values())).step, branches, dask):
        if not isinstance(result, Exception):
            solved[label] = result
        elif on_failure := pieces[label].on_failure:
            solved[label] = Solved(on_failure(described(result)))
        else:
            raise PieceFailed(f"In {label}: {described(result)}")
        tell(f"{len(solved):,} of {len(pieces):,} solved")
    return solved
