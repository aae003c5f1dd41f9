"""A planner's changes to a plan. Each gives a new plan, which may break limits."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from gclrp.model import Plan, Problem, Route, evaluate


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
    return Plan(plan.routes, {**plan.backups, depot: backup})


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
    return min(others, key=lambda other: problem.travel_cost[other, depot], default=None)


def _best(problem: Problem, plans: Iterable[Plan]) -> Plan:
    def faults_and_cost(plan: Plan) -> tuple[int, float]:
        scored = evaluate(problem, plan)
        return len(scored.violations), scored.cost

    return min(plans, key=faults_and_cost)
