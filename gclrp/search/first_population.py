"""The first population: earlier plans repaired, and depot sets raced against each other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gclrp.arrays import evenly
from gclrp.model import Plan, exceeds
from gclrp.model.front import non_dominated
from gclrp.search.archive import Archive
from gclrp.search.covering import DepotSet
from gclrp.search.depot_sets import Siting
from gclrp.search.effort import MELTING, Budget, Parameters
from gclrp.search.kernels.layout import Instance
from gclrp.search.operators import Draft, admissible, with_depots
from gclrp.search.stocks import split_by_stock, stocked_depots
from gclrp.search.walk import Outcome, Task
from gclrp.search.weights import (
    Direction,
    Scales,
    along_the_front,
    balanced_weight,
    cheap_to_safe,
    cheapest,
    price_of_lateness,
    safest,
)
from gclrp.search.workers import Workers

_NO_PLAN = Plan([], {})
_FIRST_ITERATIONS, _FIRST_SITING = 2000, 12_000

# In iterations a visit: the shortest walks worth making, and the most work that is shared out.
_TO_REPAIR, _TO_RACE, _TO_SURVEY = 40, 25, 30
_LONGEST = 60_000

_REPAIR_SHARE = 0.45
_SCOUTING_WHEN_WARM = 0.3  # of the usual shares for the survey and the race
_MOST_ENTRANTS = 32
_FIRST_CUT, _CUT_NARROWS = 0.04, 0.6  # a set this far behind the leader is out; then by round
_DIRECTIONS = 9


@dataclass
class Initialisation:
    """The stages before the first generation: a first plan, repair, survey and race."""

    instance: Instance
    scales: Scales
    parameters: Parameters
    siting: Siting
    archive: Archive
    workers: Workers
    budget: Budget
    rng: np.random.Generator
    start_is_in: bool = False  # whether the archive has been offered the earlier plans

    def outcomes(self, start: Sequence[Plan]) -> Iterator[Outcome]:
        """Runs the stages in turn, and yields the walks whose plans join the population."""
        yield self._first_plan()
        if start:
            yield from self._repair(start, self._work() * _REPAIR_SHARE)
        self.start_is_in, share = not self.budget.over, _SCOUTING_WHEN_WARM if start else 1.0
        if self.parameters.survey and not self.budget.over:
            yield from self._survey(self._work() * share * self.parameters.survey)
        if not self.budget.over:
            yield from self._race(self._work() * share * self.parameters.race)

    def _work(self) -> float:
        visits = len(self.instance.visits)
        return min(self.budget.iterations_left(visits), _LONGEST * visits)

    def _seed(self) -> int:
        return int(self.rng.integers(2**63))

    def _first_plan(self) -> Outcome:
        """Something feasible to show at once, and a measure of the machine's speed."""
        direction, seed = cheapest(self.scales), self._seed()
        known = stocked_depots(self.instance)
        depots = (*known, *self.siting.required)
        if not known:
            (depots,) = self.siting.depot_sets(
                direction.risk_weight, 1, _FIRST_SITING, seed, self.budget
            )
        task = Task(
            Draft(_NO_PLAN, depots), direction, _FIRST_ITERATIONS, 0.1, seed, strictness=100
        )
        outcome = self.workers.run_regardless(task)
        if known and outcome.best.excess:  # such as an overload too slight for its penalty
            return self.workers.run_regardless(replace(task, strictness=1e9, blink=0))
        return outcome

    def _repair(self, plans: Sequence[Plan], iterations: float) -> Iterator[Outcome]:
        """Earlier plans that still fit go to the archive. Some of the others are mended, each in
        its own direction, so that the front keeps its shape."""
        instance, siting, rng = self.instance, self.siting, self.rng
        balanced = Direction(balanced_weight(self.scales))
        affordable = max(2, int(iterations / (_TO_REPAIR * len(instance.visits))))
        plans = [
            admissible(instance, p.routes, p.backups) for p in evenly(plans, self.archive.capacity)
        ]
        # Loading takes time, and of the plans that cannot fit only a few will be mended.
        overloaded = [_overloads(instance, plan) for plan in plans]
        mendable = set(evenly(np.flatnonzero(overloaded).tolist(), affordable))
        plans = [plan for at, plan in enumerate(plans) if at in mendable or not overloaded[at]]
        drafts = (Draft(plan, siting.enlarged(plan.open_depots, rng)) for plan in plans)
        tasks = (Task(draft, balanced, 0, 0.1, self._seed()) for draft in drafts)
        loaded = [outcome.best for outcome in self.workers.run(tasks)]
        points = [(one.cost, one.risk) for one in loaded]
        shape = np.array(points)[non_dominated(points)]
        broken = evenly([one for one in loaded if self.archive.shortfall(one)], affordable)

        def mending(plan: Plan, risk: float) -> Task:
            draft = with_depots(instance, plan, siting.enlarged(plan.open_depots, rng))
            direction = along_the_front(shape, risk, self.scales, rng)
            effort = int(iterations / len(broken))
            return Task(draft, direction, effort, 0.2, self._seed(), strictness=3)

        mended = list(self.workers.run(mending(one.plan, one.risk) for one in broken))
        yield from mended
        if stocked_depots(instance):  # a walk seldom finds a way into stock that is nearly tight
            yield from self.workers.run(
                mending(
                    admissible(instance, split_by_stock(instance, one.plan), one.plan.backups),
                    one.risk,
                )
                for one in (outcome.best for outcome in mended)
                if one.excess
            )

    def _survey(self, iterations: float) -> Iterator[Outcome]:
        """A few depot sets for each of many directions, up to the safest end."""
        fewest, scales = max(6, self.parameters.finalists), self.scales
        walks = int(np.clip(iterations / (_TO_SURVEY * len(self.instance.visits)), fewest, 40))
        ways = [*cheap_to_safe(scales, min(walks - 1, _DIRECTIONS)), safest(scales)]
        each, share = walks // len(ways), iterations / len(ways)

        def tasks() -> Iterator[Task]:
            for way in ways:
                sets = self.siting.depot_sets(
                    way.risk_weight, each, share, self._seed(), self.budget
                )
                for depots in sets:
                    yield Task(
                        Draft(_NO_PLAN, depots), way, int(share / len(sets)), 0.5, self._seed()
                    )

        return self.workers.run(tasks())

    def _race(self, iterations: float) -> list[Outcome]:
        """Successive halving for the cheapest plan: many depot sets get a short walk, and the
        better half a longer one."""
        direction, finalists = cheapest(self.scales), self.parameters.finalists
        entrants, walks = _MOST_ENTRANTS, iterations / (_TO_RACE * len(self.instance.visits))
        while entrants > finalists and entrants * _rounds(entrants, finalists) > walks:
            entrants //= 2
        sets = self.siting.depot_sets(
            direction.risk_weight, entrants, iterations, self._seed(), self.budget
        )
        rounds = _rounds(len(sets), finalists)
        field, places = dict.fromkeys(sets, _NO_PLAN), len(sets)
        outcomes: list[Outcome] = []
        for round_ in range(rounds):
            places = max(finalists, min(places, len(field)))
            effort, heat = int(iterations / rounds / places), MELTING if round_ else 1.0
            outcomes += self.workers.run(
                Task(Draft(plan, depots), direction, effort, heat, self._seed())
                for depots, plan in (list(field.items()) * finalists)[:places]
            )
            if not outcomes:
                break
            outcomes.sort(key=self._standing)
            field = _contenders(outcomes, _FIRST_CUT * _CUT_NARROWS**round_)
            places = (places + 1) // 2
        return [outcome for outcome in outcomes if outcome.best.plan.open_depots in field]

    def _standing(self, outcome: Outcome) -> tuple[float, float]:
        """Lateness is priced, as luck decides whether a short walk ends on time."""
        best = outcome.best
        return best.excess, outcome.value + price_of_lateness(best, self.archive, self.scales)


