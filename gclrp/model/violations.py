"""The rules that a feasible plan keeps, and the words for each broken one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gclrp import words
from gclrp.arrays import Floats
from gclrp.model.plan import Plan
from gclrp.model.problem import Problem, exceeds
from gclrp.model.trips import Driving, weighted

_SENTENCES = {
    "unknown_depot": "{route} starts from {depot}, which does not exist",
    "unknown_visit": "{route} stops at {visit}, which does not exist",
    "unknown_vehicle": "{route} is driven by {vehicle}, which does not exist",
    "empty_route": "{route} from {depot} has no stops",
    "missed_visit": "{visit} is on no route",
    "repeated_visit": "{visit} is served more than once",
    "missing_backup": "{depot} is open and has no backup",
    "invalid_backup": "the backup of {depot} must be another depot that is not excluded",
    "required_depot": "{depot} is required and is not open",
    "excluded_depot": "{depot} is excluded and is open",
    "max_depots": "the open depots number {amount:g}, over the limit of {limit:g}",
    "not_assignable": "{route} takes {visit} from {depot}, which is too far from it",
    "vehicle_capacity": (
        "{route} from {depot} carries {quantity} in {scenario}, "
        "over the vehicle's capacity of {quantity_limit}"
    ),
    "vehicle_volume": (
        "{route} from {depot} carries {volume} in {scenario}, "
        "over the vehicle's volume of {volume_limit}"
    ),
    "depot_stock": (
        "{depot} would ship {quantity}{of_good} in {scenario}, but has {quantity_limit}"
    ),
    "depot_capacity": (
        "{depot} ships {quantity} in {scenario}, over its capacity of {quantity_limit}"
    ),
    "max_routes": "{depot} runs {amount:g} trips, over its limit of {limit:g}",
    "no_access": "{route} goes to {visit} by {vehicle}, which cannot get there",
    "no_base": "{route} goes by {vehicle}, which cannot be based at {depot}",
    "type_trips": (
        "the trips by {vehicle} number {amount:g} in {scenario}, over the limit of {limit:g}"
    ),
    "type_time": (
        "the trips by {vehicle} take {time} in {scenario}, over the {time_limit} that there are"
    ),
    "route_time": "{route} from {depot} takes {time}, over the time limit of {time_limit}",
    "closed_leg": "{route} uses the closed leg from {origin} to {destination}",
    "closed_backup_leg": (
        "the backup for {route} needs the closed leg from {origin} to {destination}"
    ),
}


@dataclass(frozen=True)
class Names:
    """How messages call things. A problem has only indices; a case supplies names and units."""

    depots: tuple[str, ...] = ()
    visits: tuple[str, ...] = ()
    scenarios: tuple[str, ...] = ()
    quantity_unit: str = ""
    time_unit: str = ""
    vehicles: tuple[str, ...] = ()
    no_way: str = ""  # why nothing can reach any of the visits, where the case knows that
    goods: tuple[str, ...] = ()
    volume_unit: str = ""

    def depot(self, index: int) -> str:
        return _name(self.depots, index, "depot")

    def visit(self, index: int) -> str:
        return _name(self.visits, index, "visit")

    def vehicle(self, index: int) -> str:
        return _name(self.vehicles, index, "vehicle type")

    def of_good(self, index: int) -> str:
        """Such as " of Rice", to follow a quantity. Empty where goods are not told apart."""
        name = _name(self.goods, index, "good") if index >= 0 else ""
        return f" of {name}" if name else ""

    def scenario(self, index: int) -> str:
        if not self.scenarios:
            return f"scenario {index}"
        name = self.scenarios[index]
        return f"the “{name}” scenario" if " " in name else f"the {name} scenario"

    def node(self, node: int, depots: int) -> str:
        return self.depot(node) if node < depots else self.visit(node - depots)

    def route(self, index: int) -> str:
        """Planners count routes from 1, programs from 0."""
        return f"route {index + 1 if self.depots else index}"

    def quantity(self, amount: float, apart_from: float = 0.0) -> str:
        return f"{_figure(amount, apart_from)} {self.quantity_unit}".strip()

    def time(self, amount: float, apart_from: float = 0.0) -> str:
        return f"{_figure(amount, apart_from)} {self.time_unit}".strip()

    def figures(self, amount: float, limit: float) -> dict[str, object]:
        """For a sentence's fields: an amount and its limit, bare and in each unit."""
        units = {"quantity": self.quantity_unit, "volume": self.volume_unit, "time": self.time_unit}
        said: dict[str, object] = {"amount": amount, "limit": limit}
        for name, unit in units.items():
            said[name] = f"{_figure(amount, limit)} {unit}".strip()
            said[f"{name}_limit"] = f"{_figure(limit, amount)} {unit}".strip()
        return said


def _name(names: tuple[str, ...], index: int, kind: str) -> str:
    return names[index] if 0 <= index < len(names) else f"{kind} {index}"


