"""The main search: make a population, evolve it, and score what the archive holds."""

import time
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from gclrp.arrays import evenly
from gclrp.model import Front, NoPlanError, Plan, Problem, Progress, evaluate
from gclrp.model.front import least_late
from gclrp.search.archive import Archive, decode
from gclrp.search.depot_sets import Siting
from gclrp.search.effort import FOR_A_FRONT, FOR_A_FRONT_ON_A_ROTA, FOR_COST_ALONE, Budget
from gclrp.search.first_population import Initialisation
from gclrp.search.generation import Breeding
from gclrp.search.instance import pack
from gclrp.search.population import Niches, Population
from gclrp.search.punctuality import IN_FULL, Packing, Timekeeper
from gclrp.search.route_pool import RouteStore
from gclrp.search.walk import LazyTask, Task
from gclrp.search.weights import cheapest, measure_scales
from gclrp.search.workers import Workers

# Scoring the front at the end takes time in proportion to its plans and their visits.
_MOST_PLANS, _FEWEST_PLANS, _VISITS_IN_FRONT = 500, 40, 120_000
_SCORING_SHARE = 0.15  # of a budget in seconds, at most
_SCORING_AFTER_STOP = 0.25  # seconds
_PACKING_AT_THE_END = 1.0  # seconds, for the `start` plans that the search had no time for
_FEWEST_AFTER_STOP = 20  # plans
_VISITS_AFTER_STOP = 10_000  # in all its plans: a front this small is scored whole
_BETWEEN_REPORTS = 0.1  # seconds


def search(
    problem: Problem,
    budget: Budget,
    seed: int,
    start: Sequence[Plan],
    report: Callable[[Progress], None],
) -> Front:
    """The best front found within the budget, building on any `start` plans."""
    instance, rng = pack(problem), np.random.default_rng(seed)
    scales, archive = measure_scales(instance), Archive(_front_size(problem), problem.depots)
    parameters = FOR_A_FRONT_ON_A_ROTA if instance.vehicles["trucks"].any() else FOR_A_FRONT
    parameters = parameters if scales.risk else FOR_COST_ALONE
    if budget.seconds is not None:
        parameters = parameters.for_threads(budget.threads)
    siting, reporter = Siting(instance, scales), _Reporter(problem, archive, budget, report)
    population = Population(instance, scales, siting, archive, parameters, int(rng.integers(2**32)))
    niches, routes = Niches(instance, scales, siting, archive, rng), RouteStore(instance)
    timekeeper = Timekeeper(problem, budget)
    breeding = Breeding(
        instance,
        scales,
        parameters,
        siting,
        archive,
        population,
        niches,
        routes,
        timekeeper,
        budget,
        rng,
    )

    with Workers(
        problem,
        instance,
        scales,
        parameters,
        siting.estimates,
        archive,
        timekeeper,
        budget,
        reporter.beat,
    ) as workers:
        first = Initialisation(instance, scales, parameters, siting, archive, workers, budget, rng)
        for outcome in chain(first.outcomes(start), workers.run(_generations(breeding, budget))):
            population.add(outcome.best)
            routes.add(outcome.pooled)
            if outcome.direction == cheapest(scales):
                niches.add(outcome.best)

    front = reporter.front(() if first.start_is_in else start, workers.packing)
    if not front and workers.closest and not budget.stop.is_set():
        raise NoPlanError(closest=evaluate(problem, workers.closest.plan).violations)
    return front


def _generations(breeding: Breeding, budget: Budget) -> Iterator[Task | LazyTask]:
    """The tasks of one generation after another, until the budget is spent."""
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


def _front_size(problem: Problem) -> int:
    plans = _VISITS_IN_FRONT / (problem.visits * (1 + problem.scenarios / 30))
    return int(np.clip(plans, _FEWEST_PLANS, _MOST_PLANS))


class _Reporter:
    """Reports progress, and scores the archive at the end in the time that it has kept for that."""

    def __init__(
        self, problem: Problem, archive: Archive, budget: Budget, report: Callable[[Progress], None]
    ) -> None:
        self._problem, self._archive, self._budget, self._report = problem, archive, budget, report
        self._seconds_to_score = 0.0  # one plan
        self._last = Progress("", 0.0, -np.inf)

    def beat(self) -> None:
        """Keeps time for the scoring, and reports if there is news or some time has passed."""
        budget, members = self._budget, self._archive.members
        if members and not self._seconds_to_score:
            self._seconds_to_score = max(min(self._time_scoring() for _ in range(3)), 1e-6)
        budget.reserve = self._seconds_to_score * min(len(members), self._affordable())
        news = budget.generation != self._last.generation or (members and not self._last.points)
        if news or budget.elapsed > self._last.seconds + _BETWEEN_REPORTS:
            self._tell()

    def front(self, also: Sequence[Plan], packing: Packing | None) -> Front:
        """The archive's plans, thinned if time is short, and these others, scored by `evaluate`."""
        self._tell()
        members = self._archive.spread(self._affordable())
        hours = {member.plan: member.late for member in members}
        if packing is None:
            return Front.of(self._problem, [*hours, *also])
        until = time.perf_counter() + _PACKING_AT_THE_END
        for plan in dict.fromkeys([*evenly(also, _FEWEST_AFTER_STOP), *also]):
            if time.perf_counter() < until and evaluate(self._problem, plan).feasible:
                hours[plan] = packing.closer_look(plan, IN_FULL).hours
        return Front.of(self._problem, least_late(hours, hours.__getitem__))

    def _affordable(self) -> int:
        """How many plans can be scored. Someone who has asked to stop is not kept waiting."""
        each, budget = max(self._seconds_to_score, 1e-6), self._budget
        if budget.stop.is_set():
            small = _VISITS_AFTER_STOP // self._problem.visits
            return max(int(_SCORING_AFTER_STOP / each), _FEWEST_AFTER_STOP, small)
        if budget.seconds is None:
            return _MOST_PLANS
        return max(int(_SCORING_SHARE * budget.seconds / each), _FEWEST_PLANS)

    def _time_scoring(self) -> float:
        member, started = self._archive.members[0], time.perf_counter()
        evaluate(self._problem, decode(member.encoded, member.depots))
        return time.perf_counter() - started

    def _tell(self) -> None:
        budget, points = self._budget, tuple(map(tuple, self._archive.points.tolist()))
        stage = "Improving plans" if budget.generation else "Choosing depots"
        self._last = Progress(stage, budget.fraction, budget.elapsed, budget.generation, points)
        self._report(self._last)
