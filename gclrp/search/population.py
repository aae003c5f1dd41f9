"""The plans that are bred: pymoo's NSGA-II over whole plans, and the niches beside it."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population as PymooPopulation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.termination import NoTermination

from gclrp.model import Plan
from gclrp.search.archive import Archive, Individual, count_routes
from gclrp.search.depot_sets import DepotSet, Siting
from gclrp.search.effort import Parameters
from gclrp.search.kernels.layout import Instance
from gclrp.search.operators import Draft, exchange_routes, mutate, with_depots, with_fewer_routes
from gclrp.search.weights import Scales, price_of_lateness

_FROM_ARCHIVE = 40  # plans that compete with the children for survival
_TWINS = 0.4  # typical moves

_Niche = tuple[DepotSet, int]

_RESITING, _CROSSOVER = 0.25, 0.5  # shares of the children
_PROMISE = 0.045  # what more walks may yet save after the first, in typical moves a visit
_FATIGUE = 0.015  # of the promise, lost with each walk that finds nothing better


@dataclass(frozen=True, eq=False)
class Child:
    """A draft that awaits its walk, and the plan that it came from."""

    draft: Draft
    parent: Individual


class _RouteExchange(Crossover):
    def __init__(self, instance: Instance, rate: float) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=1.0)
        self.instance, self.rate = instance, rate

    def _do(self, problem: Any, X: Any, *args: Any, random_state: Any = None, **kwargs: Any) -> Any:
        # Routes from the far end of the front are of little use, so like is paired with like.
        parents, mates = (sorted(side, key=lambda parent: parent.risk) for side in X[:, :, 0])
        children = np.empty_like(X[:1])
        for mating, (parent, mate) in enumerate(zip(parents, mates, strict=True)):
            draft = Draft.of(parent.plan)
            if random_state.random() < self.rate:
                draft = exchange_routes(self.instance, parent.plan, mate.plan, random_state)
            children[0, mating, 0] = Child(draft, parent)
        return children


class _PlanMutation(Mutation):
    def __init__(self, instance: Instance, siting: Siting, rate: float) -> None:
        super().__init__(prob=1.0)
        self.instance, self.siting, self.rate = instance, siting, rate

    def _do(self, problem: Any, X: Any, *args: Any, random_state: Any = None, **kwargs: Any) -> Any:
        children = X.copy()
        for index, child in enumerate(X[:, 0]):
            if random_state.random() < self.rate:
                draft = mutate(self.instance, self.siting, child.draft, random_state)
                children[index, 0] = Child(draft, child.parent)
        return children


class Population:
    """NSGA-II's survivors. Plans are added as their walks end, and compete a generation later."""

    def __init__(
        self,
        instance: Instance,
        scales: Scales,
        siting: Siting,
        archive: Archive,
        parameters: Parameters,
        seed: int,
    ) -> None:
        self._scales, self._archive = scales, archive
        self.members: list[Individual] = []
        self._arrivals: list[Individual] = []
        self._instance, self._siting, self._parameters = instance, siting, parameters
        self._seed, self._least_late = seed, np.inf
        self._algorithm = self._new_algorithm()

    def _new_algorithm(self) -> Any:
        instance, siting, parameters = self._instance, self._siting, self._parameters
        algorithm = NSGA2(
            pop_size=parameters.population,
            n_offsprings=parameters.children,
            sampling=PymooPopulation.empty(),
            crossover=_RouteExchange(instance, parameters.crossover),
            mutation=_PlanMutation(instance, siting, parameters.mutation),
            eliminate_duplicates=False,  # twins are dropped after their walks, by their objectives
        )
        problem = PymooProblem(n_var=1, n_obj=2, n_ieq_constr=1, vtype=object)
        algorithm.setup(problem, termination=NoTermination(), seed=self._seed % 2**32)
        return algorithm

    def add(self, individual: Individual) -> None:
        """Enters a plan for the next selection."""
        self._arrivals.append(individual)

    def children(self) -> list[Child]:
        """Selects the survivors, and breeds from them."""
        before, self._least_late = self._least_late, self._archive.least_late
        if self._least_late < before and any(one.late for one in self.members):
            # The survivors were ranked when later plans were still good enough.
            self._arrivals, self.members = [*self._arrivals, *self.members], []
            self._seed += 1
            self._algorithm = self._new_algorithm()
        algorithm = self._algorithm
        if newcomers := self._newcomers():
            objectives = np.array([(one.cost, self._second_objective(one)) for one in newcomers])
            excess = np.array([[self._archive.shortfall(one)] for one in newcomers])
            infills = PymooPopulation.new(X=np.array(newcomers)[:, None], F=objectives, G=excess)
            if not self.members:
                algorithm.initialization.sampling = infills
                infills = algorithm.ask()
            algorithm.tell(infills=infills)
            self.members = [member.X[0] for member in algorithm.pop]
        return [child.X[0] for child in algorithm.ask()]

    def _newcomers(self) -> list[Individual]:
        """The walks' plans, and the best that they passed on the way, without twins."""
        candidates = [*self._arrivals, *self._archive.spread(_FROM_ARCHIVE)]
        seen, newcomers, self._arrivals = set(map(self._cell, self.members)), [], []
        for candidate in sorted(
            candidates, key=lambda one: (self._archive.shortfall(one), one.cost)
        ):
            if (cell := self._cell(candidate)) not in seen:
                seen.add(cell)
                newcomers.append(candidate)
        return newcomers

    def _second_objective(self, one: Individual) -> float:
        """With no risk to trade, it keeps plans with fewer vehicles alive."""
        return one.risk if self._scales.risk else count_routes(one.encoded, one.depots)

    def _cell(self, one: Individual) -> tuple[int, int, bool]:
        """Plans that differ by much less than a move are twins, and would crowd the others out."""
        cost = one.cost / self._scales.cost
        second = self._second_objective(one) / (self._scales.risk or 1)
        return round(cost / _TWINS), round(second / _TWINS), self._archive.shortfall(one) > 0


