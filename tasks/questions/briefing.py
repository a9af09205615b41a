"""The questions that make a briefing."""

from typing import Any

from schemas.settings import Settings
from tasks.questions.by_name import Asked


def briefing(settings: Settings, **advice: Any) -> Asked:
    """The questions in the order in which they are briefed. Keywords are those of the advice."""
    asked: Asked = {"budget": {}, "advice": advice}
    if settings.scenarios:
        asked["scenarios"] = {"names": list(settings.scenarios)}
    return asked


def questions_of_ingestion(settings: Settings) -> Asked:
    """What is asked of each extract in an inbox."""
    return briefing(settings) if settings.ingest.brief else {}
