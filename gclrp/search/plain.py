"""The paper's NSGA-II (section 5.2): one-point crossover, swaps, penalties, no local search.

A chromosome is the visits in order, split into routes by markers, then a depot for each route and a
backup for each depot. With a fleet, a route's gene gives its type of vehicle too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.termination import NoTermination

from gclrp.arrays import Ints
from gclrp.errors import InputError
from gclrp.model import Front, NoPlanError, Plan, Problem, Progress, Route, Solution, evaluate
from gclrp.model.front import least_late
from gclrp.model.problem import share_of
from gclrp.search.covering import Covering
from gclrp.search.effort import Budget
from gclrp.search.punctuality import Packing

_SPARE_VEHICLES = 1.5  # times the fewest that could carry the demand
_PENALTY = 10.0  # an overload by a whole capacity adds this many times the objectives
_DEPOT_SETS = 10  # that the first population draws from, where not every set will do


@dataclass(frozen=True)
class Rates:
    """The size of the population, and the chances of crossover and of mutation."""

    population: int
    crossover: float
    mutation: float

    def __post_init__(self) -> None:
        if self.population < 2:
            raise InputError(f"population is {self.population}; give 2 or more.")
        for name, rate in (("crossover", self.crossover), ("mutation", self.mutation)):
            if not 0 <= rate <= 1:
                raise InputError(f"{name} is {rate}; give a probability between 0 and 1.")


def search(
    problem: Problem, budget: Budget, seed: int, rates: Rates, report: Callable[[Progress], None]
) -> Front:
    """The best feasible plans that the paper's algorithm scores within the budget."""
    chromosomes, rng = _Chromosomes(problem, budget), np.random.default_rng(seed)
    algorithm = NSGA2(
        pop_size=rates.population,
        sampling=chromosomes.population(rates.population, rng),
        crossover=_OnePoint(n_parents=2, n_offsprings=2, prob=rates.crossover),
        mutation=_Swap(prob=rates.mutation),
        eliminate_duplicates=False,
    )
    algorithm.setup(chromosomes, termination=NoTermination(), seed=seed % 2**32)
    algorithm.next()
    while not budget.over and budget.generation != budget.generations:
        algorithm.next()
        budget.generation += 1
        points = tuple((cost, risk) for cost, risk in chromosomes.front.points.tolist())
        report(
            Progress("Evolving plans", budget.fraction, budget.elapsed, budget.generation, points)
        )
    if not chromosomes.front and chromosomes.closest and not budget.stop.is_set():
        raise NoPlanError(closest=chromosomes.closest.evaluation.violations)
    return chromosomes.front


