"""One annealing walk, from a plan that may lack visits to the best plan that it meets."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gclrp.arrays import Floats
from gclrp.errors import InputError
from gclrp.model import Plan
from gclrp.search.archive import Find
from gclrp.search.budget import Budget
from gclrp.search.encoding import decode, encode, encoded_length
from gclrp.search.kernels import layout
from gclrp.search.kernels.annealing import anneal, begin
from gclrp.search.kernels.layout import NONE, Array, Finds, Instance, RoutePool, State
from gclrp.search.scales import Scales

_SLICE_SECONDS = 0.004  # between looks at the clock
_SLICES = 40  # steps of temperature in a walk of a fixed length
_LONGEST_SLICE = 1000  # iterations
_POOL_CELLS = 1 << 15
_POOL_EXPORT = 1500  # routes
_POOL_MARGIN = 5.0  # typical moves above the walk's best
_COLD = 0.08  # the last temperature, in typical moves
_FORGET_AT = 0.2  # of a fresh walk, by when it has left its start
_REMOVED_FOR_A_FRONT, _REMOVED_FOR_COST_ALONE = 4, 6  # stops, in the mean move
_SCATTER = 1 / 6  # share of the removals that ignore the neighbours, when only risk counts
_THOROUGH = 8  # over the visits: the share of moves that try every route, not just the nearby ones

# By soft rule: the first penalty in typical moves a unit, its floor as a share of that, and the
# share of the time that the rule should be broken.
_PENALTY = np.array([5, 30, 30, 30, 10, 1e6])
_LOWEST_PENALTY = np.array([0.02, 0.1, 0.1, 0.1, 0.03, 1])
_TIME_BROKEN = np.array([0.4, 0.1, 0.2, 0.1, 0.2, 0])
_UNIT_OF_OVERTIME = 0.1  # days


@dataclass(frozen=True)
class Aim:
    """A direction on the front: cost + weight x risk, bent at `risk_target` by `kink`."""

    risk_weight: float = 0.0
    risk_target: float = 0.0
    kink: float = 0.0


@dataclass(frozen=True)
class Task:
    plan: Plan
    aim: Aim
    iterations: float  # in a budget of time, the walk lasts as long as these should take
    heat: float  # the first temperature, in typical moves
    seed: int
    invited: tuple[int, ...] = ()  # closed depots to try
    blink: float = 0.01  # chance of overlooking a position
    vehicles: int | None = None  # forces a plan with this many routes at most
    strictness: float = 1.0  # multiplies the penalties
    fresh: bool = False  # ends on a plan of its own, even if the one it was given is better


@dataclass(frozen=True)
class PooledRoutes:
    routes: Array  # POOLED_ROUTE
    stops: Array


@dataclass(frozen=True)
class Outcome:
    encoded: Array
    depots: int
    cost: float
    risk: float
    excess: float  # 0 when feasible
    aim: Aim
    finds: list[Find]
    pooled: PooledRoutes
    iterations: int
    seconds: float

    @cached_property
    def plan(self) -> Plan:
        return decode(self.encoded, self.depots)

    @property
    def value(self) -> float:
        return self.cost + self.aim.risk_weight * self.risk

    @property
    def standing(self) -> tuple[float, float]:
        """Lower is better, among outcomes with one aim."""
        return self.excess, self.value


class Walker:
    """Owns one thread's arrays. What it returns depends on its arguments alone."""

    def __init__(self, instance: Instance, scales: Scales, archive_capacity: int) -> None:
        self.instance, self.scales = instance, scales
        self.state = _new_state(instance)
        self.finds = _new_finds(len(self.state.best), archive_capacity)
        cells = 0 if scales.risk else _POOL_CELLS
        self.pool = RoutePool(
            counts=np.zeros(2, np.int64),
            routes=np.zeros(cells, layout.POOLED_ROUTE),
            stops=np.empty(10 * cells, np.int32),
        )

    def walk(self, task: Task, backups: Sequence[int], known: Floats, budget: Budget) -> Outcome:
        started = time.perf_counter()
        if not np.isfinite(self.load(task, backups, known)):  # a visit is on no route
            raise InputError("The costs are too large to compare. Give them in a larger unit.")
        unit = self._unit(task.aim)
        hot, cold = task.heat * unit, min(task.heat, _COLD) * unit
        seconds = budget.seconds_for(task.iterations)
        if seconds is None:
            step = int(np.clip(task.iterations / _SLICES, 10, _LONGEST_SLICE))
        else:
            step = int(max(min(_SLICE_SECONDS * budget.speed, task.iterations / 10), 10))
        done, progress, fresh = 0, 0.0, task.fresh
        while progress < 1 and task.iterations and not budget.over:
            if fresh and progress > _FORGET_AT:
                fresh, self.state.walk["best_excess"] = False, np.inf
            temperature = hot * (cold / hot) ** progress
            anneal(self.instance, self.state, self.finds, self.pool, step, temperature)
            done += step
            spent = time.perf_counter() - started
            progress = done / task.iterations if seconds is None else spent / seconds
        return self._outcome(task, done, time.perf_counter() - started)

    def load(self, task: Task, backups: Sequence[int], known: Floats) -> float:
        """Returns the price of placing the visits that the plan lacked."""
        self._clear(task)
        self._know(known)
        return begin(self.instance, self.state, self.finds, encode(task.plan, backups))

    def _unit(self, aim: Aim) -> float:
        return self.scales.cost + aim.risk_weight * self.scales.risk

    def _clear(self, task: Task) -> None:
        state, unit = self.state, self._unit(task.aim)
        for records in (
            state.walk,
            state.routes,
            state.depots,
            state.scenarios,
            state.rules,
            state.usage,
            state.peak_usage,
        ):
            records.view(np.uint8).fill(0)
        state.depot_load.fill(0)
        state.depot_carried.fill(0)
        state.routes["booked_at"] = NONE
        state.depots["invited"][list(task.invited)] = True
        self.pool.counts.fill(0)
        self.pool.routes["size"] = 0

        walk = state.walk[0]
        walk["random"], walk["blink"] = task.seed, task.blink
        walk["risk_weight"] = task.aim.risk_weight
        walk["failure_weight"] = task.aim.risk_weight * self.scales.exposure
        walk["risk_target"], walk["kink"] = task.aim.risk_target, task.aim.kink
        walk["scatter"] = _SCATTER * (1 - self.scales.cost / unit)
        walk["thorough"] = _THOROUGH / len(state.stops)
        walk["mean_removed"] = _REMOVED_FOR_A_FRONT if self.scales.risk else _REMOVED_FOR_COST_ALONE
        walk["spare_vehicles"] = task.vehicles or len(state.stops)
        walk["pool_margin"] = _POOL_MARGIN * unit if len(self.pool.routes) else -np.inf
        walk["best_value"] = walk["best_excess"] = np.inf
        walk["saved_depot"] = NONE
        facts = self.instance.facts[0]
        walk["patience"] = 0 if facts["distance_only"] else np.inf
        walk["retype"] = 0.04 * facts["mixed"]
        walk["refit_before"], walk["refit_after"] = 0.5, 0.9 if facts["distance_only"] else 0.5

        rules, demand = state.rules, self.scales.demand
        rules["unit"] = demand, demand, _UNIT_OF_OVERTIME, 1.0, self.scales.hours, 1.0
        rules["penalty"] = task.strictness * _PENALTY * unit / rules["unit"]
        rules["lowest"] = rules["penalty"] * _LOWEST_PENALTY
        rules["highest"] = rules["penalty"] * 1e6
        rules["target"] = _TIME_BROKEN

    def _know(self, known: Floats) -> None:
        finds, steps = self.finds, len(known)
        finds.cost[:steps], finds.risk[:steps] = known.T
        finds.slot[:steps] = NONE
        finds.free[:] = np.arange(len(finds.free))
        finds.counts[:] = steps, len(finds.free)

    def _outcome(self, task: Task, iterations: int, seconds: float) -> Outcome:
        walk, finds = self.state.walk[0], self.finds
        steps = np.flatnonzero(finds.slot[: finds.counts[0]] != NONE)
        found = zip(
            finds.cost[steps].tolist(), finds.risk[steps].tolist(), finds.slot[steps], strict=True
        )
        pooled = self.pool.routes[self.pool.routes["size"] > 0]
        return Outcome(
            encoded=self.state.best.copy(),
            depots=len(self.state.depots),
            cost=float(walk["best_cost"]),
            risk=float(walk["best_risk"]),
            excess=float(walk["best_excess"]),
            aim=task.aim,
            finds=[Find(cost, risk, finds.plans[slot].copy()) for cost, risk, slot in found],
            pooled=PooledRoutes(
                routes=pooled[np.argsort(pooled["company"], kind="stable")[:_POOL_EXPORT]],
                stops=self.pool.stops[: self.pool.counts[1]].copy(),
            ),
            iterations=iterations,
            seconds=seconds,
        )


