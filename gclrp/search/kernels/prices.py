"""What it would add to the walk's value to put a visit somewhere. Nothing here changes the plan."""

import numpy as np

from gclrp.compiler import entry, inlined, kernel
from gclrp.search.kernels.goods import burden, peak_burden, stock_price
from gclrp.search.kernels.hours import detour_strain, strain_price
from gclrp.search.kernels.layout import (
    DEPOT_OVERLOAD,
    FORBIDDEN,
    NONE,
    OVERTIME,
    VEHICLE_OVERLOAD,
    Array,
    Instance,
    Record,
    State,
)
from gclrp.search.kernels.legs import leg, leg_into, network, rough_leg
from gclrp.search.kernels.losses import loss
from gclrp.search.kernels.objectives import depots_taken, expansion, most_shipped
from gclrp.search.kernels.primitives import excess, seldom, uniform
from gclrp.search.kernels.routes import departure, event_price, homecoming, index_weight, trial_slot
from gclrp.search.kernels.trips import carried, count_price, hours_price

_PRICE_ROUNDS = 25


@inlined
def noticed(walk: Record, to_beat: float) -> bool:
    """Whether a better place is taken. One is overlooked now and then, but never the only one."""
    return bool(uniform(walk) >= walk.blink or to_beat >= walk.hopeless)


@inlined
def depot_price(instance: Instance, state: State, visit: int, home: int, in_full: bool) -> float:
    """What a visit adds at a depot, whichever route takes it. Opening is left to `score`."""
    facts, site, depot = instance.facts[0], instance.sites[home], state.depots[home]
    peak = depot.peak + instance.visits[visit].peak
    if in_full and facts.binding > 1:
        peak = 0.0
        for scenario in range(facts.binding):
            peak = max(peak, state.depot_load[home, scenario] + instance.demand[visit, scenario])
    price = _holding_price(instance, state, visit, home, peak) if in_full else 0.0
    if in_full and seldom(facts.stocked):
        price += stock_price(instance, state, visit, home)
    if depot.routes == 0:
        if site.required:
            price -= state.rules[FORBIDDEN].penalty
        elif facts.max_depots < len(instance.sites):
            full = depots_taken(instance, state) >= facts.max_depots
            price += state.rules[FORBIDDEN].penalty * full
    overload = excess(peak, site.capacity) - excess(depot.peak, site.capacity)
    return price + state.rules[DEPOT_OVERLOAD].penalty * overload


@inlined
def _holding_price(instance: Instance, state: State, visit: int, home: int, peak: float) -> float:
    """Supply, mismatch, holding and expansion."""
    facts, depot = instance.facts[0], state.depots[home]
    growth = peak - depot.peak
    idle = facts.covered_probability * growth - instance.visits[visit].covered_demand
    for scenario in range(facts.covered, len(state.scenarios)):
        load = state.depot_load[home, scenario]
        change = max(peak - load - instance.demand[visit, scenario], 0.0) - max(
            depot.peak - load, 0.0
        )
        idle += instance.probability[scenario] * change
    price = 2 * facts.omega * idle + _expansion_price(instance, state, home, growth)
    price += instance.sites[home].supply_cost * instance.visits[visit].mean_demand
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
def peak_with(instance: Instance, state: State, visit: int, slot: int) -> float:
    """A route's largest load over the covered scenarios, if it took the visit."""
    if seldom(instance.facts[0].bulky):
        return peak_burden(instance, state, visit, slot, state.routes[slot].vehicle)
    if instance.facts[0].binding == 1:
        return state.routes[slot].peak + instance.visits[visit].peak
    peak = 0.0
    for scenario in range(instance.facts[0].binding):
        peak = max(peak, state.route_load[slot, scenario] + instance.demand[visit, scenario])
    return peak


@inlined
def overload_price(state: State, route: Record, peak: float) -> float:
    """The change in the penalty for overload, if this were the route's largest load."""
    return state.rules[VEHICLE_OVERLOAD].penalty * (excess(peak, route.payload) - route.overload)


@inlined
def shortage_price(
    instance: Instance, state: State, visit: int, slot: int, home: int, new: Record
) -> float:
    """The change in the cost of shortage, if a route held as much as `new` and took any visit."""
    facts, price = instance.facts[0], 0.0
    for scenario in range(facts.covered, len(state.scenarios)):
        demand = 0.0 if visit == NONE else instance.demand[visit, scenario]
        bulk = 0.0 if visit == NONE else instance.space[visit, scenario]
        load, space = state.route_load[slot, scenario], state.route_space[slot, scenario]
        taken = carried(new, load + demand, space + bulk) - carried(state.routes[slot], load, space)
        before = state.depot_carried[home, scenario]
        short = demand - min(before + taken, most_shipped(instance, state, visit, home, scenario))
        short += min(before, most_shipped(instance, state, NONE, home, scenario))
        unit = facts.shortage_cost * state.scenarios[scenario].weight
        price += short * (unit + facts.omega * instance.probability[scenario])
    return price


