"""Puts the pending visits back, each where it adds least (Christiaens and Vanden Berghe, 2020)."""

from typing import NamedTuple

import numpy as np

from gclrp.compiler import inlined, kernel
from gclrp.search.kernels.edits import insert, new_route, refresh_one, save
from gclrp.search.kernels.goods import burden, measure_space, peak_burden
from gclrp.search.kernels.layout import (
    EXTRA_HOURS,
    FORBIDDEN,
    NONE,
    OVERDRAWN,
    OVERTIME,
    VEHICLE_OVERLOAD,
    Instance,
    Record,
    State,
)
from gclrp.search.kernels.losses import handover_price, loss
from gclrp.search.kernels.objectives import (
    added_trips,
    count_price,
    extra_runs,
    find_spare_time,
    limits_price,
)
from gclrp.search.kernels.prices import (
    best_position,
    depot_price,
    least_new_route_price,
    least_runs,
    noticed,
    overload_price,
    peak_with,
    shortage_price,
)
from gclrp.search.kernels.primitives import below, excess, seldom, uniform
from gclrp.search.kernels.rota import vacancy_price
from gclrp.search.kernels.routes import empty_slot, has_vehicle, measure, trial_slot

_NEARBY = 12  # neighbours whose routes are tried, when not all routes are

_TRADING_PARTNERS = 30  # routes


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
        place = _best_place(instance, state, visit, everywhere, most - paid)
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
    instance: Instance, state: State, visit: int, everywhere: bool, most: float
) -> Place:
    """A visit's cheapest place. Routes with room go first: their price rules out most others."""
    may_add = _may_add_route(instance, state)
    roomy, crowded = _list_routes(instance, state, visit, may_add and not everywhere)
    best = _place(most, NONE, 0, NONE, 0)
    for index in range(roomy + crowded + 1):
        if index != roomy:
            slot = state.roomy[index] if index < roomy else state.crowded[index - roomy - 1]
            best = _best_on_route(instance, state, visit, slot, index < roomy, everywhere, best)
        elif may_add:
            best = _best_new_route(instance, state, visit, best)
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
) -> Place:
    """`best`, or a better place on this route, with its own vehicle or else another."""
    facts, route, node = instance.facts[0], state.routes[slot], len(instance.sites) + visit
    peak = route.peak + instance.visits[visit].peak
    if not roomy:
        peak = peak_with(instance, state, visit, slot)
    home, own = route.depot, route.vehicle
    least = instance.visits[visit].least_price
    kinds, forbidden = len(instance.vehicles), state.rules[FORBIDDEN].penalty
    barred = facts.mixed and instance.barred[own, node] > 0
    any_kind = barred or (everywhere and not facts.distance_only)
    outside = forbidden * instance.unassignable[home, visit] if facts.zoned else 0.0
    for step in range(kinds if any_kind or peak > route.payload else 1):
        kind = own + step - kinds * (own + step >= kinds)
        if step and not any_kind and not _is_larger(instance.vehicles[kind], route):
            continue
        price = bar = forbidden * instance.barred[kind, node] + outside
        if step:
            price += _hoped_change(instance, state, visit, slot, kind, peak)
        elif not roomy:
            price += overload_price(state, route, peak)
        doubtful = bar > 0 or (not everywhere if step else price > 0)
        if seldom(facts.cut_off):
            lost = state.walk[0].risk_weight * loss(instance, state, visit, home, kind)
            price, bar = price + lost, bar + lost
        if doubtful and least + price >= best.price:
            continue
        at_depot = _depot_price_once(instance, state, visit, home)
        if seldom(facts.stocked):
            doubtful |= at_depot > least + state.rules[OVERDRAWN].penalty
        if at_depot + price >= best.price and (doubtful or facts.distance_only):
            continue
        priced = slot
        if not facts.distance_only:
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
                price = bar + _trial_price(instance, state, visit, slot, home, kind)
                priced = trial_slot(state)
            else:
                price += shortage_price(instance, state, visit, slot, home, route)
                if facts.limited:
                    find_spare_time(instance, state, slot, slot)
        price += at_depot
        detour, position = best_position(instance, state, visit, priced, kind, best.price - price)
        if seldom(facts.clocked) and step and position != NONE:
            most = best.price - price - detour
            price += max(vacancy_price(instance, state, slot, priced, most), 0.0)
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
def _best_new_route(instance: Instance, state: State, visit: int, best: Place) -> Place:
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
            price = least_new_route_price(instance, state, visit, home, kind)
            if least + price >= best.price and not idle:
                continue
            at_depot = _depot_price_once(instance, state, visit, home)
            if seldom(instance.facts[0].stocked) and price + at_depot >= best.price:
                continue
            if not instance.facts[0].distance_only:
                price = _trial_price(instance, state, visit, empty_slot(state), home, kind)
            price += at_depot
            if seldom(instance.facts[0].clocked) and price < best.price:
                empty, trial = empty_slot(state), trial_slot(state)
                price += vacancy_price(instance, state, empty, trial, best.price - price)
            if price < best.price and noticed(walk, best.price):
                best = _place(price, home, kind, NONE, 0)
    return best


