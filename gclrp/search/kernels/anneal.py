"""The walk: simulated annealing over ruin and recreate."""

import math

import numpy as np

from gclrp.compiler import entry, inlined, kernel
from gclrp.model.clock import MOMENT
from gclrp.search.kernels.edits import (
    commit,
    encode,
    keep_if_unbeaten,
    pool_routes,
    read_header,
    refresh_saved,
    save,
    set_backup,
    undo,
    unroute,
)
from gclrp.search.kernels.layout import (
    LATE,
    NONE,
    SOFT_RULES,
    Array,
    Finds,
    Instance,
    RoutePool,
    State,
)
from gclrp.search.kernels.moves import index_donors, list_available, propose
from gclrp.search.kernels.objectives import linearise, penalised, score, weighted_sum
from gclrp.search.kernels.primitives import seldom, uniform
from gclrp.search.kernels.recreate import recreate
from gclrp.search.kernels.refits import refit, trade_vehicles
from gclrp.search.kernels.rota import mend, total_strain

BATCH = 100  # iterations at one temperature, and with the same penalties
_REFIT_EARLY = 0.5  # of the moves that change types: before visits are put back, and not only after
_HOMING = 0.9  # of the moves: pinned visits go back to the depot that they came from
_ADAPT_PACE = 0.002  # an iteration
_MENDING = 0.1  # share of the moves that change the rota alone, while a truck is strained
_MENDS_AFTER_A_MOVE, _MENDS_A_TRIP = 2, 8  # the second for a plan that has just been loaded


@entry
def anneal(
    instance: Instance, state: State, finds: Finds, pool: RoutePool, start: Array, iterations: int
) -> float:
    """Loads the encoded plan `start`, unless it is empty, and walks on. Leaves the state scored.

    Returns the price of placing the visits that the plan lacked.
    """
    walk, paid = state.walk[0], _load(instance, state, finds, pool, start) if len(start) else 0.0
    for done in range(0, iterations, BATCH):
        batch = min(BATCH, iterations - done)
        if walk.progress > walk.forget_at:
            walk.forget_at = walk.best_excess = np.inf
        temperature = walk.hottest * (walk.coldest / walk.hottest) ** min(walk.progress, 1.0)
        _iterate(instance, state, finds, pool, batch, temperature)
        walk.progress += walk.pace * batch
        _adapt_penalties(state, batch)
        score(instance, state)
    return paid


@inlined
def _load(instance: Instance, state: State, finds: Finds, pool: RoutePool, encoded: Array) -> float:
    """Reads a plan into a cleared state, and returns the price of placing the visits it lacked."""
    walk, first_node = state.walk[0], len(instance.sites)
    index_donors(state)
    for home in range(first_node):
        set_backup(instance, state, home, encoded[home])
    for visit in range(len(state.stops)):
        state.stops[visit].route = NONE
    for code in encoded[first_node:]:
        if code == NONE:
            break
        if code < NONE:
            route = state.routes[walk.routes]
            route.vehicle, route.depot = read_header(code, first_node)
            walk.routes += 1
        else:
            route = state.routes[walk.routes - 1]
            state.tours[walk.routes - 1, route.size] = code
            route.size += 1
    for _ in range(2):  # the second time with the weights that the first has shown
        _rescore(instance, state)
    _settle(instance, state)
    for visit in range(len(state.stops)):
        if state.stops[visit].route == NONE:
            unroute(state, visit)
    list_available(state)
    walk.homing = True
    paid = recreate(instance, state, np.inf)
    commit(state)
    _settle(instance, state)
    _rescore(instance, state)
    _keep(state, finds)
    if len(pool.routes):
        pool_routes(instance, state, pool)
    return paid


@kernel
def _settle(instance: Instance, state: State) -> None:
    """Mends the rota of a plan that came without one."""
    trips = 0
    for truck in range(len(state.trucks)):
        trips += state.trucks[truck].size
    for _ in range(_MENDS_A_TRIP * trips):
        if total_strain(instance, state) <= state.walk[0].tolerance or not mend(
            instance, state, False
        ):
            break
    commit(state)


@kernel
def _rescue(instance: Instance, state: State, threshold: float, before: float) -> None:
    """Mends the rota after a move that only its added strain keeps from being accepted."""
    walk, late = state.walk[0], state.rules[LATE]
    for _ in range(_MENDS_AFTER_A_MOVE):
        is_close = walk.value - late.penalty * (late.excess - before) < threshold <= walk.value
        if not (is_close and mend(instance, state, True)):
            break
        score(instance, state)


