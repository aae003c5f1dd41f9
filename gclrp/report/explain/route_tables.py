"""The tables of what is driven: routes, stops, trips and types of vehicle."""

from typing import Any

import numpy as np
import pandas as pd

from gclrp.arrays import Floats, Ints
from gclrp.case.schedule import Schedule
from gclrp.model.driving import weighted
from gclrp.report.explain.ledger import Ledger, ratio


def routes_table(ledger: Ledger) -> pd.DataFrame:
    built, driving = ledger.built, ledger.driving
    peak = driving.route_demand[built.problem.must_cover].max(axis=0)
    called = ledger.names[built.place_of_node[driving.destination]]
    spans = zip(driving.first_leg, driving.return_leg, strict=True)
    return pd.DataFrame(
        {
            **_route_columns(ledger),
            "stops": driving.return_leg - driving.first_leg,
            "demand_t": ledger.mean(driving.route_demand),
            "peak_t": peak,
            "utilisation": ratio(peak, driving.route_capacity),
            "km": ledger.route_km,
            "return_km": ledger.leg_km[driving.return_leg],
            "hours": driving.route_time,
            "fuel_l": _fuel(ledger)["fuel_l"],
            "co2_t": ledger.mean(ledger.empty_co2 + ledger.load_co2),
            "itinerary": [" → ".join(called[first:back]) for first, back in spans],
            "vehicle": ledger.vehicle_names[driving.vehicle],
            "trips": driving.expected_trips,
            "most_trips": driving.trips.max(axis=0).astype(np.int64),
            "load_t": ledger.carried[ledger.scenario],
        }
    )


def stops_table(ledger: Ledger) -> pd.DataFrame:
    driving, problem, legs = ledger.driving, ledger.built.problem, ledger.stop_legs
    route, customer, visit = driving.route[legs], ledger.customer_of_stop, ledger.visit_of_stop
    place, backup = problem.depots + customer, driving.backup[driving.depot[route]]
    is_last = legs + 1 == driving.return_leg[route]
    fits = np.nan_to_num(ratio(ledger.carried, driving.route_demand)[ledger.scenario])
    return pd.DataFrame(
        {
            **_route_columns(ledger, route),
            "stop": legs - driving.first_leg[route] + 1,
            "customer_id": ledger.ids[place],
            "customer": ledger.names[place],
            "delivery": pd.Series(customer).groupby(customer).cumcount() + 1,
            "deliveries": np.bincount(customer)[customer],
            "demand_t": problem.expected_demand[visit],
            "leg_km": ledger.leg_km[legs],
            "return_km": np.where(is_last, ledger.leg_km[legs + 1], 0.0),
            "reach": driving.reach[visit],
            **ledger.positions(place),
            "vehicle": ledger.vehicle_names[driving.vehicle[route]],
            "backup_id": ledger.ids[backup],
            "backup": ledger.names[backup],
            "trips": driving.expected_trips[route],
            "load_t": problem.demand[ledger.scenario, visit] * fits[route],
        }
    )


def schedule_table(ledger: Ledger, schedule: Schedule) -> pd.DataFrame:
    trips = schedule.trips
    depot = np.array([trip.depot for trip in trips], dtype=np.int64)
    return pd.DataFrame(
        {
            "vehicle_id": [trip.vehicle_id for trip in trips],
            "vehicle": ledger.vehicle_names[[trip.vehicle for trip in trips]],
            "depot_id": ledger.ids[depot],
            "depot": ledger.names[depot],
            "day": [trip.day for trip in trips],
            "start_hour": [trip.start_hour for trip in trips],
            "end_hour": [trip.end_hour for trip in trips],
            "route": [trip.route + 1 for trip in trips],
            "load_t": [trip.tonnes for trip in trips],
        }
    )


def emissions_table(ledger: Ledger) -> pd.DataFrame:
    empty, load = ledger.mean(ledger.empty_co2), ledger.mean(ledger.load_co2)
    fuel = _fuel(ledger)
    return pd.DataFrame(
        {
            **_route_columns(ledger),
            "fuel_l": fuel.pop("fuel_l"),
            "empty_co2_t": empty,
            "load_co2_t": load,
            "co2_t": empty + load,
            "vehicle": ledger.vehicle_names[ledger.driving.vehicle],
            **fuel,
        }
    )


def vehicles_table(ledger: Ledger, schedule: Schedule) -> pd.DataFrame:
    driving, problem = ledger.driving, ledger.built.problem
    types = len(problem.vehicle_types)
    trip_cost = problem.by_type("cost")[driving.vehicle] + driving.by_route(driving.leg_cost)
    fuel_cost = weighted(problem.by_type("fuel_price")[driving.vehicle], driving.route_fuel)
    empty, load = ledger.mean(ledger.empty_co2), ledger.mean(ledger.load_co2)
    by_route = {
        "trips": driving.expected_trips,
        "demand_t": ledger.mean(ledger.carried),
        "km": ledger.mean(ledger.km),
        "running_cost": ledger.mean(weighted(driving.trips, trip_cost) + fuel_cost),
        **_fuel(ledger),
        "empty_co2_t": empty,
        "load_co2_t": load,
        "co2_t": empty + load,
    }
    table = pd.DataFrame(
        {"vehicle": ledger.vehicle_names, "in_use": list(schedule.vehicles)}
        | {name: np.bincount(driving.vehicle, values, types) for name, values in by_route.items()}
    )
    return table.loc[np.unique(driving.vehicle)]


def _fuel(ledger: Ledger) -> dict[str, Floats]:
    """Litres and kWh do not add up, so a fleet with electric vehicles has a column for each."""
    fuel = ledger.mean(ledger.driving.route_fuel)
    columns = {"fuel_l": np.where(ledger.electric, 0.0, fuel)}
    if any(vehicle.fuel_unit == "kWh" for vehicle in ledger.built.fleet):
        columns["energy_kwh"] = np.where(ledger.electric, fuel, 0.0)
    return columns


def _route_columns(ledger: Ledger, routes: Ints | None = None) -> dict[str, Any]:
    routes = np.arange(len(ledger.driving.depot)) if routes is None else routes
    depot = ledger.driving.depot[routes]
    return {"route": routes + 1, "depot_id": ledger.ids[depot], "depot": ledger.names[depot]}
