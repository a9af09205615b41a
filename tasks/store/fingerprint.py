"""The fingerprint, by which a run is known to have the same input and settings as another."""

import hashlib
import json

from mncp.scenario.changes import BASE
from schemas.settings import OTHER_TABLES, Settings
from tasks.read.files import Input
from warehouse.settings import flat_settings

# A table's bytes count, and not its path. The others change neither a plan nor a briefing.
PATHS = tuple(f"input.{table}" for table in OTHER_TABLES)
OTHER_SECTIONS = ("ingest.", "alerts.", "risk.", "scenarios")


def settings_that_count(flat: dict[str, str], briefing: bool) -> dict[str, str]:
    """Those that can change the result of a plain run or a briefing, and are not at defaults."""
    defaults = flat_settings(Settings())
    counted = {"ingest.brief": "true", "scenarios": flat["scenarios"]} if briefing else {}
    for key, value in flat.items():
        if key in PATHS or key.startswith(OTHER_SECTIONS):
            continue
        # Defaults are left out, so that a release which adds a setting solves nothing again.
        if key in defaults and value != defaults[key]:
            counted[key] = value
    return counted


def fingerprint(given: Input, settings: Settings, scenario: str | None, briefing: bool) -> str:
    """The same for the same bytes, settings and scenario, whatever the files are called."""
    flat = flat_settings(settings)
    chosen = settings_that_count(flat, briefing)
    if scenario and scenario != BASE:
        chosen["scenario"] = json.dumps([scenario, flat["scenarios"]])
    files = [(file.table, file.sha256) for file in given.files]
    faults = [(fault.code, fault.source) for fault in given.faults]
    return hashlib.sha256(json.dumps([files, faults, chosen], sort_keys=True).encode()).hexdigest()
