"""The settings file as plain values. It imports no library, so that a command can start at once."""

import codecs
import tomllib
from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

FILE_NAME = "mncp.toml"
Key = tuple[str, ...]  # such as input, drop and Status


class SettingsError(ValueError):
    """A setting or flag has a name or a value that cannot be used."""


def merged_keys(values: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A table's other keys stay as they are, at any depth."""
    merged = dict(values)
    for key, change in changes.items():
        both_tables = isinstance(change, dict) and isinstance(values.get(key), dict)
        merged[key] = merged_keys(values[key], change) if both_tables else change
    return merged


def read_toml(path: Path) -> dict[str, Any]:
    return parsed_toml(read_text(path), str(path))


def read_text(path: Path) -> str:
    """A settings file's text, as any editor saves it."""
    try:
        content = path.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except OSError as error:
        raise SettingsError(f"{path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError:
        raise SettingsError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def parsed_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(
            f"{source} is not valid TOML: {error}. Put text, and paths above all, in 'quotes'."
        ) from None


def flat_keys(values: Mapping[str, Any], within: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Each value that is no table, or is an empty one, with its key."""
    for name, value in values.items():
        if isinstance(value, dict) and value:
            yield from flat_keys(value, (*within, name))
        else:
            yield (*within, name), value


def with_keys(values: dict[str, Any], changes: Mapping[Key, Any]) -> dict[str, Any]:
    """A copy with these keys set. None removes a key."""
    values = deepcopy(values)
    for (*within, name), value in changes.items():
        table = values
        for part in within:
            if not isinstance(table.get(part), dict):
                table[part] = {}
            table = table[part]
        table[name] = value
        if value is None:
            del table[name]
    return values
