"""Writing settings as TOML, which the standard library only reads."""

import json
import re
from collections.abc import Iterable
from datetime import date
from typing import Any

BARE_KEY = re.compile(r"[\w-]+", re.ASCII)  # any other key needs quotes


def toml_line(key: str, value: Any) -> str:
    """A setting as one line of a settings file, such as `seed = 7`."""
    return f"{toml_key(key)} = {toml_value(value)}"


def toml_key(key: str) -> str:
    """A key or a table's name, in quotes if it needs them."""
    return key if BARE_KEY.fullmatch(key) else toml_value(key)


def dotted(key: Iterable[str]) -> str:
    """Such as `input.drop."Ship status"`."""
    return ".".join(map(toml_key, key))


def toml_value(value: Any) -> str:
    """A setting's value, as a settings file has it."""
    if isinstance(value, dict):
        return "{ " + ", ".join(toml_line(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, date):
        return str(value)
    # Text, numbers and booleans are as in JSON, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
