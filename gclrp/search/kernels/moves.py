"""The changes that a walk tries. Each leaves visits pending, or routes saved and rearranged."""

from gclrp.compiler import inlined, kernel
from gclrp.search.kernels.edits import (
    insert,
    new_route,
    read_header,
    refresh_one,
    refresh_saved,
    remove,
    reverse,
    save,
    set_backup,
    unroute,
)
from gclrp.search.kernels.exchanges import ejection_chain, exchange
from gclrp.search.kernels.goods import burden
from gclrp.search.kernels.layout import NONE, Array, Instance, State
from gclrp.search.kernels.legs import rough_leg
from gclrp.search.kernels.primitives import below, uniform
from gclrp.search.kernels.routes import has_vehicle

# Cumulative shares of the moves other than exchanges and grafts; string removal takes the rest.
_REHOME_ROUTE, _CHANGE_BACKUP, _OPEN_DEPOT, _CLOSE_DEPOT = 0.0625, 0.0875, 0.106, 0.1125

_LONGEST_STRING = 10
_SPLIT_STRING = 0.5  # chance that a string spares some stops in its middle
_SPARE_ONE_MORE = 0.9
_LARGEST_CLOSURE = 40  # stops; closing a larger depot is left to mutation

_TRIES = 8  # to find a route that the donor has otherwise
_LARGEST_GROUP = 80  # visits
_PARTIAL, _PART_OF_A_GROUP = 0.3, 4  # how often only part of a group is taken; its most routes


@kernel
def propose(instance: Instance, state: State) -> bool:
    """Makes one random move, or returns False having changed nothing."""
    walk, draw = state.walk[0], uniform(state.walk[0])
    if draw < walk.exchanges:
        chained = draw < walk.exchanges * walk.chains
        return ejection_chain(instance, state) if chained else exchange(instance, state)
    list_available(state)
    if walk.progress >= walk.graft_from and uniform(walk) < walk.grafts:
        return _graft(instance, state)
    visit, draw = below(walk, len(state.stops)), uniform(walk)
    if draw < _REHOME_ROUTE:
        return _rehome_route(instance, state, visit)
    if draw < _CLOSE_DEPOT and uniform(walk) > walk.depot_moves:  # these read every route
        return False
    if draw < _CHANGE_BACKUP:
        return _change_backup(instance, state, state.available[below(walk, walk.available)])
    if draw < _OPEN_DEPOT:
        return _open_depot(instance, state, below(walk, len(instance.sites)))
    if draw < _CLOSE_DEPOT:
        return _close_depot(instance, state, below(walk, walk.available))
    if draw > 1 - walk.retypes:
        _change_vehicle(instance, state, visit)
    else:
        _remove_strings(instance, state, len(instance.sites) + visit)
    return True


@inlined
def list_available(state: State) -> None:
    """Lists in `available` the depots that may get stops: the open and the invited."""
    walk = state.walk[0]
    walk.available = 0
    for home in range(len(state.depots)):
        if state.depots[home].routes or state.depots[home].invited:
            state.available[walk.available] = home
            walk.available += 1


@inlined
def _make_available(state: State, home: int) -> None:
    walk = state.walk[0]
    if not (state.depots[home].routes or state.depots[home].invited):
        state.available[walk.available] = home
        walk.available += 1


@kernel
def _remove_strings(instance: Instance, state: State, centre: int) -> None:
    """Cuts a run of stops from each of a few routes that pass near a node."""
    walk = state.walk[0]
    longest = min(_LONGEST_STRING, len(state.stops) / walk.routes)
    strings = int(1 + uniform(walk) * (4 * walk.mean_removed / (1 + longest) - 1))
    for rank in range(len(instance.neighbours[centre])):
        visit = instance.neighbours[centre, rank]
        slot = state.stops[visit].route
        if slot == NONE or state.routes[slot].saved:
            continue
        size, position = state.routes[slot].size, state.stops[visit].position
        length, spared = min(int(1 + uniform(walk) * min(size, longest + 1)), size), 0
        if 1 < length < size and uniform(walk) < _SPLIT_STRING:
            spared = 1
            while length + spared < size and uniform(walk) < _SPARE_ONE_MORE:
                spared += 1
        span = length + spared
        earliest = max(0, position - span + 1)
        start = earliest + below(walk, min(position, size - span) - earliest + 1)
        before = 1 + below(walk, length - 1) if spared else 0
        remove(state, slot, start + before + spared, start + span)
        if before:
            remove(state, slot, start, start + before)
        if walk.saved_routes >= strings:
            return


@inlined
def _rehome_route(instance: Instance, state: State, visit: int) -> bool:
    """Moves a route to some depot, or has two routes trade theirs, as full depots must."""
    walk, slot = state.walk[0], state.stops[visit].route
    left, home = state.routes[slot].depot, state.available[below(walk, walk.available)]
    if uniform(walk) < 0.5:
        other = state.stops[below(walk, len(state.stops))].route
        home = state.routes[other].depot
        if home != left:
            _start_from(instance, state, other, left)
    else:
        if uniform(walk) < 0.2:
            home = below(walk, len(instance.sites))
        if home != left and not has_vehicle(instance, state, home):
            return False
    _start_from(instance, state, slot, home)
    return True


