"""The rules that a feasible plan keeps, and the words for each broken one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gclrp.model.driving import Driving
from gclrp.model.names import Names
from gclrp.model.plan import Plan, Route
from gclrp.model.problem import Problem, exceeds

_SENTENCES = {
    "unknown_depot": "{route} starts from {depot}, which does not exist",
    "unknown_visit": "{route} stops at {visit}, which does not exist",
    "empty_route": "{route} from {depot} has no stops",
    "missed_visit": "{visit} is on no route",
    "repeated_visit": "{visit} is served more than once",
    "missing_backup": "{depot} is open and has no backup",
    "invalid_backup": "the backup of {depot} must be another depot that is not excluded",
    "required_depot": "{depot} is required and is not open",
    "excluded_depot": "{depot} is excluded and is open",
    "vehicle_capacity": (
        "{route} from {depot} carries {quantity} in {scenario}, "
        "over the vehicle's capacity of {quantity_limit}"
    ),
    "depot_capacity": (
        "{depot} ships {quantity} in {scenario}, over its capacity of {quantity_limit}"
    ),
    "max_routes": "{depot} runs {amount:g} routes, over its limit of {limit:g} vehicles",
    "route_time": "{route} from {depot} takes {time}, over the time limit of {time_limit}",
    "closed_leg": "{route} uses the closed leg from {origin} to {destination}",
    "closed_backup_leg": (
        "the backup for {route} needs the closed leg from {origin} to {destination}"
    ),
}


@dataclass(frozen=True)
class Violation:
    """One broken rule. An index that does not apply is -1."""

    kind: str
    depot: int = -1
    route: int = -1
    visit: int = -1
    scenario: int = -1
    amount: float = 0.0
    limit: float = 0.0
    leg: tuple[int, int] = (-1, -1)  # nodes
    depots: int = 0  # tells a leg's depot nodes from its visits

    def describe(self, names: Names) -> str:
        return _SENTENCES[self.kind].format(
            depot=names.depot(self.depot),
            route=names.route(self.route),
            visit=names.visit(self.visit),
            scenario=names.scenario(self.scenario),
            origin=names.node(self.leg[0], self.depots),
            destination=names.node(self.leg[1], self.depots),
            amount=self.amount,
            limit=self.limit,
            quantity=names.quantity(self.amount),
            quantity_limit=names.quantity(self.limit),
            time=names.time(self.amount),
            time_limit=names.time(self.limit),
        )

    def __str__(self) -> str:
        return self.describe(Names())


def drivable(problem: Problem, plan: Plan) -> tuple[Plan, list[int], list[Violation]]:
    """The part of a plan that can be scored, its routes' original numbers, and what was wrong."""
    faults: list[Violation] = []
    kept: list[int] = []
    for number, route in enumerate(plan.routes):
        if fault := _malformed(problem, route, number):
            faults.append(fault)
        else:
            kept.append(number)
    routes = [plan.routes[number] for number in kept]

    usable = set(np.flatnonzero(problem.usable).tolist())
    backups: dict[int, int | None] = {}
    for depot in sorted({route.depot for route in routes}):
        backup, choices = plan.backups.get(depot), usable - {depot}
        backups[depot] = backup if backup in choices else None
        if backup is None and choices:
            faults.append(Violation("missing_backup", depot=depot))
        elif backup is not None and backup not in choices:
            faults.append(Violation("invalid_backup", depot=depot))
    return Plan(routes, backups), kept, faults


def _malformed(problem: Problem, route: Route, number: int) -> Violation | None:
    if not 0 <= route.depot < problem.depots:
        return Violation("unknown_depot", route=number, depot=route.depot)
    if not route.stops:
        return Violation("empty_route", route=number, depot=route.depot)
    for visit in (min(route.stops), max(route.stops)):
        if not 0 <= visit < problem.visits:
            return Violation("unknown_visit", route=number, visit=visit)
    return None


def broken_rules(driving: Driving, route_numbers: list[int]) -> Iterator[Violation]:
    yield from _coverage(driving)
    yield from _depot_rules(driving)
    yield from _route_rules(driving, route_numbers)
    yield from _closed_legs(driving, route_numbers)


def _coverage(driving: Driving) -> Iterator[Violation]:
    problem = driving.problem
    nodes = problem.depots + problem.visits
    served = np.bincount(driving.destination, minlength=nodes)[problem.depots :]
    for visit in np.flatnonzero(served != 1).tolist():
        yield Violation("repeated_visit" if served[visit] else "missed_visit", visit=visit)


def _depot_rules(driving: Driving) -> Iterator[Violation]:
    problem = driving.problem
    routes = np.bincount(driving.depot, minlength=problem.depots)
    for depot, status in enumerate(problem.depot_status):
        if status == "required" and not routes[depot]:
            yield Violation("required_depot", depot=depot)
        if status == "excluded" and routes[depot]:
            yield Violation("excluded_depot", depot=depot)
        if problem.max_routes is not None and routes[depot] > (fleet := problem.max_routes[depot]):
            yield Violation("max_routes", depot=depot, amount=int(routes[depot]), limit=fleet)
    overfull = exceeds(driving.depot_load, problem.depot_capacity) & problem.must_cover[:, None]
    for scenario, depot in np.argwhere(overfull).tolist():
        load, capacity = driving.depot_load[scenario, depot], problem.depot_capacity[depot]
        yield Violation(
            "depot_capacity", depot=depot, scenario=scenario, amount=load, limit=capacity
        )


def _route_rules(driving: Driving, numbers: list[int]) -> Iterator[Violation]:
    problem = driving.problem
    overfull = exceeds(driving.route_demand, problem.vehicle_capacity) & problem.must_cover[:, None]
    for scenario, route in np.argwhere(overfull).tolist():
        yield Violation(
            "vehicle_capacity",
            depot=int(driving.depot[route]),
            route=numbers[route],
            scenario=scenario,
            amount=driving.route_demand[scenario, route],
            limit=problem.vehicle_capacity,
        )
    if (limit := problem.max_route_time) is not None:
        time = driving.route_time
        for route in np.flatnonzero(exceeds(time, limit)).tolist():
            depot = int(driving.depot[route])
            yield Violation("route_time", depot, numbers[route], amount=time[route], limit=limit)


def _closed_legs(driving: Driving, numbers: list[int]) -> Iterator[Violation]:
    problem = driving.problem
    backed = np.flatnonzero(driving.backup[driving.depot] >= 0)
    backup = driving.backup[driving.depot[backed]]
    for kind, routes, origins, destinations in (
        ("closed_leg", driving.route, driving.origin, driving.destination),
        ("closed_backup_leg", backed, backup, driving.first_stop[backed]),
        ("closed_backup_leg", backed, driving.last_stop[backed], backup),
    ):
        for at in np.flatnonzero(np.isinf(problem.travel_cost[origins, destinations])):
            yield Violation(
                kind,
                depot=int(driving.depot[routes[at]]),
                route=numbers[routes[at]],
                leg=(int(origins[at]), int(destinations[at])),
                depots=problem.depots,
            )
