"""Crossover as a move: routes of a donor plan replace those that serve the same visits.

Plans near each other on the front differ in a few groups of routes, and each group can be taken
from either plan, as in partition crossover. So what one walk has found in one corner of the map
spreads along the front, and a child can give up the part that it made worse.
"""

from gclrp.search.kernels.chance import below, uniform
from gclrp.search.kernels.compiling import inlined, kernel
from gclrp.search.kernels.editing import insert, new_route, refresh_saved, save, unroute
from gclrp.search.kernels.layout import NONE, Array, Instance, State
from gclrp.search.kernels.records import read_header
from gclrp.search.kernels.routes import has_vehicle, refresh

_TRIES = 8  # to find a route that the donor has otherwise
_LARGEST_GROUP = 80  # visits
_PARTIAL, _PART_OF_A_GROUP = 0.3, 4  # how often only part of a group is taken; its most routes


@inlined
def index_donors(state: State) -> None:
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
def graft(instance: Instance, state: State) -> bool:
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
        refresh(instance, state, slot)
