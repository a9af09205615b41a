"""Whether this account may write somewhere."""

import os
import secrets
import sys
from pathlib import Path


def may_write(path: Path) -> bool:
    """Whether a file can be changed, or a folder can take a new file."""
    if sys.platform != "win32":
        return os.access(path, os.W_OK)
    # On Windows that ignores the lists of who may write, so only trying tells.
    try:
        if path.is_dir():
            probe = path / f".{secrets.token_hex(4)}.tmp"
            probe.touch(exist_ok=False)
            probe.unlink()
        else:
            path.open("r+b").close()
    except OSError:
        return False
    return True