def _new_state(instance: Instance) -> State:
    (visits, scenarios), depots = instance.demand.shape, len(instance.sites)
    slots, events, limits = visits + 2, len(instance.events), len(instance.max_trips)
    return State(
        walk=np.zeros(1, layout.WALK),
        rules=np.zeros(layout.SOFT_RULES, layout.RULE),
        tours=np.empty((slots, visits), np.int32),
        stops=np.zeros(visits, layout.STOP),
        event_stops=np.zeros((visits, events), layout.EVENT_STOP),
        trial_stops=np.zeros(visits, layout.STOP),
        trial_event_stops=np.zeros((visits, events), layout.EVENT_STOP),
        route_trips=np.zeros((slots, scenarios)),
        route_runs=np.zeros((slots, events)),
        usage=np.zeros((limits, scenarios), layout.USAGE),
        peak_usage=np.zeros(limits, layout.USAGE),
        routes=np.zeros(slots, layout.ROUTE),
        depots=np.zeros(depots, layout.DEPOT),
        route_load=np.zeros((slots, scenarios)),
        route_fuel=np.zeros((slots, scenarios)),
        depot_load=np.zeros((depots, scenarios)),
        depot_carried=np.zeros((depots, scenarios)),
        scenarios=np.zeros(scenarios, layout.SCENARIO),
        available=np.zeros(depots + 1, np.int32),
        pending=np.zeros(visits, np.int32),
        roomy=np.zeros(slots + 1, np.int32),
        crowded=np.zeros(slots + 1, np.int32),
        keys=np.zeros(visits),
        saved_routes=np.zeros(slots, layout.SAVED_ROUTE),
        saved_stops=np.zeros(visits, np.int32),
        best=np.zeros(encoded_length(depots, visits), np.int32),
    )


def _new_finds(plan_length: int, known: int) -> Finds:
    slots = 2 * known
    return Finds(
        counts=np.zeros(2, np.int64),
        cost=np.zeros(known + slots),
        risk=np.zeros(known + slots),
        slot=np.zeros(known + slots, np.int32),
        free=np.zeros(slots, np.int32),
        plans=np.empty((slots, plan_length), np.int32),
    )
