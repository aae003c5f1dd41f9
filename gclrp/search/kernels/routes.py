"""Keeps a route's figures, and its depot's, true to its stops."""

import numpy as np

from gclrp.compiler import inlined, kernel
from gclrp.search.kernels.goods import book_stock, measure_space
from gclrp.search.kernels.layout import BLOCK, CLOSED_LEG, NONE, Instance, Record, State
from gclrp.search.kernels.legs import Leg, Network, hazards, leg, leg_into, network, survival
from gclrp.search.kernels.losses import stretch_loss
from gclrp.search.kernels.primitives import excess, seldom
from gclrp.search.kernels.trips import book_trips, carried, drive_as_needed, drive_once


@inlined
def empty_slot(state: State) -> int:
    """The slot that never holds a route, and so stands for a new one."""
    return len(state.routes) - 1


@inlined
def trial_slot(state: State) -> int:
    """The slot for a copy of a route that is measured but counts in no total."""
    return len(state.routes) - 2


@inlined
def has_vehicle(instance: Instance, state: State, home: int) -> bool:
    """Whether a depot may start one more route."""
    return bool(state.depots[home].routes < instance.sites[home].max_routes)


@inlined
def departure(
    instance: Instance, state: State, route: Record, legs: Network, first: Leg, node: int
) -> tuple[float, float, float]:
    """A first leg's cost with the backup's, the chance of arriving, and 1 if the backup cannot."""
    depot = state.depots[route.depot]
    cost = route.runs * (first.cost + first.empty_fuel)
    reach = (1 - instance.sites[route.depot].failure) * (1 - first.failure)
    if depot.backup == NONE:
        return cost, reach, 0.0
    spare = leg_into(instance, legs, depot.backup, node)
    cost += route.cover * spare.cost
    reach += depot.takeover * depot.trust * (1 - spare.failure)
    return cost, reach, 1.0 * (spare.time == CLOSED_LEG)


@inlined
def homecoming(
    instance: Instance, state: State, route: Record, legs: Network, last: Leg, node: int
) -> tuple[float, float]:
    """A return leg's cost with the backup's, and 1 if the backup's is closed."""
    backup, cost = state.depots[route.depot].backup, route.runs * (last.cost + last.empty_fuel)
    if backup == NONE:
        return cost, 0.0
    spare = leg(instance, legs, node, backup)
    return cost + route.cover * spare.cost, 1.0 * (spare.time == CLOSED_LEG)


