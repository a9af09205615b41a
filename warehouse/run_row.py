"""The values that say what a run is: its id, its time, its status and its kind."""

import secrets
from collections.abc import Collection, Mapping
from datetime import UTC, datetime
from typing import Any

SOLVED = ("succeeded", "infeasible")  # the statuses of a run that need never be tried again
BRIEF = "brief"  # the kind of a run that asks several questions


def now() -> datetime:
    """The time as the warehouse keeps it: in UTC, with no zone."""
    return datetime.now(UTC).replace(tzinfo=None)


def new_id() -> str:
    """A random id for a run or an arrival."""
    # A letter comes first, or a spreadsheet would read an id like 12e45 as a number.
    return secrets.choice("abcdef") + secrets.token_hex(6)[1:]


def kind_of(questions: Collection[str], scenario: str | None) -> str:
    """The column `runs.kind`, from the names of a run's questions and of its scenario."""
    if len(questions) > 1:
        return BRIEF
    if questions:
        return next(iter(questions))
    return "scenario" if scenario else "run"


def is_what_if(row: Mapping[str, Any]) -> bool:
    """Whether a row of `runs` asks a scenario of another run's input, against some orders."""
    has_scenario = row.get("scenario") not in (None, "base")
    return bool(has_scenario and row["rerun_of"] and row["baseline"] and row["kind"] != BRIEF)
