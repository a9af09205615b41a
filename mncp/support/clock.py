"""Time limits, and calling a solve off."""

import threading
import time
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Clock:
    """Runs out at a deadline, or as soon as the solve is called off."""

    deadline: float
    called_off: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def start(cls, seconds: float) -> "Clock":
        return cls(time.monotonic() + seconds)

    @property
    def left(self) -> float:
        """Seconds until it runs out."""
        return 0.0 if self.called_off.is_set() else max(self.deadline - time.monotonic(), 0.0)

    def share(self, fraction: float) -> "Clock":
        """A clock for this fraction of the time that is left."""
        return Clock(time.monotonic() + self.left * min(fraction, 1), self.called_off)
