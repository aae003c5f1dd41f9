"""Seeded problems under every option of the model, and their fronts by trying every plan."""

from itertools import pairwise, permutations, product

import numpy as np

from gclrp import Front, Plan, Problem, Route, VehicleType

OPTIONS = {
    "paper": {},
    "classic": {"classic": True},
    "unserved": {"unserved": True},
    "one_way": {"one_way": True},
    "local_scenarios": {"local": True},
    "uncovered": {"uncovered": True},
    "limits": {"limits": True},
    "closed_legs": {"closed": True, "one_way": True},
    "everything": dict.fromkeys(
        ("unserved", "one_way", "local", "uncovered", "limits", "closed"), True
    ),
    "trips": {"trips": True, "local": True, "uncovered": True},
    "limited_trips": {"trips": True, "local": True, "limits": True, "unserved": True},
    "events": {"events": True, "unserved": True, "priced": True, "local": True},
    "events_index": {"events": True, "trips": True, "local": True, "one_way": True},
    "classic_fleet": {"classic": True, "trucks": True},
    "fleet": {"trucks": True, "air": True, "unserved": True},
    "all_additions": dict.fromkeys(
        ("trips", "events", "priced", "trucks", "air", "unserved", "local", "uncovered", "closed"),
        True,
    ),
    "surge": {"uncovered": True, "extra": True},
    "limited_surge": dict.fromkeys(("extra", "uncovered", "limits", "events", "priced"), True),
    "siting": {"few": True, "zoned": True, "limits": True, "unserved": True},
    "classic_few_depots": {"classic": True, "few": True},
    "surge_and_siting": dict.fromkeys(
        (
            *("extra", "few", "zoned", "uncovered", "trips", "events", "priced"),
            *("trucks", "air", "unserved", "local"),
        ),
        True,
    ),
    "cut_off": {"cut_off": True, "unserved": True},
    "cut_off_additions": dict.fromkeys(
        (
            *("cut_off", "extra", "few", "zoned", "uncovered", "trips", "events", "priced"),
            *("trucks", "air", "unserved", "local"),
        ),
        True,
    ),
    "stock": dict.fromkeys(("stock", "uncovered", "unserved"), True),
    "volume": dict.fromkeys(("volume", "trucks", "uncovered"), True),
    "goods_by_scenario": dict.fromkeys(
        (
            *("stock", "volume", "varying", "extra", "uncovered", "trips", "events", "priced"),
            *("trucks", "unserved"),
        ),
        True,
    ),
    "goods_cut_off": dict.fromkeys(
        ("stock", "volume", "varying", "cut_off", "events", "trucks", "air", "unserved"), True
    ),
}


