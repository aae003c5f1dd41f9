"""Keeps a route's figures, and its depot's, true to its stops."""

from gclrp.model import TOLERANCE
from gclrp.search.kernels.compiling import inlined
from gclrp.search.kernels.layout import CLOSED_LEG, NONE, Instance, Record, State

# A little stricter than `evaluate`, so that rounding never lets through a plan that it refuses.
_SLACK = 1 + 0.99 * TOLERANCE


@inlined
def excess(amount: float, limit: float) -> float:
    return amount - limit if amount > limit * _SLACK else 0.0


@inlined
def has_vehicle(instance: Instance, state: State, home: int) -> bool:
    return bool(state.depots[home].routes < instance.sites[home].max_routes)


@inlined
def leg_into(instance: Instance, origin: int, node: int) -> Record:
    """Where it can, it reads the node's own row, which pricing keeps in the processor's cache."""
    symmetric = instance.facts[0].symmetric
    return instance.legs[node if symmetric else origin, origin if symmetric else node]


@inlined
def departure(instance: Instance, state: State, home: int, node: int) -> tuple[float, float, float]:
    """A first leg's cost with the backup's, the chance of arriving, and 1 if the backup cannot."""
    depot, leg = state.depots[home], leg_into(instance, home, node)
    cost = leg.cost + leg.empty_fuel
    reach = (1 - instance.sites[home].failure) * (1 - leg.failure)
    if depot.backup == NONE:
        return cost, reach, 0.0
    spare = leg_into(instance, depot.backup, node)
    cost += depot.takeover * spare.cost
    return cost, reach + depot.takeover * (1 - spare.failure), 1.0 * (spare.time == CLOSED_LEG)


@inlined
def homecoming(instance: Instance, state: State, home: int, node: int) -> tuple[float, float]:
    """A return leg's cost with the backup's, and 1 if the backup's is closed."""
    depot, leg = state.depots[home], instance.legs[node, home]
    cost = leg.cost + leg.empty_fuel
    if depot.backup == NONE:
        return cost, 0.0
    spare = instance.legs[node, depot.backup]
    return cost + depot.takeover * spare.cost, 1.0 * (spare.time == CLOSED_LEG)


@inlined
def onward_cost(leg: Record, repeats: float) -> float:
    """A stop-to-stop leg is paid again, as rerouting, when the depot fails: 1 + q times."""
    return repeats * leg.cost + leg.empty_fuel


@inlined
def refresh(instance: Instance, state: State, slot: int) -> None:
    """Call after any change to a route's stops, its depot or its depot's backup."""
    route = state.routes[slot]
    state.walk[0].spare_vehicles += int(route.booked_at != NONE) - int(route.size > 0)
    if instance.facts[0].distance_only:
        _refresh_distance_only(instance, state, slot)
    else:
        _refresh_in_full(instance, state, slot)


@inlined
def _refresh_distance_only(instance: Instance, state: State, slot: int) -> None:
    route, facts = state.routes[slot], instance.facts[0]
    if route.booked_at != NONE:
        depot = state.depots[route.booked_at]
        depot.routes -= 1
        depot.peak = depot.peak - route.peak if depot.routes else 0.0
    route.booked_at, route.cost, route.peak = NONE, 0.0, 0.0
    if route.size == 0:
        return
    first_node, previous, cost, load = len(instance.sites), route.depot, facts.vehicle_cost, 0.0
    for position in range(route.size):
        visit = state.tours[slot, position]
        stop = state.stops[visit]
        stop.route, stop.position = slot, position
        stop.leg_value = instance.distance[previous, first_node + visit]
        cost += stop.leg_value
        load += instance.visits[visit].peak
        stop.delivered = load
        previous = first_node + visit
    route.return_value = instance.distance[previous, route.depot]
    route.booked_at, route.cost, route.peak = route.depot, cost + route.return_value, load
    state.depots[route.depot].routes += 1
    state.depots[route.depot].peak += load


