"""From a case, in names and units, to a problem, in arrays."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from gclrp.arrays import Floats, Ints
from gclrp.case.case import Case
from gclrp.case.checks import case_faults, case_notes
from gclrp.case.demand import Visits, customer_demand, scenario_probabilities, split_into_visits
from gclrp.case.hazards import depot_failure, hazard_zones
from gclrp.case.legs import leg_matrices, place_rules
from gclrp.case.measuring import measured
from gclrp.case.places import Place
from gclrp.errors import InputError
from gclrp.model import Names, Plan, Problem, Route
from gclrp.roads import Travel


@dataclass(frozen=True, eq=False, repr=False)
class BuiltCase:
    """A case, its problem, and the way back from the problem's indices to the case's places."""

    case: Case
    problem: Problem
    names: Names
    notes: tuple[str, ...]
    travel: Travel  # between places, not nodes
    zones: tuple[BaseGeometry, ...]  # by hazard
    visits: Visits
    place_of_node: Ints  # index into case.places

    @property
    def customer_of_visit(self) -> Ints:
        return self.visits.customer

    @property
    def co2_per_litre(self) -> float:
        return self.case.settings.vehicle.co2_per_litre

    def km(self, origin_nodes: ArrayLike, destination_nodes: ArrayLike) -> Floats:
        origins = self.place_of_node[np.asarray(origin_nodes, dtype=np.int64)]
        destinations = self.place_of_node[np.asarray(destination_nodes, dtype=np.int64)]
        return self.travel.km[origins, destinations]

    def shape(self, origin_node: int, destination_node: int) -> Floats:
        """The line that a leg follows, as rows of x, y."""
        place = self.place_of_node
        return self.travel.shape(int(place[origin_node]), int(place[destination_node]))


def build(case: Case, *, split_like: BuiltCase | None = None) -> BuiltCase:
    """`split_like` keeps another's visits, so that its plans can be scored here as they are."""
    rules = place_rules(case)
    if faults := list(case_faults(case, rules)):
        raise InputError("\n".join(faults))
    demand = customer_demand(case)
    visits = split_into_visits(case, demand, _shares(split_like) if split_like else {})
    depots = len(case.depots)
    place_of_node = np.concatenate([np.arange(depots), depots + visits.customer])

    zones = hazard_zones(case)
    travel, hazard_rate = measured(case, zones)
    legs = leg_matrices(case, travel, hazard_rate, rules)
    problem = Problem(
        demand=demand[:, visits.customer] * visits.share,
        depot_failure=depot_failure(case, zones),
        service_time=_figures(case, case.customers, "service_hours")[visits.customer],
        **_depot_fields(case),
        **_settings_fields(case),
        **{name: _between_nodes(legs.pop(name), place_of_node) for name in list(legs)},
    )
    notes = (*case_notes(case, demand, visits, rules), *travel.notes)
    names = _names(case, visits)
    return BuiltCase(case, problem, names, notes, travel, zones, visits, place_of_node)


def _shares(built: BuiltCase) -> dict[str, Floats]:
    visits = built.visits
    return {key: visits.share[own] for key, own in visits.by_customer_id(built.case).items()}


def _between_nodes(between_places: Floats, place_of_node: Ints) -> Any:
    matrix = between_places
    if not np.array_equal(place_of_node, np.arange(len(matrix))):
        matrix = matrix.take(place_of_node, axis=0).take(place_of_node, axis=1)
    matrix.flags.writeable = False  # which spares the problem a copy
    return matrix


def _figures(case: Case, places: Sequence[Place], field: str) -> Floats:
    """Each place's own figure, or else the default. Without either there is no limit."""
    default = getattr(case.settings.defaults, field, None)
    own = np.array([getattr(place, field) for place in places], dtype=float)
    return np.where(np.isnan(own), np.inf if default is None else default, own)


def _depot_fields(case: Case) -> dict[str, Any]:
    costs = ("opening_cost", "holding_cost", "expansion_fixed", "expansion_unit")
    fleet = _figures(case, case.depots, "vehicles")
    return {name: _figures(case, case.depots, name) for name in costs} | {
        "depot_capacity": _figures(case, case.depots, "capacity"),
        "depot_status": [d.status.replace("existing", "candidate") for d in case.depots],
        "max_routes": fleet if np.isfinite(fleet).any() else None,
    }


def _settings_fields(case: Case) -> dict[str, Any]:
    settings, prices, vehicle = case.settings, case.settings.prices, case.settings.vehicle
    carbon_per_litre = prices.carbon_per_tonne * vehicle.co2_per_litre / 1000
    return {
        "vehicle_capacity": vehicle.capacity,
        "vehicle_cost": prices.per_route,
        "fuel_price": prices.fuel_per_litre + carbon_per_litre,
        "shortage_cost": prices.shortage_per_tonne,
        "scenario_probability": scenario_probabilities(settings),
        "must_cover": [scenario.must_cover for scenario in settings.scenarios],
        "lambda_": settings.lambda_,
        "omega": settings.omega,
        "risk_measure": settings.risk_measure,
        "max_route_time": settings.longest_day_hours,
    }


def _names(case: Case, visits: Visits) -> Names:
    customers = distinct_labels(case.customers)
    return Names(
        depots=distinct_labels(case.depots),
        visits=tuple(customers[index] for index in visits.customer.tolist()),
        scenarios=tuple(scenario.name for scenario in case.settings.scenarios),
        quantity_unit="t",
        time_unit="h",
    )


def distinct_labels(places: Sequence[Place]) -> tuple[str, ...]:
    """Names, with the id added where several places share one."""
    uses = Counter(place.label for place in places)
    return tuple(p.label if uses[p.label] == 1 else f"{p.label} ({p.id})" for p in places)


def carry_plans(plans: Iterable[Plan], old: BuiltCase, new: BuiltCase) -> list[Plan]:
    """The same plans in another case's indices, less whatever it no longer has.

    They may miss visits or break limits, which the search repairs when it starts from them.
    """
    index_of_depot = {depot.id: index for index, depot in enumerate(new.case.depots)}
    depot = [index_of_depot.get(depot.id) for depot in old.case.depots]
    visit: dict[int, int] = {}
    new_visits = new.visits.by_customer_id(new.case)
    for key, own in old.visits.by_customer_id(old.case).items():
        # The remainder comes last and shares its route, so it must stay the remainder.
        visit.update(zip(reversed(own), reversed(new_visits.get(key, [])), strict=False))
    carried = (_carried(plan, depot, visit) for plan in plans)
    return [plan for plan in carried if plan.routes]


def _carried(plan: Plan, depot: list[int | None], visit: dict[int, int]) -> Plan:
    routes, backups = [], {}
    for route in plan.routes:
        stops = [visit[stop] for stop in route.stops if stop in visit]
        if stops and (home := depot[route.depot]) is not None:
            routes.append(Route(home, stops))
            backup = plan.backups.get(route.depot)
            backups[home] = None if backup is None else depot[backup]
    return Plan(routes, backups)