def _overloads(instance: Instance, plan: Plan) -> bool:
    """Whether the largest covered scenario is too much for some vehicle or depot."""
    demand = instance.demand[:, 0].tolist()
    loads = np.array([sum(demand[stop] for stop in route.stops) for route in plan.routes])
    homes = np.array([route.depot for route in plan.routes], int)
    by_depot = np.bincount(homes, loads, len(instance.sites))
    payloads = instance.vehicles["capacity"][[route.vehicle for route in plan.routes]]
    shuttles = [instance.facts[0]["as_needed"] and len(route.stops) == 1 for route in plan.routes]
    too_heavy = exceeds(loads, payloads) & ~np.array(shuttles, bool)
    return bool(too_heavy.any() or exceeds(by_depot, instance.sites["capacity"]).any())


def _rounds(entrants: int, finalists: int) -> int:
    return 1 + max(0, math.ceil(math.log2(entrants / finalists)))


def _contenders(ranked: list[Outcome], margin: float) -> dict[DepotSet, Plan]:
    """Each depot set's best plan, best first, but for feasible ones that are far behind."""
    best_of: dict[DepotSet, Plan] = {}
    for outcome in ranked:
        if outcome.best.excess or outcome.value <= ranked[0].value * (1 + margin):
            best_of.setdefault(outcome.best.plan.open_depots, outcome.best.plan)
    return best_of
