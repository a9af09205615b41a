"""The settings file as plain values. It imports no library, so that a command can start at once."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

FILE_NAME = "mncp.toml"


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
    try:
        content = path.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise SettingsError(f"{path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError:
        raise SettingsError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(
            f"{path} is not valid TOML: {error}. Put text, and paths above all, in 'quotes'."
        ) from None
