"""A plan's tables: depots, customers and scenarios; routes, stops and vehicles."""

from typing import Any

import numpy as np
import pandas as pd

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints
from gclrp.case import Case
from gclrp.case.building.demand import priorities
from gclrp.case.case import opening_costs
from gclrp.case.schedule import Schedule
from gclrp.ledger import Ledger, ratio
from gclrp.ledger.rows import Figure, Key
from gclrp.model import exceeds

_CO2: dict[str, Figure] = {
    "empty_co2_t": "empty_co2_t",
    "load_co2_t": "load_co2_t",
    "co2_t": "driving_co2_t",
}
_WITHOUT: tuple[Figure, ...] = ("without_t", "unmet_t", "failed_t")
_NO_AREA = "No area given"


def depots_table(ledger: Ledger, scenario: int) -> pd.DataFrame:
    """A row for each depot of the case: its role, backup, load, CO2 and rent."""
    driving, problem, rows = ledger.driving, ledger.built.problem, ledger.rows
    every, rounds = np.arange(problem.depots), ledger.built.case.settings.rounds
    capacity = np.where(np.isinf(problem.depot_capacity), np.nan, problem.depot_capacity)
    served = rows.customer_of_stop, driving.depot[rows.route_of_stop]
    return pd.DataFrame(
        {
            "depot_id": ledger.ids[every],
            "depot": ledger.names[every],
            "role": _depot_roles(ledger),
            "backup_id": ledger.ids[driving.backup],
            "backup": ledger.names[driving.backup],
            "backs_up": ["; ".join(ledger.names[every][driving.backup == k]) for k in every],
            "failure_probability": driving.expected(problem.scenario_depot_failure),
            "routes": np.bincount(driving.depot, minlength=problem.depots),
            "customers": np.bincount(np.unique(served, axis=1)[1], minlength=problem.depots),
            "demand_t": ledger.by("depot", "demand_t"),
            "peak_t": driving.peak,
            "capacity_t": capacity,
            "utilisation": ratio(driving.peak, capacity),
            "km": ledger.by("depot", "km"),
            "co2_t": ledger.by("depot", "co2_t"),
            **_positions(ledger.built.case, every),
            "trips": ledger.by("depot", "trips"),
            "rent": opening_costs(ledger.built.case),
            "most_t": ledger.by_scenario("load_t", "depot").max(axis=0),
            "pay_now": ledger.planned.is_open * problem.opening_cost * rounds,
            **({"backup_stock": ledger.backup_stock(scenario)} if ledger.built.stock else {}),
        }
    )


def customers_table(ledger: Ledger, stops: pd.DataFrame, scenario: int) -> pd.DataFrame:
    """A row for each customer that is on a route or needs something, by index in the case."""
    built, of_stop = ledger.built, ledger.rows.customer_of_stop
    customers, every = built.case.customers, np.arange(len(built.case.customers))
    place = built.problem.depots + every
    deliveries = np.bincount(of_stop[ledger.rows.is_new_stop], minlength=len(every))
    need, own_need = (ledger.by("customer", "need_t", s) for s in (None, scenario))
    table = pd.DataFrame(
        {
            "customer_id": ledger.ids[place],
            "customer": ledger.names[place],
            "served_from": _joined(of_stop, stops["depot"], "; ", len(every)),
            "on_routes": _joined(of_stop, stops["route"], ", ", len(every)),
            "deliveries": deliveries,
            "demand_t": ledger.by("customer", "demand_t"),
            "reach": ledger.reach("customer"),
            **_positions(built.case, place),
            "need_t": need,
            "share_of_need": 1 - ratio(ledger.by("customer", "unmet_t"), need),
            "priority": priorities(built.case),
            "people": np.array([c.people for c in customers], dtype=float),
            "short_t": ledger.by("customer", "short_t"),
            "at_risk_t": ledger.by("customer", "at_risk_t"),
            "scenario": built.names.scenarios[scenario],
            "scenario_need_t": own_need,
            "load_t": ledger.by("customer", "load_t", scenario),
            "scenario_share": 1 - ratio(ledger.by("customer", "unmet_t", scenario), own_need),
            **{str(name): ledger.by("customer", name) for name in _WITHOUT},
        }
    )
    if found := built.barriers:
        table["not_reachable"] = [found[at].cause if at in found else "" for at in table.index]
        table["would_take"] = [found[at].remedy if at in found else "" for at in table.index]
    return table[(deliveries > 0) | built.need.any(axis=0)]


