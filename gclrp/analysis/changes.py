"""Changed copies of a case, for what-ifs and advice, and then of a plan, for editing by hand."""

import math
from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import TypeVar

import numpy as np

from gclrp.arrays import tidy
from gclrp.case import Case, Depot, Vehicle
from gclrp.case.case import with_settings
from gclrp.frozen import Frozen
from gclrp.model import Plan, Problem, Route, evaluate
from gclrp.roads import RoadExtract

_Part = TypeVar("_Part", bound=Frozen)


def scale_demand(case: Case, factor: float) -> Case:
    """Multiplies the scenarios' factors, so that the customers' table stays as uploaded."""
    scenarios = [_scaled(scenario, "factor", factor) for scenario in case.settings.scenarios]
    return with_settings(case, scenarios=scenarios)


def scale_depot_capacity(case: Case, factor: float) -> Case:
    """Multiplies each depot's capacity, and the default one."""
    return scale_depots(case, factor, ("capacity",))


def scale_stock(case: Case, factor: float) -> Case:
    """Multiplies what each depot holds and receives, the transfers, and any limit on a round."""

    def scaled(depot: Depot) -> Depot:
        return _scaled(depot, "stock", factor).changed(
            goods={good: factor * tonnes for good, tonnes in depot.goods.items()},
            inbound=[_scaled(each, "tonnes", factor) for each in depot.inbound],
        )

    settings = _scaled(case.settings, "stock", factor)
    return with_settings(
        case.changed(depots=list(map(scaled, case.depots)), settings=settings),
        transfers=[_scaled(move, "tonnes", factor) for move in settings.transfers],
    )


def scale_depot_failure(case: Case, factor: float) -> Case:
    """Multiplies each depot's chance of failing and what hazards add, up to 1."""
    hazards = [_scaled(hazard, "depot_failure", factor, 1) for hazard in case.settings.hazards]
    return with_settings(scale_depots(case, factor, ("failure_probability",), 1), hazards=hazards)


def scale_road_failure(case: Case, factor: float) -> Case:
    """Multiplies the chances that roads fail, in hazards and on single legs too, up to 1."""
    settings = _scaled(case.settings, "road_failure_per_km", factor, 1)
    if isinstance(roads := case.roads, RoadExtract) and roads.bridges:
        bridges = [_scaled(rule, "failure_probability", factor, 1) for rule in roads.bridges]
        case = case.changed(roads=roads.changed(bridges=bridges))
    return with_settings(
        case.changed(settings=settings),
        hazards=[
            _scaled(_scaled(hazard, "road_failure_per_km", factor, 1), "bridge_failure", factor, 1)
            for hazard in settings.hazards
        ],
        legs=[_scaled(rule, "failure_probability", factor, 1) for rule in settings.legs],
    )


def set_weight(case: Case, weight: float, name: str) -> Case:
    """Gives the named scenario this weight. The others keep theirs."""
    scenarios = [s.changed(weight=weight) if s.name == name else s for s in case.settings.scenarios]
    return with_settings(case, scenarios=scenarios)


def set_worth(case: Case, price: float) -> Case:
    """Sets what a tonne is worth, both to the search and to the recommendation."""
    prices = case.settings.prices.changed(shortage_per_tonne=price)
    worth = None if case.settings.worth_per_tonne is None else price
    return with_settings(case, prices=prices, worth_per_tonne=worth)


def lose_depots(case: Case, ids: Collection[str], opened: Collection[str] = ()) -> Case:
    """Puts these depots out of use. What was paid for those that were `opened` stays paid."""

    def lost(depot: Depot) -> Depot:
        if depot.status == "existing":  # it cost this round nothing
            depot = depot.changed(opening_cost=0)
        return depot.changed(status="lost" if depot.id in opened else "excluded")

    return case.changed(depots=[lost(d) if d.id in ids else d for d in case.depots])


def uncover_scenarios(case: Case, names: Collection[str]) -> Case:
    """Lets the named scenarios run short."""
    scenarios = case.settings.scenarios
    return with_settings(
        case, scenarios=[s.changed(must_cover=False) if s.name in names else s for s in scenarios]
    )


def scale_depots(
    case: Case, factor: float, fields: Collection[str], highest: float = math.inf
) -> Case:
    """Multiplies these fields of every depot, and their defaults, up to `highest`."""
    for field in fields:
        case = with_settings(
            case.changed(depots=[_scaled(depot, field, factor, highest) for depot in case.depots]),
            defaults=_scaled(case.settings.defaults, field, factor, highest),
        )
    return case


def scale_vehicle_price(case: Case, factor: float, field: str) -> Case:
    """Multiplies one of the case's prices, and that of each type which has its own.

    A haulier's rate by distance goes with `per_km`, and the others with `per_route`.
    """
    vehicles = list(case.settings.vehicles)
    for own in (field, *(["per_tonne_km"] if field == "per_km" else ["per_tonne", "per_day"])):
        vehicles = [_scaled(vehicle, own, factor) for vehicle in vehicles]
    return with_settings(
        case, prices=_scaled(case.settings.prices, field, factor), vehicles=vehicles
    )