@inlined
def _refresh_in_full(instance: Instance, state: State, slot: int) -> None:
    route = state.routes[slot]
    if route.booked_at != NONE:
        _book(instance, state, slot, route.booked_at, -1)
    route.booked_at = NONE
    route.cost = route.risk = route.time = route.peak = route.overtime = 0.0
    if route.size:
        _measure_legs(instance, state, slot)
        _measure_loads(instance, state, slot)
        _book(instance, state, slot, route.depot, 1)
        route.booked_at = route.depot


@inlined
def _measure_legs(instance: Instance, state: State, slot: int) -> None:
    route, facts, first_node = state.routes[slot], instance.facts[0], len(instance.sites)
    repeats, previous = 1 + state.depots[route.depot].failure, route.depot
    index_weight = 0.0 if facts.unserved else state.walk[0].risk_weight
    leg_cost, reach, closed = departure(
        instance, state, previous, first_node + state.tours[slot, 0]
    )
    cost, hauled, time, failures, unserved = facts.vehicle_cost, 0.0, 0.0, 0.0, 0.0
    delivered = 0.0
    for position in range(route.size):
        visit = state.tours[slot, position]
        leg, stop = instance.legs[previous, first_node + visit], state.stops[visit]
        if position:
            leg_cost = onward_cost(leg, repeats)
            reach *= 1 - leg.failure
        cost += leg_cost
        hauled += leg.load_fuel
        time += leg.time + instance.visits[visit].service
        failures += leg.failure
        unserved += instance.visits[visit].share * (1 - reach)
        stop.route, stop.position = slot, position
        stop.leg_value = leg_cost + index_weight * leg.failure
        stop.leg_load_fuel, stop.leg_time = leg.load_fuel, leg.time
        delivered += instance.visits[visit].peak
        stop.delivered, stop.hauled, stop.reach = delivered, hauled, reach
        stop.onward = 1 - leg.failure  # until the backward sweep
        previous = first_node + visit
    route.return_value, closed_return = homecoming(instance, state, route.depot, previous)
    route.return_time = instance.legs[previous, route.depot].time
    route.cost, route.time = cost + route.return_value, time + route.return_time
    route.risk = unserved if facts.unserved else failures
    route.closed_departure, route.closed_return = closed, closed_return
    route.overtime = excess(route.time, 1.0) + closed + closed_return

    ahead, beyond = 0.0, 0.0
    for position in range(route.size - 1, -1, -1):
        visit = state.tours[slot, position]
        stop = state.stops[visit]
        survival = stop.onward
        ahead += stop.weight
        stop.ahead, stop.onward = ahead, instance.visits[visit].share + beyond
        beyond = survival * stop.onward


@inlined
def _measure_loads(instance: Instance, state: State, slot: int) -> None:
    route = state.routes[slot]
    for scenario in range(len(state.scenarios)):
        load, fuel = 0.0, 0.0
        for position in range(route.size):
            visit = state.tours[slot, position]
            load += instance.demand[scenario, visit]
            fuel += instance.demand[scenario, visit] * state.stops[visit].hauled
        state.route_load[slot, scenario], state.route_fuel[slot, scenario] = load, fuel
        if scenario < instance.facts[0].binding:
            route.peak = max(route.peak, load)


@inlined
def _book(instance: Instance, state: State, slot: int, home: int, sign: int) -> None:
    """Adds a route to its depot's totals, or takes it out."""
    facts, depot = instance.facts[0], state.depots[home]
    depot.routes += sign
    kept = 1.0 if depot.routes else 0.0  # leaves no rounding behind in an empty depot
    peak = 0.0
    for scenario in range(len(state.scenarios)):
        load = state.route_load[slot, scenario]
        state.scenarios[scenario].fuel += sign * state.route_fuel[slot, scenario]
        total = kept * (state.depot_load[home, scenario] + sign * load)
        state.depot_load[home, scenario] = total
        if scenario < facts.binding:
            peak = max(peak, total)
        elif scenario >= facts.covered:
            carried = state.depot_carried[home, scenario] + sign * min(load, facts.vehicle_capacity)
            state.depot_carried[home, scenario] = kept * carried
    depot.backup_load += peak - depot.peak
    if depot.backup != NONE:
        state.depots[depot.backup].backup_load += peak - depot.peak
    depot.peak = peak
