"""Random tiny problems under every option, and their fronts found by trying every plan."""

from functools import cache
from itertools import permutations, product

import numpy as np

from gclrp import Front, Plan, Problem, Route, VehicleType


def tiny_problem(seed, sizes=((1, 4), (2, 4), (3, 3), (2, 3))):
    rng = np.random.default_rng(seed)
    depots, visits = sizes[rng.integers(4)]
    scenarios, nodes = int(rng.integers(1, 4)), depots + visits
    money, quantity = 10.0 ** rng.integers(-2, 7), 10.0 ** rng.integers(-3, 6)

    def sometimes(chance=0.35):
        return rng.random() < chance

    def legs(low, high):
        matrix = rng.uniform(low, high, (nodes, nodes))
        return matrix if sometimes(0.5) else np.maximum(matrix, matrix.T)

    demand = rng.integers(0 if sometimes() else 2, 10, (scenarios, visits)).astype(float)
    if sometimes():
        demand = np.outer(rng.uniform(0.8, 1.3, scenarios), demand[0])
    must_cover = np.append(True, rng.random(scenarios - 1) < 0.5)
    demand[~must_cover] *= rng.uniform(1, 3)
    travel = np.where(rng.random((nodes, nodes)) < 0.12 * sometimes(), np.inf, legs(5, 60))
    timed = sometimes()
    return Problem(
        opening_cost=money * rng.uniform(0, 80, depots),
        depot_capacity=quantity
        * np.where(rng.random(depots) < 0.2, np.inf, rng.integers(10, 35, depots)),
        depot_failure=rng.choice([0, 1, *rng.uniform(0, 0.7, 8)], depots) * sometimes(0.9),
        holding_cost=money / quantity * rng.uniform(0, 4, depots),
        expansion_fixed=money * rng.uniform(0, 90, depots),
        expansion_unit=money / quantity * rng.uniform(0, 6, depots),
        vehicle_capacity=quantity * rng.choice([12, 15, 22, np.inf]),
        vehicle_cost=money * rng.choice([0, 20]),
        demand=quantity * demand,
        scenario_probability=rng.dirichlet(np.ones(scenarios)),
        must_cover=must_cover,
        travel_cost=money * travel,
        road_failure=legs(0, rng.choice([0, 1e-3, 0.4, 0.4, 1])),
        empty_fuel=legs(0, 10),
        load_fuel=legs(0, rng.choice([0, 0.1, 2])) / quantity,
        fuel_price=money * rng.uniform(0, 3),
        shortage_cost=money / quantity * rng.choice([0, 3, 40]),
        lambda_=rng.choice([0, 0.4, 1.75, 4]),
        omega=money / quantity * rng.choice([0, 0.25, 3]),
        risk_measure=rng.choice(["failure_index", "unserved"]).item(),
        depot_status=rng.choice(["candidate", "required", "excluded"], depots, p=[0.8, 0.12, 0.08]),
        max_routes=rng.choice([1, 2, np.inf], depots) if sometimes() else None,
        travel_time=legs(0.2, 3) if timed else None,
        service_time=rng.uniform(0, 1, visits) if timed else None,
        max_route_time=rng.uniform(6, 10) if timed else None,
    )