def members_table(ledger: Ledger, customers: pd.DataFrame) -> pd.DataFrame:
    """A row for each site that is grouped into a delivery point."""
    case = ledger.built.case
    points = [at for at, customer in enumerate(case.customers) if customer.members]
    if not points:
        return pd.DataFrame()
    point = np.repeat(points, [len(case.customers[at].members) for at in points])
    members = [member for at in points for member in case.customers[at].members]
    need, demand = ledger.of_members("need_t"), ledger.of_members("demand_t")
    here = geo.positions(members)
    there = case.sites.xy[len(case.depots) + point]
    return pd.DataFrame(
        {
            "customer_id": ledger.ids[len(case.depots) + point],
            "customer": ledger.names[len(case.depots) + point],
            "member_id": [member.id for member in members],
            "member": [member.label for member in members],
            "people": [member.people for member in members],
            "need_t": np.concatenate([need[at] for at in points]),
            "demand_t": np.concatenate([demand[at] for at in points]),
            "walk_km": geo.distance_km(here, there, case.planar),
            "on_routes": customers["on_routes"].reindex(point, fill_value="").to_numpy(),
            **_xy_columns(case, here),
        }
    )


def has_areas(case: Case) -> bool:
    """Whether any customer, or any site of a delivery point, names its province or district."""
    return any(site.area for point in case.customers for site in (point, *point.members))


def areas_table(ledger: Ledger) -> pd.DataFrame:
    """A row for each area that needs something, with the most tonnes going without first."""
    case = ledger.built.case
    if not has_areas(case):
        return pd.DataFrame()
    sites = [(site, point) for point in case.customers for site in point.members or (point,)]
    figures: tuple[Figure, ...] = ("need_t", *_WITHOUT)
    rows = pd.DataFrame(
        {
            "area": [site.area or point.area or _NO_AREA for site, point in sites],
            **{str(name): np.concatenate(ledger.of_members(name)) for name in figures},
            "customers": 1,
            "people": np.array([site.people for site, _ in sites], dtype=float),
        }
    )
    shares = np.repeat(ledger.shares_without(), [len(c.members) or 1 for c in case.customers])
    rows = rows.assign(people_without=rows.people * shares)[rows.need_t > 0]
    table = rows.groupby("area", as_index=False, sort=False).sum(min_count=1)
    table.insert(3, "share_without", table.without_t / table.need_t)
    return table.sort_values("without_t", ascending=False, kind="stable", ignore_index=True)


def scenarios_table(ledger: Ledger) -> pd.DataFrame:
    """A row a scenario: its chance, need, trips and risk."""
    built, problem, each = ledger.built, ledger.built.problem, ledger.by_scenario
    hazards = built.case.settings.hazards
    return pd.DataFrame(
        {
            "scenario": built.names.scenarios,
            "probability": problem.scenario_probability,
            "must_cover": np.where(problem.must_cover, "yes", "no"),
            "scenario_demand_t": each("demand_t"),
            "short_t": each("short_t"),
            "hazards": [
                "; ".join(hazards[index].name for index in built.hazards_in(scenario))
                for scenario in range(problem.scenarios)
            ],
            "need_t": each("need_t"),
            "share_of_need": 1 - ratio(each("unmet_t"), each("need_t")),
            "trips": each("trips"),
            "km": each("km"),
            "unserved": ledger.share_at_risk_by_priority(),
            "plain_unserved": ratio(each("at_risk_t"), each("demand_t")),
            "demand_lost_t": each("at_risk_t"),
            **{str(name): each(name) for name in _WITHOUT},
            "share_without": ratio(each("without_t"), each("need_t")),
        }
    )


