"""What it would add to the walk's value to put a visit somewhere. Nothing here changes the plan."""

import numpy as np

from gclrp.search.kernels.chance import uniform
from gclrp.search.kernels.compiling import inlined
from gclrp.search.kernels.layout import (
    DEPOT_OVERLOAD,
    IDLE_REQUIRED_DEPOT,
    NONE,
    OVERTIME,
    VEHICLE_OVERLOAD,
    Instance,
    Record,
    State,
)
from gclrp.search.kernels.routes import departure, excess, homecoming, leg_into, onward_cost
from gclrp.search.kernels.scoring import expansion


@inlined
def noticed(walk: Record, to_beat: float) -> bool:
    """It blinks at a better place now and then, but never at the only one."""
    return bool(uniform(walk) >= walk.blink or to_beat == np.inf)


@inlined
def depot_price(instance: Instance, state: State, visit: int, home: int) -> float:
    """The part that is the same on each of a depot's routes. Opening is left to `score`."""
    facts, site, depot = instance.facts[0], instance.sites[home], state.depots[home]
    peak = depot.peak + instance.visits[visit].peak
    if facts.binding > 1:
        peak = 0.0
        for scenario in range(facts.binding):
            peak = max(peak, state.depot_load[home, scenario] + instance.demand[scenario, visit])
    price = 0.0 if facts.distance_only else _stock_price(instance, state, visit, home, peak)
    if site.required and depot.routes == 0:
        price -= state.rules[IDLE_REQUIRED_DEPOT].penalty
    overload = excess(peak, site.capacity) - excess(depot.peak, site.capacity)
    return price + state.rules[DEPOT_OVERLOAD].penalty * overload


@inlined
def _stock_price(instance: Instance, state: State, visit: int, home: int, peak: float) -> float:
    """Mismatch, holding and expansion."""
    facts, depot = instance.facts[0], state.depots[home]
    growth = peak - depot.peak
    idle = facts.covered_probability * growth - instance.visits[visit].covered_demand
    for scenario in range(facts.covered, len(state.scenarios)):
        load = state.depot_load[home, scenario]
        change = max(peak - load - instance.demand[scenario, visit], 0.0) - max(
            depot.peak - load, 0.0
        )
        idle += instance.probability[scenario] * change
    price = 2 * facts.omega * idle + _expansion_price(instance, state, home, growth)
    if depot.backup != NONE:
        price += depot.takeover * instance.sites[depot.backup].holding_cost / 2 * growth
        price += _expansion_price(instance, state, depot.backup, growth)
    return price


@inlined
def _expansion_price(instance: Instance, state: State, home: int, growth: float) -> float:
    site, depot = instance.sites[home], state.depots[home]
    load = depot.backup_load
    return depot.claims * (expansion(site, load + growth) - expansion(site, load))


@inlined
def overload_price(instance: Instance, state: State, visit: int, slot: int) -> float:
    facts, route = instance.facts[0], state.routes[slot]
    peak = route.peak + instance.visits[visit].peak
    if peak <= facts.vehicle_capacity:
        return 0.0
    if facts.binding > 1:
        peak = 0.0
        for scenario in range(facts.binding):
            peak = max(peak, state.route_load[slot, scenario] + instance.demand[scenario, visit])
    overload = excess(peak, facts.vehicle_capacity) - excess(route.peak, facts.vehicle_capacity)
    return state.rules[VEHICLE_OVERLOAD].penalty * overload


@inlined
def shortage_price(instance: Instance, state: State, visit: int, slot: int, home: int) -> float:
    """`slot` is NONE for a new route."""
    facts, capacity, price = instance.facts[0], instance.sites[home].capacity, 0.0
    for scenario in range(facts.covered, len(state.scenarios)):
        demand, carried = instance.demand[scenario, visit], state.depot_carried[home, scenario]
        load = 0.0 if slot == NONE else state.route_load[slot, scenario]
        taken = min(demand, max(facts.vehicle_capacity - load, 0.0))
        short = demand - min(taken, max(capacity - carried, 0.0))
        unit = facts.shortage_cost * state.scenarios[scenario].weight
        price += short * (unit + facts.omega * instance.probability[scenario])
    return price


@inlined
def least_new_route_price(instance: Instance, state: State, visit: int, home: int) -> float:
    """A bound from the first leg alone, which rules out most depots."""
    facts, node = instance.facts[0], len(instance.sites) + visit
    if facts.distance_only:
        return facts.vehicle_cost + 2 * instance.distance[node, home]
    leg = leg_into(instance, home, node)
    risk = leg.failure
    if facts.unserved:
        risk *= instance.visits[visit].share * (1 - instance.sites[home].failure)
    driving = (leg.cost + leg.empty_fuel) * (1 + facts.symmetric)
    return facts.vehicle_cost + driving + state.walk[0].risk_weight * risk


