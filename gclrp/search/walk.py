"""A walk: a `Task` goes in, and an `Outcome` comes out."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from gclrp.arrays import Floats
from gclrp.model import Plan, Route
from gclrp.model.timetable import Lateness
from gclrp.search.archive import Individual, encode, encoded_length
from gclrp.search.effort import Budget, Parameters
from gclrp.search.kernels import layout
from gclrp.search.kernels.anneal import BATCH, anneal
from gclrp.search.kernels.layout import (
    FORBIDDEN,
    NONE,
    SOFT_RULES,
    Array,
    Finds,
    Instance,
    RoutePool,
    State,
)
from gclrp.search.operators import Draft
from gclrp.search.punctuality import Duty, Timing
from gclrp.search.stocks import origins, within_scarce_stock
from gclrp.search.weights import (
    Direction,
    Scales,
    penalty_multiples,
    set_penalties,
)

_SLICE_SECONDS = 0.03  # between looks at the clock
_POOL_EXPORT = 1500  # routes
_POOL_MARGIN = 5.0  # typical moves above the walk's best
_COLD = 0.08  # the last temperature, in typical moves; twice that when only risk counts
_RETYPES = 0.1  # share of the ruins that give a route another type of vehicle
_FORGET_AT = 0.2  # of a fresh walk, by when it has left its start
_CHAINS = 0.9  # share of the exchanges that are ejection chains, when only risk counts
_THOROUGH = 8  # over the visits: the share of moves that try every route, not just the nearby ones
_LARGE = 400  # visits, from which work on the whole plan is rationed
_REST = 3  # moves, for each _LARGE visits
_UNHURRIED = 50  # iterations a visit
_LENIENCY = 300.0  # times: the penalty for strain may rise by this much in the course of a walk
_GO_ON = np.zeros(0, np.int32)  # in place of a plan to load

MOST_DONORS = 8
_POOL_CELLS = 1 << 14
_LOSS_CELLS = 1 << 18  # for each thread, before rounding up: at most 13 MB


@dataclass(frozen=True)
class Task:
    """One walk to make: from which plan, in which direction, how long and how hot."""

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
    timing: Timing = field(default_factory=Timing)
    rota: Sequence[Duty] = ()  # of the task's parent


@dataclass(frozen=True)
class PooledRoutes:
    """The routes that a walk met in good plans, with their stops end to end."""

    routes: Array  # POOLED_ROUTE
    stops: Array

    def route(self, index: int) -> Route:
        *_, depot, _, kind, start, size = self.routes[index].tolist()
        return Route(depot, self.stops[start : start + size].tolist(), kind)


@dataclass(frozen=True)
class Outcome:
    """What a walk found: its best plan, new plans for the front, and routes for the pool."""

    best: Individual
    direction: Direction
    points: Floats  # of the plans that it met and the known front did not beat
    plans: Array  # those plans, encoded
    pooled: PooledRoutes
    iterations: int
    seconds: float
    penalties: Floats  # at its end, as multiples of the usual
    late: Floats  # hours, by plan
    timing: Timing  # that it was given
    lateness: Lateness | None = None  # of its best plan, by the packer

    @property
    def value(self) -> float:
        return self.best.cost + self.direction.risk_weight * self.best.risk


class LocalSearch:
    """Makes walks in one thread's arrays. What it returns depends on its arguments alone."""

    def __init__(
        self, instance: Instance, scales: Scales, parameters: Parameters, most_known: int
    ) -> None:
        self.instance, self._scales, self._parameters = instance, scales, parameters
        self.state = _new_state(instance)
        self.finds = _new_finds(len(self.state.best), most_known)
        self.pool = _new_pool(used=bool(parameters.recombine_every))

    def load(self, task: Task, backups: Sequence[int], known: Knowledge) -> float:
        """Starts from the task's plan, and returns the price of placing the visits it lacked."""
        _clear(self.state, self.finds, self.pool, known.points)
        self._set_up(task, known.penalties)
        self._mind(known.timing)
        state, homes = self.state, origins(self.instance, task.draft.plan, task.draft.invited)
        state.suppliers["origin"], state.depots["invited"][homes[homes != NONE]] = homes, True
        plan = within_scarce_stock(self.instance, task.draft.plan)
        if known.rota:
            self._inherit(known.rota, plan)
        return anneal(self.instance, self.state, self.finds, self.pool, encode(plan, backups), 0)

    def own_routes(self, task: Task) -> PooledRoutes:
        """The routes of the task's plan, priced for its direction."""
        self.load(task, [NONE] * len(self.state.depots), Knowledge())
        return self._outcome(task, Timing(), 0, 0.0).pooled

    def advance(self, iterations: int) -> None:
        """Walks on from where it is."""
        anneal(self.instance, self.state, self.finds, self.pool, _GO_ON, iterations)

    def walk(self, task: Task, backups: Sequence[int], known: Knowledge, budget: Budget) -> Outcome:
        """Makes a whole walk, which cools sooner if the budget would end first."""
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
        return self._outcome(task, known.timing, done, time.perf_counter() - started)

    def _set_up(self, task: Task, penalties: Floats) -> None:
        state, scales, parameters = self.state, self._scales, self._parameters
        direction, facts = task.direction, self.instance.facts[0]
        # A walk too short to cool must not heat up, nor stray far from what is feasible.
        visits = len(state.stops)
        leisure = min(task.iterations / visits / _UNHURRIED + _LARGE / visits, 1.0)
        heat = task.heat * leisure**2
        move = scales.cost + direction.risk_weight * scales.risk
        first, last, for_risk = move, move, 1 - scales.cost / move
        if facts["cut_off"]:  # the order of stops changes cost alone, so it must cool that far
            first, last, for_risk = math.sqrt(move) * math.sqrt(scales.cost), scales.cost, 0.0
        state.depots["invited"][list(task.draft.invited)] = True
        for row, donor in zip(state.donors, task.donors, strict=False):
            row[:] = donor.encoded
        settings = {
            "random": task.seed,
            "blink": task.blink,
            "hottest": heat * first,
            "coldest": min(heat, _COLD * (1 + for_risk)) * last,
            "pace": 1 / max(task.iterations, 1),
            "forget_at": _FORGET_AT if task.fresh else np.inf,
            "leniency": _LENIENCY,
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
        state.walk["hopeless"] = (
            state.rules["lowest"][FORBIDDEN] / 8 if facts["stocked"] else np.inf
        )

    def _mind(self, timing: Timing) -> None:
        state = self.state
        state.walk["scenario"] = timing.scenario if len(state.trucks) else NONE
        state.walk["tolerance"] = timing.tolerance
        state.most_hours[:] = self.instance.vehicles["round_hours"] * (1 - timing.margins)

    def _inherit(self, rota: Sequence[Duty], plan: Plan) -> None:
        """Unchanged routes keep their trucks and days, which a short walk would not find again."""
        state, last_day = self.state, self.instance.facts[0]["days"] - 1
        slots = {route: slot for slot, route in enumerate(plan.routes)}
        first, trucks = (self.instance.vehicles[name] for name in ("first_truck", "trucks"))
        sizes, listed, driver = state.trucks["size"], state.routes["listed"], state.routes["truck"]
        duties = state.duties[["slot", "day"]]
        for route, number, day in rota:
            slot, truck = slots.get(route), first[route.vehicle] + number
            if slot is None or number >= trucks[route.vehicle] or sizes[truck] == duties.shape[1]:
                continue
            duties[truck, sizes[truck]], driver[slot] = (slot, min(day, last_day)), truck
            sizes[truck] += 1
            listed[slot] += 1

    def _outcome(self, task: Task, timing: Timing, iterations: int, seconds: float) -> Outcome:
        state, finds = self.state, self.finds
        steps = np.flatnonzero(finds.slot[: finds.counts[0]] != NONE)
        figures = state.walk[["best_cost", "best_risk", "best_excess", "best_strain"]][0].tolist()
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
            late=np.zeros(len(steps)),
            timing=timing,
        )