class _Chromosomes(PymooProblem):
    """Reads, draws and scores chromosomes, and keeps the best feasible plans that it has scored."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.model, self.budget = problem, budget
        self.usable = np.flatnonzero(problem.usable)
        allowed = True if problem.assignable is None else problem.assignable
        self.assignable = np.broadcast_to(allowed, (problem.depots, problem.visits))
        self.stock = problem.goods_stock
        if self.stock is not None:
            self.goods = problem.goods_demand[problem.must_cover]
        self.peak = problem.peak_demand
        payloads, self.kinds = problem.by_type("capacity"), len(problem.vehicle_types)
        if problem.space is not None:
            density = (payloads / problem.by_type("volume")).min() if payloads.max() < np.inf else 0
            self.peak = np.maximum(
                self.peak, density * problem.space[problem.must_cover].max(axis=0)
            )
        # With trips as needed, a visit too large for a vehicle has a shuttle to itself.
        self.peak = np.minimum(self.peak, payloads.max())
        fewest = self.peak.sum() / payloads.mean() if self.peak.any() else 0
        self.vehicles = min(math.ceil(_SPARE_VEHICLES * fewest) + len(self.usable), problem.visits)
        self.order = problem.visits + self.vehicles - 1  # genes above the visits are markers
        self.front, self.packing = Front(), Packing(problem) if problem.binding_clock else None
        self.closest: Solution | None = None
        super().__init__(n_var=self.order + self.vehicles + problem.depots, n_obj=2, vtype=int)

    def population(self, size: int, rng: np.random.Generator) -> Ints:
        """Random chromosomes, one a row, that keep the rules of siting and stock if they can."""
        problem, stock = self.model, np.zeros((self.model.depots, 0))
        if self.stock is not None:
            stock = share_of(self.stock, self.goods.sum(axis=1).max(axis=0))
        elif problem.max_depots is None and problem.assignable is None:
            return np.array([self._draw(rng, None) for _ in range(size)])
        covered = problem.demand[problem.must_cover]
        covering = Covering(
            self.assignable & problem.usable[:, None],
            covered[covered.sum(axis=1).argmax()],
            problem.depot_capacity * problem.usable,
            problem.required,
            int(min(problem.max_depots or np.inf, problem.depots)),
            stock * problem.usable[:, None],
        )
        # A price below 0 opens a depot that is not needed, so that the sets differ in size too.
        prices = rng.uniform(-1, 1, (_DEPOT_SETS, problem.depots))
        sets = [covering.cheap_set(price) or tuple(self.usable) for price in prices]
        based = (
            np.resize(rng.permutation(sets[at % len(sets)]), self.vehicles) for at in range(size)
        )
        drawn = np.array([self._draw(rng, homes) for homes in based])
        if (known := problem.stocked_at) is not None:
            homes = np.unique(known)  # each gets a vehicle, and the others go by their loads
            loads = np.cumsum(np.bincount(known, self.peak)[homes])
            others = np.searchsorted(loads, np.linspace(0, loads[-1], self.vehicles - len(homes)))
            drawn[::2] = [
                self._draw(rng, np.append(homes, homes[others]), known) for _ in drawn[::2]
            ]
        return drawn

    def _draw(
        self, rng: np.random.Generator, based: Ints | None, known: Ints | None = None
    ) -> Ints:
        """Random visits, dealt to the emptiest vehicle, so that few plans start overloaded.

        `based` is each vehicle's depot, or None for any. `known` is each visit's, if given.
        """
        routes: list[list[int]] = [[] for _ in range(self.vehicles)]
        loads = np.zeros(self.vehicles)
        left = None if self.stock is None else np.repeat(self.stock[:, None], len(self.goods), 1)
        for visit in rng.permutation(self.model.visits).tolist():
            allowed = True if based is None else self.assignable[based, visit]
            if known is not None:
                allowed = based == known[visit]
            elif left is not None:
                allowed = allowed & (left[based] >= self.goods[:, visit]).all(axis=(1, 2))
            routes[vehicle := int(np.where(allowed, loads, np.inf).argmin())].append(visit)
            if left is not None and based is not None:
                left[based[vehicle]] -= self.goods[:, visit]
            loads[vehicle] += self.peak[visit] or 1e-9
        order = [gene for r, stops in enumerate(routes) for gene in (*stops, self.model.visits + r)]
        homes = rng.choice(self.usable, self.vehicles + self.model.depots)
        if based is not None:
            homes[: self.vehicles] = based
        if self.kinds > 1:
            homes[: self.vehicles] += self.model.depots * self._draw_kinds(routes, homes, rng)
        return np.concatenate([order[:-1], homes])

    def _draw_kinds(self, routes: list[list[int]], homes: Ints, rng: np.random.Generator) -> Ints:
        """For each route any type that may drive it, where there is one."""
        serves, bases = self.model.serves, self.model.bases
        fits = [
            serves[:, stops].all(axis=1) & bases[:, home]
            for stops, home in zip(routes, homes, strict=False)
        ]
        kinds: Ints = (np.array(fits) + rng.random((len(routes), self.kinds))).argmax(axis=1)
        return kinds

    def read(self, genes: Ints) -> Plan:
        order, homes, backups = np.split(genes, [self.order, self.order + self.vehicles])
        markers = np.flatnonzero(order >= self.model.visits).tolist()
        kinds, homes = np.divmod(homes, self.model.depots)
        spans = zip(
            homes.tolist(), kinds.tolist(), [-1, *markers], [*markers, self.order], strict=True
        )
        routes = [
            Route(home, order[a + 1 : b].tolist(), kind) for home, kind, a, b in spans if b > a + 1
        ]
        return Plan(routes, {route.depot: self._backup(route.depot, backups) for route in routes})

    def _backup(self, depot: int, genes: Ints) -> int | None:
        if (chosen := int(genes[depot]) % self.model.depots) != depot:
            return chosen
        return next((int(other) for other in self.usable if other != depot), None)

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = np.full((len(X), 2), np.finfo(np.float32).max, dtype=float)
        scored = []
        for row, genes in enumerate(X.astype(np.int64)):
            if row and self.budget.over:
                break
            plan = self.read(genes)
            scored.append(solution := Solution(plan, result := evaluate(self.model, plan)))
            excess = sum(v.amount / v.limit - 1 if v.limit else 1 for v in result.violations)
            if math.isfinite(result.cost):
                out["F"][row] = np.array([result.cost, result.risk]) * (1 + _PENALTY * excess)
            if not self.closest or len(result.violations) < len(self.closest.evaluation.violations):
                self.closest = solution
        self.front = Front(self._punctual([*self.front, *scored]))

    def _punctual(self, solutions: list[Solution]) -> list[Solution]:
        if self.packing is None:
            return solutions
        feasible = [solution for solution in solutions if solution.evaluation.feasible]
        hours = {
            id(solution): self.packing.lateness(solution.plan).hours for solution in self.front
        }
        on_time = self.front.points if not any(hours.values()) else np.empty((0, 2))
        for solution in feasible[len(self.front) :]:
            point = solution.evaluation.cost, solution.evaluation.risk
            is_beaten = (on_time <= point).all(axis=1).any()
            if not (is_beaten or (hours and self.budget.over)):
                hours[id(solution)] = self.packing.lateness(solution.plan).hours
        packed = [solution for solution in feasible if id(solution) in hours]
        return least_late(packed, lambda solution: hours[id(solution)])


class _OnePoint(Crossover):
    def _do(self, problem: _Chromosomes, X: Ints, *args: Any, **kwargs: Any) -> Ints:
        children, order = X.copy(), problem.order
        for mating, cut in enumerate(
            kwargs["random_state"].integers(problem.n_var, size=X.shape[1])
        ):
            for child, other in zip(children[:, mating], X[::-1, mating], strict=True):
                child[max(cut, order) :] = other[max(cut, order) :]
                if cut < order:  # the genes not yet used, in the other parent's order
                    child[cut:order] = other[:order][~np.isin(other[:order], child[:cut])]
        return children


class _Swap(Mutation):
    def _do(self, problem: _Chromosomes, X: Ints, *args: Any, **kwargs: Any) -> Ints:
        children, rng = X.copy(), kwargs["random_state"]
        for child in children:
            one = rng.integers(problem.n_var)
            other = rng.integers(
                *((problem.order,) if one < problem.order else (problem.order, problem.n_var))
            )
            child[[one, other]] = child[[other, one]]
        return children