def _niche(plan: Plan) -> _Niche:
    return plan.open_depots, len(plan.routes)


class Niches:
    """The cheapest plan for each set of depots and count of routes, bred to let it catch up."""

    def __init__(
        self,
        instance: Instance,
        scales: Scales,
        siting: Siting,
        archive: Archive,
        rng: np.random.Generator,
    ) -> None:
        self._instance, self._siting, self._archive, self._rng = instance, siting, archive, rng
        self._promise = _PROMISE * scales.cost * len(instance.visits)
        self._scales = scales
        self._best: dict[_Niche, Individual] = {}
        self._walks, self._fruitless = Counter[_Niche](), Counter[_Niche]()

    def add(self, individual: Individual) -> None:
        """Keeps a feasible plan if it is the cheapest of its niche."""
        if not individual.excess:
            niche = _niche(individual.plan)
            if self._price(individual) < self._price(self._best.setdefault(niche, individual)):
                self._best[niche], self._fruitless[niche] = individual, 0

    def _price(self, one: Individual) -> float:
        """A late plan stays in its niche, since the cheapest depots leave least time to spare."""
        return one.cost + price_of_lateness(one, self._archive, self._scales)

    def child(self, leader: Individual) -> Child:
        """From the most promising niche: its plan less a route, once, and then its children."""
        for niche in sorted(self._best, key=self._hope):
            (depots, routes), parent = niche, self._best[niche]
            leaner = (depots, routes - 1)
            untried = leaner not in self._best and not self._walks[leaner]
            if untried and (
                draft := with_fewer_routes(self._instance, Draft.of(parent.plan), self._rng)
            ):
                self._walks[leaner] += 1
                return Child(draft, parent)
            if niche != _niche(leader.plan):
                self._walks[niche] += 1
                self._fruitless[niche] += 1
                return Child(self._varied(niche, leader), parent)
        return Child(Draft.of(leader.plan), leader)

    def _hope(self, niche: _Niche) -> float:
        share = 1 / math.sqrt(1 + self._walks[niche]) - _FATIGUE * self._fruitless[niche]
        return self._price(self._best[niche]) - self._promise * share

    def _varied(self, niche: _Niche, leader: Individual) -> Draft:
        instance, rng, (depots, routes) = self._instance, self._rng, niche
        draft, draw = Draft.of(self._best[niche].plan), rng.random()
        if draw < _RESITING:
            draft = with_depots(instance, draft.plan, self._siting.neighbour(depots, rng))
        elif draw < _RESITING + _CROSSOVER:
            mate = (rng.random() < 0.5 and self._best_peer(niche)) or leader
            draft = exchange_routes(instance, draft.plan, mate.plan, rng)
        plan = Plan(draft.plan.routes[:routes], draft.plan.backups)
        return replace(draft, plan=plan, most_routes=routes)

    def _best_peer(self, niche: _Niche) -> Individual | None:
        """The cheapest plan of another niche with as many routes, which are then as full."""
        peers = [
            one for other, one in self._best.items() if other[1] == niche[1] and other != niche
        ]
        return min(peers, key=lambda one: one.cost, default=None)
