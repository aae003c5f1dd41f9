"""How often a route is driven in each scenario, and how that counts against the limits."""

import numpy as np

from gclrp.compiler import inlined, kernel
from gclrp.model import TOLERANCE
from gclrp.search.kernels.goods import burden, route_burden
from gclrp.search.kernels.layout import EXTRA_HOURS, EXTRA_TRIPS, NONE, Instance, Record, State
from gclrp.search.kernels.primitives import excess, seldom


@inlined
def _loads(demand: float, payload: float) -> float:
    return max(np.ceil(demand / (payload * (1 + TOLERANCE))), 1.0) if demand > 0 else 0.0


@inlined
def _trips(state: State, slot: int, scenario: int) -> float:
    return 1.0 if state.routes[slot].regular else state.route_trips[slot, scenario]


@inlined
def drive_once(instance: Instance, state: State, route: Record) -> None:
    """Sets a route's trips and capacity as if it were driven once in every scenario."""
    depot = state.depots[route.depot]
    route.payload = route.capacity = instance.vehicles[route.vehicle].capacity
    route.regular, route.runs, route.spare = True, 1.0, np.inf
    route.repeats, route.cover = 1 + depot.failure, depot.takeover
    route.extra = instance.vehicles[route.vehicle].extra
    route.density = instance.vehicles[route.vehicle].density


@inlined
def carried(route: Record, load: float, space: float) -> float:
    """How much a route carries in an uncovered scenario, of a load that takes this space."""
    if route.extra:
        return load
    if seldom(route.density * space > max(load, route.capacity)):
        return float(load * route.capacity / (route.density * space))
    return min(load, route.capacity)


@inlined
def extra_runs(instance: Instance, state: State, slot: int, vehicle: Record) -> float:
    """The expected trips beyond the first that this vehicle would make in uncovered scenarios."""
    runs, scenarios = 0.0, len(state.scenarios)
    for scenario in range(instance.facts[0].covered if vehicle.extra else scenarios, scenarios):
        count = _loads(route_burden(state, slot, scenario, vehicle), vehicle.capacity)
        runs += instance.probability[scenario] * max(count - 1, 0.0)
    return runs


@inlined
def added_trips(instance: Instance, state: State, visit: int, slot: int) -> tuple[bool, float]:
    """Whether a visit may add trips to an `extra` route, and the least that it adds to `runs`."""
    route, target, runs = state.routes[slot], instance.visits[visit], 0.0
    largest = max(route.peak, burden(route, target.peak, target.space))
    adds = not route.regular and largest > route.payload
    for scenario in range(len(state.scenarios)):
        load = state.route_load[slot, scenario] + instance.demand[visit, scenario]
        if seldom(route.density > 0):
            space = state.route_space[slot, scenario] + instance.space[visit, scenario]
            load = burden(route, load, space)
        count = _trips(state, slot, scenario)
        if load > count * route.payload and (count == 0 or scenario >= instance.facts[0].covered):
            adds, runs = True, runs + instance.probability[scenario]
    return adds, runs


@kernel
def drive_as_needed(instance: Instance, state: State, slot: int, joining: int) -> None:
    """Corrects `drive_once` by the trips that the loads need, with any visit `joining`.

    An overloaded route pays for the trips of its largest stop, or overloading would save trips.
    """
    route = state.routes[slot]
    largest, steady = 0.0, False
    for position in range(route.size + (joining != NONE)):
        visit = instance.visits[state.tours[slot, position] if position < route.size else joining]
        largest = max(largest, burden(route, visit.peak, visit.space))
        steady = steady or visit.steady
    most = 1.0 if largest <= route.payload else _loads(largest, route.payload)
    surges = instance.facts[0].covered if route.extra else len(state.scenarios)  # the first of them
    once = steady and most == 1
    for scenario in range(surges, len(state.scenarios)):
        once = once and route_burden(state, slot, scenario, route) <= route.payload
    if once:
        return
    if route.size == 1 and joining == NONE:
        route.capacity = most * route.payload
    for event in range(len(instance.events)):
        state.route_runs[slot, event] = 0.0
    for scenario in range(len(state.scenarios)):
        load = route_burden(state, slot, scenario, route)
        limit = most if scenario < surges else np.inf
        count = 1.0 * (load > 0) if limit == 1 else min(_loads(load, route.payload), limit)
        state.route_trips[slot, scenario] = count
        state.route_runs[slot, instance.event_of[scenario]] += (
            count * instance.probability[scenario]
        )
    runs, rerouted, cover, backup = 0.0, 0.0, 0.0, state.depots[route.depot].backup
    for event in range(len(instance.events)):
        runs += state.route_runs[slot, event]
        if backup != NONE:
            failed = (
                state.route_runs[slot, event] * instance.event_depot_failure[route.depot, event]
            )
            rerouted += failed
            cover += failed * (1 - instance.event_depot_failure[backup, event])
    route.regular, route.runs, route.repeats, route.cover = False, runs, runs + rerouted, cover


