"""Replacing a settings file, so that it is never half written and nobody else's edit is lost."""

import hashlib
import os
import secrets
import shutil
import threading
from contextlib import suppress
from pathlib import Path

from schemas.settings import Settings
from schemas.settings_file import FILE_NAME, SettingsError, parsed_toml, read_text

_WRITING = threading.Lock()


class EditedMeanwhile(SettingsError):
    """The file is no longer the one that a change was made to."""


def text_of(path: Path) -> str:
    """With plain line ends. A file that is not there has none."""
    return read_text(path).replace("\r\n", "\n") if path.exists() else ""


def version_of(text: str) -> str:
    """What a form keeps, to tell later whether the file is still the same."""
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def replace_settings(path: Path, text: str, version: str) -> None:
    """Check the new text, and put it in the place of that `version` in one step."""
    Settings.checked(parsed_toml(text, FILE_NAME), FILE_NAME)
    path = path.resolve()  # a link stays one
    draft = path.with_name(f".{secrets.token_hex(4)}.draft")
    is_from_windows = path.exists() and "\r\n" in read_text(path)
    try:
        with draft.open("w", encoding="utf-8", newline="\r\n" if is_from_windows else "\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        with _WRITING:
            if (now := text_of(path)) == text:  # as after a double click
                return
            if version_of(now) != version:
                raise EditedMeanwhile(
                    f"{FILE_NAME} was changed meanwhile, so nothing was written. What you chose "
                    "is still here: check it, and keep it again."
                )
            with suppress(OSError):
                shutil.copymode(path, draft)
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