@inlined
def new_route_price(instance: Instance, state: State, visit: int, home: int) -> float:
    facts, node = instance.facts[0], len(instance.sites) + visit
    if facts.distance_only:
        return least_new_route_price(instance, state, visit, home)
    leg, target = leg_into(instance, home, node), instance.visits[visit]
    out, reach, closed_out = departure(instance, state, home, node)
    back, closed_back = homecoming(instance, state, home, node)
    risk = target.share * (1 - reach) if facts.unserved else leg.failure
    time = leg.time + target.service + instance.legs[node, home].time
    return (
        facts.vehicle_cost
        + out
        + back
        + state.stops[visit].weight * leg.load_fuel
        + state.walk[0].risk_weight * risk
        + state.rules[OVERTIME].penalty * (excess(time, 1.0) + closed_out + closed_back)
    )


@inlined
def best_position(
    instance: Instance, state: State, visit: int, slot: int, to_beat: float
) -> tuple[float, int]:
    """The cheapest place on a route, or NONE if none beats the bound."""
    if instance.facts[0].distance_only:
        return _best_by_distance(instance, state, visit, slot, to_beat)
    return _best_in_full(instance, state, visit, slot, to_beat)


@inlined
def _best_by_distance(
    instance: Instance, state: State, visit: int, slot: int, to_beat: float
) -> tuple[float, int]:
    walk, route, first_node = state.walk[0], state.routes[slot], len(instance.sites)
    distance = instance.distance[first_node + visit]
    best, arrival = NONE, distance[route.depot]
    for position in range(route.size):
        following = state.tours[slot, position]
        leaving = distance[first_node + following]
        price = arrival + leaving - state.stops[following].leg_value
        if price < to_beat and noticed(walk, to_beat):
            to_beat, best = price, position
        arrival = leaving
    price = arrival + distance[route.depot] - route.return_value
    if price < to_beat and noticed(walk, to_beat):
        to_beat, best = price, route.size
    return to_beat, best


@inlined
def _best_in_full(
    instance: Instance, state: State, visit: int, slot: int, to_beat: float
) -> tuple[float, int]:
    walk, facts, route = state.walk[0], instance.facts[0], state.routes[slot]
    first_node, depot, target = (
        len(instance.sites),
        state.depots[route.depot],
        instance.visits[visit],
    )
    node, weight, lateness = (
        first_node + visit,
        state.stops[visit].weight,
        state.rules[OVERTIME].penalty,
    )
    index_weight = 0.0 if facts.unserved else walk.risk_weight
    reach_weight = walk.risk_weight - index_weight
    symmetric, timed, share, repeats = facts.symmetric, facts.timed, target.share, 1 + depot.failure

    # The leg into the visit, from the depot at first and then from each stop in turn.
    into = leg_into(instance, route.depot, node)
    arrival, reach, closed = departure(instance, state, route.depot, node)
    best, hauled, time = NONE, 0.0, route.time + target.service
    for position in range(route.size):
        following = state.tours[slot, position]
        stop, out = state.stops[following], instance.legs[node, first_node + following]
        price = arrival + onward_cost(out, repeats) - stop.leg_value
        price += index_weight * (into.failure + out.failure)
        price += weight * (hauled + into.load_fuel)
        price += stop.ahead * (into.load_fuel + out.load_fuel - stop.leg_load_fuel)
        if reach_weight:
            lost = share * (1 - reach) + stop.onward * (stop.reach - reach * (1 - out.failure))
            price += reach_weight * lost
        if timed:
            overtime = excess(time + into.time + out.time - stop.leg_time, 1.0)
            price += lateness * (overtime + closed + route.closed_return - route.overtime)
        if price < to_beat and noticed(walk, to_beat):
            to_beat, best = price, position
        into = out if symmetric else instance.legs[first_node + following, node]
        arrival, reach = onward_cost(into, repeats), stop.reach * (1 - into.failure)
        hauled, closed = stop.hauled, route.closed_departure

    back, closed_back = homecoming(instance, state, route.depot, node)
    price = arrival + back - route.return_value + weight * (hauled + into.load_fuel)
    price += index_weight * into.failure + reach_weight * target.share * (1 - reach)
    if facts.timed:
        time += into.time + instance.legs[node, route.depot].time - route.return_time
        price += lateness * (excess(time, 1.0) + closed + closed_back - route.overtime)
    if price < to_beat and noticed(walk, to_beat):
        to_beat, best = price, route.size
    return to_beat, best