@kernel
def book_trips(instance: Instance, state: State, slot: int, sign: float) -> None:
    """Adds a route's trips and hours to its type's and its depot's, or takes them out."""
    route = state.routes[slot]
    for side in range(2):
        row = len(instance.vehicles) + route.booked_at if side else route.booked_vehicle
        if side and instance.max_trips[row] == np.inf:
            return
        most_trips, most_time = 0.0, 0.0
        for scenario in range(len(state.scenarios)):
            used, count = state.usage[row, scenario], sign * _trips(state, slot, scenario)
            used.trips += count
            used.time = used.time + count * route.time if used.trips else 0.0
            most_trips, most_time = max(most_trips, used.trips), max(most_time, used.time)
        state.peak_usage[row].trips, state.peak_usage[row].time = most_trips, most_time
        if seldom(instance.facts[0].clocked) and not side:
            _book_hours(instance, state, slot, sign)


@inlined
def _book_hours(instance: Instance, state: State, slot: int, sign: float) -> None:
    facts, route, most = instance.facts[0], state.routes[slot], 0.0
    hours = route.time * instance.vehicles[route.booked_vehicle].day + facts.loading
    for scenario in range(facts.binding):
        used = state.usage[route.booked_vehicle, scenario]
        unloading = facts.unloading * state.route_load[slot, scenario]
        work = _trips(state, slot, scenario) * hours + unloading
        used.hours = used.hours + sign * work if used.trips else 0.0
        most = max(most, used.hours)
    state.peak_usage[route.booked_vehicle].hours = most


@inlined
def count_excesses(instance: Instance, state: State) -> None:
    extra_trips, extra_hours = 0.0, 0.0
    for row in range(len(instance.max_trips)):
        extra_trips += max(state.peak_usage[row].trips - instance.max_trips[row], 0.0)
    for kind in range(len(instance.vehicles)):
        vehicle = instance.vehicles[kind]
        extra_hours += vehicle.day * excess(state.peak_usage[kind].time, vehicle.max_time)
    state.rules[EXTRA_TRIPS].excess, state.rules[EXTRA_HOURS].excess = extra_trips, extra_hours


@inlined
def count_price(instance: Instance, state: State, row: int, change: float) -> float:
    """The change in penalty for more or fewer trips in every scenario, of a type or a depot."""
    over = state.peak_usage[row].trips - instance.max_trips[row]
    return state.rules[EXTRA_TRIPS].penalty * (max(over + change, 0.0) - max(over, 0.0))


@inlined
def hours_price(instance: Instance, state: State, route: Record, time: float) -> float:
    """The penalty for a trip that takes longer than its type has to spare."""
    hours = excess(time, route.spare) * instance.vehicles[route.vehicle].day
    return state.rules[EXTRA_HOURS].penalty * hours * max(route.runs, 1.0)


@inlined
def find_spare_time(instance: Instance, state: State, slot: int, replaced: int) -> None:
    """Sets a route's `spare`: how long a trip may take once the route `replaced` is gone."""
    route, old = state.routes[slot], state.routes[replaced]
    limit = instance.vehicles[route.vehicle].max_time
    freed = old.time if old.vehicle == route.vehicle else 0.0
    spare = np.inf
    if route.regular and (old.regular or not freed):
        spare = limit - state.peak_usage[route.vehicle].time + freed
    elif limit < np.inf:
        for scenario in range(len(state.scenarios)):
            count = _trips(state, slot, scenario)
            if count > 0:
                others = state.usage[route.vehicle, scenario].time
                others -= freed * _trips(state, replaced, scenario)
                spare = min(spare, (limit - others) / count)
    route.spare = max(spare, 0.0)


@kernel
def limits_price(instance: Instance, state: State, slot: int, trial: int) -> float:
    """The change in penalties for trips and hours if the route on trial replaces another."""
    route, new, price = state.routes[slot], state.routes[trial], 0.0
    for side in range(3):  # the depot, the new type, and the old one
        row = new.vehicle if side == 1 else route.vehicle
        if side == 0:
            row = len(instance.vehicles) + new.depot
        if instance.max_trips[row] == np.inf or (side == 2 and route.vehicle == new.vehicle):
            continue
        comes = side < 2
        goes = route.size > 0 and (side != 1 or route.vehicle == new.vehicle)
        most = 0.0
        for scenario in range(len(state.scenarios)):
            change = comes * _trips(state, trial, scenario) - goes * _trips(state, slot, scenario)
            most = max(most, state.usage[row, scenario].trips + change)
        price += count_price(instance, state, row, most - state.peak_usage[row].trips)
    for side in range(2):
        priced = slot if side else trial
        if state.routes[priced].size:
            find_spare_time(instance, state, priced, slot)
            late = hours_price(instance, state, state.routes[priced], state.routes[priced].time)
            price += -late if side else late
    return price
