"""What a walk keeps of the plans that it passes.

An encoded plan is each depot's backup, then each route as its `header` and its visits, then NONE.
"""

from typing import Any

import numpy as np

from gclrp.model.front import SAME
from gclrp.search.kernels.compiling import inlined, kernel
from gclrp.search.kernels.layout import NONE, Array, Finds, Instance, RoutePool, State


def header(depot: Any, kind: Any, depots: int) -> Any:
    """Below NONE, so that it is told from a visit."""
    return NONE - 1 - (kind * depots + depot)


def from_header(code: Any, depots: int) -> Any:
    """The type of vehicle and the depot."""
    return divmod(NONE - 1 - code, depots)


_header, read_header = inlined(header), inlined(from_header)


@kernel
def encode(state: State, encoded: Array) -> None:
    first_node = end = len(state.depots)
    for home in range(first_node):
        encoded[home] = state.depots[home].backup
    for slot in range(state.walk[0].routes):
        route = state.routes[slot]
        if route.size:
            encoded[end] = _header(route.depot, route.vehicle, first_node)
            for position in range(route.size):
                encoded[end + 1 + position] = state.tours[slot, position]
            end += 1 + route.size
    encoded[end] = NONE


@inlined
def keep_if_unbeaten(state: State, finds: Finds) -> bool:
    """Adds the walk's feasible plan to the staircase, unless a step is as good."""
    walk, steps = state.walk[0], finds.counts[0]
    cheaper, upper = 0, steps
    while cheaper < upper:
        middle = (cheaper + upper) // 2
        if finds.cost[middle] <= walk.cost * (1 + SAME):
            cheaper = middle + 1
        else:
            upper = middle
    unbeaten = cheaper == 0 or finds.risk[cheaper - 1] * (1 - SAME) > walk.risk
    if unbeaten:
        _add_step(state, finds, cheaper)
    return bool(unbeaten)


@kernel
def _add_step(state: State, finds: Finds, at: int) -> None:
    walk, steps, free = state.walk[0], finds.counts[0], finds.counts[1]
    while at and finds.cost[at - 1] >= walk.cost * (1 - SAME):
        at -= 1
    end = at
    while end < steps and finds.risk[end] >= walk.risk * (1 - SAME):
        if finds.slot[end] != NONE:
            finds.free[free] = finds.slot[end]
            free += 1
        end += 1
    if free == 0:
        return
    shift = at + 1 - end
    for index in range(steps - end if shift else 0):
        step = steps - 1 - index if shift > 0 else end + index
        finds.cost[step + shift], finds.risk[step + shift] = finds.cost[step], finds.risk[step]
        finds.slot[step + shift] = finds.slot[step]
    finds.cost[at], finds.risk[at], finds.slot[at] = walk.cost, walk.risk, finds.free[free - 1]
    finds.counts[0], finds.counts[1] = steps + shift, free - 1
    encode(state, finds.plans[finds.slot[at]])


@kernel
def pool_routes(instance: Instance, state: State, pool: RoutePool) -> None:
    for slot in range(state.walk[0].routes):
        route = state.routes[slot]
        broken = route.overtime or route.overload or route.barred
        if route.pooled_at == NONE and route.size and not broken:
            route.pooled_at = _pool_route(instance, state, pool, slot)
        if route.pooled_at != NONE:
            pooled = pool.routes[route.pooled_at]
            pooled.company = min(pooled.company, state.walk[0].value)


@inlined
def _pool_route(instance: Instance, state: State, pool: RoutePool, slot: int) -> int:
    """Its cell, or NONE when the pool is full."""
    route, cells = state.routes[slot], len(pool.routes)
    fingerprint = np.uint64(route.depot + route.vehicle * len(state.depots))
    for position in range(route.size):
        fingerprint += instance.visits[state.tours[slot, position]].fingerprint
    cell = np.int64(fingerprint & np.uint64(cells - 1))
    while pool.routes[cell].size and pool.routes[cell].fingerprint != fingerprint:
        cell = (cell + 1) & (cells - 1)
    pooled = pool.routes[cell]
    if pooled.size == 0:
        if 2 * pool.counts[0] >= cells or pool.counts[1] + route.size > len(pool.stops):
            return NONE
        pooled.fingerprint, pooled.size, pooled.start = fingerprint, route.size, pool.counts[1]
        pooled.depot, pooled.vehicle = route.depot, route.vehicle
        pooled.value = pooled.company = np.inf
        pool.counts[0] += 1
        pool.counts[1] += route.size
    value = route.cost + route.haul + state.walk[0].risk_weight * route.risk
    if value < pooled.value:
        pooled.value, pooled.backup = value, state.depots[route.depot].backup
        for position in range(route.size):
            pool.stops[pooled.start + position] = state.tours[slot, position]
    return int(cell)
