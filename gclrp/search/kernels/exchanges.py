"""Small exchanges that bring two neighbours together. Each is screened by its legs and loads,
which is so much quicker than making it that many are tried for each one made."""

import numpy as np

from gclrp.search.kernels.chance import below, uniform
from gclrp.search.kernels.compiling import inlined, kernel
from gclrp.search.kernels.editing import reverse, save
from gclrp.search.kernels.layout import VEHICLE_OVERLOAD, Instance, Record, State
from gclrp.search.kernels.legs import leg

_TRIES = 20
_PARTNERS = 12  # nearest visits
_SWAP = 0.35  # of the exchanges between two routes; the others exchange tails


@kernel
def exchange(instance: Instance, state: State) -> bool:
    """Makes the first exchange that might be accepted, or returns False having changed nothing."""
    walk, first_node = state.walk[0], len(instance.sites)
    partners = min(_PARTNERS, len(state.stops))
    if uniform(walk) < walk.blink:  # the screen sees only legs and loads, so some moves skip it
        walk.allowance = np.inf
    for _ in range(_TRIES):
        visit = below(walk, len(state.stops))
        partner = instance.neighbours[first_node + visit, below(walk, partners)]
        one, other = state.stops[visit], state.stops[partner]
        side = 2 * below(walk, 2) - 1  # after the stop, or before it
        if one.route == other.route:
            made = _reverse_between(instance, state, one.route, one.position, other.position, side)
        elif uniform(walk) < _SWAP:
            made = _swap(
                instance, state, one.route, one.position + side, other.route, other.position
            )
        else:
            made = _exchange_tails(instance, state, visit, partner, side)
        if made:
            return True
    return False


@inlined
def _node(instance: Instance, state: State, slot: int, position: int) -> int:
    """The depot, before the first stop and after the last."""
    route = state.routes[slot]
    inside = (position >= 0) & (position < route.size)
    return len(instance.sites) + state.tours[slot, position * inside] if inside else route.depot


@inlined
def _link(instance: Instance, state: State, route: Record, origin: int, destination: int) -> float:
    """Roughly what a leg of a route adds to the walk's value."""
    vehicle = instance.vehicles[route.vehicle]
    if instance.facts[0].distance_only:
        return vehicle.rate * instance.distance[origin, destination]
    way = leg(instance, vehicle, origin, destination)
    risk = way.failure * (destination >= len(instance.sites))
    return route.runs * (way.cost + way.empty_fuel) + state.walk[0].failure_weight * risk


@inlined
def _shift_price(state: State, giver: int, taker: int, load: float) -> float:
    """The change in penalties if this much load passes from one route to the other."""
    over = state.routes[giver].peak - state.routes[giver].capacity
    other_over = state.routes[taker].peak - state.routes[taker].capacity
    change = (
        max(over - load, 0.0) + max(other_over + load, 0.0) - max(over, 0.0) - max(other_over, 0.0)
    )
    return state.rules[VEHICLE_OVERLOAD].penalty * change


@inlined
def _reverse_between(
    instance: Instance, state: State, slot: int, at: int, other_at: int, side: int
) -> bool:
    """2-opt."""
    start, end = min(at, other_at) + (side > 0), max(at, other_at) + (side > 0)
    if end - start < 2:
        return False
    before, first = _node(instance, state, slot, start - 1), _node(instance, state, slot, start)
    last, after = _node(instance, state, slot, end - 1), _node(instance, state, slot, end)
    route = state.routes[slot]
    change = _link(instance, state, route, before, last) + _link(
        instance, state, route, first, after
    )
    change -= _link(instance, state, route, before, first) + _link(
        instance, state, route, last, after
    )
    if change > state.walk[0].allowance:
        return False
    save(state, slot)
    reverse(state, slot, start, end)
    return True


