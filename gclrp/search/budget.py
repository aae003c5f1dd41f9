"""When to stop, and how much work there is to share out."""

import time
from dataclasses import dataclass, field
from threading import Event

_NOMINAL_SPEED = 20_000.0  # iterations a second on one thread, until it has been measured


@dataclass
class Budget:
    """Work is planned in iterations. Without `seconds`, the clock never shapes it."""

    seconds: float | None
    generations: int | None
    threads: int
    stop: Event = field(default_factory=Event)
    started: float = field(default_factory=time.perf_counter)
    reserve: float = 0.0  # seconds kept for scoring the front at the end
    speed: float = _NOMINAL_SPEED

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        return float("inf") if self.seconds is None else self.seconds - self.reserve - self.elapsed

    @property
    def over(self) -> bool:
        return self.stop.is_set() or self.seconds_left <= 0

    @property
    def iterations_left(self) -> float:
        return max(self.seconds_left, 0.0) * self.speed * self.threads

    def seconds_for(self, iterations: float) -> float | None:
        return None if self.seconds is None else iterations / self.speed

    def fraction(self, generation: int) -> float:
        by_time = self.elapsed / self.seconds if self.seconds else 0.0
        return min(max(by_time, generation / self.generations if self.generations else 0.0), 1.0)
