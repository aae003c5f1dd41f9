"""A route with another vehicle or load: what it would cost, and the change where that pays."""

from gclrp.compiler import inlined, kernel
from gclrp.search.kernels.edits import refresh_one, save
from gclrp.search.kernels.goods import measure_space, peak_burden
from gclrp.search.kernels.layout import (
    EXTRA_HOURS,
    FORBIDDEN,
    NONE,
    OVERTIME,
    VEHICLE_OVERLOAD,
    Instance,
    Record,
    State,
)
from gclrp.search.kernels.losses import handover_price
from gclrp.search.kernels.prices import least_runs, shortage_price
from gclrp.search.kernels.primitives import below, excess, seldom, uniform
from gclrp.search.kernels.rota import vacancy_price
from gclrp.search.kernels.routes import measure, trial_slot
from gclrp.search.kernels.trips import count_price, extra_runs, limits_price

_TRADING_PARTNERS = 30  # routes


@inlined
def _value(state: State, route: Record) -> float:
    value = route.cost + route.haul + state.walk[0].risk_weight * route.risk
    value += state.rules[OVERTIME].penalty * route.overtime
    value += state.rules[VEHICLE_OVERLOAD].penalty * route.overload
    return value + state.rules[FORBIDDEN].penalty * route.barred


@kernel
def trial_price(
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
def hoped_change(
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
            price = hoped_change(instance, state, NONE, slot, kind, route.peak)
            if not instance.facts[0].distance_only and (thorough or price < lowest):
                home = route.depot
                price = trial_price(instance, state, NONE, slot, home, kind)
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
