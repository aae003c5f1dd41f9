"""pymoo's NSGA-II over whole plans. Each child is improved by a walk before it is judged."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.termination import NoTermination

from gclrp.model import Plan
from gclrp.search import aims
from gclrp.search.archive import thinned
from gclrp.search.challengers import Challengers
from gclrp.search.crew import Crew, Errand
from gclrp.search.encoding import count_routes, decode
from gclrp.search.tactics import Tactics
from gclrp.search.variation import Draft, exchange_routes, mutate, with_depots
from gclrp.search.walker import Aim, Outcome, Task

_FROM_ARCHIVE = 40  # plans that compete with the children for survival
_NICHE = 0.4  # typical moves
_END_EFFORT = 1.5  # children's worth, for each end of the front
_CHALLENGE_EFFORT = 2.0  # children's worth, for all of a generation's challengers
_END_MUTATION, _END_SHAKE = 0.25, 0.3  # shares of the walks at an end
_SETS_FOR_A_GAP = 3
_COOLEST = 1 / 3  # of a generation's heat
_RECOMBINE_EVERY, _RECOMBINE_EFFORT = 5, 4.0  # generations; children's worth at most
_WILD_WALKS = 8  # over the visits: the share of walks that are hot and careless


@dataclass(frozen=True, eq=False)
class Genome:
    draft: Draft
    risk: float  # its own, or its parent's: its place on the front


class RouteExchange(Crossover):
    def __init__(self, crew: Crew, rate: float) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=1.0)
        self.instance, self.rate = crew.instance, rate

    def _do(self, problem: Any, X: Any, *args: Any, random_state: Any = None, **kwargs: Any) -> Any:
        # Routes from the far end of the front are of little use, so like is paired with like.
        parents, donors = (sorted(side, key=lambda genome: genome.risk) for side in X[:, :, 0])
        children = np.empty_like(X[:1])
        for mating, (parent, donor) in enumerate(zip(parents, donors, strict=True)):
            draft = parent.draft
            if random_state.random() < self.rate:
                draft = exchange_routes(self.instance, draft.plan, donor.draft.plan, random_state)
            children[0, mating, 0] = Genome(draft, parent.risk)
        return children


class PlanMutation(Mutation):
    def __init__(self, crew: Crew, rate: float) -> None:
        super().__init__(prob=1.0)
        self.instance, self.siting, self.rate = crew.instance, crew.siting, rate

    def _do(self, problem: Any, X: Any, *args: Any, random_state: Any = None, **kwargs: Any) -> Any:
        children = X.copy()
        for index, genome in enumerate(X[:, 0]):
            if random_state.random() < self.rate:
                draft = mutate(self.instance, self.siting, genome.draft, random_state)
                children[index, 0] = Genome(draft, genome.risk)
        return children


class Evolution:
    def __init__(self, crew: Crew, tactics: Tactics, founders: list[Outcome]) -> None:
        self.crew, self.tactics, self.generation = crew, tactics, 0
        self.challengers = Challengers(crew)
        self.challengers.add(founders)
        self.algorithm = NSGA2(
            pop_size=tactics.population,
            n_offsprings=tactics.children,
            sampling=self._newcomers(founders, ()),
            crossover=RouteExchange(crew, tactics.crossover),
            mutation=PlanMutation(crew, tactics.mutation),
            eliminate_duplicates=False,  # twins are dropped after their walks, by their objectives
        )
        problem = PymooProblem(n_var=1, n_obj=2, n_ieq_constr=1, vtype=object)
        self.algorithm.setup(problem, termination=NoTermination(), seed=crew.seed() % 2**32)
        self.algorithm.tell(infills=self.algorithm.ask())

    def advance(self, iterations: float, heat: float) -> None:
        """One generation, of about this much work."""
        crew = self.crew
        genomes = self.algorithm.ask().get("X")[:, 0]
        effort = iterations / (len(genomes) + 1 + 2 * _END_EFFORT + _CHALLENGE_EFFORT)
        errands = self._for_the_ends(effort, heat) if crew.archive.finds else []
        if len(crew.archive.finds) > 1:
            errands.append(self._for_a_gap(effort, heat))
        for genome in genomes:
            aim = aims.along(crew.archive.points, genome.risk, crew.scales, crew.rng)
            errands.append(self._task(genome.draft, aim, effort, heat))
        outcomes = crew.run(errands + self._for_the_challengers(effort))
        if crew.budget.over:
            return
        self.challengers.add(outcomes)
        newcomers = self._newcomers(outcomes, self.algorithm.pop.get("F"))
        if len(newcomers):
            self.algorithm.tell(infills=newcomers)
        self.generation += 1

    def _task(self, draft: Draft, aim: Aim, effort: float, heat: float) -> Task:
        rng, blink = self.crew.rng, Task.blink
        heat *= _COOLEST ** rng.random()
        # A small problem's front can be found whole, with the plans that no direction leads to.
        if rng.random() < min(_WILD_WALKS / self.crew.problem.visits, 0.6):
            heat, blink = heat * 10 ** rng.uniform(0, 2), rng.uniform(blink, 0.5)
        seed = self.crew.seed()
        # Along a front the directions keep plans apart. Without one, children must differ.
        fresh = not self.crew.scales.risk
        return Task(
            draft.plan, aim, effort, heat, seed, draft.invited, blink, draft.vehicles, fresh=fresh
        )

    def _for_the_ends(self, effort: float, heat: float) -> list[Errand]:
        crew, errands = self.crew, list[Errand]()
        cheapest, safest = (self._decoded(crew.archive.finds[end].encoded) for end in (0, -1))
        ends = [(Draft.of(cheapest), aims.cheapest(crew.scales))]
        if crew.scales.risk:
            ends.append((Draft.of(safest), aims.safest(crew.scales)))
        elif self.generation % _RECOMBINE_EVERY == _RECOMBINE_EVERY - 1:
            errands.append(partial(self._recombined, cheapest, effort, crew.seed()))
        for draft, aim in ends:
            errands.append(self._for_an_end(draft, aim, effort * _END_EFFORT, heat))
        return errands

    def _for_an_end(self, draft: Draft, aim: Aim, effort: float, heat: float) -> Task:
        """An end has no neighbour on one side to lead it out of a rut, so it is shaken harder."""
        crew, draw = self.crew, self.crew.rng.random()
        if draw < _END_MUTATION:
            draft = mutate(crew.instance, crew.siting, draft, crew.rng)
        elif aim == aims.cheapest(crew.scales) and draw < _END_MUTATION + _END_SHAKE:
            effort, heat = 2 * effort, aims.MELTING
        return self._task(draft, aim, effort, heat)

    def _for_the_challengers(self, effort: float) -> list[Errand]:
        finds, count = self.crew.archive.finds, self.tactics.challengers
        if not finds:
            return []
        leader, effort = self._decoded(finds[0].encoded), effort * _CHALLENGE_EFFORT / count
        return [self.challengers.task(leader, effort) for _ in range(count)]

    def _for_a_gap(self, effort: float, heat: float) -> Errand:
        """Mutation changes a depot at a time, and the two sides of a gap may be many apart."""
        crew, seed = self.crew, self.crew.seed()
        gap, aim = aims.across_a_gap(crew.archive.points, crew.rng)
        sides = [self._decoded(find.encoded) for find in crew.archive.finds[gap : gap + 2]]
        plan, pick = sides[crew.rng.integers(2)], crew.rng.integers(_SETS_FOR_A_GAP)

        def resited() -> Task:
            tries = crew.siting.tries_for(effort)
            sets = crew.siting.depot_sets(
                aim.risk_weight, _SETS_FOR_A_GAP, tries, seed, crew.budget, plan.open_depots
            )
            draft = with_depots(crew.instance, plan, sets[pick % len(sets)])
            return Task(draft.plan, aim, effort, heat, seed, draft.invited)

        return resited

    def _recombined(self, best: Plan, effort: float, seed: int) -> Task:
        budget = self.crew.budget
        plan = self.crew.routes.recombine(
            best, budget.seconds_for(effort * _RECOMBINE_EFFORT), budget
        )
        return Task(plan, Aim(), effort / 10, 0.05, seed, plan.open_depots)

    def _decoded(self, encoded: Any) -> Plan:
        return decode(encoded, self.crew.problem.depots)

    def _newcomers(self, outcomes: list[Outcome], present: Iterable[Any]) -> Population:
        """The walks' plans, and the best that they passed on the way, without twins."""
        candidates = [(o.cost, o.risk, o.excess, o.encoded) for o in outcomes]
        passed = thinned(self.crew.archive.finds, _FROM_ARCHIVE)
        candidates += [(find.cost, find.risk, 0.0, find.encoded) for find in passed]
        seen, genomes, figures = {self._niche(*point) for point in present}, [], []
        for cost, risk, excess, encoded in sorted(candidates, key=lambda c: (c[2], c[0])):
            # With no risk to trade, the second objective keeps plans with fewer vehicles alive.
            second = (
                risk if self.crew.scales.risk else count_routes(encoded, self.crew.problem.depots)
            )
            if (niche := self._niche(cost, second)) not in seen:
                seen.add(niche)
                genomes.append([Genome(Draft.of(self._decoded(encoded)), risk)])
                figures.append((cost, second, excess))
        if not genomes:
            return Population.empty()
        objectives, broken = np.hsplit(np.array(figures), [2])
        return Population.new(X=np.array(genomes), F=objectives, G=broken)

    def _niche(self, cost: float, second: float) -> tuple[int, int]:
        """Plans that differ by much less than a move are twins, and would crowd the others out."""
        scales = self.crew.scales
        return round(cost / scales.cost / _NICHE), round(second / (scales.risk or 1.0) / _NICHE)
