"""One annealing walk, from a plan that may lack visits to the best plan that it meets."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gclrp.arrays import Floats
from gclrp.model import Route
from gclrp.search.archive import Individual
from gclrp.search.budget import Budget
from gclrp.search.directions import Direction
from gclrp.search.encoding import encode
from gclrp.search.kernels.annealing import BATCH, anneal
from gclrp.search.kernels.layout import NONE, SOFT_RULES, Array, Instance
from gclrp.search.operators import Draft
from gclrp.search.parameters import Parameters
from gclrp.search.penalties import penalty_multiples, set_penalties
from gclrp.search.scales import Scales
from gclrp.search.workspace import clear, new_finds, new_pool, new_state

_SLICE_SECONDS = 0.03  # between looks at the clock
_POOL_EXPORT = 1500  # routes
_POOL_MARGIN = 5.0  # typical moves above the walk's best
_COLD = 0.08  # the last temperature, in typical moves; twice that when only risk counts
_RETYPES = 0.1  # share of the ruins that give a route another type of vehicle
_FORGET_AT = 0.2  # of a fresh walk, by when it has left its start
_CHAINS = 0.6  # share of the exchanges that are ejection chains, when only risk counts
_THOROUGH = 8  # over the visits: the share of moves that try every route, not just the nearby ones
_LARGE = 400  # visits, from which work on the whole plan is rationed
_REST = 3  # moves, for each _LARGE visits
_UNHURRIED = 50  # iterations a visit
_GO_ON = np.zeros(0, np.int32)  # in place of a plan to load


@dataclass(frozen=True)
class Task:
    draft: Draft
    direction: Direction
    iterations: int  # fewer only if the budget would end first
    heat: float  # the first temperature, in typical moves
    seed: int
    donors: Sequence[Individual] = ()  # whose routes it may graft
    blink: float = 0.01  # chance of overlooking a position
    strictness: float = 1.0  # multiplies the penalties throughout
    fresh: bool = False  # ends on a plan of its own, even if the one it was given is better


@dataclass(frozen=True)
class Knowledge:
    """What the search had learnt by the time that a task was given out."""

    points: Floats = field(default_factory=lambda: np.empty((0, 2)))  # the front
    penalties: Floats = field(default_factory=lambda: np.ones(SOFT_RULES))


@dataclass(frozen=True)
class PooledRoutes:
    routes: Array  # POOLED_ROUTE
    stops: Array

    def route(self, index: int) -> Route:
        *_, depot, _, kind, start, size = self.routes[index].tolist()
        return Route(depot, self.stops[start : start + size].tolist(), kind)


@dataclass(frozen=True)
class Outcome:
    best: Individual
    direction: Direction
    points: Floats  # of the plans that it met and the known front did not beat
    plans: Array  # those plans, encoded
    pooled: PooledRoutes
    iterations: int
    seconds: float
    penalties: Floats  # at its end, as multiples of the usual

    @property
    def value(self) -> float:
        return self.best.cost + self.direction.risk_weight * self.best.risk

    @property
    def standing(self) -> tuple[float, float]:
        """Lower is better, among outcomes with one direction."""
        return self.best.excess, self.value


class LocalSearch:
    """Owns one thread's arrays. What it returns depends on its arguments alone."""

    def __init__(
        self, instance: Instance, scales: Scales, parameters: Parameters, most_known: int
    ) -> None:
        self.instance, self._scales, self._parameters = instance, scales, parameters
        self.state = new_state(instance)
        self.finds = new_finds(len(self.state.best), most_known)
        self.pool = new_pool(used=bool(parameters.recombine_every))

    def load(self, task: Task, backups: Sequence[int], known: Knowledge) -> float:
        """Returns the price of placing the visits that the plan lacked."""
        clear(self.state, self.finds, self.pool, known.points)
        self._set_up(task, known.penalties)
        encoded = encode(task.draft.plan, backups)
        return anneal(self.instance, self.state, self.finds, self.pool, encoded, 0)

    def own_routes(self, task: Task) -> PooledRoutes:
        """The routes of the task's plan, priced for its direction."""
        self.load(task, [NONE] * len(self.state.depots), Knowledge())
        return self._outcome(task, 0, 0.0).pooled

    def advance(self, iterations: int) -> None:
        anneal(self.instance, self.state, self.finds, self.pool, _GO_ON, iterations)

    def walk(self, task: Task, backups: Sequence[int], known: Knowledge, budget: Budget) -> Outcome:
        self.load(task, backups, known)
        walk, started, done, left = self.state.walk[0], time.perf_counter(), 0, task.iterations
        speed = budget.speed
        while left > 0 and not budget.over:
            if (affordable := budget.seconds_left * speed) < left:  # it must cool in time
                left = max(int(affordable), 1)
                walk["pace"] = (1 - walk["progress"]) / left
            step = min(BATCH * math.ceil(_SLICE_SECONDS * speed / BATCH), left)
            self.advance(step)
            done, left = done + step, left - step
            speed = done / (time.perf_counter() - started)
        return self._outcome(task, done, time.perf_counter() - started)

    def _set_up(self, task: Task, penalties: Floats) -> None:
        state, scales, parameters = self.state, self._scales, self._parameters
        direction, facts = task.direction, self.instance.facts[0]
        # A walk too short to cool must not heat up, nor stray far from what is feasible.
        visits = len(state.stops)
        leisure = min(task.iterations / visits / _UNHURRIED + _LARGE / visits, 1.0)
        heat = task.heat * leisure**2
        move = scales.cost + direction.risk_weight * scales.risk
        for_risk = 1 - scales.cost / move
        state.depots["invited"][list(task.draft.invited)] = True
        for row, donor in zip(state.donors, task.donors, strict=False):
            row[:] = donor.encoded
        settings = {
            "random": task.seed,
            "blink": task.blink,
            "hottest": heat * move,
            "coldest": min(heat, _COLD * (1 + for_risk)) * move,
            "pace": 1 / max(task.iterations, 1),
            "forget_at": _FORGET_AT if task.fresh else np.inf,
            "patience": parameters.patience * move,
            "risk_weight": direction.risk_weight,
            "failure_weight": direction.risk_weight * scales.exposure,
            "risk_target": direction.risk_target,
            "kink": direction.kink,
            "donors": min(len(task.donors), len(state.donors)),
            "graft_from": parameters.graft_from if task.donors else np.inf,
            "grafts": parameters.grafts,
            "depot_moves": _LARGE / visits,
            "rest": _REST * (visits // _LARGE) * (task.iterations > 0),
            "exchanges": parameters.exchanges,
            "chains": _CHAINS * for_risk,
            "retypes": _RETYPES * facts["mixed"],
            "refits": parameters.refits,
            "thorough": _THOROUGH / visits,
            "mean_removed": parameters.removed,
            "spare_vehicles": task.draft.most_routes or visits,
            "pool_margin": _POOL_MARGIN * move if len(self.pool.routes) else -np.inf,
        }
        for name, value in settings.items():
            state.walk[name] = value
        set_penalties(state.rules, scales, move * task.strictness / leisure, penalties)

    def _outcome(self, task: Task, iterations: int, seconds: float) -> Outcome:
        state, finds = self.state, self.finds
        steps = np.flatnonzero(finds.slot[: finds.counts[0]] != NONE)
        figures = state.walk[["best_cost", "best_risk", "best_excess"]][0].tolist()
        used = np.flatnonzero(self.pool.routes["size"])
        used = used[np.argsort(self.pool.routes["company"][used], kind="stable")[:_POOL_EXPORT]]
        stops = self.pool.stops[: self.pool.counts[1]].copy()
        return Outcome(
            best=Individual(state.best.copy(), len(state.depots), *figures),
            direction=task.direction,
            points=np.column_stack([finds.cost[steps], finds.risk[steps]]),
            plans=finds.plans[finds.slot[steps]],
            pooled=PooledRoutes(self.pool.routes[used], stops),
            iterations=iterations,
            seconds=seconds,
            penalties=penalty_multiples(state.rules),
        )