LazyTask = Callable[[LocalSearch], Task]
"""Slow work that yields a task, and so belongs on a thread, whose search it may use."""


def _new_state(instance: Instance) -> State:
    (visits, scenarios), depots = instance.demand.shape, len(instance.sites)
    slots, events, limits = visits + 3, len(instance.events), len(instance.max_trips)
    kinds = np.repeat(instance.vehicles["index"], instance.vehicles["trucks"])
    trucks, rows = np.zeros(len(kinds), layout.TRUCK), (len(kinds) + 1, instance.facts[0]["duties"])
    trucks["kind"] = kinds
    return State(
        walk=np.zeros(1, layout.WALK),
        rules=np.zeros(layout.SOFT_RULES, layout.RULE),
        tours=np.empty((slots, visits), np.int32),
        stops=_aligned(visits, layout.STOP),
        event_stops=np.zeros((visits, events), layout.EVENT_STOP),
        trial_stops=np.zeros(visits, layout.STOP),
        trial_event_stops=np.zeros((visits, events), layout.EVENT_STOP),
        routes=_aligned(slots, layout.ROUTE),
        subtotals=np.zeros(slots // layout.BLOCK + 1, layout.SUBTOTAL),
        depots=np.zeros(depots, layout.DEPOT),
        route_load=np.zeros((slots, scenarios)),
        route_fuel=np.zeros((slots, scenarios)),
        route_trips=np.zeros((slots, scenarios)),
        route_runs=np.zeros((slots, events)),
        depot_load=np.zeros((depots, scenarios)),
        depot_carried=np.zeros((depots, scenarios)),
        usage=np.zeros((limits, scenarios), layout.USAGE),
        peak_usage=np.zeros(limits, layout.USAGE),
        scenarios=np.zeros(scenarios, layout.SCENARIO),
        available=np.zeros(depots + 1, np.int32),
        pending=np.zeros(visits, np.int32),
        roomy=np.zeros(slots + 1, np.int32),
        crowded=np.zeros(slots + 1, np.int32),
        keys=np.zeros(visits),
        saved_routes=np.zeros(slots, layout.SAVED_ROUTE),
        saved_stops=np.zeros(visits, np.int32),
        donors=np.zeros((MOST_DONORS, encoded_length(depots, visits)), np.int32),
        donor_routes=np.zeros((MOST_DONORS, visits), np.int32),
        best=np.zeros(encoded_length(depots, visits), np.int32),
        losses=_new_losses(instance),
        times=np.zeros(visits, layout.TIMES),
        trucks=trucks,
        duties=np.zeros(rows, layout.DUTY),
        saved_duties=np.zeros(rows, layout.DUTY),
        saved_trucks=np.zeros(len(trucks), np.int32),
        most_hours=np.zeros(len(instance.vehicles)),
        route_space=np.zeros((slots, scenarios)),
        route_rescue=np.zeros((slots, scenarios)),
        depot_rescue=np.zeros((depots, scenarios)),
        depot_goods=np.zeros((depots, len(instance.needs))),
        backup_share=np.zeros((depots, scenarios)),
        suppliers=np.zeros(visits, layout.SUPPLIER),
    )


def _new_losses(instance: Instance) -> Array:
    visits, pairs = len(instance.visits), len(instance.sites) * len(instance.vehicles)
    rows = 1 << (min(pairs, max(_LOSS_CELLS // visits, 1)) - 1).bit_length()
    return np.zeros((rows if instance.facts[0]["cut_off"] else 0, visits), layout.LOSS)


def _aligned(count: int, record: np.dtype) -> Array:
    """Zeros that begin where a line of the processor's cache does."""
    memory = np.zeros(count * record.itemsize + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][: count * record.itemsize].view(record)


def _new_finds(plan_length: int, most_known: int) -> Finds:
    slots = 2 * most_known
    return Finds(
        counts=np.zeros(2, np.int64),
        cost=np.zeros(most_known + slots),
        risk=np.zeros(most_known + slots),
        slot=np.zeros(most_known + slots, np.int32),
        free=np.zeros(slots, np.int32),
        plans=np.empty((slots, plan_length), np.int32),
    )


def _new_pool(*, used: bool) -> RoutePool:
    cells = _POOL_CELLS * used
    return RoutePool(
        counts=np.zeros(2, np.int64),
        routes=np.zeros(cells, layout.POOLED_ROUTE),
        stops=np.empty(20 * cells, np.int32),
    )


def _clear(state: State, finds: Finds, pool: RoutePool, known: Floats) -> None:
    """Leaves no plan, and no front but the known points."""
    plan = (state.walk, state.stops, state.routes, state.depots, state.scenarios, state.rules)
    totals = (
        state.subtotals,
        state.depot_load,
        state.depot_carried,
        state.depot_rescue,
        state.depot_goods,
        state.usage,
        state.peak_usage,
        pool.counts,
    )
    for array in (*plan, *totals):
        array.view(np.uint8).fill(0)
    state.routes["booked_at"] = state.walk["saved_depot"] = state.suppliers["depot"] = NONE
    state.depots["trust"] = state.depots["share"] = 1
    state.walk["best_value"] = state.walk["best_excess"] = np.inf
    pool.routes["size"] = state.trucks["size"] = state.trucks["strain"] = state.trucks["busy"] = 0

    steps = len(known)
    finds.cost[:steps], finds.risk[:steps] = known.T
    finds.slot[:steps] = NONE
    finds.free[:] = np.arange(len(finds.free))
    finds.counts[:] = steps, len(finds.free)
