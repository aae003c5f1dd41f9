import threading
import tracemalloc
from itertools import starmap

import numpy as np
import pytest

import gclrp
from gclrp.exact import TooLargeError, check_plans, lower_bound, pool, route_model
from gclrp.exact.legs import needing_listed_routes
from gclrp.exact.network import Network
from gclrp.exact.program import Clock
from gclrp.readers.benchmarks import Benchmark
from tests.exact.tiny import (
    added_with_front,
    cut_off_with_front,
    every_plan,
    goods_with_front,
    long_route_in_a_surge,
    surge_with_front,
    tiny_with_front,
)
from tests.problems import VECTORS, load_vector, plan_of

AMPLE = 3600  # seconds, so that no result depends on the machine's speed
SEEDS = range(12)
SURGES = [(1, False), (3, False), (20, False), (3, True), (11, True), (17, True), (24, True)]
CUT_OFF = [(9, True, False), (22, True, False), (25, True, True), (66, True, True)]
CUT_OFF_BY_ARCS = [(2, False, False), (6, False, False), (7, False, True)]


def points_of(entries):
    return np.array([(entry["cost"], entry["risk"]) for entry in entries])


def scattered(customers, depots, vehicle_capacity):
    rng = np.random.default_rng(1)
    return Benchmark(
        depot_xy=rng.uniform(0, 50, (depots, 2)),
        customer_xy=rng.uniform(0, 50, (customers, 2)),
        depot_capacity=np.full(depots, 1e5),
        opening_cost=np.full(depots, 1000.0),
        demand=rng.integers(10, 20, customers).astype(float),
        vehicle_capacity=vehicle_capacity,
        vehicle_cost=1000,
        rounded=True,
    ).paper_problem(customers)


def assert_whole_front(problem, true_points):
    if not len(true_points):
        with pytest.raises(gclrp.NoPlanError, match="No plan exists"):
            gclrp.solve_exact(problem, seconds=AMPLE)
        return
    front = gclrp.solve_exact(problem, seconds=AMPLE)
    np.testing.assert_allclose(front.points, true_points, rtol=1e-7, atol=1e-12)
    assert front.complete and front.safest_proven and all(front.proven)


@pytest.fixture
def too_many_routes(monkeypatch):
    monkeypatch.setattr(pool, "_MOST_TRIALS", 0)


@pytest.mark.parametrize("name", VECTORS)
def test_finds_the_whole_front_of_a_vector(name):
    problem, entries = load_vector(name)
    assert_whole_front(problem, points_of(entries))


@pytest.mark.parametrize("seed", SEEDS)
def test_matches_trying_every_plan(seed, monkeypatch):
    monkeypatch.setattr(route_model, "_FEW_ROUTES", 4)  # so that even these are branched on
    problem, front = tiny_with_front(seed)
    assert_whole_front(problem, front.points)


@pytest.mark.parametrize("seed", SEEDS)
def test_matches_trying_every_plan_with_trips_events_and_fleets(seed, monkeypatch):
    monkeypatch.setattr(route_model, "_FEW_ROUTES", 4)
    problem, front = added_with_front(seed)
    assert_whole_front(problem, front.points)


@pytest.mark.parametrize(("seed", "additions"), SURGES)
def test_matches_trying_every_plan_with_extra_trips_and_siting(seed, additions, monkeypatch):
    monkeypatch.setattr(route_model, "_FEW_ROUTES", 4)
    problem, front = surge_with_front(seed, additions)
    assert_whole_front(problem, front.points)


@pytest.mark.parametrize(("seed", "additions", "surge"), CUT_OFF)
def test_matches_trying_every_plan_with_cut_off(seed, additions, surge, monkeypatch):
    monkeypatch.setattr(route_model, "_FEW_ROUTES", 4)
    problem, front = cut_off_with_front(seed, additions, surge)
    assert_whole_front(problem, front.points)


