"""Changes to a plan that can be undone. A move saves each route before it first alters it."""

from gclrp.search.kernels.compiling import inlined, kernel
from gclrp.search.kernels.layout import NONE, Instance, State
from gclrp.search.kernels.routes import refresh


@inlined
def save(state: State, slot: int) -> None:
    walk, route = state.walk[0], state.routes[slot]
    if route.saved:
        return
    route.saved = True
    entry = state.saved_routes[walk.saved_routes]
    entry.route, entry.depot = slot, route.depot
    entry.vehicle, entry.size = route.vehicle, route.size
    for position in range(route.size):
        state.saved_stops[walk.saved_stops + position] = state.tours[slot, position]
    walk.saved_routes += 1
    walk.saved_stops += route.size


@inlined
def new_route(state: State, home: int, kind: int) -> int:
    walk = state.walk[0]
    slot = min(walk.first_empty, walk.routes)
    while slot < walk.routes and state.routes[slot].size:
        slot += 1
    walk.routes, walk.first_empty = max(walk.routes, slot + 1), slot
    save(state, slot)
    state.routes[slot].depot, state.routes[slot].vehicle = home, kind
    return slot


@inlined
def insert(state: State, visit: int, slot: int, position: int) -> None:
    save(state, slot)
    route = state.routes[slot]
    for moved in range(position, route.size):
        state.tours[slot, moved], visit = visit, state.tours[slot, moved]
    state.tours[slot, route.size] = visit
    route.size += 1


@inlined
def unroute(state: State, visit: int) -> None:
    walk = state.walk[0]
    state.stops[visit].route = NONE
    state.pending[walk.pending] = visit
    walk.pending += 1


@inlined
def remove(state: State, slot: int, start: int, end: int) -> None:
    """Moves the stops in [start, end) to `pending`."""
    save(state, slot)
    route, kept = state.routes[slot], start
    for position in range(start, route.size):
        if position < end:
            unroute(state, state.tours[slot, position])
        else:
            state.tours[slot, kept] = state.tours[slot, position]
            kept += 1
    route.size = kept


@inlined
def reverse(state: State, slot: int, start: int, end: int) -> None:
    tour = state.tours[slot]
    for offset in range((end - start) // 2):
        left, right = start + offset, end - 1 - offset
        tour[left], tour[right] = tour[right], tour[left]


@inlined
def swap_tails(state: State, slot: int, cut: int, other_slot: int, other_cut: int) -> None:
    """Each route gets the other's stops from its cut on."""
    save(state, slot)
    save(state, other_slot)
    route, other = state.routes[slot], state.routes[other_slot]
    tour, other_tour = state.tours[slot], state.tours[other_slot]
    tail, other_tail = route.size - cut, other.size - other_cut
    for offset in range(max(tail, other_tail)):
        at, other_at = cut + offset, other_cut + offset
        tour[at], other_tour[other_at] = other_tour[other_at], tour[at]
    route.size, other.size = cut + other_tail, other_cut + tail


@inlined
def set_backup(instance: Instance, state: State, home: int, backup: int) -> None:
    depot = state.depots[home]
    depot.backup, depot.failure, depot.takeover = backup, 0.0, 0.0
    if backup != NONE:
        depot.failure = instance.sites[home].failure
        for event in range(len(instance.events)):
            failed = instance.events[event].probability * instance.event_depot_failure[home, event]
            depot.takeover += failed * (1 - instance.event_depot_failure[backup, event])


@kernel
def refresh_saved(instance: Instance, state: State) -> None:
    for index in range(state.walk[0].saved_routes):
        refresh(instance, state, state.saved_routes[index].route)


@inlined
def commit(state: State) -> None:
    walk = state.walk[0]
    for index in range(walk.saved_routes):
        state.routes[state.saved_routes[index].route].saved = False
    walk.saved_routes, walk.saved_stops, walk.saved_depot = 0, 0, NONE
    while walk.routes and state.routes[walk.routes - 1].size == 0:
        walk.routes -= 1


@inlined
def undo(instance: Instance, state: State) -> None:
    walk, start = state.walk[0], 0
    if walk.saved_depot != NONE:
        set_backup(instance, state, walk.saved_depot, walk.saved_backup)
    for index in range(walk.saved_routes):
        entry = state.saved_routes[index]
        route = state.routes[entry.route]
        route.depot, route.vehicle, route.size = entry.depot, entry.vehicle, entry.size
        for position in range(entry.size):
            state.tours[entry.route, position] = state.saved_stops[start + position]
        start += entry.size
    refresh_saved(instance, state)
    commit(state)