def with_additions(problem, seed):
    """Trips, events, priorities, supply and a fleet, each more often than not."""
    rng = np.random.default_rng([seed, 1])
    depots, visits, nodes = problem.depots, problem.visits, problem.depots + problem.visits
    money = problem.travel_cost[np.isfinite(problem.travel_cost)].mean()
    load = problem.demand[problem.must_cover].max() or 1

    def maybe(value, chance=0.6):
        return value if rng.random() < chance else None

    def some(**fields):
        return {name: value for name, value in fields.items() if rng.random() < 0.4}

    def kind(capacity):
        own = rng.uniform(0.2, 1.5, (nodes, nodes))
        return VehicleType(
            capacity * load,
            money * rng.choice([0, 0.5]),
            **some(
                travel_cost=[0, 0.6, money * own][rng.integers(3)],
                load_fuel=2.0,
                travel_time=[0.5, own][rng.integers(2)],
                road_failure=[0, 3, own / 2][rng.integers(3)],
                event_road_failure=rng.choice([0, 2]),
                fuel_price=problem.fuel_price * 2,
                max_route_time=rng.uniform(4, 9),
                serves=rng.random(visits) < 0.8,
                depots=rng.random(depots) < 0.7,
                max_routes=rng.integers(0, 5),
                max_time=rng.uniform(3, 16),
            ),
        )

    as_needed = bool(rng.random() < 0.7)
    sizes = rng.choice([0.4, 0.8, 1.5, 2.5] if as_needed else [0.8, 1.5, 2.5], 2)
    return problem.changed(
        trips_as_needed=as_needed,
        demand=problem.demand * (rng.random(problem.demand.shape) < 0.75),
        event=rng.choice([None, 0, 1], problem.scenarios),
        event_depot_failure=maybe(rng.uniform(0, 0.9, (2, depots))),
        event_road_failure=maybe(rng.uniform(0, 0.8, (2, nodes, nodes))),
        priority=maybe(rng.choice([0, 1, 3], visits)),
        supply_cost=maybe(money / load * rng.uniform(0, 1, depots)),
        travel_time=rng.uniform(0.2, 2, (nodes, nodes)),
        depot_failure=np.minimum(problem.depot_failure, 0.7),
        fleet=[kind(size) for size in sizes[: 1 + (rng.random() < 0.7)]],
    )


def with_surge_and_siting(problem, seed):
    """Extra trips in a surge, `max_depots` and `assignable`, each more often than not."""
    rng = np.random.default_rng([seed, 2])
    usual = problem.demand[problem.must_cover].max(axis=0)
    growth = rng.uniform(1.2, 4, problem.visits if rng.random() < 0.5 else 1)
    surge, chance = growth * np.where(usual > 0, usual, usual.mean()), rng.uniform(0.1, 0.7)
    changes = {
        "demand": np.vstack([problem.demand, surge]),
        "scenario_probability": np.append(problem.scenario_probability * (1 - chance), chance),
        "must_cover": np.append(problem.must_cover, False),
        "trips_as_needed": True,
        "extra_trips": bool(rng.random() < 0.8),
        "max_depots": rng.choice([None, 1, 2, 2]),
    }
    if rng.random() < 0.6:
        changes["assignable"] = rng.random((problem.depots, problem.visits)) < 0.85
    if problem.max_routes is not None:
        changes["max_routes"] = problem.max_routes + rng.integers(0, 5)
    if problem.event is not None:
        changes["event"] = (*problem.event, rng.choice([None, 0, 1]))
    if problem.fleet is not None:
        own = rng.choice([None, None, True, False], len(problem.fleet))
        changes["fleet"] = [
            k.changed(extra_trips=e) for k, e in zip(problem.fleet, own, strict=True)
        ]
    return problem.changed(**changes)


def with_cut_off(problem, seed):
    """Chances of being cut off, which events replace and each type multiplies or replaces."""
    rng = np.random.default_rng([seed, 4])
    shape, highest = (problem.depots, problem.visits), rng.choice([1e-3, 0.3, 0.3, 1])

    def chances(*events):
        # A few values, as behind one bridge, so that plans tie.
        values = [0, *rng.uniform(0, highest, 6), 1 if rng.random() < 0.3 else 0]
        return rng.choice(values, (*events, *shape))

    def own(*events):
        return [1, 1, 0, 0.5, 4, chances(*events), chances(*events)][rng.integers(7)]

    changes = {
        "cut_off": chances(),
        "risk_measure": "unserved" if rng.random() < 0.85 else "failure_index",
    }
    if problem.event is not None and rng.random() < 0.7:
        changes["event_cut_off"] = chances(2)
    if problem.fleet is not None:
        changes["fleet"] = [k.changed(cut_off=own(), event_cut_off=own(2)) for k in problem.fleet]
    return problem.changed(**changes)


