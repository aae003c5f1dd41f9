import pickle
from dataclasses import replace
from itertools import compress, pairwise
from math import ceil

import numpy as np
import pytest

from gclrp import Front, InputError, Plan, Route, VehicleType, evaluate
from gclrp.model import Names, drive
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
        (problem.changed(max_depots=1), {"max_depots"}),
        (problem.changed(max_depots=2), set()),  # depot 1 is only a backup
        (problem.changed(assignable=[[0, 0, 1, 0, 1], [0] * 5, [1, 1, 0, 1, 0]]), set()),
        (problem.changed(assignable=[[1] * 5, [1] * 5, [0, 1, 1, 1, 1]]), {"not_assignable"}),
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


def test_an_amount_is_rounded_only_as_far_as_it_stays_apart_from_its_limit():
    shown = [Names().time(amount, 16) for amount in (16.229, 16.004, 1234.5, 16)]
    assert shown == ["16.2", "16.004", "1,235", "16"]


def test_all_faults_of_a_problem_are_reported_together():
    problem, _ = load_vector("paper")
    with pytest.raises(InputError) as error:
        problem.changed(depot_failure=[0.1, 20, 0.1], omega=float("nan"), holding_cost=[1])
    assert "depot_failure[1] is 20" in str(error.value)
    assert "omega is nan" in str(error.value)
    assert "holding_cost has shape (1,)" in str(error.value)


def test_a_depot_that_does_not_exist_is_refused_with_the_range_of_those_that_do():
    with pytest.raises(InputError, match=r"stocked_at\[1\] is 7; it must be between 0 and 2\."):
        load_vector("paper")[0].changed(stocked_at=[0, 7, 0, 0, 0])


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


def test_the_knee_is_furthest_below_the_line_between_the_ends():
    problem, entries = load_vector("paper")
    scored = Front.of(problem, map(plan_of, entries))[0]

    def front_of(*points):
        return Front(
            replace(scored, evaluation=replace(scored.evaluation, cost=cost, risk=risk))
            for cost, risk in points
        )

    assert front_of((100, 9), (110, 7), (130, 2), (190, 1.5), (200, 1)).knee == 2
    assert front_of((100, 9), (200, 1)).knee == 0


def test_each_rule_of_a_fleet_is_named():
    problem = load_vector("paper")[0].changed(travel_time=np.ones((8, 8)))
    (truck,) = problem.vehicle_types
    for figures, expected in [
        ({}, set()),
        ({"serves": [1, 1, 0, 1, 1]}, {"no_access"}),
        ({"depots": [1, 0, 0]}, {"no_base"}),
        ({"depots": [1, 0, 1]}, set()),  # depot 1 is only a backup
        ({"max_routes": 2}, {"type_trips"}),
        ({"max_time": 7.9}, {"type_time"}),
        ({"max_time": 4, "travel_time": 0.5}, set()),
        ({"max_route_time": 3}, {"route_time"}),
    ]:
        assert kinds(problem.changed(fleet=[truck.changed(**figures)]), FITS, BACKUPS) == expected
    assert kinds(problem, [*FITS, (0, (1,), 1)], BACKUPS) == {"unknown_vehicle"}


def test_a_closed_leg_stays_closed_to_a_type_that_drives_for_nothing():
    problem = closing(load_vector("paper")[0], 6, 3)
    free = problem.vehicle_types[0].changed(travel_cost=0)
    assert kinds(problem.changed(fleet=[free]), FITS, BACKUPS) == {"closed_leg"}


def test_a_shuttle_runs_as_often_as_each_scenario_needs():
    problem = load_vector("paper")[0].changed(
        demand=np.outer([0, 20, 45], np.ones(5)),
        must_cover=[True, True, False],
        vehicle_capacity=10,
        trips_as_needed=True,
    )
    driving = drive(problem, Plan([Route(0, [0]), Route(0, [1, 2])], {0: 1}))
    assert driving.trips.tolist() == [[0, 0], [2, 1], [2, 1]]


def test_broken_limits_on_siting_speak_in_the_planners_names():
    near = np.ones((3, 5))
    near[0, 4] = 0
    problem = load_vector("paper")[0].changed(max_depots=1, assignable=near)
    violations = evaluate(problem, Plan([Route(*r) for r in FITS], BACKUPS)).violations
    names = Names(depots=("Bam", "B", "C"), visits=("a", "b", "c", "d", "Baft"))
    assert [violation.describe(names) for violation in violations] == [
        "the open depots number 2, over the limit of 1",
        "route 3 takes Baft from Bam, which is too far from it",
    ]


