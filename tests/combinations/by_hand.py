"""A plan's figures in plain loops, from the case and the problem's legs, and never the ledger."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil

import numpy as np

from gclrp import evaluate
from gclrp.case.schedule import schedule


def site_need(case, site, point):
    """By scenario. Hazards strike where the site collects, at its delivery `point`."""
    settings = case.settings
    basket = sum(good.kg * (good.per_person or 0) for good in settings.goods)
    usual = site.people * basket / 1000 if basket and site.people is not None else site.demand
    to_basket = basket / case.ration.kg_per_person if basket and case.ration else 1
    needs = []
    for scenario in settings.scenarios:
        own = site.scenario_demand.get(scenario.name)
        need = (usual if own is None else own * to_basket) * scenario.factor
        for hazard in settings.hazards:
            (west, south), _, (east, north), *_ = hazard.geometry["coordinates"][0]
            is_inside = west < point.x < east and south < point.y < north
            if is_inside and scenario.name in (hazard.scenarios or [scenario.name]):
                need *= hazard.demand_factor
        needs.append(0 if point.left_out else need)
    return np.array(needs, dtype=float)


def customer_need(case):
    """Scenario x customer. A delivery point needs what its sites need."""
    needs = [sum(site_need(case, site, p) for site in p.members or [p]) for p in case.customers]
    return np.array(needs).T


def chances(case):
    weights = np.array([scenario.weight for scenario in case.settings.scenarios])
    return weights / weights.sum()


def lost_rent(case):
    return sum(d.opening_cost for d in case.depots if d.status == "lost") / case.settings.rounds


def money_spent(built, plan):
    terms = evaluate(built.problem, plan).terms
    paid = [terms[name] for name in terms if name not in ("shortage", "variability", "mismatch")]
    moves = chances(built.case) @ empty_moves(built, plan)["cost"]
    paid += [haul.cost for haul in built.hauls]
    return sum(paid) + lost_rent(built.case) + moves + whole_days(built, plan)


def empty_moves(built, plan):
    """By figure and scenario, of the moves that the schedule lists."""
    prices = built.case.settings.prices
    sums = defaultdict(lambda: np.zeros(built.problem.scenarios))
    for scenario in range(built.problem.scenarios):
        for trip in schedule(built, plan, scenario).trips:
            if trip.moved_from is not None:
                vehicle, leg = built.fleet[trip.vehicle], (trip.moved_from, trip.depot)
                km = built.transport.ways[trip.vehicle].km[leg]
                fuel = built.problem.legs("empty_fuel", trip.vehicle, *leg)
                co2 = fuel * vehicle.co2_per_litre / 1000
                cost = km * prices.for_km(vehicle) + fuel * prices.for_fuel(vehicle)
                sums["km"][scenario] += km
                sums["kwh" if vehicle.fuel_unit == "kWh" else "litres"][scenario] += fuel
                sums["driving_co2"][scenario] += co2
                sums["cost"][scenario] += cost + co2 * prices.carbon_per_tonne
    return sums


def whole_days(built, plan):
    """What days of hire cost on average, less the hours of them that the model has priced."""
    settings, problem, added = built.case.settings, built.problem, 0
    rates = np.array([vehicle.per_day or 0 for vehicle in built.fleet])
    for scenario, chance in enumerate(chances(built.case)):
        added += chance * rates @ built.timetable(plan, scenario).vehicle_days
        for trip in schedule(built, plan, scenario).trips:
            route = plan.routes[trip.route]
            nodes = [trip.depot, *(problem.depots + stop for stop in route.stops), trip.depot]
            hours = sum(problem.legs("travel_time", route.vehicle, *leg) for leg in pairwise(nodes))
            hours += problem.service_time[list(route.stops)].sum() + settings.defaults.loading_hours
            tonnes = problem.demand[scenario, route.stops].sum() / _trips(problem, route)[scenario]
            hours += tonnes * settings.defaults.unloading_hours_per_tonne
            added -= chance * hours * rates[route.vehicle] / settings.day_hours
    return added


@dataclass(frozen=True)
class Figures:
    by_scenario: dict  # by the name of a figure
    by_depot: dict  # likewise: scenario x the depot that the plan gives the route to
    chances: np.ndarray

    def __call__(self, name, scenario=None):
        """In one scenario, or else the mean."""
        values = self.by_scenario[name]
        return float(self.chances @ values if scenario is None else values[scenario])


def figures_of(built, plan, failed=()):
    """The routes of the case's lost depots, and of those that have `failed`, run from a backup."""
    case, problem = built.case, built.problem
    gone = {*failed, *(at for at, depot in enumerate(case.depots) if depot.status == "lost")}
    by_depot = defaultdict(lambda: np.zeros((problem.scenarios, problem.depots)))
    for route, load in zip(plan.routes, _loads(problem, plan), strict=True):
        backup = plan.backups.get(route.depot)
        if backup is not None and (backup in gone or not case.depots[backup].usable):
            backup = None
        stocked = _in_stock(problem, plan, route, backup, gone)
        for name, values in _route_figures(
            built, route, backup, load, route.depot in gone, stocked
        ):
            by_depot[name][:, route.depot] += values
    totals = defaultdict(lambda: np.zeros(problem.scenarios))
    totals.update({name: values.sum(axis=1) for name, values in by_depot.items()})
    after = built
    if failed:  # the what-if's own case, which has the schedule without those depots
        lost = [d.changed(status="lost") if at in gone else d for at, d in enumerate(case.depots)]
        after = replace(built, case=case.changed(depots=lost))
    moved = empty_moves(after, plan)
    for name in ("km", "litres", "kwh", "driving_co2"):
        totals[f"{name}_on_routes"], totals[name] = totals[name], totals[name] + moved[name]
    totals["need"], totals["demand"] = customer_need(case).sum(axis=1), built.demand.sum(axis=1)
    totals["unmet"] = totals["need"] - totals["met"]
    totals["short"] = totals["routed"] - totals["load"]
    totals["at_risk"] = totals["demand"] - totals["reached"]
    totals["co2"] = totals["driving_co2"] + totals["supply_co2"]
    totals["co2"] += sum(haul.co2_t for haul in built.hauls)
    for values in totals.values():
        values[np.abs(values) < 1e-9] = 0
    return Figures(totals, by_depot, chances(case))


