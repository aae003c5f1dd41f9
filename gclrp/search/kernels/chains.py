"""Ejection chains: several routes pass their tails round, each to the one before it.

Where the safe legs are not the short ones, an exchange between two routes seldom finds both of its
new legs good. A chain chooses every new leg but its last.
"""

import numpy as np

from gclrp.search.kernels.chance import below, uniform
from gclrp.search.kernels.compiling import inlined, kernel
from gclrp.search.kernels.editing import swap_tails
from gclrp.search.kernels.exchanges import link, load_up_to
from gclrp.search.kernels.layout import NONE, VEHICLE_OVERLOAD, Instance, Record, State

_TRIES = 3
_LONGEST = 4  # tails passed on, before the loose one
_PARTNERS = 10  # nearest visits
_BLINK = 0.15  # chance of overlooking the best tail so far


@kernel
def ejection_chain(instance: Instance, state: State) -> bool:
    """Makes the first chain that might be accepted, or returns False having changed nothing."""
    walk = state.walk[0]
    for _ in range(_TRIES):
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
    for rank in range(min(_PARTNERS, len(instance.neighbours[end]))):
        visit = instance.neighbours[end, rank]
        stop = state.stops[visit]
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
    return price + link(instance, state, route, end, route.depot)


@inlined
def _joining_price(instance: Instance, state: State, route: Record, end: int, visit: int) -> float:
    """Roughly, for a route to go on from the node `end` with the visit and all that follow it."""
    first_node, stop = len(instance.sites), state.stops[visit]
    other = state.routes[stop.route]
    last = state.tours[stop.route, other.size - 1]
    load = other.peak - load_up_to(instance, state, stop.before)
    load += load_up_to(instance, state, end)
    overload = max(load - route.capacity, 0.0) - route.overload
    price = state.rules[VEHICLE_OVERLOAD].penalty * overload
    price += link(instance, state, route, end, first_node + visit)
    price += link(instance, state, route, first_node + last, route.depot)
    return price - state.stops[last].link_out
