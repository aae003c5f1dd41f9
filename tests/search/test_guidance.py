"""What steers the walks: their neighbours and directions, the archive, and the niches."""

from dataclasses import replace

import numpy as np
import pytest

from gclrp import Plan, Route
from gclrp.search.archive import Archive, Individual, encode
from gclrp.search.depot_sets import Siting
from gclrp.search.effort import FOR_A_FRONT
from gclrp.search.instance import pack
from gclrp.search.kernels.layout import NONE
from gclrp.search.operators import Draft
from gclrp.search.population import Niches
from gclrp.search.walk import Knowledge, LocalSearch, Task
from gclrp.search.weights import (
    Neighbourhoods,
    at_some_price,
    cheapest,
    corners,
    measure_scales,
    safest,
)
from tests.search.random_problems import random_problem


@pytest.mark.parametrize(("end", "matrix"), [(cheapest, "travel_cost"), (safest, "road_failure")])
def test_a_walk_is_offered_the_legs_that_suit_its_direction(end, matrix):
    problem = random_problem(0, visits=30)
    instance = pack(problem)
    scales = measure_scales(instance)
    ranked = Neighbourhoods(instance, scales).instance_for(end(scales).risk_weight).neighbours
    legs = getattr(problem, matrix)[problem.depots :, problem.depots :]
    for visit, neighbours in enumerate(ranked[problem.depots :]):
        assert neighbours[0] == visit
        assert legs[visit, neighbours[1]] <= np.sort(np.delete(legs[visit], visit))[4]


def test_cut_off_says_which_visits_are_near_and_which_depots_and_backups_are_safe():
    bank = np.arange(12) % 2  # of a river. Depots 0 and 1 have one each, and the others neither.
    problem = random_problem(0, "cut_off").changed(
        cut_off=[0.5 * bank, 0.5 * (1 - bank), [0.9] * 12, [0.8] * 12], depot_failure=[0.1] * 4
    )
    instance = pack(problem)
    scales = measure_scales(instance)
    weight = safest(scales).risk_weight
    ranked = Neighbourhoods(instance, scales).instance_for(weight).neighbours
    assert (bank[ranked[4:, :6]] == bank[:, None]).all()
    estimates = Siting(instance, scales).estimates
    assert estimates.backups(weight)[:2] == [1, 0]
    assert (estimates.values(weight)[1].argmin(axis=1) == bank).all()


@pytest.mark.parametrize(("chains", "risk"), [(0, 0.3), (1, 0)])
def test_only_a_chain_passes_three_tails_round(chains, risk):
    failure = np.full((7, 7), 0.5)  # the depot, then six visits
    failure[0, [1, 3, 5]], failure[[1, 3, 5], [2, 4, 6]], failure[[1, 3, 5], [4, 6, 2]] = 0, 0.1, 0
    problem = random_problem(0, visits=6, depots=1)
    problem = problem.changed(
        demand=np.ones_like(problem.demand),
        vehicle_capacity=2,
        depot_failure=[0],
        road_failure=failure,
    )
    instance = pack(problem)
    scales = measure_scales(instance)
    search = LocalSearch(instance, scales, replace(FOR_A_FRONT, exchanges=1), 10)
    plan = Plan([Route(0, [first, first + 1]) for first in (0, 2, 4)], {0: None})
    task = Task(Draft.of(plan), safest(scales), 200, heat=1e-6, seed=1, strictness=1e3)
    search.load(task, [NONE], Knowledge())
    search.state.walk["chains"] = chains
    search.advance(task.iterations)
    assert search.state.walk["best_risk"][0] == pytest.approx(risk)


def test_a_price_on_safety_mostly_leads_to_the_knee_however_few_plans_lie_there():
    steep = np.linspace((0, 100), (4, 6), 200)
    points = np.vstack([steep, steep[::-1, ::-1]]) * (1000, 0.001)
    rng = np.random.default_rng(1)
    weights = [at_some_price(points, rng).risk_weight for _ in range(100)]
    assert np.isin((points @ [[1] * 100, weights]).argmin(axis=0), (199, 200)).mean() > 0.9


def test_the_corners_of_a_front_are_at_the_foot_of_its_highest_cliffs():
    stairs = np.array([[1, 100], [2, 99], [9, 70], [10, 69], [20, 20], [21, 19], [30, 1]])
    assert corners(stairs) == [4, 2]
    assert corners(np.column_stack([range(20), range(20, 0, -1)])) == []


def test_the_archive_keeps_the_unbeaten_plans_and_thins_those_that_add_least():
    archive = Archive(capacity=3, depots=1)
    points = np.array([(5, 5), (1, 9), (9, 1), (6, 6), (5 + 1e-12, 5), (1.1, 8.9)])
    archive.add(points, np.arange(6)[:, None], np.zeros(6))
    assert [member.encoded[0] for member in archive.members] == [1, 0, 2]
    archive.add(np.array([(4.0, 1.0)]), np.array([[7]]), np.zeros(1))
    assert archive.points.tolist() == [[1, 9], [4, 1]]


def roomy_niches():
    instance = pack(random_problem(0).changed(vehicle_capacity=1000, depot_capacity=[1000] * 4))
    scales = measure_scales(instance)
    return Niches(
        instance, scales, Siting(instance, scales), Archive(1, 1), np.random.default_rng(1)
    ), scales


def individual(depot, tours, cost):
    plan = Plan([Route(depot, stops) for stops in tours], {depot: 3})
    return Individual(encode(plan, [3, 3, 3, 0]), 4, cost, risk=1)


def test_the_cheapest_plan_is_tried_with_a_route_fewer_and_that_rival_is_bred():
    niches, _ = roomy_niches()
    leader = individual(0, [range(6), range(6, 12)], cost=100)
    niches.add(leader)
    first = niches.child(leader).draft
    assert (first.most_routes, len(first.plan.routes)) == (1, 1)
    niches.add(individual(0, [range(12)], cost=101))
    assert {niches.child(leader).draft.most_routes for _ in range(10)} == {1}


def test_a_niche_that_stops_improving_gives_way_to_a_dearer_one():
    niches, scales = roomy_niches()
    niches.add(individual(1, [range(12)], scales.cost))
    niches.add(individual(2, [range(6), range(6, 12)], 2 * scales.cost))
    leader = individual(0, [range(12)], cost=0)
    bred = [niches.child(leader).draft.most_routes for _ in range(200)]
    assert set(bred[:20]) == {1}
    assert 2 in bred


@pytest.mark.parametrize(("late", "depot"), [(0.6, 1), (1e4, 2)])
def test_a_cheap_niche_is_bred_although_it_is_a_little_late(late, depot):
    niches, scales = roomy_niches()
    niches._archive.least_late = 0.0
    niches.add(replace(individual(1, [range(12)], scales.cost), late=late))
    niches.add(individual(2, [range(12)], 20 * scales.cost))
    assert niches.child(individual(0, [range(12)], cost=0)).parent.plan.open_depots == (depot,)
