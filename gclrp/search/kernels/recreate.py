"""Puts the pending visits back, each where it adds least (Christiaens and Vanden Berghe, 2020)."""

import numpy as np

from gclrp.search.kernels.chance import uniform
from gclrp.search.kernels.compiling import inlined, kernel
from gclrp.search.kernels.editing import insert, new_route
from gclrp.search.kernels.layout import NONE, Instance, State
from gclrp.search.kernels.pricing import (
    best_position,
    depot_price,
    least_new_route_price,
    new_route_price,
    noticed,
    overload_price,
    shortage_price,
)
from gclrp.search.kernels.routes import has_vehicle, refresh

_NEARBY = 12  # neighbours whose routes are tried, when not all routes are


@kernel
def recreate(instance: Instance, state: State, most: float) -> float:
    """Returns the sum of the prices paid; infinite if some visit found no place within `most`."""
    walk, paid = state.walk[0], 0.0
    everywhere = uniform(walk) < walk.thorough
    _sort_pending(instance, state)
    for index in range(walk.pending):
        visit = state.pending[index]
        price, home, slot, position = _best_place(instance, state, visit, everywhere, most - paid)
        paid += price
        if home == NONE:
            paid = np.inf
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
    instance: Instance, state: State, visit: int, everywhere: bool, most: float
) -> tuple[float, int, int, int]:
    """Price, depot, route (NONE for a new one) and position.

    The routes with room go first: their price rules out most others before they are looked at.
    """
    least = instance.visits[visit].least_price
    may_add = _may_add_route(instance, state)
    roomy, crowded = _list_routes(instance, state, visit, may_add and not everywhere)
    best, best_home, best_slot, best_at = most, NONE, NONE, 0
    for index in range(roomy + crowded + 1):
        if index == roomy:
            if may_add:
                best, home = _best_new_route(instance, state, visit, best)
                if home != NONE:
                    best_home, best_slot, best_at = home, NONE, 0
            continue
        slot, overload = state.roomy[min(index, roomy)], 0.0
        if index > roomy:
            slot = state.crowded[index - roomy - 1]
            overload = overload_price(instance, state, visit, slot)
            if overload > 0 and least + overload >= best:
                continue
        home = state.routes[slot].depot
        price = _depot_price_once(instance, state, visit, home) + overload
        if price >= best and (overload > 0 or instance.facts[0].distance_only):
            continue
        price += shortage_price(instance, state, visit, slot, home)
        detour, position = best_position(instance, state, visit, slot, best - price)
        if position != NONE:
            best, best_home, best_slot, best_at = price + detour, home, slot, position
    return best, best_home, best_slot, best_at


@inlined
def _may_add_route(instance: Instance, state: State) -> bool:
    for index in range(state.walk[0].available):
        if has_vehicle(instance, state, state.available[index]):
            return bool(state.walk[0].spare_vehicles > 0)
    return False


@inlined
def _list_routes(instance: Instance, state: State, visit: int, nearby: bool) -> tuple[int, int]:
    """Fills `roomy` and `crowded`. It counts where it could branch, which would be mispredicted."""
    walk, neighbours = state.walk[0], instance.neighbours[len(instance.sites) + visit]
    fullest = instance.facts[0].vehicle_capacity - instance.visits[visit].peak
    walk.stamp += 1
    roomy, crowded, stamp, spare_slot = 0, 0, walk.stamp, len(state.routes) - 1
    for index in range(min(_NEARBY, len(neighbours)) if nearby else walk.routes):
        slot = state.stops[neighbours[index]].route if nearby else index
        slot = spare_slot if slot == NONE else slot
        route = state.routes[slot]
        wanted, fits = (route.size > 0) & (route.seen != stamp), route.peak <= fullest
        route.seen = stamp
        state.roomy[roomy] = state.crowded[crowded] = slot
        roomy += wanted & fits
        crowded += wanted & ~fits
    return roomy, crowded


@inlined
def _best_new_route(
    instance: Instance, state: State, visit: int, to_beat: float
) -> tuple[float, int]:
    walk, least, best = state.walk[0], instance.visits[visit].least_price, NONE
    for index in range(walk.available):
        home = state.available[index]
        hopeless = least + least_new_route_price(instance, state, visit, home) >= to_beat
        if (hopeless and not instance.sites[home].required) or not has_vehicle(
            instance, state, home
        ):
            continue
        price = _depot_price_once(instance, state, visit, home)
        price += new_route_price(instance, state, visit, home)
        price += shortage_price(instance, state, visit, NONE, home)
        if price < to_beat and noticed(walk, to_beat):
            to_beat, best = price, home
    return to_beat, best


@inlined
def _depot_price_once(instance: Instance, state: State, visit: int, home: int) -> float:
    depot, stamp = state.depots[home], state.walk[0].stamp
    if depot.priced != stamp:
        depot.price, depot.priced = depot_price(instance, state, visit, home), stamp
    return depot.price