def random_problem(seed, option="paper", depots=4, visits=12):
    rng, chosen = np.random.default_rng(seed), OPTIONS[option]
    nodes = depots + visits
    xy = rng.uniform(0, 100, (nodes, 2))
    km = np.linalg.norm(xy[:, None] - xy[None], axis=2)
    failure = rng.uniform(0.01, 0.3, km.shape)
    if chosen.get("one_way"):
        km *= rng.uniform(0.8, 1.3, km.shape)
    else:
        failure = np.minimum(failure, failure.T)
    demand = np.outer([1, 1.2, 2], rng.uniform(5, 15, visits))
    if chosen.get("local"):
        demand = rng.uniform(2, 30, demand.shape)
    fields = {
        "opening_cost": rng.uniform(100, 400, depots),
        "depot_capacity": rng.uniform(0.5, 0.9, depots) * demand.sum(axis=1).max(),
        "depot_failure": rng.uniform(0.05, 0.5, depots),
        "holding_cost": rng.uniform(1, 5, depots),
        "expansion_fixed": rng.uniform(50, 200, depots),
        "expansion_unit": rng.uniform(1, 3, depots),
        "vehicle_capacity": 65.0,
        "vehicle_cost": 40.0,
        "demand": demand,
        "scenario_probability": [0.25, 0.5, 0.25],
        "travel_cost": 2 * km,
        "road_failure": failure,
        "empty_fuel": 0.25 * km,
        "load_fuel": 0.004 * km,
        "fuel_price": 1.6,
        "lambda_": 1.75,
        "omega": 0.25,
        "risk_measure": "unserved" if chosen.get("unserved") else "failure_index",
    }
    if chosen.get("classic"):
        for name in ("depot_failure", "road_failure", "load_fuel"):
            fields[name] = 0 * fields[name]
        fields |= {"demand": demand[2:], "scenario_probability": [1]}
    if chosen.get("uncovered"):
        fields |= {"must_cover": [True, True, False], "shortage_cost": 6, "vehicle_capacity": 45}
        fields["depot_capacity"] *= 0.8
    if chosen.get("limits"):
        fields |= {
            "depot_status": ["required", *["candidate"] * (depots - 1)],
            "max_routes": [1 + visits // 4] * depots,
            "travel_time": km / 50,
            "service_time": rng.uniform(0.1, 0.5, visits),
            "max_route_time": 5.0,
        }
        if depots > 3:
            fields["depot_status"][-1] = "excluded"
    if chosen.get("closed"):
        fields["travel_cost"][rng.random(km.shape) < 0.15] = np.inf
    _add_the_crisis(fields, chosen, km, rng)
    _add_a_fleet(fields, chosen, km, rng)
    _add_extra_trips(fields, chosen)
    _add_siting(fields, chosen, km)
    _add_cut_off(fields, chosen, rng)
    _add_goods(fields, chosen, rng)
    return Problem(**fields)


def _add_goods(fields, chosen, rng):
    demand, depots = fields["demand"], len(fields["opening_cost"])
    shape = demand.shape if chosen.get("varying") else demand.shape[1:]
    if chosen.get("stock"):
        fields["content"] = rng.dirichlet([0.7] * 3, shape)
        fields["content"][..., ::2, :] = 0.6, 0.4, 0
        needed = (demand[..., None] * fields["content"]).sum(axis=1)
        needed = needed[fields.get("must_cover", ...)].max(axis=0)
        fields["depot_stock"] = rng.uniform(0.5, 1, (depots, 3)) * needed
        fields["depot_stock"][1, 2] = 0
    if chosen.get("volume"):
        fields["bulk"] = rng.uniform(0.5, 3, shape)
        large, small, *others = fields["fleet"]
        fields["fleet"] = [
            large.changed(volume=1.6 * large.capacity),
            small.changed(volume=2.2 * small.capacity),
            *others,
        ]


def _add_cut_off(fields, chosen, rng):
    if not chosen.get("cut_off"):
        return
    shape = len(fields["opening_cost"]), fields["demand"].shape[1]
    fields["cut_off"] = rng.uniform(0, 0.3, shape)
    if chosen.get("events"):
        fields["event_cut_off"] = rng.random((2, *shape))
    if chosen.get("air"):
        large, small, helicopter = fields["fleet"]
        fields["fleet"] = [
            large.changed(cut_off=1.2, event_cut_off=1.5),
            small.changed(cut_off=rng.uniform(0, 0.3, shape)),
            helicopter.changed(cut_off=0, event_cut_off=0),
        ]


def _add_extra_trips(fields, chosen):
    if not chosen.get("extra"):
        return
    fields |= {"trips_as_needed": True, "extra_trips": True}
    if "max_routes" in fields:
        fields["max_routes"] = [count + 1 for count in fields["max_routes"]]
    if "fleet" in fields:
        fields["demand"][2] *= 1.5
        fields["fleet"][0] = fields["fleet"][0].changed(extra_trips=False)


def _add_siting(fields, chosen, km):
    depots = len(fields["opening_cost"])
    if chosen.get("few"):
        fields["max_depots"] = 2
        fields["depot_capacity"] *= 1.3
    if chosen.get("zoned"):
        away = km[:depots, depots:]
        fields["assignable"] = away < away.max(axis=0)


def _add_the_crisis(fields, chosen, km, rng):
    depots, visits = len(fields["opening_cost"]), fields["demand"].shape[1]
    if chosen.get("trips"):
        demand = fields["demand"] * (rng.random((3, visits)) < 0.7)
        demand[:, 0] = np.array([1.3, 2.2, 0.4]) * fields["vehicle_capacity"]
        fields |= {"trips_as_needed": True, "demand": demand}
        fields["depot_capacity"] += demand[1, 0]
        if "max_routes" in fields:
            fields["max_routes"] = [3 + visits // 12] * depots
    if chosen.get("events"):
        fields["event"] = [1, None, 0]
        fields["event_depot_failure"] = rng.random((2, depots)) * (rng.random((2, depots)) < 0.5)
        fields["event_road_failure"] = rng.random((2, *km.shape)) * (
            rng.random((2, *km.shape)) < 0.4
        )
    if chosen.get("priced"):
        fields |= {
            "priority": rng.uniform(0.5, 3, visits),
            "supply_cost": rng.uniform(0, 3, depots),
        }


def _add_a_fleet(fields, chosen, km, rng):
    if not chosen.get("trucks"):
        return
    depots, visits = len(fields["opening_cost"]), fields["demand"].shape[1]
    payload, cost = fields.pop("vehicle_capacity"), fields.pop("vehicle_cost")
    large = VehicleType(payload, cost, max_routes=3 + visits // 6)
    small = VehicleType(0.55 * payload, 0.4 * cost, travel_cost=0.7, empty_fuel=0.7)
    fields["fleet"] = [large, small]
    if chosen.get("air"):
        fields |= {"travel_time": km / 50, "service_time": rng.uniform(0.1, 0.3, visits)}
        helicopter = VehicleType(
            0.7 * payload,
            2 * cost,
            travel_cost=3 * km,
            empty_fuel=0.5 * km,
            load_fuel=0.006 * km,
            travel_time=km / 150,
            road_failure=0,
            event_road_failure=0,
            fuel_price=2.2,
            depots=np.arange(depots) != 1,
            max_route_time=2.0,
            max_time=1 + visits / 5,
        )
        fields["fleet"] = [
            large.changed(serves=np.arange(visits) % 4 != 1),
            small.changed(road_failure=0.6, event_road_failure=1.5, max_time=2.0 * visits),
            helicopter,
        ]


def true_front(problem):
    depots = np.flatnonzero(problem.usable).tolist()
    plans = []
    for tours in _ordered_partitions(problem.visits):
        kinds = product(range(len(problem.vehicle_types)), repeat=len(tours))
        for homes, vehicles in product(product(depots, repeat=len(tours)), kinds):
            routes, opened = list(map(Route, homes, tours, vehicles)), sorted(set(homes))
            choices = [[k for k in depots if k != i] or [None] for i in opened]
            plans += [Plan(routes, dict(zip(opened, ks, strict=True))) for ks in product(*choices)]
    return Front.of(problem, plans)


def _ordered_partitions(visits):
    found = set()
    for order in permutations(range(visits)):
        for cuts in product((False, True), repeat=visits - 1):
            ends = [0, *(at + 1 for at, cut in enumerate(cuts) if cut), visits]
            found.add(frozenset(order[a:b] for a, b in pairwise(ends)))
    return [sorted(tours) for tours in found]
