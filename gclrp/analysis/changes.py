"""Changed copies of a case. Each is an ordinary case, which can be adopted, edited and saved."""

import math
from collections.abc import Collection
from typing import TypeVar

from gclrp.case import Case, Depot, Vehicle
from gclrp.case.case import with_settings as with_settings
from gclrp.frozen import Frozen

_Part = TypeVar("_Part", bound=Frozen)


def tidy(value: float) -> float:
    """Drops the last digits of a product, which would show in the tables of an adopted case."""
    return float(f"{value:.12g}")


def scale_demand(case: Case, factor: float) -> Case:
    """Through the scenarios' factors, so that the customers' table stays as it was uploaded."""
    scenarios = [_scaled(scenario, "factor", factor) for scenario in case.settings.scenarios]
    return with_settings(case, scenarios=scenarios)


def scale_depot_capacity(case: Case, factor: float) -> Case:
    return scale_depots(case, factor, ("capacity",))


def scale_depot_failure(case: Case, factor: float) -> Case:
    hazards = [_scaled(hazard, "depot_failure", factor, 1) for hazard in case.settings.hazards]
    return with_settings(scale_depots(case, factor, ("failure_probability",), 1), hazards=hazards)


def scale_road_failure(case: Case, factor: float) -> Case:
    settings = _scaled(case.settings, "road_failure_per_km", factor, 1)
    return with_settings(
        case.changed(settings=settings),
        hazards=[_scaled(hazard, "road_failure_per_km", factor, 1) for hazard in settings.hazards],
        legs=[_scaled(rule, "failure_probability", factor, 1) for rule in settings.legs],
    )


def set_weight(case: Case, weight: float, name: str) -> Case:
    scenarios = [s.changed(weight=weight) if s.name == name else s for s in case.settings.scenarios]
    return with_settings(case, scenarios=scenarios)


def lose_depots(case: Case, ids: Collection[str], opened: Collection[str] = ()) -> Case:
    """None of them can be used. What was paid for those that were `opened` stays paid."""

    def lost(depot: Depot) -> Depot:
        if depot.status == "existing":  # it cost this round nothing
            depot = depot.changed(opening_cost=0)
        return depot.changed(status="lost" if depot.id in opened else "excluded")

    return case.changed(depots=[lost(d) if d.id in ids else d for d in case.depots])


def uncover_scenarios(case: Case, names: Collection[str]) -> Case:
    scenarios = case.settings.scenarios
    return with_settings(
        case, scenarios=[s.changed(must_cover=False) if s.name in names else s for s in scenarios]
    )


def scale_depots(
    case: Case, factor: float, fields: Collection[str], highest: float = math.inf
) -> Case:
    """The defaults too, for the depots that have no figure of their own."""
    for field in fields:
        case = with_settings(
            case.changed(depots=[_scaled(depot, field, factor, highest) for depot in case.depots]),
            defaults=_scaled(case.settings.defaults, field, factor, highest),
        )
    return case


def scale_vehicle_price(case: Case, factor: float, field: str) -> Case:
    """The case's price, and that of each type which has its own."""
    vehicles = [_scaled(vehicle, field, factor) for vehicle in case.settings.vehicles]
    return with_settings(
        case, prices=_scaled(case.settings.prices, field, factor), vehicles=vehicles
    )


def scale_supply_cost(case: Case, factor: float) -> Case:
    return with_settings(
        case.changed(depots=[_scaled(depot, "supply_cost", factor) for depot in case.depots]),
        sources=[_scaled(source, "cost_per_tonne_km", factor) for source in case.settings.sources],
    )


def set_count(case: Case, count: float, vehicle: int) -> Case:
    return _with_vehicle(case, vehicle, case.settings.vehicles[vehicle].changed(count=limit(count)))


def set_payload(case: Case, tonnes: float, vehicle: int) -> Case:
    old = case.settings.vehicles[vehicle]
    new = _scaled(old, "volume_m3", tonnes / old.capacity).changed(capacity=tonnes)
    return _with_vehicle(case, vehicle, new)


def limit(value: float) -> float | None:
    """A case writes no limit as None."""
    return None if math.isinf(value) else value


def _with_vehicle(case: Case, index: int, vehicle: Vehicle) -> Case:
    fleet = case.settings.vehicles
    return with_settings(case, vehicles=(*fleet[:index], vehicle, *fleet[index + 1 :]))


def _scaled(part: _Part, field: str, factor: float, highest: float = math.inf) -> _Part:
    value = getattr(part, field)
    return part if value is None else part.changed(**{field: min(tidy(value * factor), highest)})