@pytest.mark.parametrize("seed", [13, 16, 35, 39, 43, 55, 66])
def test_matches_trying_every_plan_with_stock_and_volume(seed, monkeypatch):
    monkeypatch.setattr(route_model, "_FEW_ROUTES", 4)
    monkeypatch.setattr(route_model, "_FEW_VISITS", 0)  # as for more visits than the vectors have
    problem, front = goods_with_front(seed)
    assert_whole_front(problem, front.points)


def test_no_lack_of_stock_is_invented_to_even_out_the_scenarios():
    problem = scattered(2, 1, 100).changed(
        demand=[[10, 10], [12, 1], [90, 90]],
        scenario_probability=[0.1, 0.1, 0.8],
        must_cover=[True, False, False],
        content=np.eye(2),
        depot_stock=[[10, 10]],
        shortage_cost=1000,
        lambda_=4,
    )
    assert_whole_front(problem, gclrp.Front.of(problem, every_plan(problem)).points)


def test_the_arc_model_takes_stock_and_claims_no_more_than_it_proves(too_many_routes):
    problem, true = goods_with_front(4)
    assert_whole_front(problem, true.points)
    problem, true = goods_with_front(44)  # where a backup lacks stock
    front = gclrp.solve_exact(problem, seconds=AMPLE)
    assert not front.complete
    assert (front.bound.least_cost(true.points[:, 1]) <= true.points[:, 0] * (1 + 1e-7)).all()


def test_volume_is_refused_by_name_where_routes_cannot_be_listed(too_many_routes):
    with pytest.raises(TooLargeError, match="fill a vehicle by volume"):
        gclrp.solve_exact(goods_with_front(40)[0], seconds=AMPLE)


@pytest.mark.parametrize(("seed", "additions", "surge"), CUT_OFF_BY_ARCS)
def test_the_arc_model_takes_cut_off(seed, additions, surge, too_many_routes):
    problem, front = cut_off_with_front(seed, additions, surge)
    assert_whole_front(problem, front.points)


def test_with_cut_off_only_the_cheapest_order_of_each_set_of_stops_is_listed():
    by_legs = scattered(5, 1, 1000).changed(risk_measure="unserved", lambda_=0)
    by_visits = by_legs.changed(cut_off=np.full((1, 5), 0.1))
    listed = [len(pool.Pool(Network(problem), Clock(AMPLE))) for problem in (by_visits, by_legs)]
    assert listed[0] == 2**5 - 1 < listed[1]


def test_an_order_that_only_extra_trips_favour_is_kept():
    problem = long_route_in_a_surge(11)
    assert_whole_front(problem, gclrp.Front.of(problem, every_plan(problem)).points)


@pytest.mark.parametrize("seed", [1, 3, 20])
def test_the_arc_model_takes_extra_trips_and_siting(seed, too_many_routes):
    problem = surge_with_front(seed, False)[0].changed(risk_measure="failure_index")
    assert_whole_front(problem, gclrp.Front.of(problem, every_plan(problem)).points)


@pytest.mark.parametrize("method", [gclrp.solve_exact, lower_bound])
def test_additions_that_need_listed_routes_are_refused_by_name(method, too_many_routes):
    with pytest.raises(TooLargeError, match="scenario, events, several types of vehicle and"):
        method(load_vector("fleet_events")[0], seconds=AMPLE)


def test_the_arc_model_takes_supply_and_a_single_type(too_many_routes):
    problem = tiny_with_front(3, "failure_index")[0]
    kind = problem.vehicle_types[0].changed(travel_cost=0.5, road_failure=2, load_fuel=3)
    supply = problem.holding_cost[::-1]
    problem = problem.changed(fleet=[kind], supply_cost=supply)
    assert_whole_front(problem, gclrp.Front.of(problem, every_plan(problem)).points)


@pytest.mark.parametrize("seed", SEEDS)
def test_arc_model_matches_trying_every_plan(seed, too_many_routes):
    problem, front = tiny_with_front(seed, "failure_index")
    assert_whole_front(problem, front.points)


