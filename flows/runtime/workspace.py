"""A workspace: the folders of scheduled ingestion."""

import hashlib
import os
import platform
import re
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from schemas.settings import FILE_NAME, Settings, SettingsError
from warehouse import DEFAULT_PATH


@dataclass(frozen=True)
class Workspace:
    root: Path

    @property
    def name(self) -> str:
        """Its deployment's name, which no other workspace on a shared server has."""
        place = hashlib.sha256(os.fsencode(f"{platform.node()}:{self.root.resolve()}")).hexdigest()
        return f"{re.sub(r'[^A-Za-z0-9]+', '-', self.root.resolve().name)}-{place[:6]}"

    @property
    def settings(self) -> Path:
        return self.root / FILE_NAME

    @property
    def db(self) -> Path:
        return self.root / DEFAULT_PATH

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def reference(self) -> Path:
        return self.root / "reference"

    @property
    def state(self) -> Path:
        """Locks, and the data of the Prefect server."""
        return self.root / ".mncp"

    @property
    def url_file(self) -> Path:
        return self.state / "server-url"

    def load_settings(self) -> Settings:
        return Settings.load(self.settings if self.settings.exists() else None)

    def require(self) -> None:
        if not self.inbox.is_dir():
            raise SettingsError(f"{self.root} has no inbox. Make it a workspace with `mncp init`.")

    def lock(self, name: str) -> FileLock:
        """A lock that is never waited for, and that ends with the process that holds it."""
        self.state.mkdir(exist_ok=True)
        return FileLock(self.state / f"{name}.lock", timeout=0)

    def server_url(self) -> str | None:
        """The server that `mncp serve` has up for this workspace, if any."""
        try:
            url = self.url_file.read_text()
            with self.lock("serve"):
                return None  # the file is left from a server that was killed
        except Timeout:
            return url
        except OSError:
            return None
