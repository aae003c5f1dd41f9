"""Stock and volume guide the search, which finds plans even where there is nothing to spare."""

import numpy as np
import pytest

import gclrp
from gclrp import Front, VehicleType
from gclrp.search.archive import decode
from gclrp.search.depot_sets import Siting
from gclrp.search.instance import pack
from gclrp.search.stocks import split_by_stock
from gclrp.search.weights import measure_scales
from tests.search.random_problems import random_problem
from tests.search.test_kernels import Bench


def tight(scenarios=64, visits=24):
    """At `stocked_at`, which is not the nearest, a depot ships all its stock in each scenario."""
    rng, homes = np.random.default_rng(0), np.arange(visits) % 3
    stock, at_home = rng.uniform(20, 40, (4, 2)), homes == np.arange(4)[:, None]
    stock[3] = 0
    goods = rng.uniform(0.2, 1, (scenarios, visits, 2))
    goods *= stock[homes] / (at_home @ goods)[:, homes]
    return random_problem(0, "unserved", visits=visits).changed(
        demand=goods.sum(axis=2),
        content=goods / goods.sum(axis=2, keepdims=True),
        scenario_probability=np.full(scenarios, 1 / scenarios),
        must_cover=[True] * scenarios,
        depot_capacity=[100] * 4,
        depot_stock=stock,
        stocked_at=homes,
    )


@pytest.mark.parametrize("spare", [0, 0.015])
def test_the_first_plan_keeps_to_stock_that_is_tight_in_every_scenario(spare):
    problem = tight(visits=60)
    problem = problem.changed(depot_stock=problem.depot_stock * (1 + spare), vehicle_capacity=12)
    assert all(gclrp.solve(problem, seconds=1e-6, seed=seed) for seed in range(4))


def test_routes_are_as_good_under_tight_stock_as_with_each_visit_tied_to_its_depot():
    problem = tight(scenarios=3)
    tied = problem.changed(depot_stock=None, assignable=problem.stocked_at == np.arange(4)[:, None])
    cheapest = gclrp.solve(tied, generations=1).points[0, 0]
    assert gclrp.solve(problem, generations=1).points[0, 0] < 1.005 * cheapest


@pytest.mark.parametrize(
    ("problem", "iterations"), [(tight(scenarios=3), 0), (random_problem(0, "stock"), 1000)]
)
def test_earlier_plans_that_break_the_stock_are_mended(problem, iterations):
    unlimited = problem.changed(depot_stock=None, depot_capacity=[1000] * 4)
    earlier = gclrp.solve(unlimited, generations=1).plans[:1]
    assert not Front.of(problem, earlier)
    bench = Bench("stock", problem=problem)
    bench.load(earlier[0], earlier[0].open_depots)
    bench.step(iterations)
    assert Front.of(problem, [decode(bench.search.state.best, problem.depots)])


def test_routes_split_by_the_hint_keep_the_stock():
    problem = tight(scenarios=3)
    plan = gclrp.solve(problem.changed(depot_stock=None), seconds=1e-6)[0].plan
    split = gclrp.Plan(split_by_stock(pack(problem), plan), {0: 1, 1: 2, 2: 0})
    assert [gclrp.evaluate(problem, one).feasible for one in (plan, split)] == [False, True]


def test_a_wrong_hint_is_ignored():
    problem = random_problem(0, "stock")
    hinted = problem.changed(stocked_at=[1] * problem.visits)
    assert gclrp.solve(hinted, generations=1).plans == gclrp.solve(problem, generations=1).plans


def test_an_empty_depot_is_proposed_neither_as_a_depot_nor_as_a_backup():
    problem = random_problem(0, "unserved").changed(
        depot_stock=[0, 200, 200, 200],
        opening_cost=[1, 300, 300, 300],
        depot_failure=[0, 0.3, 0.3, 0.3],
    )
    siting, rng = (
        Siting(instance := pack(problem), measure_scales(instance)),
        np.random.default_rng(0),
    )
    assert not any(0 in siting.neighbour((1, 2), rng) for _ in range(20))
    assert 0 not in siting.estimates.backups(1e9)


def test_a_vehicle_with_no_limit_on_weight_is_filled_by_volume():
    problem = random_problem(0, visits=6).changed(
        fleet=[VehicleType(np.inf, 1e4, volume=20)], demand=np.full((3, 6), 5), bulk=[2] * 6
    )
    assert len(gclrp.solve(problem, generations=1)[0].plan.routes) == 3


def test_the_papers_algorithm_starts_within_tight_stock():
    assert gclrp.solve(tight(scenarios=3), method="plain", generations=1, population=4)