def by_plain_loops(problem, plan):
    """Shortage by scenario, the cost of vehicles and of travel, and the trips from each depot."""
    short, vehicles, travel, run = [], 0, 0, np.zeros((problem.scenarios, problem.depots))
    for s, chance in enumerate(problem.scenario_probability):
        carried = np.zeros(problem.depots)
        for route in plan.routes:
            kind = problem.vehicle_types[route.vehicle]
            demand = problem.demand[:, route.stops].sum(axis=1)
            needed = [ceil(amount / kind.capacity) for amount in demand]
            most = max(1, *compress(needed, problem.must_cover)) if len(route.stops) == 1 else 1
            extra = problem.extra_trips if kind.extra_trips is None else kind.extra_trips
            trips = needed[s] if extra and not problem.must_cover[s] else min(needed[s], most)
            nodes = [route.depot, *(problem.depots + stop for stop in route.stops), route.depot]
            vehicles += chance * trips * kind.cost
            travel += chance * trips * sum(problem.travel_cost[leg] for leg in pairwise(nodes))
            carried[route.depot] += min(demand[s], trips * kind.capacity)
            run[s, route.depot] += trips
        short.append(problem.demand[s].sum() - np.minimum(carried, problem.depot_capacity).sum())
    return short, vehicles, travel, run.max(axis=0)


@pytest.mark.parametrize("own", [None, True, False])
@pytest.mark.parametrize("extra_trips", [True, False])
def test_extra_trips_match_plain_loops(extra_trips, own):
    problem = load_vector("paper")[0].changed(
        demand=[[3, 4, 25, 2, 0], [9, 11, 41, 8, 13], [0, 0, 5, 0, 0]],
        must_cover=[True, False, False],
        depot_capacity=[45, 99, 99],
        trips_as_needed=True,
        extra_trips=extra_trips,
        fleet=[VehicleType(10, 7), VehicleType(12, 5, extra_trips=own)],
    )
    plan = Plan([Route(2, (3, 0, 1)), Route(0, (2,), 1), Route(0, (4,))], BACKUPS)
    short, vehicles, travel, run = by_plain_loops(problem, plan)
    found = evaluate(problem.changed(max_routes=run), plan)
    assert found.feasible and found.short == pytest.approx(short)
    assert (found.terms["vehicles"], found.terms["travel"]) == pytest.approx((vehicles, travel))
    tighter = evaluate(problem.changed(max_routes=run - [1, 0, 1]), plan)
    assert [violation.kind for violation in tighter.violations] == ["max_routes"] * 2


def test_extra_trips_excuse_no_overload_in_a_covered_scenario():
    problem = load_vector("paper")[0].changed(
        must_cover=[True, True, False], trips_as_needed=True, extra_trips=True
    )
    assert "vehicle_capacity" in kinds(problem, [(0, (0, 1, 2, 3, 4))], {0: 1})


def test_a_problem_changes_with_and_without_a_fleet():
    plain = load_vector("paper")[0]
    mixed = plain.changed(fleet=[VehicleType(5, 1), VehicleType(9, 2)]).changed(omega=3)
    assert mixed.changed(vehicle_capacity=7).by_type("capacity").tolist() == [7, 9]
    assert mixed.changed(fleet=None, vehicle_capacity=4).by_type("capacity").tolist() == [4]
    assert mixed.travel_cost is plain.travel_cost
    assert pickle.loads(pickle.dumps(mixed)).by_type("cost").tolist() == [1, 2]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"event": [0, 1]}, "for each of 3 scenarios"),
        ({"event": [0, 1, 2], "event_depot_failure": np.zeros((2, 3))}, r"needs shape \(3, 3\)"),
        ({"event_depot_failure": np.zeros((2, 3))}, "needs event"),
        ({"fleet": []}, "at least one VehicleType"),
        ({"fleet": [VehicleType(5, 1, serves=[1])]}, r"fleet\[0\].serves has shape"),
        ({"fleet": [VehicleType(5, 1, max_time=3)]}, "needs travel_time"),
        ({"fleet": [VehicleType(5, 1)], "vehicle_cost": 2}, "leave out vehicle_cost"),
        ({"max_depots": 0}, "max_depots must be a whole number from 1"),
        ({"max_depots": 1.5}, "max_depots must be a whole number from 1"),
        ({"max_depots": -1}, "max_depots is -1"),
        ({"assignable": np.ones((5, 3))}, r"assignable has shape \(5, 3\)"),
        ({"assignable": np.full((3, 5), 0.5)}, "assignable must hold true or false"),
        ({"extra_trips": "yes"}, "extra_trips must be true or false"),
        ({"fleet": [VehicleType(5, 1, extra_trips=2)]}, r"fleet\[0\].extra_trips must be true"),
        ({"opening_cost": [1e308] * 3}, "too large"),
        ({"fuel_price": 1e200, "lambda_": 1e200}, "too large"),
        ({"vehicle_capacity": 1e-300, "trips_as_needed": True}, "too large"),
    ],
)
def test_a_faulty_addition_or_an_overflowing_cost_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        load_vector("paper")[0].changed(**changes)