@inlined
def least_runs(visit: Record, vehicle: Record) -> float:
    """A floor under the expected trips of a shuttle to this VISIT."""
    load = burden(vehicle, visit.covered_demand, visit.covered_space)
    return max(visit.runs, load / vehicle.capacity)


@inlined
def least_new_route_price(
    instance: Instance, state: State, visit: int, home: int, kind: int, in_full: bool
) -> float:
    """A floor under a new route's price for a visit. Exact when only distance counts."""
    facts, node, vehicle = instance.facts[0], len(instance.sites) + visit, instance.vehicles[kind]
    target, runs, price = instance.visits[visit], 1.0, 0.0
    if in_full and facts.as_needed:
        runs = least_runs(target, vehicle)
    elif facts.mixed:
        overload = excess(burden(vehicle, target.peak, target.space), vehicle.capacity)
        price = state.rules[VEHICLE_OVERLOAD].penalty * overload
    if facts.limited and target.steady:
        price += count_price(instance, state, kind, 1.0)
    if not in_full:
        return price + vehicle.cost + 2 * vehicle.rate * instance.distance[node, home]
    origin, destination = (node, home) if facts.symmetric else (home, node)
    driving, failure = rough_leg(instance, vehicle, origin, destination)
    risk = failure * runs
    if facts.unserved:
        risk = failure * target.share * (1 - instance.sites[home].failure)
    if seldom(facts.cut_off):
        price += state.walk[0].risk_weight * loss(instance, state, visit, home, kind)
    elif len(instance.events) == 1:
        price += state.walk[0].risk_weight * risk
    bars = instance.barred[kind, home] + instance.barred[kind, node]
    if facts.zoned:
        bars += instance.unassignable[home, visit]
    price += state.rules[FORBIDDEN].penalty * bars
    return price + runs * (vehicle.cost + driving * (1 + facts.symmetric))


@inlined
def best_position(
    instance: Instance, state: State, visit: int, slot: int, to_beat: float
) -> tuple[float, int]:
    """The price and position of a visit's cheapest place on a route; NONE if none is cheaper."""
    if instance.facts[0].plain and slot != trial_slot(state):
        return _best_in_full(instance, state, visit, slot, to_beat, True)
    return _best_with_additions(instance, state, visit, slot, to_beat)


@kernel
def _best_with_additions(
    instance: Instance, state: State, visit: int, slot: int, to_beat: float
) -> tuple[float, int]:
    return _best_in_full(instance, state, visit, slot, to_beat, False)


@inlined
def best_by_distance(
    instance: Instance, state: State, visit: int, slot: int, kind: int, to_beat: float
) -> tuple[float, int]:
    """As `best_position`, with this type of vehicle, where only distance counts."""
    rate = instance.vehicles[kind].rate
    to_beat /= rate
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
    return to_beat * rate, best


