"""The questions that make a briefing."""

from typing import Any

from schemas.settings import Settings
from tasks.questions.by_name import Asked


def briefing(settings: Settings, scenario: str | None = None, **advice: Any) -> Asked:
    """The questions in the order in which they are briefed. Keywords are those of the advice.

    The briefing of one scenario leaves out the others.
    """
    asked: Asked = {"budget": {}, "advice": advice}
    has_counts = scenario in settings.scenarios.keys() - settings.scenarios_of_need
    if settings.teams or settings.fleet or has_counts:
        asked["resources"] = {}
    asked["courses"] = {}
    if settings.scenarios_of_need and not scenario:
        asked["scenarios"] = {"names": settings.scenarios_of_need}
    return asked


def questions_of_ingestion(settings: Settings, has_record: bool = False) -> Asked:
    """What is asked of an extract. It takes a briefing to mend a plan of record."""
    return briefing(settings) if settings.ingest.brief or has_record else {}