def routes_table(ledger: Ledger, scenario: int) -> pd.DataFrame:
    """A row a route. `load_t` is for this scenario, and the other tonnes are means."""
    built, driving, rows = ledger.built, ledger.driving, ledger.rows
    peak = ledger.by_scenario("demand_t", "route")[built.problem.must_cover].max(axis=0)
    called = ledger.names[built.problem.depots + rows.customer_of_stop[rows.is_new_stop]]
    stops, fill = stop_counts(ledger), driving.fill[built.problem.must_cover].max(axis=0)
    spans = zip(stops.cumsum() - stops, stops.cumsum(), strict=True)
    table = pd.DataFrame(
        {
            **_route_columns(ledger),
            "stops": stops,
            "demand_t": ledger.by("route", "demand_t"),
            "peak_t": peak,
            "utilisation": fill / driving.most_trips,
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
    if (is_bulky := fills_by_volume(ledger)[scenario]).any():
        table["fills_by"] = np.where(is_bulky, "volume", "weight")
    return table


def stop_counts(ledger: Ledger) -> Ints:
    """By route: the stops that its driver makes."""
    routes = ledger.rows.route_of_stop[ledger.rows.is_new_stop]
    return np.bincount(routes, minlength=len(ledger.driving.depot))


def fills_by_volume(ledger: Ledger) -> Bools:
    """Scenario x route: whether its goods fill the vehicle before they reach its payload."""
    driving = ledger.driving
    payloads = np.array([vehicle.capacity for vehicle in ledger.built.fleet])
    return exceeds(payloads[driving.vehicle], driving.payload)


def stops_table(ledger: Ledger, scenario: int) -> pd.DataFrame:
    """A row a stop, in driving order. `load_t` is for this scenario."""
    driving, rows = ledger.driving, ledger.rows
    legs, route, customer = rows.stop_legs, rows.route_of_stop, rows.customer_of_stop
    place, backup = ledger.built.problem.depots + customer, driving.backup[driving.depot[route]]
    is_last, is_new = legs + 1 == driving.return_leg[route], pd.Series(rows.is_new_stop, dtype=int)
    return pd.DataFrame(
        {
            **_route_columns(ledger, route),
            "stop": is_new.groupby(route).cumsum(),
            "customer_id": ledger.ids[place],
            "customer": ledger.names[place],
            "delivery": is_new.groupby(customer).cumsum(),
            "deliveries": is_new.groupby(customer).transform("sum"),
            "demand_t": ledger.by("stop", "demand_t"),
            "leg_km": rows.leg_km[legs],
            "return_km": np.where(is_last, rows.leg_km[legs + 1], 0.0),
            "reach": ledger.reach("stop"),
            **_positions(ledger.built.case, place),
            "vehicle": _vehicle_names(ledger)[driving.vehicle[route]],
            "backup_id": ledger.ids[backup],
            "backup": ledger.names[backup],
            "trips": ledger.by("route", "trips")[route],
            "load_t": ledger.by("stop", "load_t", scenario),
        }
    )


def emissions_table(ledger: Ledger) -> pd.DataFrame:
    """A row a route: its fuel, and its CO2 from the empty vehicle and from the load."""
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
    """A row for each type of vehicle that has a route, by index in the fleet."""
    figures: tuple[Figure, ...] = ("trips", "demand_t", "km", "running_cost")
    table = pd.DataFrame(
        {
            "vehicle": _vehicle_names(ledger),
            "in_use": list(schedule.vehicles),
            **{str(figure): ledger.by("vehicle", figure) for figure in figures},
            **_fuel(ledger, "vehicle"),
            **{name: ledger.by("vehicle", figure) for name, figure in _CO2.items()},
            "carried_t": ledger.by("vehicle", "load_t"),
            "empty_km": ledger.by("vehicle", "empty_km"),
        }
    )
    return table.loc[np.unique(ledger.driving.vehicle)]


def _positions(case: Case, places: Ints) -> dict[str, Floats]:
    """The columns for the case's places at these indices."""
    return _xy_columns(case, case.sites.xy[places])


def _xy_columns(case: Case, xy: Floats) -> dict[str, Floats]:
    x, y = xy.T
    return {"x": x, "y": y} if case.planar else {"lat": y, "lon": x}


def _depot_roles(ledger: Ledger) -> list[str]:
    """By depot: open, standby, unused or excluded."""
    driving, usable = ledger.driving, ledger.built.problem.usable
    backs_up = np.isin(np.arange(len(usable)), driving.backup)
    roles = np.select(
        [driving.is_open, backs_up, usable], ["open", "standby", "unused"], "excluded"
    )
    return list(map(str, roles))


def _joined(group: Ints, values: pd.Series, separator: str, groups: int) -> list[str]:
    """Each group's distinct values as one text. pandas takes fifty times as long."""
    distinct: list[dict[str, None]] = [{} for _ in range(groups)]
    for index, value in zip(group.tolist(), values.tolist(), strict=True):
        distinct[index][str(value)] = None
    return [separator.join(texts) for texts in distinct]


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
