"""Crossover and mutation of whole plans. Visits that they drop are put back by the walk."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gclrp.arrays import Floats
from gclrp.model import Plan, Route, exceeds
from gclrp.search.depot_sets import Siting
from gclrp.search.instance import legs_between
from gclrp.search.kernels.layout import Instance


@dataclass(frozen=True, eq=False)
class Draft:
    """A plan that may lack visits, and the closed depots that should be offered them."""

    plan: Plan
    invited: tuple[int, ...]
    most_routes: int | None = None

    @staticmethod
    def of(plan: Plan) -> "Draft":
        return Draft(plan, plan.open_depots)


def admissible(
    instance: Instance, routes: Iterable[Route], backups: Mapping[int, int | None]
) -> Plan:
    """The plan less unknown, repeated or unassignable visits, and less surplus routes."""
    sites, unplaced = instance.sites, set(range(len(instance.visits)))
    vehicles = Counter(dict(enumerate(sites["max_routes"].tolist())))
    kept, zoned = [], instance.facts[0]["zoned"]
    for route in routes:
        stops = [stop for stop in dict.fromkeys(route.stops) if stop in unplaced]
        if zoned and vehicles[route.depot] > 0:
            stops = [stop for stop in stops if not instance.unassignable[route.depot, stop]]
        if stops and vehicles[route.depot] > 0:
            vehicles[route.depot] -= 1
            unplaced.difference_update(stops)
            kind = route.vehicle if 0 <= route.vehicle < len(instance.vehicles) else 0
            whole = len(stops) == len(route.stops) and kind == route.vehicle
            kept.append(route if whole else Route(route.depot, stops, kind))
    usable = set(np.flatnonzero(sites["usable"]).tolist())
    return Plan(kept, {i: k for i, k in backups.items() if i in usable and k in usable and k != i})


def exchange_routes(instance: Instance, plan: Plan, mate: Plan, rng: np.random.Generator) -> Draft:
    """The plan, with the mate's routes in one neighbourhood or from one depot."""
    first_node = len(instance.sites)
    homes = plan.open_depots
    if rng.random() < 0.25:
        depot = mate.routes[rng.integers(len(mate.routes))].depot
        given = [route for route in mate.routes if route.depot == depot]
    else:
        nodes = first_node + np.arange(len(instance.visits))
        distance = _driving(instance, [rng.choice(nodes)], nodes)[0].tolist()
        by_distance = sorted(
            mate.routes,
            key=lambda route: sum(distance[stop] for stop in route.stops) / len(route.stops),
        )
        given = by_distance[: 1 + int(len(by_distance) * rng.uniform(0.1, 0.6))]
    given = [_at_nearest(instance, route, homes) for route in given]
    taken = {stop for route in given for stop in route.stops}
    # What is left of a route that lost most of its stops would only waste a vehicle.
    kept = [r for r in plan.routes if 2 * len(taken.intersection(r.stops)) < len(r.stops)]
    return Draft(admissible(instance, [*given, *kept], plan.backups), homes)


def _at_nearest(instance: Instance, route: Route, homes: tuple[int, ...]) -> Route:
    if route.depot in homes:
        return route
    nodes = len(instance.sites) + np.array(route.stops)
    distance = _driving(instance, homes, nodes, route.vehicle).min(axis=1)
    outside = instance.unassignable[np.ix_(homes, route.stops)].sum(axis=1)
    nearest = np.lexsort((distance, outside, instance.barred[route.vehicle, list(homes)]))[0]
    return Route(homes[nearest], route.stops, route.vehicle)


def _driving(
    instance: Instance, origins: ArrayLike, nodes: ArrayLike, kind: int | None = None
) -> Floats:
    legs = legs_between(instance, origins, nodes, kind)
    driving: Floats = legs["cost"] + legs["empty_fuel"]
    return driving


def with_depots(instance: Instance, plan: Plan, depots: tuple[int, ...]) -> Draft:
    """The plan from these depots: routes move if theirs has closed, or a new one is nearer."""
    opened = set(depots) - set(plan.open_depots)
    routes = []
    for route in plan.routes:
        homes = tuple(sorted(opened | {route.depot})) if route.depot in depots else depots
        routes.append(_at_nearest(instance, Route(-1, route.stops, route.vehicle), homes))
    for depot in sorted(opened - {route.depot for route in routes}):
        near, usual = instance.neighbours[depot], instance.facts[0]["usual_vehicle"]
        nearest = int(near[instance.unassignable[depot, near].argmin()])
        bars = instance.barred[:, [depot, len(instance.sites) + nearest]].sum(axis=1)
        routes.insert(0, Route(depot, [nearest], bars.argmin() if bars[usual] else usual))
    return Draft(admissible(instance, routes, plan.backups), depots)


def mutate(instance: Instance, siting: Siting, draft: Draft, rng: np.random.Generator) -> Draft:
    """Changes the depots or a backup, or does without a vehicle."""
    plan, draw = draft.plan, rng.random()
    if draw < 0.55:
        return with_depots(instance, plan, siting.neighbour(draft.invited, rng))
    if draw < 0.85 and (tighter := with_fewer_routes(instance, draft, rng)):
        return tighter
    backups = {
        **plan.backups,
        int(rng.choice(draft.invited)): int(rng.integers(len(instance.sites))),
    }
    return Draft(admissible(instance, plan.routes, backups), draft.invited)


def with_fewer_routes(instance: Instance, draft: Draft, rng: np.random.Generator) -> Draft | None:
    """The draft without one of its light routes, or None if the rest lack the room.

    A walk seldom gets there alone: the last vehicle is saved only after many dearer moves.
    """
    facts, routes = instance.facts[0], draft.plan.routes
    peak, payload = instance.visits["peak"].tolist(), instance.vehicles["capacity"].max()
    load = np.array([sum(peak[stop] for stop in route.stops) for route in routes])
    shared = ~instance.visits["full"]
    needed = instance.demand[shared, : facts["binding"]].sum(axis=0).max()
    sharing = len(routes) - np.count_nonzero(~shared)
    space = instance.space[shared, : facts["binding"]].sum(axis=0).max()
    by_volume = space * (instance.vehicles["density"] / instance.vehicles["capacity"]).min()
    if sharing < 2 or exceeds(needed, (sharing - 1) * payload) or exceeds(by_volume, sharing - 1):
        return None
    dropped = routes[np.argmin(load * rng.uniform(0.5, 1, len(routes)))]
    kept = [route for route in routes if route is not dropped]
    return Draft(Plan(kept, draft.plan.backups), draft.invited, len(kept))
