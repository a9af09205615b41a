"""What to tell the user about a setting that Pydantic has refused."""

import difflib
from collections.abc import Iterable
from typing import Any

# Where a value may be of several types, Pydantic adds the name of each to the key's path.
TYPE_NAMES = ("constrained-int", "date", "str", "dict[str,str]")


def explain(fault: Any, known_keys: Iterable[str]) -> str:
    """One of a `ValidationError`'s errors, as a message. `known_keys` are like `input.c_day`."""
    path = [part for part in fault["loc"] if isinstance(part, str) and part not in TYPE_NAMES]
    key = ".".join(path)
    if fault["type"] == "extra_forbidden":
        return f"{key} is not a setting. {_hint(key, known_keys)}"

    reason = fault["msg"].removeprefix("Value error, ")
    is_whole_scenario = key.startswith("scenarios") and isinstance(fault["input"], dict)
    if is_whole_scenario:  # too long to show
        full_stop = "" if reason.endswith((".", "?")) else "."
        return f"{key}: {reason}{full_stop}"
    return f"{key} cannot be {fault['input']!r}: {reason[0].lower()}{reason[1:]}."


def _hint(unknown_key: str, known_keys: Iterable[str]) -> str:
    """The setting with the nearest name, in whichever section it is."""
    section_of: dict[str, str] = {}
    for known_key in known_keys:
        section, _, name = known_key.rpartition(".")
        section_of.setdefault(name, section)
    nearest = difflib.get_close_matches(unknown_key.rpartition(".")[2], section_of, n=1)
    if not nearest:
        return "Remove it, or see docs/settings.md."
    [name] = nearest
    where = f"under [{section_of[name]}]" if section_of[name] else "above the first section"
    return f"Did you mean {name}, {where}?"
