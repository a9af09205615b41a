"""What a scenario changes, in words."""

from typing import Any

from mncp.problem.changes.scenario import Scenario
from schemas.settings_file import Key, flat_keys
from warehouse.runs import StoredRun
from warehouse.settings import stored_settings

KINDS = {  # the keys that hold a list of changes
    "close": "A node shuts",
    "delay": "Cargo lands late",
    "divert": "Cargo lands at another port",
    "tons": "There is more or less cargo",
    "transit": "Travel is slower or faster",
    "capacity": "A node handles more or less",
    "due": "Cargo is due later or sooner",
}
TABLES = {"teams": "Teams", "fleet": "Vehicles", "shares": "Shares", "solve": "Rules"}
LABELS = {
    "from_day": "first day",
    "to_day": "last day",
    "to": "to port",
    "delay_days": "days later",
    "max_late_days": "most days late",
    "late_cost": "cost of a day late",
    "margin_days": "days of margin",
}
PHRASES = LABELS | {"node": "", "mode": "by", "factor": "times", "from_day": "from", "to_day": "to"}


def scenario_of(run: StoredRun) -> Scenario:
    """All that was changed in it, which may be nothing."""
    return stored_settings(run).changes_in(run.row.get("scenario"))


def flat_changes(scenario: Scenario) -> dict[Key, Any]:
    """Each value that it sets, by a key such as close, 0 and node."""
    values = scenario.model_dump(exclude_defaults=True, exclude={"include"})
    for kind in KINDS.keys() & values.keys():
        values[kind] = {str(number): own for number, own in enumerate(values[kind])}
    return dict(flat_keys(values))


def in_words(scenario: Scenario) -> list[str]:
    """A sentence for each change."""
    parts: dict[Key, list[str]] = {}
    for (kind, *within, name), value in flat_changes(scenario).items():
        text = f"{value:g}" if isinstance(value, float) else value
        if name in ("from_day", "to_day") and isinstance(value, int):
            text = f"day {value}"
        phrase = PHRASES.get(name, name) if kind in (*KINDS, "solve") else name
        parts.setdefault((kind, *within), []).append(f"{phrase} {text}".strip())
    return [f"{(KINDS | TABLES)[kind]}: {', '.join(own)}." for (kind, *_), own in parts.items()]
