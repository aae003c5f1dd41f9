"""How the search spends its effort. No figure here has a unit of money, mass or distance."""

from dataclasses import dataclass, replace

MELTING = 3.5  # a heat at which whole routes come and go, and not just stops


@dataclass(frozen=True)
class Parameters:
    survey: float  # share of the work
    race: float  # share of the work
    finalists: int
    population: int
    children: int  # a generation
    niche_children: int  # a generation
    crossover: float
    mutation: float
    walk: tuple[float, float]  # a child's iterations for each visit: early, late
    heat: tuple[float, float]  # its highest first temperature, in typical moves: early, late
    removed: float  # stops, in the mean ruin
    patience: float  # typical moves past acceptance at which a move is given up
    grafts: float = 0.1
    graft_from: float = 0.7
    partial_grafts: float = 0.3
    exchanges: float = 0.6
    retype: float = 0.1
    refit_before: float = 0.5
    refit_after: float = 0.5
    inherit: float = 0.0
    tail: float = 0.0
    cold: float = 0.08
    recombine_every: int = 0
    recombine_effort: float = 4.0
    window: float = 0.1
    end_effort: float = 1.5
    niche_effort: float = 2.0
    gaps: int = 1
    fewest_generations: int = 8
    broken: tuple[float, ...] = (0.4, 0.1, 0.2, 0.1, 0.2, 0)

    def for_threads(self, threads: int) -> "Parameters":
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


FOR_A_FRONT = Parameters(
    survey=0.12,
    race=0.08,
    finalists=2,
    population=60,
    children=11,
    niche_children=4,
    crossover=0.35,
    mutation=0.15,
    walk=(100, 20),
    heat=(1.3, 0.3),
    removed=4,
    patience=float("inf"),
)

# Where nothing can fail, the front is one plan.
FOR_COST_ALONE = Parameters(
    survey=0.0,
    race=0.2,
    finalists=4,
    population=24,
    children=8,
    niche_children=2,
    crossover=1.0,
    mutation=0.1,
    walk=(110, 50),
    heat=(1.2, 0.4),
    removed=6,
    patience=0.0,
    refit_after=0.9,
    recombine_every=5,
)
