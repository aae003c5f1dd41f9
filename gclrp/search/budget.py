"""When to stop, and how much work there is to share out."""

import math
import time
from dataclasses import dataclass, field
from threading import Event

_GENERATION = 960  # iterations a visit, when the budget is a count of generations
_NOMINAL_SPEED = 50_000.0  # iterations a second on one thread, until it has been measured
_MEMORY = 0.9  # the weight that the walks so far keep in the speed, at each new one


@dataclass
class Budget:
    """Work is planned in iterations. Without `seconds`, the clock never shapes it."""

    seconds: float | None
    generations: int | None
    threads: int
    stop: Event = field(default_factory=Event)
    started: float = field(default_factory=time.perf_counter)
    generation: int = 0  # the one under way
    reserve: float = 0.0  # seconds kept for scoring the front at the end
    _walked: tuple[float, float] = (0.0, 0.0)  # iterations and seconds

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        return math.inf if self.seconds is None else self.seconds - self.reserve - self.elapsed

    @property
    def over(self) -> bool:
        return self.stop.is_set() or self.seconds_left <= 0

    @property
    def fraction(self) -> float:
        by_time = self.elapsed / self.seconds if self.seconds else 0.0
        return min(max(by_time, self.generation / (self.generations or math.inf)), 1.0)

    @property
    def speed(self) -> float:
        iterations, seconds = self._walked
        return iterations / seconds if seconds else _NOMINAL_SPEED

    def record(self, iterations: int, seconds: float) -> None:
        if iterations:
            before = self._walked
            self._walked = _MEMORY * before[0] + iterations, _MEMORY * before[1] + seconds

    def generation_length(self, visits: int) -> float:
        return _GENERATION * visits

    def iterations_left(self, visits: int) -> float:
        generations = (self.generations or math.inf) - self.generation
        by_time = max(self.seconds_left, 0.0) * self.speed * self.threads
        return min(generations * self.generation_length(visits), by_time)

    def seconds_for(self, iterations: float) -> float | None:
        return None if self.seconds is None else iterations / self.speed