def _figure(amount: float, apart_from: float) -> str:
    """Three figures, or as many as it takes to tell an amount from its limit."""
    enough = (n for n in range(3, 11) if words.number(amount, n) != words.number(apart_from, n))
    return words.number(amount, next(enough, 3))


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
    vehicle: int = -1
    good: int = -1

    def describe(self, names: Names) -> str:
        return _SENTENCES[self.kind].format(
            depot=names.depot(self.depot),
            route=names.route(self.route),
            visit=names.visit(self.visit),
            vehicle=names.vehicle(self.vehicle),
            scenario=names.scenario(self.scenario),
            origin=names.node(self.leg[0], self.depots),
            destination=names.node(self.leg[1], self.depots),
            of_good=names.of_good(self.good),
            **names.figures(self.amount, self.limit),
        )

    def __str__(self) -> str:
        return self.describe(Names())


def drivable(problem: Problem, plan: Plan) -> tuple[Plan, list[int], list[Violation]]:
    """The part of a plan that can be scored, its routes' original numbers, and what was wrong."""
    faults = [] if _all_exist(problem, plan) else list(_malformed(problem, plan))
    left_out = {fault.route for fault in faults}
    kept = [number for number in range(len(plan.routes)) if number not in left_out]
    routes = [plan.routes[number] for number in kept]

    usable = {depot for depot, status in enumerate(problem.depot_status) if status != "excluded"}
    backups: dict[int, int | None] = {}
    for depot in sorted({route.depot for route in routes}):
        backup, choices = plan.backups.get(depot), usable - {depot}
        backups[depot] = backup if backup in choices else None
        if backup is None and choices:
            faults.append(Violation("missing_backup", depot=depot))
        elif backup is not None and backup not in choices:
            faults.append(Violation("invalid_backup", depot=depot))
    return Plan(routes, backups), kept, faults


def _all_exist(problem: Problem, plan: Plan) -> bool:
    """As is usual, and far quicker to see for all routes at once."""
    stops = [route.stops for route in plan.routes]
    used = (
        (set().union(*stops), problem.visits),
        ({route.depot for route in plan.routes}, problem.depots),
        ({route.vehicle for route in plan.routes}, len(problem.vehicle_types)),
    )
    return all(stops) and all(at and min(at) >= 0 and max(at) < count for at, count in used)


def _malformed(problem: Problem, plan: Plan) -> Iterator[Violation]:
    for number, route in enumerate(plan.routes):
        if not 0 <= route.depot < problem.depots:
            yield Violation("unknown_depot", route=number, depot=route.depot)
        elif not 0 <= route.vehicle < len(problem.vehicle_types):
            yield Violation("unknown_vehicle", route=number, vehicle=route.vehicle)
        elif not route.stops:
            yield Violation("empty_route", route=number, depot=route.depot)
        elif unknown := [visit for visit in route.stops if not 0 <= visit < problem.visits]:
            yield Violation("unknown_visit", route=number, visit=unknown[0])


def broken_rules(driving: Driving, route_numbers: list[int]) -> Iterator[Violation]:
    """Each rule that a laid-out plan breaks. `route_numbers` are its routes' in the whole plan."""
    yield from _coverage(driving)
    yield from _depot_rules(driving)
    yield from _goods_rules(driving, route_numbers)
    yield from _siting_rules(driving, route_numbers)
    yield from _route_rules(driving, route_numbers)
    yield from _closed_legs(driving, route_numbers)
    if driving.problem.fleet is not None:
        yield from _access_rules(driving, route_numbers)
        yield from _fleet_limits(driving)


def _coverage(driving: Driving) -> Iterator[Violation]:
    problem = driving.problem
    nodes = problem.depots + problem.visits
    served = np.bincount(driving.destination, minlength=nodes)[problem.depots :]
    for visit in np.flatnonzero(served != 1).tolist():
        yield Violation("repeated_visit" if served[visit] else "missed_visit", visit=visit)


def _depot_rules(driving: Driving) -> Iterator[Violation]:
    problem = driving.problem
    for depot, status in enumerate(problem.depot_status):
        if status == "required" and not driving.is_open[depot]:
            yield Violation("required_depot", depot=depot)
        if status == "excluded" and driving.is_open[depot]:
            yield Violation("excluded_depot", depot=depot)
    if problem.max_routes is not None:
        for scenario, depot, trips, limit in _over(
            driving.by_depot(driving.trips), problem.max_routes
        ):
            yield Violation("max_routes", depot=depot, scenario=scenario, amount=trips, limit=limit)
    overfull = exceeds(driving.depot_load, problem.depot_capacity) & problem.must_cover[:, None]
    for scenario, depot in np.argwhere(overfull).tolist():
        load, capacity = driving.depot_load[scenario, depot], problem.depot_capacity[depot]
        yield Violation(
            "depot_capacity", depot=depot, scenario=scenario, amount=load, limit=capacity
        )


