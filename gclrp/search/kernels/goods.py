"""What depots hold and what loads take up: `depot_stock` and `volume`.

Goods are booked visit by visit, so a move within one depot's routes leaves them alone.

Routes are measured as if a backup had the stock for a fixed share of the load, its depot's `trust`.
The true share depends on two depots' loads, so `score_stock` adds the difference.
"""

from gclrp.compiler import inlined, kernel
from gclrp.search.kernels.layout import FORBIDDEN, NONE, OVERDRAWN, Instance, Record, State
from gclrp.search.kernels.legs import hazards, leg, network, survival
from gclrp.search.kernels.primitives import excess

Stretch = tuple[int, int, int]  # a route's slot, and its positions from and up to

_STRAYING = 0.25  # of the penalty for what is forbidden: a visit's price away from its origin


@inlined
def burden(of: Record, weight: float, space: float) -> float:
    """The weight that would fill as much of a vehicle, or of a route's, as this load does."""
    return max(weight, of.density * space)


@inlined
def route_burden(state: State, slot: int, scenario: int, of: Record) -> float:
    """The `burden` of a route's load in a scenario."""
    load = state.route_load[slot, scenario]
    return burden(of, load, state.route_space[slot, scenario]) if of.density else load


@kernel
def peak_burden(instance: Instance, state: State, visit: int, slot: int, kind: int) -> float:
    """A route's largest `burden` in a covered scenario, on this type and with any visit."""
    peak = 0.0
    for scenario in range(instance.facts[0].binding):
        load, space = state.route_load[slot, scenario], state.route_space[slot, scenario]
        if visit != NONE:
            load += instance.demand[visit, scenario]
            space += instance.space[visit, scenario]
        peak = max(peak, burden(instance.vehicles[kind], load, space))
    return peak


@kernel
def measure_space(instance: Instance, state: State, slot: int, joining: int) -> float:
    """Sets the volume of a route's load, with any visit `joining`. Returns its `peak_burden`."""
    route = state.routes[slot]
    for scenario in range(len(state.scenarios)):
        space = 0.0 if joining == NONE else instance.space[joining, scenario]
        for position in range(route.size):
            space += instance.space[state.tours[slot, position], scenario]
        state.route_space[slot, scenario] = space
    return peak_burden(instance, state, NONE, slot, route.vehicle)


@kernel
def book_goods(instance: Instance, state: State, visit: int, home: int) -> None:
    """Has a visit's goods leave from this depot, or from NONE, instead of where they did."""
    source, goods, needs = state.suppliers[visit], instance.facts[0].goods, instance.goods[visit]
    for side in range(2):
        depot, sign = (home, 1.0) if side else (int(source.depot), -1.0)
        if depot == NONE:
            continue
        state.depots[depot].restocked, loads = True, state.depot_goods[depot]
        for scenario in range(len(state.scenarios)):
            if instance.demand[visit, scenario]:
                for cell in range(scenario * goods, (scenario + 1) * goods):
                    loads[cell] += sign * needs[cell]
    source.depot = home
    if home != NONE:
        source.origin = home if instance.visits[visit].pinned else NONE


@inlined
def _takeover(instance: Instance, home: int, backup: int, event: int) -> float:
    failures = instance.event_depot_failure
    return failures[home, event] * (1 - failures[backup, event])


@kernel
def book_stock(instance: Instance, state: State, slot: int) -> None:
    """Books a measured route's goods, and the risk that a backup with full stock would save it."""
    facts, route, first_node = instance.facts[0], state.routes[slot], len(instance.sites)
    tour, home, kind = state.tours[slot], route.depot, route.vehicle
    for position in range(route.size):
        if state.suppliers[tour[position]].depot != home:
            book_goods(instance, state, tour[position], home)
    backup, legs = state.depots[home].backup, network(instance, kind, False)
    if not facts.shares or backup == NONE:
        return
    spare = hazards(instance, kind, backup, first_node + tour[0])
    for scenario in range(len(state.scenarios)):
        event, rescue = instance.event_of[scenario], 0.0
        takeover, source = _takeover(instance, home, backup, event), instance.cut_off_sources[kind]
        reach = survival(spare, instance.events[event])
        for position in range(route.size if takeover * state.route_load[slot, scenario] else 0):
            visit = tour[position]
            if facts.cut_off:
                chance = instance.cut_offs[source[event].array][backup, visit]
                reach = 1 - min(source[event].factor * chance, 1.0)
            elif position and route.by_event:
                reach *= state.event_stops[visit, event].survival
            elif position:
                before = first_node + tour[position - 1]
                reach *= 1 - leg(instance, legs, before, first_node + visit).failure
            rescue += reach * instance.visits[visit].worth * instance.demand[visit, scenario]
        state.route_rescue[slot, scenario] = rescue * takeover * instance.probability[scenario]


@kernel
def shippable(instance: Instance, state: State, visit: int, home: int, scenario: int) -> float:
    """The most that a depot has the room and the stock for, of its load with any visit."""
    goods, total = instance.facts[0].goods, 0.0
    for good in range(goods):
        load = state.depot_goods[home, scenario * goods + good]
        if visit != NONE:
            load += instance.goods[visit, scenario * goods + good]
        total += min(load, instance.stock[home, good])
    return min(total, instance.sites[home].capacity)