@inlined
def refresh(instance: Instance, state: State, slot: int) -> None:
    """Measures a route again, after any change to its stops, vehicle, depot or depot's backup."""
    route = state.routes[slot]
    state.walk[0].spare_vehicles += int(route.booked_at != NONE) - int(route.size > 0)
    route.pooled_at, state.subtotals[slot // BLOCK].current = NONE, False
    if route.size == 0:
        state.walk[0].first_empty = min(state.walk[0].first_empty, slot)
    if instance.facts[0].distance_only:
        _refresh_distance_only(instance, state, slot)
    else:
        _refresh_in_full(instance, state, slot)


@inlined
def _refresh_distance_only(instance: Instance, state: State, slot: int) -> None:
    """The short cut for the classic benchmark problem: a length and one load.

    It makes such a walk twice as quick. Rule a new field out of it in `_only_driving_counts`.
    """
    route = state.routes[slot]
    if route.booked_at != NONE:
        depot = state.depots[route.booked_at]
        depot.routes -= 1
        depot.peak = depot.peak - route.peak if depot.routes else 0.0
        state.peak_usage[route.booked_vehicle].trips -= 1
    route.booked_at, route.cost, route.peak, route.overload = NONE, 0.0, 0.0, 0.0
    if route.size == 0:
        return
    first_node, previous, length, load = len(instance.sites), route.depot, 0.0, 0.0
    # A stop that is not in use stands for the depot.
    vehicle, last = instance.vehicles[route.vehicle], state.trial_stops[0]
    for position in range(route.size):
        visit = state.tours[slot, position]
        stop = state.stops[visit]
        stop.route, stop.position = slot, position
        stop.before, last.after = previous, first_node + visit
        stop.leg_value = instance.distance[previous, first_node + visit]
        stop.link_in = last.link_out = vehicle.rate * stop.leg_value
        length += stop.leg_value
        load += instance.visits[visit].peak
        stop.delivered, stop.driven = load, length
        previous, last = first_node + visit, stop
    route.return_value = instance.distance[previous, route.depot]
    last.after, last.link_out = route.depot, vehicle.rate * route.return_value
    route.length = length + route.return_value
    route.cost = vehicle.cost + vehicle.rate * route.length
    route.payload = route.capacity = vehicle.capacity
    route.peak, route.overload = load, excess(load, vehicle.capacity)
    route.booked_at, route.booked_vehicle = route.depot, route.vehicle
    route.regular, route.runs = True, 1.0
    state.depots[route.depot].routes += 1
    state.depots[route.depot].peak += load
    state.peak_usage[route.vehicle].trips += 1


@kernel
def _refresh_in_full(instance: Instance, state: State, slot: int) -> None:
    """Takes a route out of the totals, measures it, and puts it back."""
    route = state.routes[slot]
    if route.booked_at != NONE:
        _book(instance, state, slot, -1.0)
    route.booked_at = NONE
    route.cost = route.risk = route.peak = route.overtime = route.overload = route.barred = 0.0
    if route.size:
        _measure_loads(instance, state, slot)
        measure(instance, state, slot, NONE)
        route.overload = excess(route.peak, route.capacity)
        route.booked_at, route.booked_vehicle = route.depot, route.vehicle
        if seldom(instance.facts[0].stocked):
            book_stock(instance, state, slot)
        _book(instance, state, slot, 1.0)


@inlined
def _measure_loads(instance: Instance, state: State, slot: int) -> None:
    route, loads, peak = state.routes[slot], state.route_load[slot], 0.0
    for scenario in range(len(loads)):
        load = 0.0
        for position in range(route.size):
            load += instance.demand[state.tours[slot, position], scenario]
        loads[scenario], state.route_fuel[slot, scenario] = load, 0.0
        if scenario < instance.facts[0].binding:
            peak = max(peak, load)
    if seldom(instance.facts[0].bulky):
        peak = measure_space(instance, state, slot, NONE)
    route.peak = peak


@kernel
def measure(instance: Instance, state: State, slot: int, joining: int) -> None:
    """Sets a route's trips, cost, time and risk, from its stops and loads.

    `joining` is a visit, or NONE: the route is driven as often as if that were on it too.
    """
    route, facts = state.routes[slot], instance.facts[0]
    drive_once(instance, state, route)
    if facts.as_needed:
        drive_as_needed(instance, state, slot, joining)
    # The failure index is linear, so for a regular route the mean over events is exact.
    summed = facts.cut_off or (route.regular and not facts.unserved)
    route.by_event = len(instance.events) > 1 and not summed
    _measure_outward(instance, state, slot)
    _measure_backward(instance, state, slot)
    for position in range(route.size if facts.zoned else 0):
        route.barred += instance.unassignable[route.depot, state.tours[slot, position]]
    if route.by_event:
        route.risk = event_risk(instance, state, slot)
    elif facts.cut_off:
        route.risk = stretch_loss(instance, state, slot, 0, route.size, route.depot, route.vehicle)


@inlined
def index_weight(instance: Instance, state: State, route: Record) -> float:
    """What a leg's chance of failing adds to the value, where that is all there is to it."""
    linear = not (instance.facts[0].unserved or route.by_event)
    return state.walk[0].risk_weight * route.runs if linear else 0.0


@inlined
def _measure_outward(instance: Instance, state: State, slot: int) -> None:
    """Sums the route leg by leg, and leaves in each stop the sums up to it."""
    route, first_node = state.routes[slot], len(instance.sites)
    legs = network(instance, route.vehicle, False)
    on_trial = slot == trial_slot(state)
    vehicle, barred = instance.vehicles[route.vehicle], instance.barred[route.vehicle]
    stops, fuel = state.trial_stops if on_trial else state.stops, state.route_fuel[slot]
    runs, repeats = route.runs, route.repeats
    weight = index_weight(instance, state, route)
    cost, driven, hauled, time = runs * vehicle.cost, 0.0, 0.0, 0.0
    failures, unserved, delivered, reach, per_length = 0.0, 0.0, 0.0, 1.0, 1 / vehicle.rate
    rough_weight = state.walk[0].failure_weight
    previous, bars = route.depot, np.int64(barred[route.depot])
    for position in range(route.size):
        visit = state.tours[slot, position]
        node, stop, target = first_node + visit, stops[visit], instance.visits[visit]
        into = leg(instance, legs, previous, node)
        if position:
            leg_cost = repeats * into.cost + runs * into.empty_fuel
            reach *= 1 - into.failure
        else:
            leg_cost, reach, route.closed_departure = departure(
                instance, state, route, legs, into, node
            )
        cost += leg_cost
        driven += into.cost + into.empty_fuel
        hauled += into.load_fuel
        time += into.time + target.service * vehicle.per_hour
        failures += into.failure
        unserved += target.share * (1 - reach)
        delivered += target.peak
        bars += barred[node]
        stop.route, stop.position, stop.before = slot, position, previous
        stop.link_in = runs * (into.cost + into.empty_fuel) + rough_weight * into.failure
        stop.leg_value = leg_cost + weight * into.failure
        stop.leg_load_fuel, stop.leg_time = into.load_fuel, into.time
        stop.delivered, stop.driven = delivered, driven * per_length
        stop.hauled, stop.reach = hauled, reach
        stop.onward = 1 - into.failure  # until the backward sweep
        for scenario in range(0 if on_trial else len(fuel)):
            fuel[scenario] += instance.demand[visit, scenario] * hauled
        previous = node
    back = leg(instance, legs, previous, route.depot)
    route.return_value, route.closed_return = homecoming(
        instance, state, route, legs, back, previous
    )
    stops[previous - first_node].link_out = runs * (back.cost + back.empty_fuel)
    route.return_time, route.time = back.time, time + back.time
    route.cost, route.barred = cost + route.return_value, bars
    route.length = (driven + back.cost + back.empty_fuel) * per_length
    route.risk = unserved if instance.facts[0].unserved else runs * failures
    route.overtime = excess(route.time, 1.0) + route.closed_departure + route.closed_return


@inlined
def _measure_backward(instance: Instance, state: State, slot: int) -> None:
    """Leaves in each stop the sums from it on, so that pricing takes constant time."""
    route = state.routes[slot]
    stops = state.trial_stops if slot == trial_slot(state) else state.stops
    ahead, beyond, haul = 0.0, 0.0, 0.0
    last = stops[state.tours[slot, route.size - 1]]
    after, link = np.int64(route.depot), last.link_out
    # The stops' own peaks may fall in different scenarios, and so add up to more than the route's.
    coinciding = route.peak / last.delivered if last.delivered else 0.0
    for position in range(route.size - 1, -1, -1):
        visit = state.tours[slot, position]
        stop = stops[visit]
        lasts = stop.onward
        ahead += state.stops[visit].weight
        haul += ahead * stop.leg_load_fuel
        stop.ahead, stop.onward = ahead, instance.visits[visit].share + beyond
        stop.leg_value += ahead * stop.leg_load_fuel
        stop.after, stop.link_out = after, link
        stop.delivered *= coinciding
        beyond, after, link = lasts * stop.onward, len(instance.sites) + visit, stop.link_in
    route.haul = haul


@inlined
def _book(instance: Instance, state: State, slot: int, sign: float) -> None:
    """Adds a route to the totals, or takes it out."""
    facts, route = instance.facts[0], state.routes[slot]
    home = route.booked_at
    depot = state.depots[home]
    depot.routes += int(sign)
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
            taken = sign * carried(route, load, state.route_space[slot, scenario])
            state.depot_carried[home, scenario] = kept * (
                state.depot_carried[home, scenario] + taken
            )
    if seldom(facts.shares):
        rescue = state.depot_rescue[home]
        for scenario in range(len(rescue)):
            rescue[scenario] = kept * (rescue[scenario] + sign * state.route_rescue[slot, scenario])
    depot.backup_load += peak - depot.peak
    if depot.backup != NONE:
        state.depots[depot.backup].backup_load += peak - depot.peak
    depot.peak = peak
    if facts.limited:
        book_trips(instance, state, slot, sign)


@inlined
def _starts(instance: Instance, state: State, home: int, event: int) -> tuple[float, float]:
    """The chance that a vehicle sets out from the depot, and from its backup."""
    failure, backup = instance.event_depot_failure[home, event], state.depots[home].backup
    stands = 0.0 if backup == NONE else 1 - instance.event_depot_failure[backup, event]
    return 1 - failure, failure * stands * state.depots[home].trust


@kernel
def event_risk(instance: Instance, state: State, slot: int) -> float:
    """A route's risk, summed event by event. It leaves in each stop what `event_price` needs."""
    route, first_node = state.routes[slot], len(instance.sites)
    unserved = instance.facts[0].unserved
    on_trial = slot == trial_slot(state)
    stops = state.trial_stops if on_trial else state.stops
    by_event = state.trial_event_stops if on_trial else state.event_stops
    kind, backup = route.vehicle, state.depots[route.depot].backup
    spare = hazards(instance, kind, max(backup, 0), first_node + state.tours[slot, 0])
    risk, previous = 0.0, route.depot
    for position in range(route.size):
        visit = state.tours[slot, position]
        into, lost = hazards(instance, kind, previous, first_node + visit), 0.0
        for event in range(len(instance.events)):
            stop = by_event[visit, event]
            stop.survival = lasts = survival(into, instance.events[event])
            if not unserved:
                lost += state.route_runs[slot, event] * (1 - lasts)
                continue
            if position:
                stop.reach = by_event[previous - first_node, event].reach * lasts
            else:
                own, taken_over = _starts(instance, state, route.depot, event)
                stop.reach = own * lasts + taken_over * survival(spare, instance.events[event])
            lost += instance.event_share[visit, event] * (1 - stop.reach)
        stops[visit].leg_risk = lost
        risk += lost
        previous = first_node + visit

    following = NONE
    for position in range(route.size - 1 if unserved else -1, -1, -1):
        visit, at_stake = state.tours[slot, position], 0.0
        for event in range(len(instance.events)):
            stop, onward = by_event[visit, event], instance.event_share[visit, event]
            if following != NONE:
                onward += by_event[following, event].survival * by_event[following, event].onward
            stop.onward = onward
            at_stake += onward * (1 - (stop.survival if position else stop.reach))
        stops[visit].leg_risk, following = at_stake, visit
    return risk


@kernel
def event_price(instance: Instance, state: State, visit: int, slot: int, position: int) -> float:
    """The risk that a visit would add at a position."""
    route, first_node = state.routes[slot], len(instance.sites)
    by_event = state.trial_event_stops if slot == trial_slot(state) else state.event_stops
    kind, backup = route.vehicle, state.depots[route.depot].backup
    node, last = first_node + visit, position == route.size
    before = state.tours[slot, max(position - 1, 0)]
    following = state.tours[slot, position - last]
    into = hazards(instance, kind, first_node + before if position else route.depot, node)
    out = hazards(instance, kind, node, first_node + following)
    spare, risk = into if position else hazards(instance, kind, max(backup, 0), node), 0.0
    for index in range(len(instance.events)):
        event, stop = instance.events[index], by_event[following, index]
        arrives, leaves = survival(into, event), survival(out, event)
        if not instance.facts[0].unserved:
            risk += state.route_runs[slot, index] * (
                1 - arrives + (not last) * (stop.survival - leaves)
            )
            continue
        if position:
            reach = by_event[before, index].reach * arrives
        else:
            own, taken_over = _starts(instance, state, route.depot, index)
            reach = own * arrives + taken_over * survival(spare, event)
        risk += instance.event_share[visit, index] * (1 - reach)
        if not last:
            risk += stop.onward * (stop.reach - reach * leaves)
    return risk
