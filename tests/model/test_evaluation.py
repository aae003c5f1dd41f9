import pickle

import numpy as np
import pytest

from gclrp import Front, InputError, Plan, Route, evaluate
from gclrp.model import Names
from tests.problems import VECTORS, load_vector, plan_of


@pytest.mark.parametrize("name", VECTORS)
def test_every_value_of_the_vectors_is_reproduced(name):
    problem, front = load_vector(name)
    for entry in front:
        evaluation = evaluate(problem, plan_of(entry))
        assert evaluation.violations == ()
        for field in ("cost", "risk", "failure_index", "unserved", "terms", "fuel", "short"):
            assert getattr(evaluation, field) == pytest.approx(entry[field], rel=1e-12, abs=1e-12)


def kinds(problem, routes, backups):
    plan = Plan([Route(*route) for route in routes], backups)
    return {violation.kind for violation in evaluate(problem, plan).violations}


FITS = [(2, (3, 0, 1)), (0, (2,)), (0, (4,))]
BACKUPS = {0: 2, 2: 1}


@pytest.mark.parametrize(
    ("routes", "backups", "expected"),
    [
        (FITS, BACKUPS, set()),
        ([], {}, {"missed_visit"}),
        (FITS[:2], BACKUPS, {"missed_visit"}),
        ([*FITS, (1, (4,))], BACKUPS | {1: 0}, {"repeated_visit"}),
        ([*FITS, (0, ())], BACKUPS, {"empty_route"}),
        ([*FITS, (7, (1,))], BACKUPS, {"unknown_depot"}),
        ([*FITS, (0, (-1,))], BACKUPS, {"unknown_visit"}),
        (FITS, {0: 2}, {"missing_backup"}),
        (FITS, {0: 0, 2: 9}, {"invalid_backup"}),
        ([(0, (0, 1, 2, 3, 4))], {0: 1}, {"vehicle_capacity", "depot_capacity"}),
    ],
)
def test_each_fault_of_a_plan_is_named(routes, backups, expected):
    assert kinds(load_vector("paper")[0], routes, backups) == expected


def closing(problem, origin, destination):
    cost = problem.travel_cost.copy()
    cost[origin, destination] = np.inf
    return problem.changed(travel_cost=cost)


def test_each_operating_limit_is_named():
    problem, _ = load_vector("paper")
    for changed, expected in [
        (problem.changed(depot_status=["candidate", "required", "candidate"]), {"required_depot"}),
        (
            problem.changed(depot_status=["excluded", "candidate", "candidate"]),
            {"excluded_depot"},
        ),
        (problem.changed(max_routes=[1, 1, 1]), {"max_routes"}),
        (problem.changed(travel_time=np.ones((8, 8)), max_route_time=3.9), {"route_time"}),
        (problem.changed(travel_time=np.ones((8, 8)), max_route_time=4), set()),
        (closing(problem, 6, 3), {"closed_leg"}),
        (closing(problem, 3, 6), set()),
        (closing(problem, 1, 6), {"closed_backup_leg"}),
    ]:
        assert kinds(changed, FITS, BACKUPS) == expected


def test_a_violation_speaks_in_the_planners_names():
    problem = closing(load_vector("paper")[0], 2, 6)
    (violation,) = evaluate(problem, Plan([Route(*r) for r in FITS], BACKUPS)).violations
    names = Names(depots=("A", "B", "Bam"), visits=("a", "b", "c", "Baft", "e"))
    assert violation.describe(names) == "route 1 uses the closed leg from Bam to Baft"


def test_all_faults_of_a_problem_are_reported_together():
    problem, _ = load_vector("paper")
    with pytest.raises(InputError) as error:
        problem.changed(depot_failure=[0.1, 20, 0.1], omega=float("nan"), holding_cost=[1])
    assert "depot_failure[1] is 20" in str(error.value)
    assert "omega is nan" in str(error.value)
    assert "holding_cost has shape (1,)" in str(error.value)


def test_a_problem_does_not_follow_the_callers_array():
    costs = np.array([1.0, 2.0, 3.0])
    problem = load_vector("paper")[0].changed(opening_cost=costs)
    costs[0] = 9
    assert problem.opening_cost[0] == 1
    assert not problem.opening_cost.flags.writeable


def test_a_front_keeps_only_distinct_feasible_unbeaten_plans():
    problem, entries = load_vector("paper")
    plans = [plan_of(entry) for entry in entries]
    dominated = Plan([Route(j % 3, [j]) for j in range(5)], {0: 1, 1: 2, 2: 0})
    front = Front.of(problem, [*plans[::-1], dominated, Plan([], {}), *plans])
    assert list(front.plans) == plans
    assert pickle.loads(pickle.dumps(front)) == front
