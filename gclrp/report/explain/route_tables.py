"""The tables of what is driven: routes, stops, trips and types of vehicle."""

from typing import Any

import numpy as np
import pandas as pd

from gclrp.arrays import Floats, Ints
from gclrp.case.schedule import Schedule
from gclrp.ledger import Ledger, ratio
from gclrp.ledger.rows import Figure, Key
from gclrp.report.explain.place_tables import positions

_CO2: dict[str, Figure] = {
    "empty_co2_t": "empty_co2_t",
    "load_co2_t": "load_co2_t",
    "co2_t": "driving_co2_t",
}


def routes_table(ledger: Ledger, scenario: int) -> pd.DataFrame:
    built, driving = ledger.built, ledger.driving
    peak = ledger.by_scenario("demand_t", "route")[built.problem.must_cover].max(axis=0)
    called = ledger.names[built.place_of_node[driving.destination]]
    spans = zip(driving.first_leg, driving.return_leg, strict=True)
    return pd.DataFrame(
        {
            **_route_columns(ledger),
            "stops": driving.return_leg - driving.first_leg,
            "demand_t": ledger.by("route", "demand_t"),
            "peak_t": peak,
            "utilisation": ratio(peak, driving.route_capacity),
            "km": ledger.route_km,
            "return_km": ledger.rows.leg_km[driving.return_leg],
            "hours": driving.route_time,
            "fuel_l": ledger.by("route", "fuel_l"),
            "co2_t": ledger.by("route", "driving_co2_t"),
            "itinerary": [" → ".join(called[first:back]) for first, back in spans],
            "vehicle": _vehicle_names(ledger)[driving.vehicle],
            "trips": ledger.by("route", "trips"),
            "most_trips": driving.trips.max(axis=0).astype(np.int64),
            "load_t": ledger.by("route", "load_t", scenario),
        }
    )


def stops_table(ledger: Ledger, scenario: int) -> pd.DataFrame:
    driving, rows = ledger.driving, ledger.rows
    legs, route, customer = rows.stop_legs, rows.route_of_stop, rows.customer_of_stop
    place, backup = ledger.built.problem.depots + customer, driving.backup[driving.depot[route]]
    is_last = legs + 1 == driving.return_leg[route]
    return pd.DataFrame(
        {
            **_route_columns(ledger, route),
            "stop": legs - driving.first_leg[route] + 1,
            "customer_id": ledger.ids[place],
            "customer": ledger.names[place],
            "delivery": pd.Series(customer).groupby(customer).cumcount() + 1,
            "deliveries": np.bincount(customer)[customer],
            "demand_t": ledger.by("stop", "demand_t"),
            "leg_km": rows.leg_km[legs],
            "return_km": np.where(is_last, rows.leg_km[legs + 1], 0.0),
            "reach": ledger.reach("stop"),
            **positions(ledger, place),
            "vehicle": _vehicle_names(ledger)[driving.vehicle[route]],
            "backup_id": ledger.ids[backup],
            "backup": ledger.names[backup],
            "trips": ledger.by("route", "trips")[route],
            "load_t": ledger.by("stop", "load_t", scenario),
        }
    )


def schedule_table(ledger: Ledger, schedule: Schedule) -> pd.DataFrame:
    trips = schedule.trips
    depot = np.array([trip.depot for trip in trips], dtype=np.int64)
    return pd.DataFrame(
        {
            "vehicle_id": [trip.vehicle_id for trip in trips],
            "vehicle": _vehicle_names(ledger)[[trip.vehicle for trip in trips]],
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
    fuel = _fuel(ledger, "route")
    return pd.DataFrame(
        {
            **_route_columns(ledger),
            "fuel_l": fuel.pop("fuel_l"),
            **{name: ledger.by("route", figure) for name, figure in _CO2.items()},
            "vehicle": _vehicle_names(ledger)[ledger.driving.vehicle],
            **fuel,
        }
    )


def vehicles_table(ledger: Ledger, schedule: Schedule) -> pd.DataFrame:
    figures: tuple[Figure, ...] = ("trips", "demand_t", "km", "running_cost")
    table = pd.DataFrame(
        {
            "vehicle": _vehicle_names(ledger),
            "in_use": list(schedule.vehicles),
            **{str(figure): ledger.by("vehicle", figure) for figure in figures},
            **_fuel(ledger, "vehicle"),
            **{name: ledger.by("vehicle", figure) for name, figure in _CO2.items()},
            "carried_t": ledger.by("vehicle", "load_t"),
        }
    )
    return table.loc[np.unique(ledger.driving.vehicle)]


def _fuel(ledger: Ledger, key: Key) -> dict[str, Floats]:
    """Litres and kWh do not add up, so a fleet with electric vehicles has a column for each."""
    columns = {"fuel_l": ledger.by(key, "fuel_l")}
    if any(vehicle.fuel_unit == "kWh" for vehicle in ledger.built.fleet):
        columns["energy_kwh"] = ledger.by(key, "energy_kwh")
    return columns


def _vehicle_names(ledger: Ledger) -> np.ndarray:
    return np.array(ledger.built.names.vehicles, dtype=object)


def _route_columns(ledger: Ledger, routes: Ints | None = None) -> dict[str, Any]:
    routes = np.arange(len(ledger.driving.depot)) if routes is None else routes
    depot = ledger.driving.depot[routes]
    return {"route": routes + 1, "depot_id": ledger.ids[depot], "depot": ledger.names[depot]}
