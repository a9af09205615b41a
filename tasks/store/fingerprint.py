"""The fingerprint, by which a run is known to have the same input and settings as another."""

import hashlib
import json
from collections.abc import Sequence

from mncp.problem.changes.scenario import BASE
from schemas.settings import OTHER_TABLES, Settings
from tasks.questions import Question, questions_named
from tasks.questions.briefing import briefing
from tasks.read.files import Input
from warehouse.run_row import BRIEF, kind_of
from warehouse.settings import flat_settings

# A table's bytes count, and not its path. The others change neither a plan nor a briefing.
PATHS = tuple(f"input.{table}" for table in OTHER_TABLES)
OTHER_SECTIONS = ("ingest.", "alerts.", "risk.", "scenarios")
RESOURCES = ("teams", "fleet")  # they count only where a question may read them


def settings_that_count(flat: dict[str, str], is_briefing: bool) -> dict[str, str]:
    """Those that can change the result of a plain run or a briefing, and are not at defaults."""
    defaults = flat_settings(Settings())
    counted = {"ingest.brief": "true", "scenarios": flat["scenarios"]} if is_briefing else {}
    for key, value in flat.items():
        if key in PATHS or key.startswith(OTHER_SECTIONS) or (key in RESOURCES and not is_briefing):
            continue
        # Defaults are left out, so that a release which adds a setting solves nothing again.
        if key in defaults and value != defaults[key]:
            counted[key] = value
    return counted


def fingerprint(
    given: Input, settings: Settings, scenario: str | None, questions: Sequence[Question]
) -> str:
    """The same for the same bytes, settings, scenario and questions, whatever the files' names."""
    flat = flat_settings(settings)
    kind = kind_of([question.name for question in questions], scenario)
    chosen = settings_that_count(flat, is_briefing=kind == BRIEF)
    if kind == "scenario" or scenario not in (None, BASE):
        chosen["scenario"] = json.dumps([scenario, flat["scenarios"]])
    # The usual briefing adds nothing, so that it keeps the fingerprint that it has always had.
    if questions and tuple(questions) != questions_named(briefing(settings)):
        asked = [(question.name, question.model_dump(mode="json")) for question in questions]
        own_settings = {key: flat[key] for key in flat if key.startswith(("risk.", "scenarios"))}
        own_settings |= {key: flat[key] for key in RESOURCES if getattr(settings, key)}
        chosen["questions"] = json.dumps([asked, own_settings], sort_keys=True)
    files = [(file.table, file.sha256) for file in given.files]
    faults = [(fault.code, fault.source) for fault in given.faults]
    return hashlib.sha256(json.dumps([files, faults, chosen], sort_keys=True).encode()).hexdigest()