@inlined
def _swap(instance: Instance, state: State, one: int, at: int, other: int, other_at: int) -> bool:
    if not 0 <= at < state.routes[one].size:
        return False
    given, taken = state.tours[one, at], state.tours[other, other_at]
    load = instance.visits[given].peak - instance.visits[taken].peak
    change = _shift_price(state, one, other, load)
    change += _replacing(instance, state, one, at, taken)
    change += _replacing(instance, state, other, other_at, given)
    if change > state.walk[0].allowance:
        return False
    save(state, one)
    save(state, other)
    state.tours[one, at], state.tours[other, other_at] = taken, given
    return True


@inlined
def _replacing(instance: Instance, state: State, slot: int, position: int, visit: int) -> float:
    before = _node(instance, state, slot, position - 1)
    after = _node(instance, state, slot, position + 1)
    new, old = len(instance.sites) + visit, len(instance.sites) + state.tours[slot, position]
    route = state.routes[slot]
    change = _link(instance, state, route, before, new) + _link(instance, state, route, new, after)
    change -= _link(instance, state, route, before, old)
    return change - _link(instance, state, route, old, after)


@inlined
def _tails_change(instance: Instance, state: State, visit: int, partner: int, side: int) -> float:
    stop, joined = state.stops[visit], state.stops[partner]
    one, other = stop.route, joined.route
    route, other_route = state.routes[one], state.routes[other]
    taken = joined.delivered
    if side > 0:
        taken = other_route.peak - joined.delivered + instance.visits[partner].peak
    change = _shift_price(state, one, other, route.peak - stop.delivered - taken)

    home, other_home = route.depot, other_route.depot
    node, other_node = len(instance.sites) + visit, len(instance.sites) + partner
    after = _node(instance, state, one, stop.position + 1)
    left = _node(instance, state, other, joined.position - side)
    end = _node(instance, state, one, route.size - 1)
    far_end = _node(instance, state, other, 0 if side < 0 else other_route.size - 1)
    change += _link(instance, state, route, node, other_node)
    change += _link(instance, state, route, far_end, home) - _link(
        instance, state, route, end, home
    )
    change -= _link(instance, state, other_route, left, other_node)
    change -= _link(instance, state, other_route, far_end, other_home)
    if route.vehicle != other_route.vehicle:  # each tail is driven at the other's rate
        first_node = len(instance.sites)
        gained = abs(state.stops[far_end - first_node].driven - joined.driven)
        if end != node:
            gained -= state.stops[end - first_node].driven - state.stops[after - first_node].driven
        rate = instance.vehicles[route.vehicle].rate * route.runs
        change += gained * (rate - instance.vehicles[other_route.vehicle].rate * other_route.runs)
    if end != node:
        change += _link(instance, state, other_route, left, after)
        change -= _link(instance, state, route, node, after)
    elif left == other_home:  # the two routes become one
        return change - other_route.runs * instance.vehicles[other_route.vehicle].cost
    return change + _link(instance, state, other_route, left if end == node else end, other_home)


@inlined
def _exchange_tails(instance: Instance, state: State, visit: int, partner: int, side: int) -> bool:
    """2-opt*: the visit's route goes on with the partner's, driven forwards or backwards."""
    if _tails_change(instance, state, visit, partner, side) > state.walk[0].allowance:
        return False
    one, other = state.stops[visit].route, state.stops[partner].route
    cut, other_cut = state.stops[visit].position + 1, state.stops[partner].position
    route, other_route = state.routes[one], state.routes[other]
    size, other_size = route.size, other_route.size
    save(state, one)
    save(state, other)
    if side < 0:
        reverse(state, other, 0, other_size)
        other_cut = other_size - 1 - other_cut
    for offset in range(other_size - other_cut):
        state.tours[one, cut + offset] = state.tours[other, other_cut + offset]
    for offset in range(size - cut):
        state.tours[other, other_cut + offset] = state.saved_stops[cut + offset]
    route.size, other_route.size = cut + other_size - other_cut, other_cut + size - cut
    return True
