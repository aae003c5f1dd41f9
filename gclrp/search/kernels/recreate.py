"""Puts the pending visits back, each where it adds least (Christiaens and Vanden Berghe, 2020)."""

from typing import NamedTuple

import numpy as np

from gclrp.compiler import inlined, kernel
from gclrp.search.kernels.edits import insert, new_route, refresh_one
from gclrp.search.kernels.goods import burden
from gclrp.search.kernels.layout import FORBIDDEN, NONE, OVERDRAWN, Instance, Record, State
from gclrp.search.kernels.losses import loss
from gclrp.search.kernels.prices import (
    best_by_distance,
    best_position,
    depot_price,
    least_new_route_price,
    noticed,
    overload_price,
    peak_with,
    shortage_price,
)
from gclrp.search.kernels.primitives import seldom, uniform
from gclrp.search.kernels.refits import hoped_change, trial_price
from gclrp.search.kernels.rota import vacancy_price
from gclrp.search.kernels.routes import empty_slot, has_vehicle, trial_slot
from gclrp.search.kernels.trips import added_trips, find_spare_time

_NEARBY = 12  # neighbours whose routes are tried, when not all routes are


class Place(NamedTuple):
    """Where a visit could go, and what it would add to the walk's value there."""

    price: float
    home: int  # NONE for no place
    kind: int  # of vehicle
    slot: int  # NONE for a new route
    position: int


@inlined
def _place(price: float, home: int, kind: int, slot: int, position: int) -> Place:
    """A Place. Through a call, its numbers all get one width, as numba needs."""
    return Place(price, home, kind, slot, position)


@kernel
def recreate(instance: Instance, state: State, most: float) -> float:
    """Places the pending visits. Returns the prices paid, infinite if they would pass `most`."""
    walk, paid = state.walk[0], 0.0
    everywhere = uniform(walk) < walk.thorough
    _sort_pending(instance, state)
    for index in range(walk.pending):
        visit = state.pending[index]
        if instance.facts[0].distance_only:
            place = _best_place(instance, state, visit, everywhere, most - paid, False)
        else:
            place = _best_place(instance, state, visit, everywhere, most - paid, True)
        paid += place.price
        if place.home == NONE:
            paid = np.inf
            break
        slot = new_route(state, place.home, place.kind) if place.slot == NONE else place.slot
        insert(state, visit, slot, place.position)
        state.routes[slot].vehicle = place.kind
        refresh_one(instance, state, slot)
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
    instance: Instance, state: State, visit: int, everywhere: bool, most: float, in_full: bool
) -> Place:
    """A visit's cheapest place. Routes with room go first: their price rules out most others.

    `in_full` is the opposite of `distance_only`, as a constant: the short cut is compiled apart.
    """
    may_add = _may_add_route(instance, state)
    roomy, crowded = _list_routes(instance, state, visit, may_add and not everywhere)
    best = _place(most, NONE, 0, NONE, 0)
    for index in range(roomy + crowded + 1):
        if index != roomy:
            slot = state.roomy[index] if index < roomy else state.crowded[index - roomy - 1]
            fits = index < roomy
            best = _best_on_route(instance, state, visit, slot, fits, everywhere, best, in_full)
        elif may_add:
            best = _best_new_route(instance, state, visit, best, in_full)
    return best