def _fill(problem, route):
    """By scenario: the vehicles that its demand fills, by weight or by volume."""
    kind, bulk = problem.vehicle_types[route.vehicle], 0 if problem.bulk is None else problem.bulk
    tonnes, m3 = ((problem.demand * each)[:, route.stops].sum(axis=1) for each in (1, bulk))
    return np.maximum(tonnes / kind.capacity, m3 / (kind.volume or np.inf))


def _part(amount, whole):
    return np.minimum(1, (amount + 1e-300) / (whole + 1e-300))


def _asked_of(problem, plan, depots):
    """Scenario x good."""
    stops = [stop for route in plan.routes if route.depot in depots for stop in route.stops]
    return problem.goods_demand[:, stops].sum(axis=1)


def _own_stock(problem, plan, route):
    """Scenario x stop: the part of its demand that the route's depot has."""
    held = np.inf if problem.depot_stock is None else problem.goods_stock[route.depot]
    has = _part(held, _asked_of(problem, plan, [route.depot]))
    return (problem.goods_demand[:, route.stops] * has[:, None]).sum(axis=2)


def _in_stock(problem, plan, route, backup, gone):
    """That for the depot which runs it; and by scenario, the share that a backup could spare."""
    own = _own_stock(problem, plan, route)
    if problem.depot_stock is None or backup is None:
        return own, 1
    spare = np.maximum(problem.goods_stock[backup] - _asked_of(problem, plan, [backup]), 0)
    if route.depot in gone:
        has = _part(
            spare, _asked_of(problem, plan, [d for d in gone if plan.backups.get(d) == backup])
        )
        return (problem.goods_demand[:, route.stops] * has[:, None]).sum(axis=2), 1
    asked = _asked_of(problem, plan, [route.depot])
    return own, _part(np.minimum(spare, asked).sum(axis=1), asked.sum(axis=1))


