"""A workspace: the folders of scheduled ingestion."""

import hashlib
import os
import platform
import re
import secrets
import sys
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from flows.runtime.server import Address, ServerError
from schemas.settings_file import FILE_NAME, SettingsError
from warehouse import DEFAULT_PATH

if TYPE_CHECKING:
    from schemas.settings import Settings


@dataclass(frozen=True)
class Workspace:
    """Where everything is, under the folder that `mncp init` made."""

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
    def archive(self) -> Path:
        return self.root / "archive"

    @property
    def uploads(self) -> Path:
        """The files that were brought in through the workbench."""
        return self.root / "uploads"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def state(self) -> Path:
        """Locks, logs, and the data of the Prefect server."""
        return self.root / ".mncp"

    @property
    def arrivals(self) -> Path:
        """A record of each file that waits in the inbox."""
        return self.state / "tickets"

    @property
    def prefect_home(self) -> Path:
        """The data of the server that `mncp serve` starts."""
        return self.state / "prefect"

    @property
    def overview_file(self) -> Path:
        """What the home page last showed."""
        return self.state / "home.json"

    @property
    def url_file(self) -> Path:
        return self.state / "server-url"

    @property
    def login_file(self) -> Path:
        return self.state / "login"

    def login(self) -> str | None:
        """The server's `user:password`, if the workspace has one."""
        try:
            login = self.login_file.read_text("utf-8-sig").strip()
        except FileNotFoundError:
            return None
        if not login:  # or a file that was emptied by accident would open the server to all
            raise SettingsError(
                f"{self.login_file} is empty. Delete it, and run `mncp init --login`."
            )
        return login

    def make_login(self) -> None:
        """Give the server a password, in a file that only its owner can read."""
        self.state.mkdir(exist_ok=True)
        draft = self.login_file.with_suffix(".draft")
        draft.unlink(missing_ok=True)
        draft.touch(0o600, exist_ok=False)
        if sys.platform == "win32":  # which has lists of who may read, and ignores the mode
            _keep_to_this_account(draft)
        draft.write_text(f"mncp:{secrets.token_urlsafe(18)}\n", "utf-8")
        draft.replace(self.login_file)

    def load_settings(self) -> "Settings":
        """The settings as they are now, or the defaults if there is no file."""
        from schemas.settings import (
            Settings,
        )  # a command starts Prefect's server before this import

        return Settings.load(self.settings if self.settings.exists() else None)

    def home_of_blocks(self) -> Path | None:
        """The served server's data, if a pass needs a notification block that may be there."""
        with suppress(SettingsError):  # the pass reports it
            if self.load_settings().alerts.notify and self.prefect_home.is_dir():
                return self.prefect_home.resolve()
        return None

    def require(self) -> None:
        """Raise unless the folder is a workspace."""
        if not self.inbox.is_dir():
            raise SettingsError(f"{self.root} has no inbox. Make it a workspace with `mncp init`.")

    def lock(self, name: str) -> FileLock:
        """A lock that is never waited for, and that ends with the process that holds it."""
        self.state.mkdir(exist_ok=True)
        return FileLock(self.state / f"{name}.lock", timeout=0)

    def claim(self, name: str, if_taken: str) -> AbstractContextManager[object]:
        """Hold the lock of a server, of which there may be only one."""
        try:
            return self.lock(name).acquire(timeout=1)
        except Timeout:
            raise ServerError(f"{self.root} {if_taken}") from None

    def served(self) -> Address | None:
        """The server that `mncp serve` has up for this workspace, if this user may use it."""
        try:
            address = Address(self.url_file.read_text(), self.login())
            with self.lock("serve"):
                return None  # the file is left from a server that was killed
        except Timeout:
            return address
        except OSError:
            return None


def _keep_to_this_account(path: Path) -> None:
    """On Windows. The account is given by its SID, since a bare name can mean another, or none."""
    import win32api
    import win32security as security
    from ntsecuritycon import FILE_ALL_ACCESS

    token = security.OpenProcessToken(win32api.GetCurrentProcess(), security.TOKEN_QUERY)
    sid, _ = security.GetTokenInformation(token, security.TokenUser)
    allowed = security.ACL()
    allowed.AddAccessAllowedAce(security.ACL_REVISION, FILE_ALL_ACCESS, sid)
    # Protected: it inherits nothing from its folder.
    what = security.DACL_SECURITY_INFORMATION | security.PROTECTED_DACL_SECURITY_INFORMATION
    try:
        security.SetNamedSecurityInfo(
            str(path), security.SE_FILE_OBJECT, what, None, None, allowed, None
        )
    except win32api.error as error:
        raise SettingsError(
            f"The login cannot be kept to your account in {path.parent} "
            f"({error.strerror.rstrip('.')}). Make the workspace in a folder of your own."
        ) from None
