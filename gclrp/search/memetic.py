"""The main search: make a population, evolve it, and score what the archive holds."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from gclrp.model import Front, NoPlanError, Plan, Problem, Progress, evaluate
from gclrp.search import directions
from gclrp.search.archive import Archive
from gclrp.search.breeding import Breeding
from gclrp.search.budget import Budget
from gclrp.search.initialisation import Initialisation
from gclrp.search.local_search import Task
from gclrp.search.niches import Niches
from gclrp.search.packing import pack
from gclrp.search.parameters import FOR_A_FRONT, FOR_COST_ALONE
from gclrp.search.partitioning import RouteStore
from gclrp.search.population import Population
from gclrp.search.reporting import Reporter, front_size
from gclrp.search.scales import measure_scales
from gclrp.search.siting import Siting
from gclrp.search.workers import LazyTask, Workers


def search(
    problem: Problem,
    budget: Budget,
    seed: int,
    start: Sequence[Plan],
    report: Callable[[Progress], None],
) -> Front:
    instance, rng = pack(problem), np.random.default_rng(seed)
    scales, archive = measure_scales(instance), Archive(front_size(problem), problem.depots)
    parameters = FOR_A_FRONT if scales.risk else FOR_COST_ALONE
    if budget.seconds is not None:
        parameters = parameters.for_threads(budget.threads)
    siting, reporter = Siting(instance, scales), Reporter(problem, archive, budget, report)
    population = Population(instance, scales, siting, archive, parameters, int(rng.integers(2**32)))
    niches, routes = Niches(instance, scales, siting, rng), RouteStore(instance)
    breeding = Breeding(
        instance, scales, parameters, siting, archive, population, niches, routes, budget, rng
    )

    with Workers(
        instance, scales, parameters, siting.estimates, archive, budget, reporter.beat
    ) as workers:
        first = Initialisation(instance, scales, parameters, siting, archive, workers, budget, rng)
        for outcome in chain(first.outcomes(start), workers.run(_generations(breeding, budget))):
            population.add(outcome.best)
            routes.add(outcome.pooled)
            if outcome.direction == directions.cheapest(scales):
                niches.add(outcome.best)

    front = reporter.front(also=() if first.start_is_in else start)
    if not front and workers.closest and not budget.stop.is_set():
        raise NoPlanError(closest=evaluate(problem, workers.closest.plan).violations)
    return front


def _generations(breeding: Breeding, budget: Budget) -> Iterator[Task | LazyTask]:
    parameters, visits, began = breeding.parameters, len(breeding.instance.visits), budget.fraction
    while (left := budget.iterations_left(visits)) > 0:
        share_left = max(1 - budget.fraction, 1e-9) / max(1 - began, 1e-9)
        walk, heat = parameters.generation(share_left)
        iterations = budget.generation_length(visits)
        if budget.seconds is not None:
            most = left / share_left / parameters.fewest_generations
            iterations = min(walk * visits * parameters.children, most)
        budget.generation += 1
        yield from breeding.generation(iterations, heat)
