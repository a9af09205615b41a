"""What `mncp serve` says: a line for each file and each fault, on the terminal and in its log."""

import io
import json
import logging
import time
from collections.abc import Callable
from logging.handlers import RotatingFileHandler
from pathlib import Path

from flows.runtime.listener import MARK
from flows.runtime.server import LOG_BYTES

REPEAT_SECONDS = 3600  # after which a fault that still stands is said again


class _LogFile(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk must not stop the service. Logging would report it to this same log."""


class ServeLog(io.TextIOBase):
    """A stream for all that the passes print. Their marked lines go to the terminal too."""

    def __init__(self, path: Path, terminal: Callable[[str], None]) -> None:
        self._file = _LogFile(path, "a", LOG_BYTES, 1, "utf-8", errors="replace")
        self._terminal, self._unfinished = terminal, ""
        self._standing: dict[str, float] = {}  # when each was last said

    def say(self, line: str, standing: bool = False) -> None:
        """Give a line with the time. A standing one is given once an hour."""
        now = time.monotonic()
        self._standing = {k: at for k, at in self._standing.items() if now - at < REPEAT_SECONDS}
        if line in self._standing:
            return
        if standing:
            self._standing[line] = now
        # A file's name may hold a line break, and must not pass for a line of its own.
        line = f"{time.strftime('%Y-%m-%d %H:%M:%S')} {' '.join(line.split())}"
        self._keep(line)
        self._terminal(line)

    def write(self, text: str) -> int:
        """Take some of a pass's output, which may end in the middle of a line."""
        *lines, self._unfinished = (self._unfinished + text).split("\n")
        for line in lines:
            other, marked, said = line.partition(MARK)
            try:
                if marked:
                    self.say(**json.loads(said))
            except (ValueError, TypeError):
                other = line
            if other.strip():
                self._keep(other.rstrip())
        return len(text)

    def close(self) -> None:
        self._file.close()

    def _keep(self, line: str) -> None:
        self._file.handle(logging.makeLogRecord({"msg": line}))
