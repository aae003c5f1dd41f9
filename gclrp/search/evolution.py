"""pymoo's NSGA-II over whole plans. Each child is improved by a walk before it is judged."""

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
from gclrp.search.crew import Crew, Errand
from gclrp.search.encoding import decode
from gclrp.search.variation import Draft, exchange_routes, mutate
from gclrp.search.walker import Aim, Outcome, Task


@dataclass(frozen=True, eq=False)
class Genome:
    draft: Draft
    risk: float  # its own, or its parent's: its place on the front
    mutated: bool = False


class RouteExchange(Crossover):
    def __init__(self, crew: Crew) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=1.0)
        self.crew = crew

    def _do(self, problem: Any, X: Any, *args: Any, random_state: Any = None, **kwargs: Any) -> Any:
        children = X[:1].copy()
        for mating, (parent, donor) in enumerate(X[:, :, 0].T):
            if random_state.random() < 0.8:
                draft = exchange_routes(
                    self.crew.instance, parent.draft.plan, donor.draft.plan, random_state
                )
                children[0, mating, 0] = Genome(draft, parent.risk)
        return children


class PlanMutation(Mutation):
    def __init__(self, crew: Crew) -> None:
        super().__init__(prob=1.0)
        self.crew = crew

    def _do(self, problem: Any, X: Any, *args: Any, random_state: Any = None, **kwargs: Any) -> Any:
        children = X.copy()
        for index, genome in enumerate(X[:, 0]):
            if random_state.random() < (0.3 if self.crew.scales.risk else 0.1):
                draft = mutate(self.crew.instance, self.crew.siting, genome.draft, random_state)
                children[index, 0] = Genome(draft, genome.risk, mutated=True)
        return children


class Evolution:
    def __init__(self, crew: Crew, founders: list[Outcome]) -> None:
        self.crew = crew
        self.has_front = crew.scales.risk > 0
        self.children = 12 if self.has_front else 6
        self.algorithm = NSGA2(
            pop_size=60 if self.has_front else 6,
            n_offsprings=self.children,
            sampling=self._population(founders, ()),
            crossover=RouteExchange(crew),
            mutation=PlanMutation(crew),
            eliminate_duplicates=False,  # twins are dropped after their walks, by their objectives
        )
        problem = PymooProblem(n_var=1, n_obj=2, n_ieq_constr=1, vtype=object)
        self.algorithm.setup(problem, termination=NoTermination(), seed=crew.seed() % 2**32)
        self.algorithm.tell(infills=self.algorithm.ask())
        self.generation = 0

    def advance(self, iterations: float) -> None:
        """One generation, of about this much work."""
        crew = self.crew
        genomes = self.algorithm.ask().get("X")[:, 0]
        errands: list[Errand] = []
        if self.has_front:
            effort = iterations / (len(genomes) + 2 * 1.5)
            errands += self._ends(effort * 1.5)
        else:
            effort = iterations / len(genomes)
            if crew.archive.finds and 0 and self.generation % 1 == 1 - 1:
                errands.append(partial(self._recombined, effort, crew.seed()))
        errands += [self._task(genome.draft, self._aim(genome), effort) for genome in genomes]
        outcomes = crew.run(errands)
        newcomers = self._population(outcomes, self.algorithm.pop.get("F"))
        if len(newcomers):
            self.algorithm.tell(infills=newcomers)
        self.generation += 1

    def _aim(self, genome: Genome) -> Aim:
        crew = self.crew
        return (
            aims.along(crew.archive.points, genome.risk, crew.scales, crew.rng)
            if self.has_front
            else Aim()
        )

    def _task(self, draft: Draft, aim: Aim, effort: float) -> Task:
        crew = self.crew
        low, high = [0.1, 0.6] if self.has_front else [0.3, 1.0]
        heat = low * (high / low) ** crew.rng.random()
        blink = 0.01
        if self.has_front and crew.rng.random() < 8 / crew.problem.visits:
            heat, blink = heat * 10 ** crew.rng.uniform(0, 2), crew.rng.uniform(0.01, 0.5)
        return Task(draft.plan, aim, effort, heat, crew.seed(), draft.invited, blink)

    def _ends(self, effort: float) -> list[Task]:
        crew, tasks = self.crew, []
        for end, aim in ((0, aims.cheapest(crew.scales)), (-1, aims.safest(crew.scales))):
            if crew.archive.finds:
                draft = _whole(decode(crew.archive.finds[end].encoded, crew.problem.depots))
                if crew.rng.random() < 0.3:
                    draft = mutate(crew.instance, crew.siting, draft, crew.rng)
                tasks.append(self._task(draft, aim, effort))
        return tasks

    def _recombined(self, effort: float, seed: int) -> Task:
        crew = self.crew
        best = decode(crew.archive.finds[0].encoded, crew.problem.depots)
        plan = crew.routes.recombine(best, crew.budget.seconds_for(effort * 2), crew.budget)
        return Task(plan, Aim(), effort / 10, 0.05, seed, plan.open_depots)

    def _population(self, outcomes: list[Outcome], present: Any) -> Population:
        """The walks' plans, and the best that they passed on the way, without twins."""
        crew = self.crew
        seen = {_rounded(*point) for point in present}
        members = []
        for outcome in outcomes:
            if (key := _rounded(outcome.cost, outcome.risk)) not in seen:
                seen.add(key)
                members.append((outcome.plan, outcome.cost, outcome.risk, outcome.excess))
        for find in thinned(crew.archive.finds, 40):
            if (key := _rounded(find.cost, find.risk)) not in seen:
                members.append(
                    (decode(find.encoded, crew.problem.depots), find.cost, find.risk, 0.0)
                )
        genomes = np.array([[Genome(_whole(plan), risk)] for plan, _, risk, _ in members])
        figures = np.array([member[1:] for member in members]).reshape(-1, 3)
        if not members:
            return Population.empty()
        return Population.new(X=genomes, F=figures[:, :2], G=figures[:, 2:])


def _whole(plan: Plan) -> Draft:
    return Draft(plan, plan.open_depots)


def _rounded(cost: float, risk: float) -> str:
    return f"{cost:.9e} {risk:.9e}"
