"""Small exchanges that bring two neighbours together. Each is screened by its legs and loads,
which is so much quicker than making it that many are tried for each one made."""

import numpy as np

from gclrp.compiler import inlined, kernel
from gclrp.search.kernels.edits import reverse, save, swap_tails
from gclrp.search.kernels.goods import Stretch, burden, trade_price
from gclrp.search.kernels.layout import NONE, VEHICLE_OVERLOAD, Instance, Record, State
from gclrp.search.kernels.legs import rough_leg
from gclrp.search.kernels.losses import handover_price
from gclrp.search.kernels.primitives import below, seldom, uniform

_TRIES = 20
_PARTNERS = 12  # nearest visits
_SWAP = 0.35  # of the exchanges between two routes; the others exchange tails

_CHAIN_TRIES = 3
_LONGEST = 4  # tails passed on, before the loose one
_CHAIN_PARTNERS = 10  # nearest visits
_BLINK = 0.15  # chance of overlooking the best tail so far


@kernel
def exchange(instance: Instance, state: State) -> bool:
    """Makes the first exchange that might be accepted, or returns False having changed nothing."""
    walk, first_node = state.walk[0], len(instance.sites)
    partners = min(_PARTNERS, len(state.stops))
    if uniform(walk) < walk.blink:  # the screen sees only legs and loads, so some moves skip it
        walk.allowance = np.inf
    # The tries are all of one kind, so that the processor can foresee their branches.
    swapping, side = uniform(walk) < _SWAP, 2 * below(walk, 2) - 1  # after the stop, or before it
    for _ in range(_TRIES):
        visit = below(walk, len(state.stops))
        partner = instance.neighbours[first_node + visit, below(walk, partners)]
        one, other = state.stops[visit], state.stops[partner]
        if one.route == other.route:
            made = _reverse_between(instance, state, one.route, one.position, other.position, side)
        elif swapping:
            made = _swap(instance, state, one.after if side > 0 else one.before, partner)
        else:
            made = _exchange_tails(instance, state, visit, partner, side)
        if made:
            return True
    return False


@inlined
def _link(instance: Instance, state: State, route: Record, origin: int, destination: int) -> float:
    """Roughly what a leg of a route adds to the walk's value."""
    vehicle = instance.vehicles[route.vehicle]
    if instance.facts[0].distance_only:
        return vehicle.rate * instance.distance[origin, destination]
    driving, failure = rough_leg(instance, vehicle, origin, destination)
    risk = failure * (destination >= len(instance.sites))
    return route.runs * driving + state.walk[0].failure_weight * risk


@inlined
def _alike(route: Record, other: Record) -> bool:
    return bool(route.depot == other.depot and route.vehicle == other.vehicle)


@inlined
def _load_up_to(instance: Instance, state: State, node: int) -> float:
    first_node = len(instance.sites)
    return state.stops[node - first_node].delivered if node >= first_node else 0.0


@inlined
def _shift_price(state: State, giver: Record, taker: Record, load: float) -> float:
    """The change in penalties if this much load passes from one route to the other."""
    overload = max(giver.peak - giver.capacity - load, 0.0) - giver.overload
    overload += max(taker.peak - taker.capacity + load, 0.0) - taker.overload
    return state.rules[VEHICLE_OVERLOAD].penalty * overload


@inlined
def _handover(
    instance: Instance, state: State, slot: int, start: int, end: int, taker: Record
) -> float:
    return handover_price(instance, state, slot, start, end, taker.depot, taker.vehicle)


@inlined
def _stretch(slot: int, start: int, end: int) -> Stretch:
    """Through a call, its numbers all get one width."""
    return slot, start, end


@inlined
def _reverse_between(
    instance: Instance, state: State, slot: int, at: int, other_at: int, side: int
) -> bool:
    """2-opt."""
    start, end = min(at, other_at) + (side > 0), max(at, other_at) + (side > 0)
    if end - start < 2:
        return False
    route, first_node = state.routes[slot], len(instance.sites)
    first, last = state.tours[slot, start], state.tours[slot, end - 1]
    change = _link(instance, state, route, state.stops[first].before, first_node + last)
    change += _link(instance, state, route, first_node + first, state.stops[last].after)
    if change - state.stops[first].link_in - state.stops[last].link_out > state.walk[0].allowance:
        return False
    save(state, slot)
    reverse(state, slot, start, end)
    return True


