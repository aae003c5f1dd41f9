"""Changes to a plan that can be undone, and the records of good plans and routes.

A move saves each route before it first alters it. No edit measures a route: see `refresh_saved`.
"""

from typing import Any

import numpy as np

from gclrp.compiler import inlined, kernel
from gclrp.model.front import SAME
from gclrp.search.kernels.goods import book_goods
from gclrp.search.kernels.layout import NONE, Array, Finds, Instance, RoutePool, State
from gclrp.search.kernels.primitives import seldom
from gclrp.search.kernels.rota import release, restore_rota, retime, roster
from gclrp.search.kernels.routes import refresh


@inlined
def save(state: State, slot: int) -> None:
    """Remembers a route for `undo`, unless this move has done so."""
    walk, route = state.walk[0], state.routes[slot]
    if route.saved:
        return
    route.saved = True
    entry = state.saved_routes[walk.saved_routes]
    entry.route, entry.depot = slot, route.depot
    entry.vehicle, entry.size = route.vehicle, route.size
    for position in range(route.size):
        state.saved_stops[walk.saved_stops + position] = state.tours[slot, position]
    walk.saved_routes += 1
    walk.saved_stops += route.size


@inlined
def new_route(state: State, home: int, kind: int) -> int:
    """The slot of a new, empty route from this depot with this type of vehicle."""
    walk = state.walk[0]
    slot = min(walk.first_empty, walk.routes)
    while slot < walk.routes and state.routes[slot].size:
        slot += 1
    walk.routes, walk.first_empty = max(walk.routes, slot + 1), slot
    save(state, slot)
    state.routes[slot].depot, state.routes[slot].vehicle = home, kind
    return slot


@inlined
def insert(state: State, visit: int, slot: int, position: int) -> None:
    """Puts a visit on a route, before the stop at this position."""
    save(state, slot)
    route = state.routes[slot]
    for moved in range(position, route.size):
        state.tours[slot, moved], visit = visit, state.tours[slot, moved]
    state.tours[slot, route.size] = visit
    route.size += 1


@inlined
def unroute(state: State, visit: int) -> None:
    """Lists a visit as pending. The caller takes it off its route."""
    walk = state.walk[0]
    state.stops[visit].route = NONE
    state.pending[walk.pending] = visit
    walk.pending += 1


@inlined
def remove(state: State, slot: int, start: int, end: int) -> None:
    """Moves the stops in [start, end) to `pending`."""
    save(state, slot)
    route, kept = state.routes[slot], start
    for position in range(start, route.size):
        if position < end:
            unroute(state, state.tours[slot, position])
        else:
            state.tours[slot, kept] = state.tours[slot, position]
            kept += 1
    route.size = kept


@inlined
def reverse(state: State, slot: int, start: int, end: int) -> None:
    """Turns round the stops in [start, end) of a route that is already saved."""
    tour = state.tours[slot]
    for offset in range((end - start) // 2):
        left, right = start + offset, end - 1 - offset
        tour[left], tour[right] = tour[right], tour[left]


@inlined
def swap_tails(state: State, slot: int, cut: int, other_slot: int, other_cut: int) -> None:
    """Each route gets the other's stops from its cut on."""
    save(state, slot)
    save(state, other_slot)
    route, other = state.routes[slot], state.routes[other_slot]
    tour, other_tour = state.tours[slot], state.tours[other_slot]
    tail, other_tail = route.size - cut, other.size - other_cut
    for offset in range(max(tail, other_tail)):
        at, other_at = cut + offset, other_cut + offset
        tour[at], other_tour[other_at] = other_tour[other_at], tour[at]
    route.size, other.size = cut + other_tail, other_cut + tail


@inlined
def set_backup(instance: Instance, state: State, home: int, backup: int) -> None:
    """Gives a depot this backup, or NONE, and the chances of failure and takeover that follow."""
    depot = state.depots[home]
    depot.backup, depot.failure, depot.takeover = backup, 0.0, 0.0
    if backup != NONE:
        depot.failure = instance.sites[home].failure
        for event in range(len(instance.events)):
            failed = instance.events[event].probability * instance.event_depot_failure[home, event]
            depot.takeover += failed * (1 - instance.event_depot_failure[backup, event])


@kernel
def refresh_saved(instance: Instance, state: State) -> None:
    """Measures again each route that this move has changed."""
    for index in range(state.walk[0].saved_routes):
        refresh(instance, state, state.saved_routes[index].route)
    if seldom(instance.facts[0].stocked):
        for index in range(state.walk[0].pending):
            book_goods(instance, state, state.pending[index], NONE)
    if seldom(instance.facts[0].clocked):
        for index in range(state.walk[0].saved_routes):
            release(instance, state, state.saved_routes[index].route)
        retime(instance, state)
        for index in range(state.walk[0].saved_routes):
            roster(instance, state, state.saved_routes[index].route)


@inlined
def refresh_one(instance: Instance, state: State, slot: int) -> None:
    """Measures a route again, when no other has changed since it was measured."""
    refresh(instance, state, slot)
    if seldom(instance.facts[0].clocked):
        release(instance, state, slot)
        roster(instance, state, slot)


@inlined
def commit(state: State) -> None:
    """Accepts the move: its changes cannot be undone after this."""
    walk = state.walk[0]
    for index in range(walk.saved_routes):
        state.routes[state.saved_routes[index].route].saved = False
    for index in range(walk.saved_trucks):
        state.trucks[state.saved_trucks[index]].saved = False
    walk.saved_routes, walk.saved_stops, walk.saved_depot, walk.saved_trucks = 0, 0, NONE, 0
    while walk.routes and state.routes[walk.routes - 1].size == 0:
        walk.routes -= 1


@inlined
def undo(instance: Instance, state: State) -> None:
    """Puts back the routes and the backup that this move has changed."""
    walk, start = state.walk[0], 0
    if walk.saved_depot != NONE:
        set_backup(instance, state, walk.saved_depot, walk.saved_backup)
    for index in range(walk.saved_routes):
        entry = state.saved_routes[index]
        route = state.routes[entry.route]
        route.depot, route.vehicle, route.size = entry.depot, entry.vehicle, entry.size
        for position in range(entry.size):
            state.tours[entry.route, position] = state.saved_stops[start + position]
        start += entry.size
    if seldom(walk.saved_trucks > 0):
        restore_rota(state)
    refresh_saved(instance, state)
    commit(state)


def header(depot: Any, kind: Any, depots: int) -> Any:
    """The code that starts a route in an encoded plan. It is below NONE, unlike a visit."""
    return NONE - 1 - (kind * depots + depot)


def from_header(code: Any, depots: int) -> Any:
    """The type of vehicle and the depot in a route's header."""
    return divmod(NONE - 1 - code, depots)


_header, read_header = inlined(header), inlined(from_header)


@kernel
def encode(state: State, encoded: Array) -> None:
    """Writes the plan as `archive.encode` does."""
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
    """Records in the pool each route of the plan that breaks no rule of its own."""
    for slot in range(state.walk[0].routes):
        route = state.routes[slot]
        broken = route.overtime or route.overload or route.barred
        if seldom(instance.facts[0].clocked):
            broken += route.strain + (state.trucks[route.truck].strain if route.listed else 0.0)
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
