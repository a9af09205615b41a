"""Settings that were meant to be used, in a file whose name keeps them from being found.

Notepad saves mncp.toml as mncp.toml.txt, and Windows hides the last part of that name.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from schemas.findings import Finding
from schemas.settings import Settings
from schemas.settings_file import FILE_NAME, SettingsError

NOT_USED = "settings_not_used"  # the finding's code
NEAR_MISS = re.compile(r"mncp(?:\.toml)?\.(?:txt|toml|tml)", re.I)


def stray_settings(folders: Iterable[Path], settings: Settings) -> list[Finding]:
    """A warning for each such file in these folders, unless all that it sets is in force."""
    findings = []
    for folder in dict.fromkeys(folder.resolve() for folder in folders):
        for path in sorted(folder.glob("[mM][nN][cC][pP].*")):
            is_stray = path.name != FILE_NAME and NEAR_MISS.fullmatch(path.name)
            if is_stray and not _is_in_force(path, settings):
                message = (
                    f"The settings in {path.name} were not used. Rename it {FILE_NAME}, and "
                    "name it with --config."
                )
                findings.append(Finding.about(path.name, "warning", NOT_USED, message))
    return findings


def _is_in_force(path: Path, settings: Settings) -> bool:
    try:
        return settings.with_keys_of(path) == settings
    except SettingsError:
        return False