@inlined
def _depot_price_once(instance: Instance, state: State, visit: int, home: int) -> float:
    depot, stamp = state.depots[home], state.walk[0].stamp
    if depot.priced != stamp:
        depot.price, depot.priced = depot_price(instance, state, visit, home), stamp
    return depot.price


@inlined
def _value(state: State, route: Record) -> float:
    value = route.cost + route.haul + state.walk[0].risk_weight * route.risk
    value += state.rules[OVERTIME].penalty * route.overtime
    value += state.rules[VEHICLE_OVERLOAD].penalty * route.overload
    return value + state.rules[FORBIDDEN].penalty * route.barred


@kernel
def _trial_price(
    instance: Instance, state: State, visit: int, slot: int, home: int, kind: int
) -> float:
    """Puts on trial a copy of a route, with this vehicle and the load of a visit, if one is given.

    Returns what the copy would add in the route's place, before the visit's own legs. The copy of
    an empty route has the visit as its stop.
    """
    facts, route, copy = instance.facts[0], state.routes[slot], trial_slot(state)
    trial, peak = state.routes[copy], 0.0
    trial.depot, trial.vehicle, trial.size = home, kind, max(route.size, 1)
    state.tours[copy, 0], trial.original = visit, slot
    for position in range(route.size):
        state.tours[copy, position] = state.tours[slot, position]
    for scenario in range(len(state.scenarios)):
        load = state.route_load[slot, scenario]
        if visit != NONE:
            load += instance.demand[visit, scenario]
        state.route_load[copy, scenario] = load
        if scenario < facts.binding:
            peak = max(peak, load)
    joining = visit if route.size else NONE
    if seldom(facts.bulky):
        peak = measure_space(instance, state, copy, joining)
    measure(instance, state, copy, joining)
    trial.overload = excess(peak, trial.capacity)
    price = _value(state, trial) - _value(state, route)
    price += shortage_price(instance, state, visit, slot, home, trial)
    return price + (limits_price(instance, state, slot, copy) if facts.limited else 0.0)


@inlined
def _rough_change(
    instance: Instance, state: State, visit: int, slot: int, kind: int, peak: float
) -> float:
    """The change in driving, overload and what is cut off with another vehicle.

    `peak` is the route's with any visit. It is exact if only distance counts.
    """
    route, new = state.routes[slot], instance.vehicles[kind]
    old, runs, overload = instance.vehicles[route.vehicle], route.runs, excess(peak, new.capacity)
    if seldom(instance.facts[0].bulky):
        overload = excess(peak_burden(instance, state, visit, slot, kind), new.capacity)
    if instance.facts[0].as_needed and route.size == 1:
        runs = least_runs(instance.visits[state.tours[slot, 0]], new)
        overload *= peak > route.peak  # alone, it is a shuttle
    elif old.extra or new.extra:
        runs += extra_runs(instance, state, slot, new) - extra_runs(instance, state, slot, old)
    change = runs * (new.cost + new.rate * route.length)
    change -= route.runs * (old.cost + old.rate * route.length)
    if seldom(instance.facts[0].cut_off):
        change += handover_price(instance, state, slot, 0, route.size, route.depot, kind)
    return change + state.rules[VEHICLE_OVERLOAD].penalty * (overload - route.overload)