@inlined
def _swap(instance: Instance, state: State, node: int, taken: int) -> bool:
    first_node = len(instance.sites)
    if node < first_node:
        return False
    given, allowance = node - first_node, state.walk[0].allowance
    one, other = state.stops[given], state.stops[taken]
    route, other_route = state.routes[one.route], state.routes[other.route]
    leaves, comes = instance.visits[given], instance.visits[taken]
    load = leaves.peak - comes.peak
    if seldom(route.density > 0):
        load = burden(route, leaves.peak, leaves.space) - burden(route, comes.peak, comes.space)
    change = _shift_price(state, route, other_route, load)
    change -= one.link_in + one.link_out + other.link_in + other.link_out
    change += _link(instance, state, route, one.before, first_node + taken)
    change += _link(instance, state, route, first_node + taken, one.after)
    change += _link(instance, state, other_route, other.before, node)
    if seldom(instance.facts[0].cut_off) and not _alike(route, other_route):
        change += _handover(instance, state, one.route, one.position, one.position + 1, other_route)
        change += _handover(instance, state, other.route, other.position, other.position + 1, route)
    change += _link(instance, state, other_route, node, other.after)
    if seldom(instance.facts[0].stocked) and change <= allowance:
        own = _stretch(one.route, one.position, one.position + 1)
        change += trade_price(
            instance, state, own, _stretch(other.route, other.position, other.position + 1)
        )
    if change > allowance:
        return False
    save(state, one.route)
    save(state, other.route)
    state.tours[one.route, one.position], state.tours[other.route, other.position] = taken, given
    return True


@inlined
def _tails_change(instance: Instance, state: State, visit: int, partner: int, side: int) -> float:
    stop, joined, first_node = state.stops[visit], state.stops[partner], len(instance.sites)
    route, other_route = state.routes[stop.route], state.routes[joined.route]
    taken, left, cut = joined.delivered, joined.after, joined.link_out
    if side > 0:
        left, cut = joined.before, joined.link_in
        taken = other_route.peak - _load_up_to(instance, state, left)
    change = _shift_price(state, route, other_route, route.peak - stop.delivered - taken)
    change += _link(instance, state, route, first_node + visit, first_node + partner)
    change += _link(instance, state, other_route, left, stop.after) - stop.link_out - cut
    if max(left, stop.after) < first_node:  # the two routes become one
        change -= other_route.runs * instance.vehicles[other_route.vehicle].cost
    if _alike(route, other_route):
        return change
    if seldom(instance.facts[0].cut_off):
        first = joined.position if side > 0 else 0
        beyond = other_route.size if side > 0 else joined.position + 1
        change += _handover(instance, state, joined.route, first, beyond, route)
        change += _handover(instance, state, stop.route, stop.position + 1, route.size, other_route)

    # Each tail ends at the other's depot, and is driven at the other's rate.
    end = state.tours[stop.route, route.size - 1]
    far_end = state.tours[joined.route, 0 if side < 0 else other_route.size - 1]
    change += _link(instance, state, route, first_node + far_end, route.depot)
    change -= _link(instance, state, other_route, first_node + far_end, other_route.depot)
    gained = abs(state.stops[far_end].driven - joined.driven)
    if end == visit:
        change += _link(instance, state, other_route, left, other_route.depot)
        change -= _link(instance, state, other_route, left, route.depot)
    else:
        change += _link(instance, state, other_route, first_node + end, other_route.depot)
        change -= state.stops[end].link_out
        gained -= state.stops[end].driven - state.stops[stop.after - first_node].driven
    rate = instance.vehicles[route.vehicle].rate * route.runs
    return change + gained * (rate - instance.vehicles[other_route.vehicle].rate * other_route.runs)


