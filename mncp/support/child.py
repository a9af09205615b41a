"""A Python process of our own, which takes messages on standard input and answers on its output.

Unlike one from multiprocessing, it does not run the user's main script again, and it ends as soon
as its parent does.
"""

import json
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

# It leaves Ctrl-C to its parent. It takes our import path, and not the working folder, which may
# hold anything.
BOOT = (
    "import json, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.path[:] = json.loads(sys.argv[1]); from {} import serve; serve(*sys.argv[2:])"
)


class Child:
    """The parent's end. The child runs the function `serve` of a module.

    A `detached` one has no terminal, and no signal to our group of processes reaches it.
    """

    def __init__(self, module: str, *arguments: str, detached: bool = False) -> None:
        path = json.dumps(list(map(str, sys.path)))
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", BOOT.format(module), path, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if detached else None,
            start_new_session=detached,
        )

    def send(self, message: object) -> None:
        assert self.process.stdin
        # As bytes, so that the child can take it in before it imports what the message needs.
        packed = pickle.dumps(message)
        with suppress(OSError, ValueError):  # `receive` reports a process that has ended
            pickle.dump(packed, self.process.stdin)
            self.process.stdin.flush()

    def receive(self) -> Any:
        """Its next message. Raises EOFError if it has ended."""
        assert self.process.stdout
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, pickle.UnpicklingError):
            self.process.stdout.close()
            raise EOFError from None

    def end(self) -> None:
        """Kill it, and wait until it is gone."""
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()


class Parent:
    """The child's end. When the parent goes, it calls `clean_up` and exits, even in mid-work."""

    def __init__(self, clean_up: Callable[[], None] | None = None) -> None:
        # On Windows, some imports hang while a thread reads standard input, so it reads a copy.
        self._from, self._to = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)  # what a library prints must not pass for a message
        self._messages: SimpleQueue[bytes] = SimpleQueue()
        threading.Thread(target=self._listen, args=(clean_up,), daemon=True).start()

    def receive(self) -> Any:
        return pickle.loads(self._messages.get())

    def send(self, message: object) -> None:
        self._to.write(pickle.dumps(message))
        self._to.flush()

    def _listen(self, clean_up: Callable[[], None] | None) -> None:
        try:
            while True:
                self._messages.put(pickle.load(self._from))
        finally:
            if clean_up:
                clean_up()
            os._exit(0)
