"""A plan's two objectives, exactly as `evaluate` has them, and the one value that a walk lowers."""

from gclrp.compiler import inlined, kernel
from gclrp.search.kernels.goods import score_stock, shippable
from gclrp.search.kernels.layout import (
    BLOCK,
    DEPOT_OVERLOAD,
    FORBIDDEN,
    LATE,
    NONE,
    OVERTIME,
    SOFT_RULES,
    VEHICLE_OVERLOAD,
    Instance,
    Record,
    State,
)
from gclrp.search.kernels.primitives import excess, seldom
from gclrp.search.kernels.rota import total_strain
from gclrp.search.kernels.trips import count_excesses


@kernel
def score(instance: Instance, state: State) -> None:
    """Sets the walk's cost, risk and value, and each rule's excess."""
    walk, facts = state.walk[0], instance.facts[0]
    cost, risk, overload, overtime, forbidden = 0.0, 0.0, 0.0, 0.0, 0.0
    for block in range((walk.routes + BLOCK - 1) // BLOCK):
        part = state.subtotals[block]
        if not part.current:
            _add_up(state, part, block * BLOCK)
        cost += part.cost
        risk += part.risk
        overtime += part.overtime
        overload += part.overload
        forbidden += part.barred
    state.rules[VEHICLE_OVERLOAD].excess, state.rules[OVERTIME].excess = overload, overtime

    if facts.max_depots < len(instance.sites):
        forbidden += max(depots_taken(instance, state) - facts.max_depots, 0)
    overload = 0.0
    for home in range(len(instance.sites)):
        site, depot = instance.sites[home], state.depots[home]
        if depot.routes:
            cost += site.opening_cost
            overload += excess(depot.peak, site.capacity)
            if not facts.unserved:
                risk += 2 * site.failure - depot.takeover  # q + q x the backup's q
        elif site.required:
            forbidden += 1
    state.rules[DEPOT_OVERLOAD].excess, state.rules[FORBIDDEN].excess = overload, forbidden
    if facts.limited:
        count_excesses(instance, state)
    if seldom(facts.stocked):
        risk = max(risk + score_stock(instance, state), 0.0)
    if seldom(facts.clocked):
        walk.strain = total_strain(instance, state)
        state.rules[LATE].excess = max(walk.strain - walk.tolerance, 0.0)

    if not facts.distance_only:
        cost += _backup_costs(instance, state) + _scenario_costs(instance, state)
    walk.cost, walk.risk = cost, risk
    walk.value = penalised(state)


@inlined
def depots_taken(instance: Instance, state: State) -> int:
    """How many depots count against `max_depots`: the open ones, and those that must open."""
    count = 0
    for home in range(len(instance.sites)):
        count += (state.depots[home].routes > 0) | instance.sites[home].required
    return count


@inlined
def _add_up(state: State, part: Record, first: int) -> None:
    cost, risk, overtime, overload, barred = 0.0, 0.0, 0.0, 0.0, 0.0
    for slot in range(first, min(first + BLOCK, state.walk[0].routes)):
        route = state.routes[slot]
        cost += route.cost
        risk += route.risk
        overtime += route.overtime
        overload += route.overload
        barred += route.barred
    part.cost, part.risk, part.overtime = cost, risk, overtime
    part.overload, part.barred, part.current = overload, barred, True


@inlined
def weighted_sum(walk: Record) -> float:
    """Cost plus weighted risk. The kink holds a walk near its place, even on a concave front."""
    return walk.cost + walk.risk_weight * (
        walk.risk + walk.kink * abs(walk.risk - walk.risk_target)
    )


@inlined
def penalised(state: State) -> float:
    """The value that a walk lowers: its weighted sum, and the penalties for broken rules."""
    value = weighted_sum(state.walk[0])
    for rule in range(SOFT_RULES):
        value += state.rules[rule].penalty * state.rules[rule].excess
    return value


@inlined
def expansion(site: Record, load: float) -> float:
    """The cost of enlarging a backup to hold this load, or 0 if it fits."""
    extra = excess(load, site.capacity)
    return site.expansion_fixed + site.expansion_unit * extra if extra > 0 else 0.0


@inlined
def _backup_costs(instance: Instance, state: State) -> float:
    """Standby, holding and expansion."""
    for home in range(len(state.depots)):
        depot = state.depots[home]
        depot.backup_load, depot.claims = depot.peak, 0.0
    cost = 0.0
    for home in range(len(state.depots)):
        depot = state.depots[home]
        if depot.routes and depot.backup != NONE:
            state.depots[depot.backup].backup_load += depot.peak
            state.depots[depot.backup].claims += depot.takeover
            cost += depot.takeover * instance.sites[depot.backup].holding_cost / 2 * depot.peak
    for home in range(len(instance.sites)):
        site, depot = instance.sites[home], state.depots[home]
        standby = 0.0 if depot.routes else site.opening_cost
        cost += depot.claims * (standby + expansion(site, depot.backup_load))
    return cost


@inlined
def _scenario_costs(instance: Instance, state: State) -> float:
    """Supply, the load's fuel, shortage, variability and mismatch."""
    facts = instance.facts[0]
    for index in range(len(state.scenarios)):
        state.scenarios[index].short = 0.0
    supply, mismatch = 0.0, 0.0
    for home in range(len(instance.sites)):
        if state.depots[home].routes == 0:
            continue
        for index in range(len(state.scenarios)):
            load = state.depot_load[home, index]
            supply += instance.sites[home].supply_cost * instance.probability[index] * load
            mismatch += 2 * instance.probability[index] * max(state.depots[home].peak - load, 0.0)
            if index >= facts.covered:
                most = most_shipped(instance, state, NONE, home, index)
                short = load - min(most, state.depot_carried[home, index])
                state.scenarios[index].short += short
                mismatch += instance.probability[index] * short
    mean = _mean_variable_cost(instance, state)
    deviation = 0.0
    for index in range(len(state.scenarios)):
        deviation += instance.probability[index] * abs(
            _variable_cost(instance, state, index) - mean
        )
    return supply + mean + facts.lambda_ * deviation + facts.omega * mismatch


@inlined
def most_shipped(instance: Instance, state: State, visit: int, home: int, scenario: int) -> float:
    """What a depot can ship at most, given the vehicles, if it took any visit."""
    if seldom(instance.facts[0].stocked):
        return shippable(instance, state, visit, home, scenario)
    return float(instance.sites[home].capacity)


@inlined
def _variable_cost(instance: Instance, state: State, index: int) -> float:
    """A scenario's cost of the load's fuel and of shortage. Empty fuel is in the routes'."""
    scenario = state.scenarios[index]
    return scenario.fuel + instance.facts[0].shortage_cost * scenario.short


@inlined
def _mean_variable_cost(instance: Instance, state: State) -> float:
    mean = 0.0
    for index in range(len(state.scenarios)):
        mean += instance.probability[index] * _variable_cost(instance, state, index)
    return mean


@kernel
def linearise(instance: Instance, state: State) -> None:
    """Folds variability into one weight a visit, so that pricing a position takes constant time.

    It is exact while no scenario crosses the mean. `score` always judges the result. All routes
    must be measured again after this.
    """
    for home in range(len(state.depots)):
        state.depots[home].trust = state.depots[home].share
    mean, mean_side = _mean_variable_cost(instance, state), 0.0
    for index in range(len(state.scenarios)):
        side = 1.0 if _variable_cost(instance, state, index) > mean else -1.0
        state.scenarios[index].weight = side
        mean_side += instance.probability[index] * side
    for visit in range(len(state.stops)):
        state.stops[visit].weight = 0.0
    for index in range(len(state.scenarios)):
        scenario = state.scenarios[index]
        lean = instance.facts[0].lambda_ * (scenario.weight - mean_side)
        scenario.weight = instance.probability[index] * (1 + lean)
        for visit in range(len(state.stops)):
            state.stops[visit].weight += scenario.weight * instance.demand[visit, index]