def _trips(problem, route):
    """By scenario. A shuttle goes as often as a covered one needs. Extra trips add to any."""
    if not problem.trips_as_needed:
        return np.ones(problem.scenarios)
    needed = np.array([ceil(fill * (1 - 1e-9)) for fill in _fill(problem, route)])
    most = max(1, *needed[problem.must_cover]) if len(route.stops) == 1 else 1
    own = problem.vehicle_types[route.vehicle].extra_trips
    goes_again = ~problem.must_cover & (problem.extra_trips if own is None else own)
    return np.where(goes_again, needed, np.minimum(needed, most))


def _loads(problem, plan):
    """Route x scenario: what fits its trips, cut in proportion where its depot overflows."""
    loads = np.array(
        [
            np.minimum(
                _own_stock(problem, plan, route).sum(axis=1),
                problem.demand[:, route.stops].sum(axis=1)
                * _part(_trips(problem, route), _fill(problem, route)),
            )
            for route in plan.routes
        ]
    )
    for depot in plan.open_depots:
        own = [route.depot == depot for route in plan.routes]
        loads[own] /= np.maximum(1, loads[own].sum(axis=0) / problem.depot_capacity[depot])
    return loads


def _route_figures(built, route, backup, load, is_taken_over, in_stock):
    """Names with amounts by scenario, to be added up."""
    problem, kind, vehicle = built.problem, route.vehicle, built.fleet[route.vehicle]
    demand, trips = problem.demand[:, route.stops], _trips(problem, route)
    yield "planned_demand", demand.sum(axis=1)
    stocked, spared = in_stock
    load = np.minimum(load, stocked.sum(axis=1))
    yield "planned_load", load
    yield "in_stock", stocked.sum(axis=1)
    home = backup if is_taken_over else route.depot
    if home is None:
        return
    nodes = [problem.depots + stop for stop in route.stops]
    yield "routed", demand.sum(axis=1)
    yield "load", load
    yield "trips", trips
    yield "supply_co2", demand.sum(axis=1) * built.supply_co2[home] / 1000

    for at, leg in enumerate(pairwise([home, *nodes, home])):
        if at == len(nodes) and not vehicle.returns:
            break
        empty, per_tonne = (problem.legs(name, kind, *leg) for name in ("empty_fuel", "load_fuel"))
        fuel = trips * empty + demand[:, at:].sum(axis=1) * per_tonne
        yield "km", trips * built.km(*leg, kind)
        yield "kwh" if vehicle.fuel_unit == "kWh" else "litres", fuel
        yield "driving_co2", fuel * vehicle.co2_per_litre / 1000

    def passes(origin, destination):
        leg = (np.array([index]) for index in (kind, origin, destination))
        return 1 - problem.leg_failure(*leg)[:, 0]

    def sets_out(depot):
        return (1 - problem.scenario_depot_failure[:, depot]) * passes(depot, nodes[0])

    def gets_round(depot, stop):
        cut_off = problem.chance_cut_off(kind, depot, stop)
        return (1 - problem.scenario_depot_failure[:, depot]) * (1 - cut_off)

    reach = sets_out(home)
    if not is_taken_over and backup is not None:
        reach = reach + problem.scenario_depot_failure[:, home] * sets_out(backup) * spared
    unloaded = stocked * _part(load, stocked.sum(axis=1))[:, None]
    for at, stop in enumerate(route.stops):
        reach = reach * passes(nodes[at - 1], nodes[at]) if at else reach
        if problem.cut_off is not None:
            reach = gets_round(home, stop)
            if not is_taken_over and backup is not None:
                from_backup = gets_round(backup, stop) * spared
                reach = reach + problem.scenario_depot_failure[:, home] * from_backup
        yield "reached", demand[:, at] * reach
        yield "arriving", unloaded[:, at] * reach
        assert not built.transport.unreachable[built.customer_of_visit[stop]]
        yield "met", unloaded[:, at]