@inlined
def _best_in_full(
    instance: Instance, state: State, visit: int, slot: int, to_beat: float, plain: bool
) -> tuple[float, int]:
    """Prices each position in constant time, from the sums that `measure` left in the stops.

    `plain` is a constant, so this one source is compiled twice, and a plain problem skips what it
    lacks. That saves it a few per cent. A new term need not look at `plain`.

    With `cut_off` the risk is the same at every position, and is left to the caller.
    """
    walk, facts, route = state.walk[0], instance.facts[0], state.routes[slot]
    first_node, target = len(instance.sites), instance.visits[visit]
    vehicle = instance.vehicles[route.vehicle]
    legs = network(instance, route.vehicle, plain)
    stops = state.trial_stops if not plain and slot == trial_slot(state) else state.stops
    node, weight, share = first_node + visit, state.stops[visit].weight, target.share
    runs, repeats = 1.0 if plain else route.runs, route.repeats
    by_event = not plain and route.by_event
    spare = np.inf if plain else route.spare
    failure_weight = index_weight(instance, state, route)
    reach_weight = walk.risk_weight if facts.unserved and not (by_event or facts.cut_off) else 0.0
    symmetric, timed = facts.symmetric, facts.timed
    time = route.time + target.service * vehicle.per_hour
    clocked = not plain and facts.clocked
    original = route.original if slot == trial_slot(state) else slot  # whose times hold

    # The leg into the visit, from the depot at first and then from each stop in turn.
    into = leg_into(instance, legs, route.depot, node)
    arrival, reach, closed = departure(instance, state, route, legs, into, node)
    best, hauled = NONE, 0.0
    for position in range(route.size):
        following = state.tours[slot, position]
        stop, out = stops[following], leg(instance, legs, node, first_node + following)
        price = arrival + repeats * out.cost + runs * out.empty_fuel - stop.leg_value
        price += failure_weight * (into.failure + out.failure)
        price += weight * (hauled + into.load_fuel)
        price += stop.ahead * (into.load_fuel + out.load_fuel)
        if reach_weight:
            lost = share * (1 - reach) + stop.onward * (stop.reach - reach * (1 - out.failure))
            price += reach_weight * lost
        if timed:
            longer = time + into.time + out.time - stop.leg_time
            price += _time_price(
                instance, state, route, longer, spare, closed + route.closed_return
            )
        if by_event and price - walk.risk_weight * stop.leg_risk < to_beat:
            price += walk.risk_weight * event_price(instance, state, visit, slot, position)
        if seldom(clocked) and price < to_beat:
            hours = into.time * vehicle.day, out.time * vehicle.day
            price += _late_price(instance, state, visit, original, position, hours)
        if price < to_beat and noticed(walk, to_beat):
            to_beat, best = price, position
        into = out if symmetric else leg(instance, legs, first_node + following, node)
        arrival = repeats * into.cost + runs * into.empty_fuel
        reach, hauled, closed = stop.reach * (1 - into.failure), stop.hauled, route.closed_departure

    last = leg(instance, legs, node, route.depot)
    back, closed_back = homecoming(instance, state, route, legs, last, node)
    price = arrival + back - route.return_value + weight * (hauled + into.load_fuel)
    price += failure_weight * into.failure + reach_weight * share * (1 - reach)
    if timed:
        time += into.time + last.time - route.return_time
        price += _time_price(instance, state, route, time, spare, closed + closed_back)
    if by_event and price < to_beat:
        price += walk.risk_weight * event_price(instance, state, visit, slot, route.size)
    if seldom(clocked) and price < to_beat:
        hours = into.time * vehicle.day, last.time * vehicle.day
        price += _late_price(instance, state, visit, original, route.size, hours)
    if price < to_beat and noticed(walk, to_beat):
        to_beat, best = price, route.size
    return to_beat, best


@kernel
def _late_price(
    instance: Instance,
    state: State,
    visit: int,
    slot: int,
    position: int,
    hours: tuple[float, float],
) -> float:
    strain = detour_strain(instance, state, visit, slot, position, hours[0], hours[1])
    return strain_price(state, max(strain, 0.0))


@inlined
def _time_price(
    instance: Instance, state: State, route: Record, time: float, spare: float, closed: float
) -> float:
    price = state.rules[OVERTIME].penalty * (excess(time, 1.0) + closed - route.overtime)
    if seldom(max(time, route.time) > spare):
        price += hours_price(instance, state, route, time)
        price -= hours_price(instance, state, route, route.time)
    return price


@entry
def supply_cost(
    unit_cost: Array, demand: Array, mix: Array, held: Array, chosen: Array, work: Array
) -> float:
    """A floor under the cost of supplying all visits from the chosen depots, for `Siting`.

    It is a transportation problem, in which depots charge a rising price for what they run out of:
    room, and then each good. `held` is depot x those, and `mix` visit x those, for each unit.
    `unit_cost` is visit x depot. `work` is 4 x `held.size` of scratch space.
    """
    price, load, step, last_side = work[0], work[1], work[2], work[3]
    kinds, best = mix.shape[1], 0.0
    for cell in range(len(chosen) * kinds):
        price[cell], last_side[cell] = 0.0, 0.0
    for round_ in range(_PRICE_ROUNDS):
        total = 0.0
        for cell in range(len(chosen) * kinds):
            load[cell] = 0.0
            total -= price[cell] * held[chosen[cell // kinds], cell % kinds]
        for visit in range(len(demand)):
            lowest, supplier = np.inf, 0
            for index in range(len(chosen)):
                offer = unit_cost[visit, chosen[index]] + price[index * kinds]
                if seldom(kinds > 1) and offer < lowest:
                    for kind in range(1, kinds):
                        offer += price[index * kinds + kind] * mix[visit, kind]
                if offer < lowest:
                    lowest, supplier = offer, index
            total += lowest * demand[visit]
            for kind in range(kinds):
                load[supplier * kinds + kind] += demand[visit] * mix[visit, kind]
        best = max(best, total)
        settled = True
        for cell in range(len(chosen) * kinds):
            side = np.sign(load[cell] - held[chosen[cell // kinds], cell % kinds])
            if round_ == 0:
                step[cell] = 0.2 * total / demand.sum()
            if side > 0 or price[cell] > 0:
                settled = False
                step[cell] *= 0.5 if side * last_side[cell] < 0 else 1.2
                price[cell], last_side[cell] = max(price[cell] + side * step[cell], 0.0), side
        if settled:
            break
    return best