@kernel
def score_stock(instance: Instance, state: State) -> float:
    """Sets the excess over stock. Returns the risk that the routes' own figures leave out."""
    facts, overdrawn, risk = instance.facts[0], 0.0, 0.0
    for home in range(len(state.depots)):
        depot, loads = state.depots[home], state.depot_goods[home]
        if depot.restocked:
            over, robbed = 0.0, False
            for scenario in range(facts.binding if depot.routes else 0):
                for good in range(facts.goods):
                    cell = scenario * facts.goods + good
                    lack = excess(loads[cell], instance.stock[home, good])
                    if lack > 0:
                        over += lack * instance.needs[cell].weight
                        robbed |= instance.needs[cell].scarce
            depot.overdrawn, depot.robbed = over, robbed
        overdrawn += depot.overdrawn
        state.rules[FORBIDDEN].excess += depot.robbed
        if facts.shares and depot.routes and depot.backup != NONE:
            risk += _unbacked_risk(instance, state, home)
    for home in range(len(state.depots)):
        state.depots[home].restocked = False
    state.rules[OVERDRAWN].excess = overdrawn
    return risk


@inlined
def _unbacked_risk(instance: Instance, state: State, home: int) -> float:
    depot, goods, risk, rescue = state.depots[home], instance.facts[0].goods, 0.0, 0.0
    backup, shares = depot.backup, state.backup_share[home]
    stale = depot.restocked or state.depots[backup].restocked or depot.shared_with != backup
    for scenario in range(len(shares)):
        if stale:
            load, backed = 0.0, 0.0
            for good in range(goods):
                cell = scenario * goods + good
                spare = max(instance.stock[backup, good] - state.depot_goods[backup, cell], 0.0)
                load += state.depot_goods[home, cell]
                backed += min(state.depot_goods[home, cell], spare)
            shares[scenario] = backed / load if load else 1.0
        risk += state.depot_rescue[home, scenario] * (depot.trust - shares[scenario])
        rescue += state.depot_rescue[home, scenario]
    depot.shared_with = backup
    depot.share = min(max(depot.trust - risk / rescue, 0.0), 1.0) if rescue > 0 else depot.trust
    return risk


@kernel
def stock_price(instance: Instance, state: State, visit: int, home: int) -> float:
    """What a visit's goods add at a depot: penalties, and about what backups then cannot load."""
    facts, walk, forbidden = instance.facts[0], state.walk[0], state.rules[FORBIDDEN].penalty
    origin, goods, needs = state.suppliers[visit].origin, facts.goods, instance.goods[visit]
    if walk.homing and origin != NONE and origin != home:
        return float(_STRAYING * forbidden)
    stock, loads, over, robbed = instance.stock[home], state.depot_goods[home], 0.0, False
    for scenario in range(facts.binding):
        for good in range(goods if instance.demand[visit, scenario] else 0):
            cell = scenario * goods + good
            lack = excess(loads[cell] + needs[cell], stock[good])
            if lack > 0:
                over += min(lack, needs[cell]) * instance.needs[cell].weight
                robbed |= instance.needs[cell].scarce and needs[cell] > 0
    price = state.rules[OVERDRAWN].penalty * over + forbidden * robbed
    for other in range(len(state.depots) if facts.shares else 0):
        depot = state.depots[other]
        if depot.backup != NONE and (other == home or (depot.backup == home and depot.routes)):
            price += walk.risk_weight * _unbacked_price(instance, state, visit, home, other)
    return float(price)


@kernel
def trade_price(instance: Instance, state: State, given: Stretch, taken: Stretch) -> float:
    """The change in the penalties for stock, if two stretches of stops trade depots."""
    giver, taker = state.routes[given[0]].depot, state.routes[taken[0]].depot
    goods, over = instance.facts[0].goods, 0.0
    for cell in range(instance.facts[0].binding * goods if giver != taker else 0):
        net, good = 0.0, cell % goods
        for position in range(given[1], given[2]):
            net += instance.goods[state.tours[given[0], position], cell]
        for position in range(taken[1], taken[2]):
            net -= instance.goods[state.tours[taken[0], position], cell]
        more, less = (taker, giver) if net > 0 else (giver, taker)
        lack = excess(state.depot_goods[more, cell] + abs(net), instance.stock[more, good])
        if lack > 0 and net and instance.needs[cell].scarce:
            return float(state.rules[FORBIDDEN].penalty)
        eased = excess(state.depot_goods[less, cell], instance.stock[less, good])
        over += instance.needs[cell].weight * (min(lack, abs(net)) - min(eased, abs(net)))
    return float(state.rules[OVERDRAWN].penalty * over)


@inlined
def _unbacked_price(instance: Instance, state: State, visit: int, home: int, backed: int) -> float:
    """The change in `_unbacked_risk` of a visit's depot, or of one that it backs up.

    Each unit of that depot's load is taken to have as much to gain from the backup.
    """
    goods, backup, risk = instance.facts[0].goods, state.depots[backed].backup, 0.0
    own = 1.0 * (backed == home)
    for scenario in range(len(state.scenarios)):
        demand, load = instance.demand[visit, scenario], state.depot_load[backed, scenario]
        if not demand:
            continue
        gain = own * instance.visits[visit].worth * instance.probability[scenario]
        gain *= _takeover(instance, backed, backup, instance.event_of[scenario])
        if load > 1e-6 * demand:
            gain = state.depot_rescue[backed, scenario] / load
        lack = own * demand * (state.depots[backed].trust - 1)
        for good in range(goods if gain else 0):
            cell = scenario * goods + good
            asked, added = state.depot_goods[backed, cell], instance.goods[visit, cell]
            spare = max(instance.stock[backup, good] - state.depot_goods[backup, cell], 0.0)
            lack += max(asked + own * added - max(spare - (1 - own) * added, 0.0), 0.0)
            lack -= max(asked - spare, 0.0)
        risk += gain * lack
    return risk
