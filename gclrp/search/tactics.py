"""How the search spends its effort. No figure here has a unit of money, mass or distance."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Tactics:
    survey: float  # share of the work
    race: float  # share of the work
    finalists: int
    population: int
    children: int  # a generation
    challengers: int  # walks a generation from rivals to the cheapest plan
    crossover: float
    mutation: float
    walk: tuple[float, float]  # a child's iterations for each visit: early, late
    heat: tuple[float, float]  # its highest first temperature, in typical moves: early, late

    def for_threads(self, threads: int) -> "Tactics":
        """Enough walks at a time to keep every thread busy."""
        return replace(
            self, finalists=max(self.finalists, threads), children=max(self.children, 2 * threads)
        )

    def generation(self, work_left: float) -> tuple[float, float]:
        """A child's walk and heat, from the share of the work that is left. Long hot walks find
        better plans; the short cool ones at the end fill the front between them."""
        early = min(max((work_left - 0.15) / 0.4, 0.0), 1.0)
        walk, heat = (late * (first / late) ** early for first, late in (self.walk, self.heat))
        return walk, heat


FOR_A_FRONT = Tactics(
    survey=0.12,
    race=0.08,
    finalists=2,
    population=60,
    children=11,
    challengers=4,
    crossover=0.35,
    mutation=0.15,
    walk=(100, 20),
    heat=(1.3, 0.3),
)

# Where nothing can fail, the front is one plan.
FOR_COST_ALONE = Tactics(
    survey=0.0,
    race=0.2,
    finalists=4,
    population=24,
    children=8,
    challengers=2,
    crossover=1.0,
    mutation=0.1,
    walk=(110, 50),
    heat=(1.2, 0.4),
)
