"""Writing settings as TOML, which the standard library only reads."""

import json
import re
from datetime import date
from typing import Any


def toml_line(key: str, value: Any) -> str:
    bare = re.fullmatch(r"[\w-]+", key, re.ASCII)
    return f"{key if bare else toml_value(key)} = {toml_value(value)}"


def toml_value(value: Any) -> str:
    """A setting's value, as a settings file has it."""
    if isinstance(value, dict):
        return "{ " + ", ".join(toml_line(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False)