@kernel
def _start_from(instance: Instance, state: State, slot: int, home: int) -> None:
    """Opens a route's loop where it passes nearest the depot, to be driven either way round."""
    walk, route, first_node = state.walk[0], state.routes[slot], len(instance.sites)
    save(state, slot)
    route.depot, vehicle = home, instance.vehicles[route.vehicle]
    if uniform(walk) < 0.5:
        reverse(state, slot, 0, route.size)
    start, shortest, last = 0, 0.0, first_node + state.tours[slot, route.size - 1]
    for position in range(route.size):
        first = first_node + state.tours[slot, position]
        detour = (
            rough_leg(instance, vehicle, home, first)[0]
            + rough_leg(instance, vehicle, last, home)[0]
        )
        detour -= rough_leg(instance, vehicle, last, first)[0]
        if position == 0 or (detour < shortest and uniform(walk) > 0.2):
            start, shortest = position, detour
        last = first
    reverse(state, slot, 0, start)
    reverse(state, slot, start, route.size)
    reverse(state, slot, 0, route.size)


@inlined
def _change_vehicle(instance: Instance, state: State, visit: int) -> None:
    """Gives a route another type, or trades with another route. Most often the stops around it are
    dealt again, since a vehicle is only worth its cost when it is well filled."""
    walk, slot, kinds = state.walk[0], state.stops[visit].route, len(instance.vehicles)
    route, near = state.routes[slot], instance.neighbours[len(instance.sites) + visit]
    partner = (
        below(walk, len(state.stops)) if uniform(walk) < 0.3 else near[below(walk, len(near) // 2)]
    )
    other_slot, draw = state.stops[partner].route, uniform(walk)
    other, kind = state.routes[other_slot], (route.vehicle + 1 + below(walk, kinds - 1)) % kinds
    if uniform(walk) < 0.8:
        _remove_strings(instance, state, len(instance.sites) + visit)
    if draw < 0.4 and other.vehicle != route.vehicle:
        kind = other.vehicle
        _give_vehicle(instance, state, other_slot, route.vehicle)
    elif draw > 0.7 and other_slot != slot and other.size <= _LARGEST_CLOSURE:
        remove(state, other_slot, 0, other.size)
    _give_vehicle(instance, state, slot, kind)


@inlined
def _give_vehicle(instance: Instance, state: State, slot: int, kind: int) -> None:
    """Takes off, from one end, the stops that it has no room for."""
    route, room, kept = state.routes[slot], instance.vehicles[kind].capacity, 0
    save(state, slot)
    route.vehicle, from_start = kind, uniform(state.walk[0]) < 0.5
    while kept < route.size:
        position = kept if from_start else route.size - 1 - kept
        visit = instance.visits[state.tours[slot, position]]
        room -= burden(instance.vehicles[kind], visit.peak, visit.space)
        if room < 0 and kept:
            break
        kept += 1
    start = kept if from_start else 0
    remove(state, slot, start, start + route.size - kept)


@inlined
def _change_backup(instance: Instance, state: State, home: int) -> bool:
    walk = state.walk[0]
    backup = below(walk, len(instance.sites))
    if uniform(walk) < 0.3:  # an open one costs no standby
        backup = state.available[below(walk, walk.available)]
    if instance.facts[0].distance_only or not instance.sites[backup].usable:
        return False
    if backup == home or backup == state.depots[home].backup:
        return False
    walk.saved_depot, walk.saved_backup = home, state.depots[home].backup
    set_backup(instance, state, home, backup)
    for slot in range(walk.routes):
        if state.routes[slot].size and state.routes[slot].depot == home:
            save(state, slot)
    return True


@inlined
def _open_depot(instance: Instance, state: State, home: int) -> bool:
    """Starts a new route at a depot, open or not, with one of the visits removed near it."""
    walk = state.walk[0]
    if walk.spare_vehicles <= 0 or not has_vehicle(instance, state, home):
        return False
    _make_available(state, home)
    anywhere = len(instance.sites) + below(walk, len(state.stops))
    _remove_strings(instance, state, home if uniform(walk) < 0.5 else anywhere)
    chosen = below(walk, walk.pending)
    kind = below(walk, len(instance.vehicles))
    insert(state, state.pending[chosen], new_route(state, home, kind), 0)
    walk.pending -= 1
    state.pending[chosen] = state.pending[walk.pending]
    return True


@inlined
def _close_depot(instance: Instance, state: State, index: int) -> bool:
    """Empties a small depot, sometimes in favour of a closed one."""
    walk, home, stops = state.walk[0], state.available[index], 0
    for slot in range(walk.routes):
        if state.routes[slot].depot == home:
            stops += state.routes[slot].size
    if instance.sites[home].required or not 0 < stops <= _LARGEST_CLOSURE:
        return False
    walk.available -= 1
    state.available[index] = state.available[walk.available]
    successor = below(walk, len(instance.sites))
    if instance.sites[successor].max_routes and uniform(walk) < 0.5:
        _make_available(state, successor)
    for slot in range(walk.routes):
        if state.routes[slot].size and state.routes[slot].depot == home:
            remove(state, slot, 0, state.routes[slot].size)
    return True


@inlined
def index_donors(state: State) -> None:
    """Fills `donor_routes`: where each visit's route begins in each donor."""
    for donor in range(state.walk[0].donors):
        codes, header = state.donors[donor], 0
        for at in range(len(state.depots), len(codes)):
            if codes[at] == NONE:
                break
            if codes[at] < NONE:
                header = at
            else:
                state.donor_routes[donor, codes[at]] = header


@kernel
def _graft(instance: Instance, state: State) -> bool:
    """Takes over a group of a donor's routes, or returns False having changed nothing."""
    walk = state.walk[0]
    for _ in range(_TRIES):
        donor, visit = below(walk, walk.donors), below(walk, len(state.stops))
        if _differs(state, donor, visit):
            count, whole = _find_group(state, donor, visit)
            if not whole or uniform(walk) < _PARTIAL:
                count = 1 + below(walk, min(count, _PART_OF_A_GROUP))
            _make_room(state, state.donors[donor], count)
            refresh_saved(instance, state)
            for index in range(count):
                _add_route(instance, state, state.donors[donor], state.roomy[index])
            return True
    return False


@inlined
def _differs(state: State, donor: int, visit: int) -> bool:
    codes, header = state.donors[donor], state.donor_routes[donor, visit]
    slot = state.stops[visit].route
    route = state.routes[slot]
    kind, home = read_header(codes[header], len(state.depots))
    for position in range(route.size):
        if codes[header + 1 + position] != state.tours[slot, position]:
            return True
    return bool(codes[header + 1 + route.size] >= 0 or kind != route.vehicle or home != route.depot)


@inlined
def _find_group(state: State, donor: int, visit: int) -> tuple[int, bool]:
    """Lists in `roomy` the donor's routes, nearest first, that share visits with the plan's own,
    directly or through others. Returns their count, and whether that is all of them."""
    walk, codes = state.walk[0], state.donors[donor]
    walk.stamp += 1
    state.roomy[0] = state.donor_routes[donor, visit]
    state.stops[codes[state.roomy[0] + 1]].seen = walk.stamp
    count, done, size = 1, 0, 0
    while done < count and size < _LARGEST_GROUP:
        at = state.roomy[done] + 1
        while codes[at] >= 0:
            slot = state.stops[codes[at]].route
            route = state.routes[slot]
            for position in range(route.size if route.seen != walk.stamp else 0):
                header = state.donor_routes[donor, state.tours[slot, position]]
                first = state.stops[codes[header + 1]]
                if first.seen != walk.stamp:
                    first.seen, state.roomy[count] = walk.stamp, header
                    count += 1
            route.seen = walk.stamp
            at, size = at + 1, size + 1
        done += 1
    return count, done == count


@inlined
def _make_room(state: State, codes: Array, count: int) -> None:
    """Takes the donor's visits off their routes. One that loses most of its stops is dissolved."""
    walk = state.walk[0]
    for index in range(count):
        at = state.roomy[index] + 1
        while codes[at] >= 0:
            save(state, state.stops[codes[at]].route)
            state.stops[codes[at]].route = NONE
            at += 1
    for index in range(walk.saved_routes):
        slot, kept = state.saved_routes[index].route, 0
        route = state.routes[slot]
        for position in range(route.size):
            state.tours[slot, kept] = state.tours[slot, position]
            kept += state.stops[state.tours[slot, position]].route != NONE
        dissolved = 2 * kept <= route.size
        for position in range(kept if dissolved else 0):
            unroute(state, state.tours[slot, position])
        route.size = 0 if dissolved else kept


@inlined
def _add_route(instance: Instance, state: State, codes: Array, header: int) -> None:
    """From the donor's depot if it is open here, or else from one that is. Failing that, the
    visits are left pending."""
    walk, slot = state.walk[0], NONE
    kind, home = read_header(codes[header], len(state.depots))
    if not (state.depots[home].routes or state.depots[home].invited or uniform(walk) < 0.3):
        home = state.available[below(walk, walk.available)]
    if has_vehicle(instance, state, home) and walk.spare_vehicles > 0:
        slot = new_route(state, home, kind)
    at = header + 1
    while codes[at] >= 0:
        if slot == NONE:
            unroute(state, codes[at])
        else:
            insert(state, codes[at], slot, at - header - 1)
        at += 1
    if slot != NONE:
        refresh_one(instance, state, slot)
