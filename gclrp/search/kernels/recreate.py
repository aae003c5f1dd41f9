"""Puts the pending visits back, each where it adds least (Christiaens and Vanden Berghe, 2020)."""

import numpy as np

from gclrp.search.kernels.chance import uniform
from gclrp.search.kernels.compiling import inlined, kernel
from gclrp.search.kernels.editing import insert, new_route
from gclrp.search.kernels.layout import NONE, Instance, State
from gclrp.search.kernels.pricing import (
    best_position,
    depot_price,
    new_route_price,
    overload_price,
    shortage_price,
)
from gclrp.search.kernels.routes import has_vehicle, refresh

_NEARBY = 18  # neighbours whose routes are tried, when not all routes are


@kernel
def recreate(instance: Instance, state: State) -> float:
    """Returns the sum of the prices paid; infinite if some visit found no place at all."""
    walk, paid = state.walk[0], 0.0
    everywhere = uniform(walk) < walk.thorough
    _sort_pending(instance, state)
    for index in range(walk.pending):
        visit = state.pending[index]
        price, home, slot, position = _best_place(instance, state, visit, everywhere)
        paid += price
        if home == NONE:
            break
        if slot == NONE:
            slot = new_route(state, home)
        insert(state, visit, slot, position)
        refresh(instance, state, slot)
    walk.pending = 0
    return paid


@inlined
def _sort_pending(instance: Instance, state: State) -> None:
    """At random, largest first, furthest first or nearest first, in the ratio 4 : 4 : 2 : 1."""
    walk = state.walk[0]
    order = 11 * uniform(walk)
    for index in range(walk.pending):
        visit = state.pending[index]
        if order < 4:
            key = uniform(walk)
        elif order < 8:
            key = -instance.visits[visit].peak
        else:
            key = instance.visits[visit].remoteness * (-1 if order < 10 else 1)
        while index and state.keys[index - 1] > key:
            state.keys[index], state.pending[index] = (
                state.keys[index - 1],
                state.pending[index - 1],
            )
            index -= 1
        state.keys[index], state.pending[index] = key, visit


@inlined
def _best_place(
    instance: Instance, state: State, visit: int, everywhere: bool
) -> tuple[float, int, int, int]:
    """Price, depot, route (NONE for a new one) and position."""
    walk, facts = state.walk[0], instance.facts[0]
    best, best_home, best_slot, best_at = np.inf, NONE, NONE, 0
    for index in range(walk.available):
        home = state.available[index]
        depot = state.depots[home]
        depot.price = depot_price(instance, state, visit, home)
        if walk.spare_vehicles > 0 and has_vehicle(instance, state, home):
            price = depot.price + new_route_price(instance, state, visit, home)
            price += shortage_price(instance, state, visit, NONE, home)
            if price < best and (best_home == NONE or uniform(walk) >= walk.blink):
                best, best_home = price, home

    nearby = best_home != NONE and not everywhere
    neighbours = instance.neighbours[len(instance.sites) + visit]
    walk.stamp += 1
    for index in range(min(_NEARBY, len(neighbours)) if nearby else walk.routes):
        slot = state.stops[neighbours[index]].route if nearby else index
        if slot == NONE:
            continue
        route = state.routes[slot]
        if route.size == 0 or route.seen == walk.stamp:
            continue
        route.seen = walk.stamp
        overload = overload_price(instance, state, visit, slot)
        price = state.depots[route.depot].price + overload
        if price >= best and (overload > 0 or facts.distance_only):
            continue
        price += shortage_price(instance, state, visit, slot, route.depot)
        detour, position = best_position(instance, state, visit, slot, best - price)
        if position == NONE and best_home == NONE:  # it blinked at the only places there are
            detour, position = 0.0, 0
        if position != NONE:
            best, best_home, best_slot, best_at = price + detour, route.depot, slot, position
    return best, best_home, best_slot, best_at