@inlined
def _exchange_tails(instance: Instance, state: State, visit: int, partner: int, side: int) -> bool:
    """2-opt*: the visit's route goes on with the partner's, driven forwards or backwards."""
    left = state.walk[0].allowance - _tails_change(instance, state, visit, partner, side)
    if left < 0:
        return False
    stop, joined = state.stops[visit], state.stops[partner]
    if seldom(instance.facts[0].stocked):
        given = _stretch(stop.route, stop.position + 1, state.routes[stop.route].size)
        taken = _stretch(joined.route, joined.position, state.routes[joined.route].size)
        if side < 0:
            taken = _stretch(joined.route, 0, joined.position + 1)
        if trade_price(instance, state, given, taken) > left:
            return False
    other_cut = joined.position
    if side < 0:
        save(state, joined.route)
        reverse(state, joined.route, 0, state.routes[joined.route].size)
        other_cut = state.routes[joined.route].size - 1 - other_cut
    swap_tails(state, stop.route, stop.position + 1, joined.route, other_cut)
    return True


@kernel
def ejection_chain(instance: Instance, state: State) -> bool:
    """Makes the first chain that might be accepted, or returns False having changed nothing."""
    walk = state.walk[0]
    for _ in range(_CHAIN_TRIES):
        visit = below(walk, len(state.stops))
        length = _find_chain(instance, state, visit)
        if length:
            slot, cut = state.stops[visit].route, state.stops[visit].position + 1
            for index in range(length):
                stop = state.stops[state.roomy[index]]
                swap_tails(state, slot, cut, stop.route, stop.position)
                slot, cut = stop.route, stop.position
            return True
    return False


@inlined
def _find_chain(instance: Instance, state: State, visit: int) -> int:
    """Cuts the visit's route after it. Lists in `roomy` the first stop of each tail that is then
    passed on, and returns their count, or 0 if the loose tail fits nowhere."""
    walk, first_node, start = state.walk[0], len(instance.sites), state.stops[visit]
    route, end, change = state.routes[start.route], first_node + visit, -start.link_out
    walk.stamp += 1
    for length in range(_LONGEST):
        route.seen = walk.stamp
        taken, price = _best_tail(instance, state, route, end)
        change += price
        if taken == NONE:
            break
        state.roomy[length], stop = taken, state.stops[taken]
        route, end = state.routes[stop.route], stop.before
        if change + _closing_price(instance, state, route, end, start.after) < walk.allowance:
            return length + 1
    return 0


@inlined
def _best_tail(instance: Instance, state: State, route: Record, end: int) -> tuple[int, float]:
    """Its first stop, and its price less that of the leg which led to it."""
    walk, best, least = state.walk[0], NONE, np.inf
    for rank in range(min(_CHAIN_PARTNERS, len(instance.neighbours[end]))):
        visit = instance.neighbours[end, rank]
        stop = state.stops[visit]
        if seldom(instance.facts[0].stocked) and state.routes[stop.route].depot != route.depot:
            continue  # a chain through several depots seldom keeps to their stock
        if state.routes[stop.route].seen != walk.stamp:
            price = _joining_price(instance, state, route, end, visit) - stop.link_in
            if price < least and uniform(walk) > _BLINK:
                best, least = visit, price
    return best, least


@inlined
def _closing_price(instance: Instance, state: State, route: Record, end: int, loose: int) -> float:
    first_node = len(instance.sites)
    if loose >= first_node:
        return _joining_price(instance, state, route, end, loose - first_node)
    price = -state.rules[VEHICLE_OVERLOAD].penalty * route.overload
    if end < first_node:  # nothing is left of the route
        return price - route.runs * instance.vehicles[route.vehicle].cost
    return price + _link(instance, state, route, end, route.depot)


@inlined
def _joining_price(instance: Instance, state: State, route: Record, end: int, visit: int) -> float:
    """Roughly, for a route to go on from the node `end` with the visit and all that follow it."""
    first_node, stop = len(instance.sites), state.stops[visit]
    other = state.routes[stop.route]
    last = state.tours[stop.route, other.size - 1]
    load = other.peak - _load_up_to(instance, state, stop.before)
    load += _load_up_to(instance, state, end)
    overload = max(load - route.capacity, 0.0) - route.overload
    price = state.rules[VEHICLE_OVERLOAD].penalty * overload
    price += _link(instance, state, route, end, first_node + visit)
    price += _link(instance, state, route, first_node + last, route.depot)
    return price - state.stops[last].link_out
