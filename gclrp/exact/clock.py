"""A time budget that a Stop button can cut short."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace


class OutOfTimeError(Exception):
    """Leaves work that has nothing to show until it ends. Never leaves this package."""


@dataclass(frozen=True)
class Clock:
    seconds: float
    stop: threading.Event | None = None
    on_tick: Callable[[], None] = lambda: None  # lets progress be reported from deep inside
    started: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    @property
    def left(self) -> float:
        return 0.0 if self.stopped else max(self.seconds - self.elapsed, 0.0)

    def running(self) -> bool:
        self.on_tick()
        return self.left > 0

    def check(self) -> None:
        if not self.running():
            raise OutOfTimeError

    def share(self, fraction: float) -> "Clock":
        """A clock for a fraction of the time left."""
        return replace(self, seconds=self.left * fraction, started=time.monotonic())
