"""How the search spends its effort, and when it stops. No figure here has a unit."""

import math
import time
from dataclasses import dataclass, field, replace
from threading import Event

MELTING = 3.5  # a heat at which whole routes come and go, and not just stops

_GENERATION = 960  # iterations a visit, when the budget is a count of generations
_FEWEST_VISITS = 10  # that a generation is sized for: shorter walks seldom try every backup
_NOMINAL_SPEED = 50_000.0  # iterations a second on one thread, until it has been measured
_MEMORY = 0.9  # the weight that the walks so far keep in the speed, at each new one


@dataclass(frozen=True)
class Parameters:
    """The search's tuning: one of the three below."""

    survey: float  # share of the work
    race: float  # share of the work
    finalists: int
    population: int
    children: int  # a generation
    knee_children: int  # a generation
    niche_children: int  # a generation
    crossover: float
    mutation: float
    walk: tuple[float, float]  # a child's iterations for each visit: early, late
    heat: tuple[float, float]  # its highest first temperature, in typical moves: early, late
    fewest_generations: int  # in a budget of time
    end_effort: float  # children's worth, for each end of the front
    niche_effort: float  # children's worth, for all of a generation's niches
    recombine_every: int  # generations; 0 for never
    exchanges: float  # share of a walk's moves
    grafts: float  # share of the other moves
    graft_from: float  # share of a walk: any sooner, and it would fall back to its donors
    refits: float  # share of the moves after which routes may change their type of vehicle
    removed: float  # stops, in the mean ruin
    patience: float  # typical moves past acceptance at which a move is given up
    inheritance: float  # the weight of each walk in the penalties that later ones start from

    def for_threads(self, threads: int) -> "Parameters":
        """A copy with enough walks at a time to keep every thread busy."""
        return replace(
            self, finalists=max(self.finalists, threads), children=max(self.children, 2 * threads)
        )

    def generation(self, work_left: float) -> tuple[float, float]:
        """A child's walk and heat, from the share of the work that is left. Long hot walks find
        better plans; the short cool ones at the end fill the front between them."""
        early = min(max((work_left - 0.15) / 0.4, 0.0), 1.0)
        walk, heat = (late * (first / late) ** early for first, late in (self.walk, self.heat))
        return walk, heat


FOR_A_FRONT = Parameters(
    survey=0.05,
    race=0.05,
    finalists=2,
    population=60,
    children=11,
    knee_children=7,
    niche_children=4,
    crossover=0.2,
    mutation=0.1,
    walk=(200, 15),
    heat=(1.5, 0.35),
    fewest_generations=8,
    end_effort=1.2,
    niche_effort=1.6,
    recombine_every=0,
    exchanges=0.5,
    grafts=0.45,
    graft_from=0.6,
    refits=0.5,
    removed=4,
    patience=float("inf"),  # a move that fails here may still belong on the front
    inheritance=0.2,
)

# The cheapest plans have the fewest depots, and so are the hardest to fit into a fleet's days.
FOR_A_FRONT_ON_A_ROTA = replace(FOR_A_FRONT, race=0.12, end_effort=2.0, niche_effort=4.0)

# Where nothing can fail, the front is one plan.
FOR_COST_ALONE = Parameters(
    survey=0.0,
    race=0.2,
    finalists=4,
    population=24,
    children=8,
    knee_children=0,
    niche_children=2,
    crossover=1.0,
    mutation=0.1,
    walk=(110, 50),
    heat=(1.2, 0.4),
    fewest_generations=8,
    end_effort=1.5,
    niche_effort=2.0,
    recombine_every=5,
    exchanges=0.6,
    grafts=0.1,
    graft_from=0.7,
    refits=0.9,
    removed=6,
    patience=0.0,
    inheritance=0.0,
)


@dataclass
class Budget:
    """The time or generations allowed, and how much is spent.

    Work is planned in iterations. Without `seconds`, the clock never shapes it.
    """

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
        """Takes a finished walk into the measured speed, in iterations a second on one thread."""
        if iterations:
            before = self._walked
            self._walked = _MEMORY * before[0] + iterations, _MEMORY * before[1] + seconds

    def generation_length(self, visits: int) -> float:
        """A generation's iterations, when the budget is a count of generations."""
        return _GENERATION * max(visits, _FEWEST_VISITS)

    def iterations_left(self, visits: int) -> float:
        generations = (self.generations or math.inf) - self.generation
        by_time = max(self.seconds_left, 0.0) * self.speed * self.threads
        return min(generations * self.generation_length(visits), by_time)

    def seconds_for(self, iterations: float) -> float | None:
        return None if self.seconds is None else iterations / self.speed