def _goods_rules(driving: Driving, numbers: list[int]) -> Iterator[Violation]:
    problem = driving.problem
    if (stock := problem.goods_stock) is not None:
        loads = driving.depot_goods * problem.must_cover[:, None, None]
        for scenario, at, load, limit in _over(loads.reshape(len(loads), -1), stock.ravel()):
            depot, good = divmod(at, stock.shape[1])
            good = -1 if problem.content is None else good
            yield Violation("depot_stock", depot, -1, -1, scenario, load, limit, good=good)
    if problem.space is not None:
        by_node = np.pad(problem.space * problem.must_cover[:, None], [(0, 0), (problem.depots, 0)])
        room = driving.most_trips * problem.by_type("volume")[driving.vehicle]
        for scenario, route, space, limit in _over(
            driving.by_route(by_node[:, driving.destination]), room
        ):
            depot, vehicle = int(driving.depot[route]), int(driving.vehicle[route])
            yield Violation(
                "vehicle_volume", depot, numbers[route], -1, scenario, space, limit, vehicle=vehicle
            )


def _siting_rules(driving: Driving, numbers: list[int]) -> Iterator[Violation]:
    problem, opened = driving.problem, int(driving.is_open.sum())
    if problem.max_depots is not None and opened > problem.max_depots:
        yield Violation("max_depots", amount=opened, limit=problem.max_depots)
    if problem.assignable is not None:
        visit, depot = driving.destination - problem.depots, driving.depot[driving.route]
        for leg in np.flatnonzero((visit >= 0) & ~problem.assignable[depot, visit.clip(min=0)]):
            route = numbers[driving.route[leg]]
            yield Violation("not_assignable", int(depot[leg]), route, int(visit[leg]))


def _route_rules(driving: Driving, numbers: list[int]) -> Iterator[Violation]:
    problem = driving.problem
    overfull = exceeds(driving.route_demand, driving.route_capacity) & problem.must_cover[:, None]
    for scenario, route in np.argwhere(overfull).tolist():
        yield Violation(
            "vehicle_capacity",
            depot=int(driving.depot[route]),
            route=numbers[route],
            scenario=scenario,
            amount=driving.route_demand[scenario, route],
            limit=driving.route_capacity[route],
            vehicle=int(driving.vehicle[route]),
        )
    if np.isfinite(limits := problem.by_type("max_route_time")).any():
        time, limit = driving.route_time, limits[driving.vehicle]
        for route in np.flatnonzero(exceeds(time, limit)).tolist():
            yield Violation(
                "route_time",
                depot=int(driving.depot[route]),
                route=numbers[route],
                amount=time[route],
                limit=limit[route],
                vehicle=int(driving.vehicle[route]),
            )


def _closed_legs(driving: Driving, numbers: list[int]) -> Iterator[Violation]:
    backup, each = driving.backup[driving.depot], np.arange(len(driving.depot))
    out, back = (np.isinf(cost) & (backup >= 0) for cost in driving.backup_legs_cost)
    driven = np.isinf(driving.leg_cost)
    for kind, closed, routes, origins, destinations in (
        ("closed_leg", driven, driving.route, driving.origin, driving.destination),
        ("closed_backup_leg", out, each, backup, driving.first_stop),
        ("closed_backup_leg", back, each, driving.last_stop, backup),
    ):
        for at in closed.nonzero()[0]:
            yield Violation(
                kind,
                depot=int(driving.depot[routes[at]]),
                route=numbers[routes[at]],
                leg=(int(origins[at]), int(destinations[at])),
                depots=driving.problem.depots,
                vehicle=int(driving.vehicle[routes[at]]),
            )


def _access_rules(driving: Driving, numbers: list[int]) -> Iterator[Violation]:
    """Each route ends at its depot, so its destinations are its stops and its base."""
    problem = driving.problem
    allowed = np.hstack([problem.bases, problem.serves])[driving.leg_vehicle, driving.destination]
    for leg in np.flatnonzero(~allowed).tolist():
        route, visit = driving.route[leg], int(driving.destination[leg]) - problem.depots
        yield Violation(
            "no_access" if visit >= 0 else "no_base",
            depot=int(driving.depot[route]),
            route=numbers[route],
            visit=max(visit, -1),
            vehicle=int(driving.vehicle[route]),
        )


def _fleet_limits(driving: Driving) -> Iterator[Violation]:
    problem, trips = driving.problem, driving.trips
    for kind, used, limits in (
        ("type_trips", trips, problem.by_type("max_routes")),
        ("type_time", weighted(trips, driving.route_time), problem.by_type("max_time")),
    ):
        for scenario, vehicle, amount, limit in _over(driving.by_type(used), limits):
            yield Violation(kind, scenario=scenario, amount=amount, limit=limit, vehicle=vehicle)


def _over(used: Floats, limit: Floats) -> Iterator[tuple[int, int, float, float]]:
    """For each column over its limit: its worst scenario, its index, the amount and the limit."""
    for at in np.flatnonzero(exceeds(used.max(axis=0), limit)).tolist():
        scenario = int(used[:, at].argmax())
        yield scenario, at, float(used[scenario, at]), float(limit[at])
