"""The work of each question that a run can ask beyond the need.

A question has three parts, each in a file that has its name:

    tasks/questions/NAME.py          its work, which returns tables
    tasks/verify/questions/NAME.py   its check of those tables, for `mncp verify`
    tasks/report/questions/NAME.py   its words and charts
"""

from tasks.questions.base import BASE_METHOD, Answer, Piece, Question, ScenarioRun
from tasks.questions.by_name import Asked, all_questions, answered_by, questions_named, tables_read

__all__ = [
    "BASE_METHOD",
    "Answer",
    "Asked",
    "Piece",
    "Question",
    "ScenarioRun",
    "all_questions",
    "answered_by",
    "questions_named",
    "tables_read",
]
