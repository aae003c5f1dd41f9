"""A route's risk when failures differ by event: it composes along the route, once for each."""

from gclrp.search.kernels.compiling import inlined, kernel
from gclrp.search.kernels.layout import NONE, Instance, State
from gclrp.search.kernels.legs import hazards, survival


@inlined
def _starts(instance: Instance, home: int, backup: int, event: int) -> tuple[float, float]:
    """The chance that a vehicle sets out from the depot, and from its backup."""
    failure = instance.event_depot_failure[home, event]
    stands = 0.0 if backup == NONE else 1 - instance.event_depot_failure[backup, event]
    return 1 - failure, failure * stands


@kernel
def event_risk(instance: Instance, state: State, slot: int) -> float:
    """Also leaves in each stop what `event_price` needs."""
    route, first_node = state.routes[slot], len(instance.sites)
    unserved = instance.facts[0].unserved
    on_trial = slot == len(state.routes) - 2
    stops = state.trial_stops if on_trial else state.stops
    by_event = state.trial_event_stops if on_trial else state.event_stops
    vehicle, backup = instance.vehicles[route.vehicle], state.depots[route.depot].backup
    spare = hazards(instance, vehicle, max(backup, 0), first_node + state.tours[slot, 0])
    risk, previous = 0.0, route.depot
    for position in range(route.size):
        visit = state.tours[slot, position]
        into, lost = hazards(instance, vehicle, previous, first_node + visit), 0.0
        for event in range(len(instance.events)):
            stop = by_event[visit, event]
            stop.survival = lasts = survival(into, instance.events[event])
            if not unserved:
                lost += state.route_runs[slot, event] * (1 - lasts)
                continue
            if position:
                stop.reach = by_event[previous - first_node, event].reach * lasts
            else:
                own, taken_over = _starts(instance, route.depot, backup, event)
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
    by_event = state.trial_event_stops if slot == len(state.routes) - 2 else state.event_stops
    vehicle, backup = instance.vehicles[route.vehicle], state.depots[route.depot].backup
    node, last = first_node + visit, position == route.size
    before = state.tours[slot, max(position - 1, 0)]
    following = state.tours[slot, position - last]
    into = hazards(instance, vehicle, first_node + before if position else route.depot, node)
    out = hazards(instance, vehicle, node, first_node + following)
    spare, risk = into if position else hazards(instance, vehicle, max(backup, 0), node), 0.0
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
            own, taken_over = _starts(instance, route.depot, backup, index)
            reach = own * arrives + taken_over * survival(spare, event)
        risk += instance.event_share[visit, index] * (1 - reach)
        if not last:
            risk += stop.onward * (stop.reach - reach * leaves)
    return risk
