"""Settings as the warehouse keeps them, and the fingerprint of an input with its settings."""

import hashlib
import json
from functools import reduce
from typing import Any

from mncp.scenario.changes import BASE
from schemas.settings import OTHER_TABLES, Settings, all_keys
from tasks.read.files import Input
from warehouse.runs import StoredRun


def flat_settings(settings: Settings) -> dict[str, str]:
    """Every setting by its dotted name, with its value in JSON."""
    values = settings.model_dump(mode="json")
    values |= settings.model_dump(mode="json", include={"scenarios"}, exclude_defaults=True)
    flat = {key: reduce(dict.__getitem__, key.split("."), values) for key in all_keys()}
    return {key: json.dumps(v, sort_keys=True, ensure_ascii=False) for key, v in flat.items()}


def settings_from(flat: dict[str, str]) -> Settings:
    """The reverse of `flat_settings`. A key that this release does not have is left out."""
    values: dict[str, Any] = {}
    for key, value in ((key, flat[key]) for key in all_keys() if key in flat):
        *sections, name = key.split(".")
        reduce(lambda table, s: table.setdefault(s, {}), sections, values)[name] = json.loads(value)
    return Settings.model_validate(values)


def stored_settings(run: StoredRun) -> Settings:
    return settings_from(dict(zip(run["settings"]["name"], run["settings"]["value"], strict=True)))


def dropped_settings(run: StoredRun) -> list[str]:
    """The settings of a stored run that this release does not have."""
    return sorted(set(run["settings"]["name"]) - set(all_keys()))


def settings_that_count(flat: dict[str, str], briefing: bool) -> dict[str, str]:
    """Those that can change the result of a plain run or a briefing, and are not at defaults."""
    # Defaults are left out, so that a release which adds a setting solves nothing again.
    usual, paths = flat_settings(Settings()), [f"input.{table}" for table in OTHER_TABLES]
    asked = {"ingest.brief": "true", "scenarios": flat["scenarios"]} if briefing else {}
    return asked | {
        key: value
        for key, value in flat.items()
        if value != usual.get(key, value)
        and key not in paths
        and not key.startswith(("ingest.", "risk.", "scenarios"))
    }


def fingerprint(given: Input, settings: Settings, scenario: str | None, briefing: bool) -> str:
    """The same for the same bytes, settings and scenario, whatever the files are called."""
    chosen = settings_that_count(flat_settings(settings), briefing)
    if scenario and scenario != BASE:
        chosen["scenario"] = json.dumps([scenario, flat_settings(settings)["scenarios"]])
    files = [(file.table, file.sha256) for file in given.files]
    faults = [(fault.code, fault.source) for fault in given.faults]
    return hashlib.sha256(json.dumps([files, faults, chosen], sort_keys=True).encode()).hexdigest()
