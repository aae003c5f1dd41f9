"""The fleet as the problem's fields."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.case.building.contracts import contract_legs
from gclrp.case.building.fleet import Fleet, Ways, fleet_hours
from gclrp.case.building.legs import (
    PlacedRule,
    between_nodes,
    driving_cost,
    leg_fuel,
    road_matrices,
    shared_legs,
)
from gclrp.case.building.risk import RoadRisk
from gclrp.case.case import Case
from gclrp.case.places import figures
from gclrp.case.vehicle import Vehicle, road_vehicle
from gclrp.model import VehicleType
from gclrp.roads import Travel

_TYPICAL_LEG_KM = np.array([100.0])


def fleet_fields(
    case: Case,
    fleet: Fleet,
    travel: Travel,
    risk: RoadRisk,
    shared: Mapping[str, Floats],
) -> dict[str, Any]:
    """The `Problem`'s arguments that describe the vehicles, given its `shared` arrays of legs.

    One road vehicle with nothing to limit it needs no `fleet`: that is the paper's problem.
    """
    settings, place_of_node = case.settings, risk.place_of_node
    prices, first = settings.prices, settings.vehicles[0]
    usual = road_vehicle(settings.vehicles)
    fields: dict[str, Any] = {"fuel_price": prices.for_fuel_and_carbon(usual)}
    longest = settings.longest_day_hours
    is_free = first.range_km is None and fleet_hours(settings, first) == np.inf
    is_free = is_free and not first.has_contract and fleet.volume[0] == np.inf
    customer = place_of_node[len(case.depots) :] - len(case.depots)
    goes_anywhere = fleet.bases.all() and fleet.serves[:, customer].all()
    if len(settings.vehicles) == 1 and first.travels == "road" and is_free and goes_anywhere:
        return fields | {
            "vehicle_capacity": fleet.capacity[0],
            "vehicle_cost": prices.for_trip(first),
            "max_route_time": longest,
        }
    shortest_stop = figures(case.customers, "service_hours", settings.defaults)[customer].min()
    types = []
    for index, vehicle in enumerate(settings.vehicles):
        ways = fleet.ways[index]
        legs = _leg_figures(case, vehicle, ways, travel, risk.rules, place_of_node)
        legs |= contract_legs(case, vehicle, legs, shared, ways.km, place_of_node)
        hours = fleet_hours(settings, vehicle)
        types.append(
            VehicleType(
                capacity=fleet.capacity[index],
                cost=prices.for_trip(vehicle),
                fuel_price=prices.for_fuel_and_carbon(vehicle),
                max_route_time=_longest_trip(vehicle, longest, shortest_stop),
                serves=fleet.serves[index, customer],
                depots=fleet.bases[index],
                max_routes=0 if vehicle.count == 0 else None,
                max_time=hours if 0 < hours < np.inf else None,
                volume=fleet.volume[index] if fleet.volume[index] < np.inf else None,
                extra_trips=None if hours == np.inf else False,
                **legs,
                **risk.type_fields(ways.travel, travel),
            )
        )
    return fields | {"fleet": types, "max_route_time": longest}


def _longest_trip(vehicle: Vehicle, day: float | None, shortest_stop: float) -> float | None:
    """A range is kept as a time. Further stops use some of it up, so it is never overstated."""
    if vehicle.range_km is None:
        return day
    # A vehicle that is not paid to return must still get back, which is no further than it came.
    km = vehicle.range_km if vehicle.returns else vehicle.range_km / 2
    return min(km / vehicle.speed_kmh + shortest_stop, day or np.inf)


def _leg_figures(
    case: Case, vehicle: Vehicle, ways: Ways, travel: Travel, rules: list[PlacedRule], nodes: Ints
) -> dict[str, Any]:
    """Each a multiple of the problem's where it can be, or else a matrix between the nodes."""
    km, speed = ways.km, vehicle.speed_kmh
    if ways.travel is None:
        return (
            driving_cost(case, vehicle, km, rules, nodes)
            | leg_fuel(case, vehicle, km, nodes)
            | shared_legs(
                ["travel_time"], lambda: [between_nodes(km / speed, nodes)], km, speed, nodes
            )
        )
    prices, base = case.settings.prices, road_vehicle(case.settings.vehicles)
    hours = _road_hours(vehicle, base, ways.travel)
    own: dict[str, Any] = {
        "travel_time": between_nodes(hours, nodes) if isinstance(hours, np.ndarray) else hours
    }
    if not ways.travel.has_legs_of(travel):
        matrices = road_matrices(case, vehicle, ways.travel, rules, nodes)
        return matrices | (own if np.ndim(hours) else {})
    if vehicle is base:
        return own
    if prices.for_km(base) and not prices.round_legs_up:
        own["travel_cost"] = prices.for_km(vehicle) / prices.for_km(base)
    else:
        own |= driving_cost(case, vehicle, km, rules, nodes)
    burnt, base_burnt = (np.ravel(v.fuel(_TYPICAL_LEG_KM)) for v in (vehicle, base))
    if not base_burnt.all():
        return own | leg_fuel(case, vehicle, km, nodes)
    return own | dict(zip(("empty_fuel", "load_fuel"), burnt / base_burnt, strict=True))


def _road_hours(vehicle: Vehicle, base: Vehicle, travel: Travel) -> Floats | float:
    """Roads that come with their own times are as slow for one vehicle as for another."""
    km, hours = travel.km[0], travel.hours[0]
    timed = np.isfinite(hours) & (hours > 0)
    is_estimated = not timed.any() or np.isclose(
        np.median(km[timed] / hours[timed]), base.speed_kmh
    )
    factor = base.speed_kmh / vehicle.speed_kmh if is_estimated else 1.0
    if vehicle.range_km is None or np.all(
        travel.km <= factor * travel.hours * vehicle.speed_kmh * (1 + 1e-12)
    ):
        return factor
    return np.maximum(factor * travel.hours, travel.km / vehicle.speed_kmh)  # to keep the range
