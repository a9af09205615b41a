"""The questions that make a briefing."""

from typing import Any

from schemas.settings import Settings


def briefing(settings: Settings, **advice: Any) -> dict[str, dict[str, Any]]:
    """Each one's parameters by its name, in the order in which they are briefed."""
    scenarios = {"scenarios": {"names": list(settings.scenarios)}} if settings.scenarios else {}
    return {"budget": {}, "advice": advice} | scenarios


def questions_of_ingestion(settings: Settings) -> dict[str, dict[str, Any]]:
    """What is asked of each extract in an inbox."""
    return briefing(settings) if settings.ingest.brief else {}
