"""The three steps of any question: `plan`, one for each piece, and `answer`."""

from dataclasses import replace

from mncp import Solution
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.check import audit
from tasks.questions.base import Answer, Piece, Question, Solved
from tasks.step import step


@step("plan {question.name}")
def plan(
    question: Question, accepted: Accepted, base: Solution, settings: Settings
) -> list[Piece | Solved]:
    """Divide a question into pieces of work."""
    return list(question.pieces(accepted, base, settings))


@step("{piece.step}")
def solve_piece(piece: Piece) -> Solved:
    """Solve one of a question's problems."""
    return Solved(piece.work())


@step("answer {question.name}", place="this process")
def answer(question: Question, base: Solution, solved: list[Solved]) -> Answer:
    """Join the pieces into the question's tables, and audit its schedules."""
    found = question.answer(base, [piece.result for piece in solved])
    audit(found.schedules)
    return replace(found, schedules=())