@pytest.mark.parametrize("walks", [False, True])
def test_no_true_point_lies_below_the_bound(walks, request):
    if walks:
        request.getfixturevalue("too_many_routes")
    cases = [(problem, points_of(entries)) for problem, entries in map(load_vector, VECTORS)]
    cases += [(problem, front.points) for problem, front in map(tiny_with_front, SEEDS) if front]
    cases += [(problem, front.points) for problem, front in map(added_with_front, SEEDS) if front]
    cases += [(p, front.points) for p, front in starmap(surge_with_front, SURGES) if front]
    drawn = starmap(cut_off_with_front, CUT_OFF_BY_ARCS)
    cases += [(problem, front.points) for problem, front in drawn]
    cases = [case for case in cases if not (walks and needing_listed_routes(case[0]))]
    gaps = []
    for problem, points in cases:
        bound = lower_bound(problem, seconds=AMPLE)
        assert (bound.least_cost(points[:, 1]) <= points[:, 0] * (1 + 1e-7)).all()
        gaps.append(bound.gaps(points).mean())
    assert np.mean(gaps) < 0.15


def test_a_few_points_are_true_ones_and_include_both_ends():
    problem, entries = load_vector("limits")
    true, front = points_of(entries), gclrp.solve_exact(problem, seconds=AMPLE, points=4)
    assert len(front) == 4 and all(front.proven) and not front.complete
    np.testing.assert_allclose(front.points[[0, -1]], true[[0, -1]])
    assert np.isclose(front.points[:, None], true).all(axis=2).any(axis=1).all()


def test_stop_keeps_what_was_proven_and_gives_honest_gaps():
    problem, entries = load_vector("paper")
    stop, start = threading.Event(), [plan_of(entry) for entry in entries]

    def watch(progress):
        if progress.stage == "Proving the safest plan":
            stop.set()

    front = gclrp.solve_exact(problem, seconds=AMPLE, start=start, stop=stop, on_progress=watch)
    assert len(front) == len(entries) and not front.complete and not front.safest_proven
    assert front.proven[0] and not any(front.proven[1:])
    np.testing.assert_allclose(front.gaps, 1 - front.points[0, 0] / front.points[:, 0], atol=1e-6)


def test_stopping_before_any_plan_says_so():
    stop = threading.Event()
    stop.set()
    with pytest.raises(gclrp.NoPlanError, match="No plan was found in the time"):
        gclrp.solve_exact(load_vector("paper")[0], stop=stop)


def test_checking_plans_finds_those_that_were_missed():
    problem, entries = load_vector("shortage")
    checked = check_plans(problem, [plan_of(entries[2])], seconds=AMPLE)
    np.testing.assert_allclose(checked.points, points_of(entries))


@pytest.mark.parametrize(
    ("depots", "siting", "remedy"),
    [
        (2, {}, "add depot capacity"),
        (3, {"max_depots": 2}, "allow more depots"),
        (3, {"assignable": [[1] * 3, [1] * 3, [0] * 3]}, "allow more hours"),
    ],
)
def test_proves_that_loads_cannot_be_packed(depots, siting, remedy):
    fields = {"demand": np.full((3, 3), 6), "depot_capacity": [10] * depots}
    problem = scattered(3, depots, 100).changed(**fields, **siting)
    with pytest.raises(gclrp.NoPlanError, match=f"No plan exists.*at once: {remedy}"):
        gclrp.solve_exact(problem, seconds=AMPLE)


def test_refuses_unserved_where_routes_cannot_be_listed(too_many_routes):
    with pytest.raises(TooLargeError, match=r"unserved.*failure index"):
        gclrp.solve_exact(load_vector("unserved")[0], seconds=AMPLE)


@pytest.mark.parametrize("size", [(300, 10), (500, 5), (50, 120)])
def test_refuses_a_large_problem_before_taking_the_memory(size):
    problem = scattered(*size, vehicle_capacity=500)
    tracemalloc.start()
    with pytest.raises(TooLargeError, match="too large"):
        gclrp.solve_exact(problem, seconds=AMPLE)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6


@pytest.mark.parametrize("options", [{"seconds": 0}, {"points": 0}])
def test_refuses_an_empty_budget(options):
    with pytest.raises(gclrp.InputError, match="must be"):
        gclrp.solve_exact(load_vector("paper")[0], **options)