@kernel
def _rescore(instance: Instance, state: State) -> None:
    linearise(instance, state)
    for slot in range(state.walk[0].routes):
        save(state, slot)
    refresh_saved(instance, state)
    commit(state)
    score(instance, state)


@inlined
def _iterate(
    instance: Instance,
    state: State,
    finds: Finds,
    pool: RoutePool,
    iterations: int,
    temperature: float,
) -> None:
    walk, current, broken = state.walk[0], penalised(state), _broken_rules(state)
    late = state.rules[LATE].excess
    _count_broken(state, broken, iterations)
    for done in range(iterations):
        walk.allowance = -temperature * math.log(1 - uniform(walk))
        threshold = current + walk.allowance
        mended = seldom(walk.scenario != NONE) and uniform(walk) < _MENDING
        mended = mended and mend(instance, state, False)
        if not (mended or propose(instance, state)):
            continue
        complete = mended or _completed(instance, state, threshold)
        if complete:
            score(instance, state)
            if seldom(walk.scenario != NONE):
                _rescue(instance, state, threshold, late)
            _keep(state, finds)
        if not (complete and walk.value < threshold):
            undo(instance, state)
            continue
        commit(state)
        late = state.rules[LATE].excess
        if walk.value != current and walk.value < walk.best_value + walk.pool_margin:
            pool_routes(instance, state, pool)
        current, before, broken = walk.value, broken, _broken_rules(state)
        if broken != before:
            _count_broken(state, before, done - iterations)
            _count_broken(state, broken, iterations - done)


@inlined
def _count_broken(state: State, bits: int, iterations: int) -> None:
    for rule in range(SOFT_RULES):
        state.rules[rule].broken += iterations * (bits >> rule & 1)


@inlined
def _completed(instance: Instance, state: State, threshold: float) -> bool:
    """Puts back the pending visits, unless the move is already far from being accepted."""
    walk, facts, most = state.walk[0], instance.facts[0], np.inf
    refresh_saved(instance, state)
    refitted = facts.mixed and uniform(walk) < walk.refits
    if walk.pending:
        saving = 0.0
        if seldom(facts.stocked):
            walk.homing = uniform(walk) < _HOMING
        if refitted:
            early = uniform(walk) < _REFIT_EARLY
            saving = refit(instance, state, early) * (not early)
        if walk.patience < np.inf:
            score(instance, state)
            most = threshold - walk.value + walk.patience + saving
        if recreate(instance, state, most) == np.inf:
            return False
    if refitted:
        if facts.limited and trade_vehicles(instance, state):
            refresh_saved(instance, state)
        refit(instance, state, refitted)
    return True


@inlined
def _broken_rules(state: State) -> int:
    """One bit a rule."""
    bits = 0
    for rule in range(SOFT_RULES):
        bits |= int(state.rules[rule].excess > 0) << rule
    return bits


@inlined
def _adapt_penalties(state: State, iterations: int) -> None:
    """Steers each penalty so that its rule is kept for some of the time."""
    for index in range(SOFT_RULES):
        rule = state.rules[index]
        rule.penalty *= math.exp(_ADAPT_PACE * (rule.broken - rule.target * iterations))
        rule.penalty, rule.broken = min(max(rule.penalty, rule.lowest), rule.highest), 0.0
    # At its highest from the start, the penalty would leave a tight rota no heat to settle by.
    walk, late = state.walk[0], state.rules[LATE]
    if seldom(late.excess > 0):
        late.penalty = min(late.penalty, late.highest / walk.leniency ** max(1 - walk.progress, 0))


@inlined
def _keep(state: State, finds: Finds) -> None:
    """The best plan is the feasible one of least weighted sum, or else the least infeasible.

    Among the feasible, less strain beyond the tolerance comes first.
    """
    walk, excess = state.walk[0], 0.0
    if walk.resting:
        walk.resting -= 1
        return
    for rule in range(LATE):
        if state.rules[rule].excess:
            excess += state.rules[rule].excess / state.rules[rule].unit
    late, least_late = state.rules[LATE].excess, max(walk.best_strain - walk.tolerance, 0.0)
    if excess == 0 and late == 0 and keep_if_unbeaten(state, finds):
        walk.resting = walk.rest
    is_better = weighted_sum(walk) < walk.best_value
    if abs(late - least_late) > MOMENT / 4:
        is_better = late < least_late
    if excess < walk.best_excess or (excess == walk.best_excess and is_better):
        walk.best_strain = walk.strain
        walk.best_excess, walk.best_value = excess, weighted_sum(walk)
        walk.best_cost, walk.best_risk = walk.cost, walk.risk
        walk.resting = walk.rest if excess == 0 else 0
        encode(state, state.best)
