"""`max_depots` and `assignable` are searched for, even where one set of depots alone will do."""

import numpy as np
import pytest

import gclrp
from gclrp import Front, NoPlanError
from gclrp.search.depot_sets import Siting
from gclrp.search.instance import pack
from gclrp.search.weights import measure_scales
from tests.search.random_problems import random_problem

NEEDED = (3, 7, 11)


def roomy():
    """Twelve depots, of which those that a tight case needs are the dearest."""
    return random_problem(0, depots=12, visits=24).changed(
        opening_cost=np.where(np.isin(range(12), NEEDED), 5000, 100), depot_capacity=[1000] * 12
    )


def one_cover():
    """The others each reach more visits, so a greedy cover takes too many."""
    assignable = np.zeros((12, 24), bool)
    for depot in range(12):
        assignable[depot] = np.roll(np.arange(24) < 10, 2 * depot) & (np.arange(24) % 8 != 0)
    assignable[:, 1::8] = assignable[:, 0::8] = False
    assignable[0, 0] = assignable[4, 8] = assignable[8, 16] = True
    assignable[list(NEEDED)] = np.arange(24) // 8 == np.arange(3)[:, None]
    return roomy().changed(assignable=assignable, max_depots=3)


def just_enough_room():
    problem = roomy()
    share = np.where(np.isin(range(12), NEEDED), 0.35, 0.25)
    return problem.changed(depot_capacity=share * problem.demand[2].sum(), max_depots=3)


def room_in_each_zone():
    """Three zones of four depots. Most sets of three hold the demand, but not where it is."""
    problem, zone = roomy(), np.arange(24) // 8
    assignable = np.arange(12)[:, None] // 4 == zone
    capacity = np.where(np.isin(range(12), NEEDED), 1000, 60)
    return problem.changed(assignable=assignable, depot_capacity=capacity, max_depots=3)


@pytest.mark.parametrize("tight", [one_cover, just_enough_room, room_in_each_zone])
def test_the_first_plan_has_the_only_depots_that_will_do(tight):
    front = gclrp.solve(tight(), seconds=1e-6)
    assert {plan.open_depots for plan in front.plans} == {NEEDED}


def test_mutation_tries_many_depot_sets_and_all_keep_the_limits():
    assignable = np.random.default_rng(0).random((12, 24)) < 0.6
    instance = pack(roomy().changed(assignable=assignable, max_depots=3))
    siting, rng = Siting(instance, measure_scales(instance)), np.random.default_rng(1)
    sets = [siting.enlarged(tuple(range(12)), rng)]
    for _ in range(100):
        sets.append(siting.neighbour(sets[-1], rng))
    assert len(set(sets)) > 10
    assert all(len(each) <= 3 and assignable[list(each)].any(axis=0).all() for each in sets)


def test_earlier_plans_that_break_the_limits_are_repaired(monkeypatch):
    earlier = gclrp.solve(roomy(), seconds=1e-6)
    assert not Front.of(one_cover(), earlier.plans)
    repair, repaired = gclrp.search.first_population.Initialisation._repair, []

    def watched(*arguments):
        repaired.extend(repair(*arguments))
        return repaired

    monkeypatch.setattr("gclrp.search.first_population.Initialisation._repair", watched)
    gclrp.solve(one_cover(), generations=1, start=earlier)
    assert repaired
    assert all(gclrp.evaluate(one_cover(), outcome.best.plan).feasible for outcome in repaired)


@pytest.mark.parametrize("tight", [one_cover, just_enough_room])
def test_a_depot_too_few_is_named_as_the_broken_rule(tight, monkeypatch):
    monkeypatch.setattr("gclrp.search.find_obstacles", lambda problem: [])
    with pytest.raises(NoPlanError) as raised:
        gclrp.solve(tight().changed(max_depots=2), generations=1)
    assert [broken.kind for broken in raised.value.closest] == ["max_depots"]


def test_a_visit_that_no_depot_may_serve_is_named(monkeypatch):
    monkeypatch.setattr("gclrp.search.find_obstacles", lambda problem: [])
    problem = random_problem(0).changed(assignable=np.tile(np.arange(12) != 5, (4, 1)))
    with pytest.raises(NoPlanError) as raised:
        gclrp.solve(problem, generations=1)
    assert [(rule.kind, rule.visit) for rule in raised.value.closest] == [("not_assignable", 5)]


def test_the_papers_algorithm_finds_the_only_cover():
    front = gclrp.solve(one_cover(), method="plain", generations=1, population=10)
    assert {plan.open_depots for plan in front.plans} == {NEEDED}