@inlined
def _best_on_route(
    instance: Instance,
    state: State,
    visit: int,
    slot: int,
    roomy: bool,
    everywhere: bool,
    best: Place,
    in_full: bool,
) -> Place:
    """`best`, or a better place on this route, with its own vehicle or else another."""
    facts, route, node = instance.facts[0], state.routes[slot], len(instance.sites) + visit
    peak = route.peak + instance.visits[visit].peak
    if in_full and not roomy:
        peak = peak_with(instance, state, visit, slot)
    home, own = route.depot, route.vehicle
    least = instance.visits[visit].least_price
    kinds, forbidden = len(instance.vehicles), state.rules[FORBIDDEN].penalty
    barred = in_full and facts.mixed and instance.barred[own, node] > 0
    any_kind = barred or (everywhere and in_full)
    outside = forbidden * instance.unassignable[home, visit] if in_full and facts.zoned else 0.0
    for step in range(kinds if any_kind or peak > route.payload else 1):
        kind = own + step - kinds * (own + step >= kinds)
        if step and not any_kind and not _is_larger(instance.vehicles[kind], route):
            continue
        price = bar = forbidden * instance.barred[kind, node] + outside if in_full else 0.0
        if step:
            price += hoped_change(instance, state, visit, slot, kind, peak)
        elif not roomy:
            price += overload_price(state, route, peak)
        doubtful = bar > 0 or (not everywhere if step else price > 0)
        if in_full and seldom(facts.cut_off):
            lost = state.walk[0].risk_weight * loss(instance, state, visit, home, kind)
            price, bar = price + lost, bar + lost
        if doubtful and least + price >= best.price:
            continue
        at_depot = _depot_price_once(instance, state, visit, home, in_full)
        if in_full and seldom(facts.stocked):
            doubtful |= at_depot > least + state.rules[OVERDRAWN].penalty
        if at_depot + price >= best.price and (doubtful or not in_full):
            continue
        priced = slot
        if in_full:
            on_trial = step > 0 or not route.regular
            if route.extra and not step:
                on_trial, runs = added_trips(instance, state, visit, slot)
                screened = runs > 0 and not everywhere  # a trial is slow, and seldom wins
                if (
                    screened
                    and at_depot + price + runs * _trip_value(instance, state, route) >= best.price
                ):
                    continue
            if on_trial:
                price = bar + trial_price(instance, state, visit, slot, home, kind)
                priced = trial_slot(state)
            else:
                price += shortage_price(instance, state, visit, slot, home, route)
                if facts.limited:
                    find_spare_time(instance, state, slot, slot)
        price += at_depot
        to_beat = best.price - price
        if in_full:
            detour, position = best_position(instance, state, visit, priced, to_beat)
        else:
            detour, position = best_by_distance(instance, state, visit, slot, kind, to_beat)
        if in_full and seldom(facts.clocked) and step and position != NONE:
            price += max(vacancy_price(instance, state, slot, priced, to_beat - detour), 0.0)
            position = position if price + detour < best.price else NONE
        if position != NONE:
            best = _place(price + detour, home, kind, slot, position)
    return best


@inlined
def _is_larger(vehicle: Record, route: Record) -> bool:
    """Whether a vehicle holds more than the route's own, by weight or by volume."""
    if (
        seldom(route.density > 0)
        and vehicle.density / vehicle.capacity < route.density / route.payload
    ):
        return True
    return bool(vehicle.capacity > route.payload)


@inlined
def _trip_value(instance: Instance, state: State, route: Record) -> float:
    """About what one more trip of a route adds. It leaves no more demand unserved."""
    risk = 0.0 if instance.facts[0].unserved else route.risk
    return (route.cost + state.walk[0].risk_weight * risk) / route.runs if route.runs else 0.0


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
    peak, space = instance.visits[visit].peak, instance.visits[visit].space
    walk.stamp += 1
    roomy, crowded, stamp, spare_slot = 0, 0, walk.stamp, empty_slot(state)
    for index in range(min(_NEARBY, len(neighbours)) if nearby else walk.routes):
        slot = state.stops[neighbours[index]].route if nearby else index
        slot = spare_slot if slot == NONE else slot
        route = state.routes[slot]
        wanted = (route.size > 0) & (route.seen != stamp)
        fits = (
            route.peak + (burden(route, peak, space) if seldom(space > 0) else peak)
            <= route.payload
        )
        route.seen = stamp
        state.roomy[roomy] = state.crowded[crowded] = slot
        roomy += wanted & fits
        crowded += wanted & ~fits
    return roomy, crowded


@inlined
def _best_new_route(
    instance: Instance, state: State, visit: int, best: Place, in_full: bool
) -> Place:
    """`best`, or a better new route: from an available depot, or else from any other."""
    walk, least = state.walk[0], instance.visits[visit].least_price
    for index in range(walk.available + len(instance.sites)):
        if index == walk.available and not state.rules[FORBIDDEN].penalty / 2 < best.price < np.inf:
            break
        home = state.available[index] if index < walk.available else index - walk.available
        if not has_vehicle(instance, state, home):
            continue
        idle = instance.sites[home].required and state.depots[home].routes == 0
        for kind in range(len(instance.vehicles)):
            price = least_new_route_price(instance, state, visit, home, kind, in_full)
            if least + price >= best.price and not idle:
                continue
            at_depot = _depot_price_once(instance, state, visit, home, in_full)
            if in_full and seldom(instance.facts[0].stocked) and price + at_depot >= best.price:
                continue
            if in_full:
                price = trial_price(instance, state, visit, empty_slot(state), home, kind)
            price += at_depot
            if in_full and seldom(instance.facts[0].clocked) and price < best.price:
                empty, trial = empty_slot(state), trial_slot(state)
                price += vacancy_price(instance, state, empty, trial, best.price - price)
            if price < best.price and noticed(walk, best.price):
                best = _place(price, home, kind, NONE, 0)
    return best


@inlined
def _depot_price_once(
    instance: Instance, state: State, visit: int, home: int, in_full: bool
) -> float:
    depot, stamp = state.depots[home], state.walk[0].stamp
    if depot.priced != stamp:
        depot.price, depot.priced = depot_price(instance, state, visit, home, in_full), stamp
    return depot.price