def with_goods(problem, seed):
    """Stock that is near the need, one to three goods, and volume. A mix may differ by scenario."""
    rng = np.random.default_rng([seed, 5])

    def shape():
        return problem.demand.shape[rng.integers(2) :]

    goods, changes = int(rng.integers(1, 4)), {}
    if goods > 1:
        changes["content"] = rng.dirichlet(np.full(goods, 0.5), shape())
    need = problem.changed(**changes).goods_demand[problem.must_cover]
    usable = np.flatnonzero(problem.usable | ~problem.usable.any())
    homes = np.eye(problem.depots)[rng.choice(usable, problem.visits)]
    stock = (homes.T @ need).max(axis=0)  # just what one choice of depots takes
    if rng.random() < 0.8:
        spare = rng.choice([0, 0.2, 0.5, 0.8, 9], stock.shape) * need.sum(axis=1).max(axis=0)
        stock = np.where(rng.random(stock.shape) < 0.1, np.inf, stock + spare)
    if rng.random() < 0.9:
        changes["depot_stock"] = stock if goods > 1 else stock[:, 0]
    if rng.random() < 0.6:
        load = problem.demand[problem.must_cover].max() or 1
        sizes = [0.6, 1.5, 3, 5] if problem.trips_as_needed else [2.5, 4]
        changes["bulk"] = rng.choice([0, 1, 2, 3], shape())
        changes["fleet"] = [
            k.changed(volume=load * rng.choice(sizes)) for k in problem.vehicle_types
        ]
    return problem.changed(
        risk_measure="unserved" if rng.random() < 0.8 else "failure_index", **changes
    )


def long_route_in_a_surge(seed):
    """Five stops on one load, where the best order depends on how often it is driven."""
    rng = np.random.default_rng([seed, 3])
    problem = tiny_problem(seed, [(1, 5)] * 4)
    return problem.changed(
        demand=[[2] * 5, rng.permutation([2, 2, 2, 2, 60])],
        scenario_probability=[0.5, 0.5],
        must_cover=[True, False],
        depot_capacity=[np.inf],
        depot_status=None,
        vehicle_capacity=10,
        travel_cost=rng.uniform(5, 60, (6, 6)) + 3000 * (np.arange(6) == 0),
        load_fuel=rng.uniform(0, 30, (6, 6)),
        road_failure=np.zeros((6, 6)),
        empty_fuel=np.zeros((6, 6)),
        vehicle_cost=0,
        fuel_price=1,
        lambda_=0,
        omega=0,
        max_routes=None,
        max_route_time=None,
        trips_as_needed=True,
        extra_trips=True,
    )


def _route_sets(visits):
    """Every way to put the visits on ordered routes."""
    found = set()
    for order, cuts in product(permutations(range(visits)), product([0, 1], repeat=visits - 1)):
        routes = np.split(order, np.flatnonzero(cuts) + 1)
        found.add(frozenset(tuple(route.tolist()) for route in routes))
    return sorted(map(sorted, found))


def every_plan(problem):
    usable = np.flatnonzero(problem.usable).tolist()
    for routes in _route_sets(problem.visits):
        for homes in product(usable, repeat=len(routes)):
            opened = sorted(set(homes))
            for backups in product(*([k for k in usable if k != i] or [None] for i in opened)):
                chosen = dict(zip(opened, backups, strict=True))
                for types in product(range(len(problem.vehicle_types)), repeat=len(routes)):
                    yield Plan(map(Route, homes, routes, types), chosen)


@cache
def tiny_with_front(seed, risk_measure=None):
    problem = tiny_problem(seed)
    problem = problem.changed(risk_measure=risk_measure or problem.risk_measure)
    return problem, Front.of(problem, every_plan(problem))


def _drawn(seed, additions):
    if additions:
        return with_additions(tiny_problem(seed, [(1, 4), (2, 3), (2, 3), (3, 2)]), seed)
    return tiny_problem(seed)


@cache
def added_with_front(seed):
    problem = _drawn(seed, additions=True)
    return problem, Front.of(problem, every_plan(problem))


@cache
def surge_with_front(seed, additions):
    problem = with_surge_and_siting(_drawn(seed, additions), seed)
    return problem, Front.of(problem, every_plan(problem))


@cache
def cut_off_with_front(seed, additions, surge):
    problem = _drawn(seed, additions)
    problem = with_cut_off(with_surge_and_siting(problem, seed) if surge else problem, seed)
    return problem, Front.of(problem, every_plan(problem))


@cache
def goods_with_front(seed):
    """The seed's last three bits choose the additions, a surge and `cut_off`."""
    problem = _drawn(seed, seed & 1)
    problem = with_surge_and_siting(problem, seed) if seed & 2 else problem
    problem = with_goods(with_cut_off(problem, seed) if seed & 4 else problem, seed)
    return problem, Front.of(problem, every_plan(problem))
