"""Settings as the warehouse keeps them: a row for each dotted name, with its value in JSON."""

import json
from typing import Any

from schemas.settings import Settings, all_keys
from warehouse.runs import StoredRun


def flat_settings(settings: Settings) -> dict[str, str]:
    """Every setting's value in JSON, by its dotted name."""
    values = settings.model_dump(mode="json")
    values |= settings.model_dump(mode="json", include={"scenarios"}, exclude_defaults=True)
    flat = {}
    for key in all_keys():
        value = values
        for name in key.split("."):
            value = value[name]
        flat[key] = json.dumps(value, sort_keys=True, ensure_ascii=False)
    return flat


def settings_from(flat: dict[str, str]) -> Settings:
    """The reverse of `flat_settings`. A key that this release does not have is left out."""
    values: dict[str, Any] = {}
    for key in all_keys():
        if key in flat:
            *sections, name = key.split(".")
            table = values
            for section in sections:
                table = table.setdefault(section, {})
            table[name] = json.loads(flat[key])
    return Settings.model_validate(values)


def stored_settings(run: StoredRun) -> Settings:
    """The settings with which a run was made."""
    rows = run["settings"]
    return settings_from(dict(zip(rows["name"], rows["value"], strict=True)))


def dropped_settings(run: StoredRun) -> list[str]:
    """The settings of a stored run that this release does not have."""
    return sorted(set(run["settings"]["name"]) - set(all_keys()))