@inlined
def _hoped_change(
    instance: Instance, state: State, visit: int, slot: int, kind: int, peak: float
) -> float:
    """About the least that another vehicle could add. Exact when only distance counts."""
    facts, route = instance.facts[0], state.routes[slot]
    change = _rough_change(instance, state, visit, slot, kind, peak)
    if facts.limited:
        change += count_price(instance, state, kind, 1.0 * route.regular)
        change += count_price(instance, state, route.vehicle, -max(route.runs, 1.0))
    if facts.distance_only:
        return change
    old, new = instance.vehicles[route.vehicle], instance.vehicles[kind]
    if new.exposure < old.exposure:
        change -= state.walk[0].risk_weight * route.risk * (1 - new.exposure / old.exposure)
    late = min(excess(state.peak_usage[route.vehicle].time, old.max_time), route.time)
    change -= state.rules[EXTRA_HOURS].penalty * old.day * late
    change -= state.rules[OVERTIME].penalty * route.overtime
    return change + state.rules[FORBIDDEN].penalty * (
        instance.barred[kind, route.depot] - route.barred
    )


@kernel
def refit(instance: Instance, state: State, really: bool) -> float:
    """Gives each route that this move has changed its best type. Returns what that saves."""
    walk, saving = state.walk[0], 0.0
    thorough = uniform(walk) < walk.thorough
    for index in range(walk.saved_routes):
        slot = state.saved_routes[index].route
        route, lowest, best = state.routes[slot], 0.0, NONE
        for kind in range(len(instance.vehicles) if route.size else 0):
            if kind == route.vehicle:
                continue
            price = _hoped_change(instance, state, NONE, slot, kind, route.peak)
            if not instance.facts[0].distance_only and (thorough or price < lowest):
                home = route.depot
                price = _trial_price(instance, state, NONE, slot, home, kind)
                if seldom(instance.facts[0].clocked) and (thorough or price < lowest):
                    price += vacancy_price(instance, state, slot, trial_slot(state), lowest - price)
            if price < lowest:
                lowest, best = price, kind
        saving -= lowest
        if really and best != NONE:
            route.vehicle = best
            refresh_one(instance, state, slot)
    return saving


@inlined
def trade_vehicles(instance: Instance, state: State) -> bool:
    """Has a changed route trade vehicles with another, if that helps. Returns whether it did."""
    walk = state.walk[0]
    slot = state.saved_routes[below(walk, walk.saved_routes)].route
    route, lowest, best = state.routes[slot], 0.0, NONE
    count = min(walk.routes, _TRADING_PARTNERS) if walk.saved_routes and route.size else 0
    first = below(walk, walk.routes - count + 1)
    exposure = instance.vehicles[route.vehicle].exposure
    for other_slot in range(first, first + count):
        other = state.routes[other_slot]
        alike = instance.vehicles[other.vehicle].exposure == exposure
        if other.size and other.vehicle != route.vehicle and alike:
            change = _rough_change(instance, state, NONE, slot, other.vehicle, route.peak)
            change += _rough_change(instance, state, NONE, other_slot, route.vehicle, other.peak)
            if change < lowest:
                lowest, best = change, other_slot
    if best != NONE:
        save(state, best)
        route.vehicle, state.routes[best].vehicle = state.routes[best].vehicle, route.vehicle
    return best != NONE