def scale_supply_cost(case: Case, factor: float) -> Case:
    """Multiplies the cost of bringing stock to each depot, and from each source."""
    return with_settings(
        case.changed(depots=[_scaled(depot, "supply_cost", factor) for depot in case.depots]),
        sources=[_scaled(source, "cost_per_tonne_km", factor) for source in case.settings.sources],
    )


def set_count(case: Case, count: float, vehicle: int) -> Case:
    """Sets how many there are of the type at this place in the fleet; inf is no limit."""
    return with_vehicle(case, vehicle, case.settings.vehicles[vehicle].changed(count=limit(count)))


def set_payload(case: Case, tonnes: float, vehicle: int) -> Case:
    """Sets the payload of the type at this place in the fleet. Its volume follows."""
    old = case.settings.vehicles[vehicle]
    new = _scaled(old, "volume_m3", tonnes / old.capacity).changed(capacity=tonnes)
    return with_vehicle(case, vehicle, new)


def limit(value: float) -> float | None:
    """A figure as a case holds it: None in place of inf, for no limit."""
    return None if math.isinf(value) else value


def with_vehicle(case: Case, index: int, vehicle: Vehicle) -> Case:
    """The case with another type of vehicle at this place in its fleet."""
    fleet = case.settings.vehicles
    return with_settings(case, vehicles=(*fleet[:index], vehicle, *fleet[index + 1 :]))


def moved_to_route(problem: Problem, plan: Plan, visit: int, route: int) -> Plan:
    """The visit goes where it adds the least driving to that route."""
    routes = _without(plan, visit)
    routes[route] = _inserted(problem, routes[route], visit)
    return _plan_of(problem, routes, plan)


def moved_to_depot(problem: Problem, plan: Plan, visit: int, depot: int) -> Plan:
    """Onto one of the depot's routes or a new one: whichever breaks least, and then is cheapest."""
    joined = (
        moved_to_route(problem, plan, visit, number)
        for number, route in enumerate(plan.routes)
        if route.depot == depot
    )
    return _best(problem, [*joined, on_its_own(problem, plan, visit, depot)])


def on_its_own(problem: Problem, plan: Plan, visit: int, depot: int) -> Plan:
    """A new route from the depot, by the type of vehicle that suits it best."""
    others, types = _without(plan, visit), range(len(problem.vehicle_types))
    choices = (_plan_of(problem, [*others, Route(depot, (visit,), v)], plan) for v in types)
    return _best(problem, choices)


def reordered(plan: Plan, route: int, position: int, to: int) -> Plan:
    """The route's stop at `position` becomes its stop at `to`."""
    old = plan.routes[route]
    stops = list(old.stops)
    stops.insert(to, stops.pop(position))
    return Plan(_replaced(plan, route, Route(old.depot, stops, old.vehicle)), plan.backups)


def with_route(problem: Problem, plan: Plan, route: int, depot: int, vehicle: int) -> Plan:
    """The same stops, from this depot and by this type of vehicle."""
    changed = Route(depot, plan.routes[route].stops, vehicle)
    return _plan_of(problem, _replaced(plan, route, changed), plan)


def with_backup(plan: Plan, depot: int, backup: int) -> Plan:
    """The same routes, with another backup for this depot."""
    return Plan(plan.routes, {**plan.backups, depot: backup})


def _scaled(part: _Part, field: str, factor: float, highest: float = math.inf) -> _Part:
    value = getattr(part, field)
    return part if value is None else part.changed(**{field: min(tidy(value * factor), highest)})


def _without(plan: Plan, visit: int) -> list[Route]:
    return [Route(r.depot, [s for s in r.stops if s != visit], r.vehicle) for r in plan.routes]


def _replaced(plan: Plan, number: int, route: Route) -> list[Route]:
    return [*plan.routes[:number], route, *plan.routes[number + 1 :]]


def _inserted(problem: Problem, route: Route, visit: int) -> Route:
    def driving(stops: tuple[int, ...]) -> float:
        nodes = (route.depot, *(problem.depots + stop for stop in stops), route.depot)
        origins, destinations = np.array(list(pairwise(nodes))).T
        return float(problem.legs("travel_cost", route.vehicle, origins, destinations).sum())

    stops = route.stops
    orders = [(*stops[:at], visit, *stops[at:]) for at in range(len(stops) + 1)]
    return Route(route.depot, min(orders, key=driving), route.vehicle)


def _plan_of(problem: Problem, routes: Iterable[Route], old: Plan) -> Plan:
    """Without empty routes. A depot that has just opened is backed up by the nearest other."""
    driven = [route for route in routes if route.stops]
    opened = {route.depot for route in driven}
    return Plan(driven, {d: old.backups.get(d, _nearest(problem, d)) for d in sorted(opened)})


def _nearest(problem: Problem, depot: int) -> int | None:
    others = [other for other in np.flatnonzero(problem.usable).tolist() if other != depot]
    cost, fuel = problem.travel_cost[:, depot], problem.empty_fuel[:, depot]
    # A haulier's km may have no price.
    return min(others, key=lambda other: (cost[other], fuel[other]), default=None)


def _best(problem: Problem, plans: Iterable[Plan]) -> Plan:
    def faults_and_cost(plan: Plan) -> tuple[int, float]:
        scored = evaluate(problem, plan)
        return len(scored.violations), scored.cost

    return min(plans, key=faults_and_cost)
