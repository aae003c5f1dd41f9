from itertools import combinations

import numpy as np
import pytest

from gclrp import NoPlanError, Plan, Problem, Route, VehicleType, evaluate
from gclrp.model import Names, find_obstacles, obstacles, siting
from tests.exact.tiny import every_plan


def tiny(depots=2, visits=3, **changes):
    none, legs = np.zeros(depots), np.ones((depots + visits,) * 2)
    free = ("opening_cost", "depot_failure", "holding_cost", "expansion_fixed", "expansion_unit")
    fields = (
        dict.fromkeys(free, none)
        | dict.fromkeys(("travel_cost", "travel_time", "empty_fuel", "load_fuel"), legs)
        | dict.fromkeys(("vehicle_cost", "fuel_price", "lambda_", "omega"), 0)
    )
    fields |= {
        "depot_capacity": none + 100,
        "vehicle_capacity": 10,
        "demand": [[6] * visits],
        "scenario_probability": [1],
        "road_failure": 0 * legs,
    }
    if "fleet" in changes:
        del fields["vehicle_capacity"], fields["vehicle_cost"]
    return Problem(**fields | changes)


def legs_with(value, *legs):
    matrix = np.ones((5, 5))
    for leg in legs:
        matrix[leg] = value
    return matrix


INTO_VISIT_0, FROM_DEPOT_1 = np.s_[:, 2], np.s_[1, :]
SECOND_REQUIRED = {"depot_status": ["candidate", "required"]}
TWO_GOODS = {"content": [[1, 0], [1, 0], [0, 1]]}
CASES = {
    "depot_stock": TWO_GOODS | {"depot_stock": [[12, 2], [0, 3]]},
    "stock_capacity": {"depot_stock": [99, 6], "depot_capacity": [11, 99]},
    "visit_over_stock": {"content": [[0.5, 0.5]] * 3, "depot_stock": [[9, 0], [0, 9]]},
    "stock_within_reach": {"assignable": [[1, 1, 1], [0, 0, 1]], "depot_stock": [11, 99]},
    "max_depots_stock": {"max_depots": 1, "depot_stock": [12, 12]},
    "max_depots_stock_cover": TWO_GOODS | {"max_depots": 1, "depot_stock": [[18, 0], [0, 18]]},
    "required_empty": SECOND_REQUIRED | {"depot_stock": [18, 5]},
    "visit_over_volume": {
        "bulk": [2, 0, 0],
        "fleet": [VehicleType(10, 0, volume=11), VehicleType(5, 0)],
    },
    "fleet_volume": {
        "bulk": [3] * 3,
        "max_routes": [1, 1],
        "fleet": [VehicleType(99, 0, volume=20)],
    },
    "type_volume": {"bulk": [3] * 3, "fleet": [VehicleType(99, 0, volume=20, max_routes=2)]},
    "no_depot": {"depot_status": ["excluded", "candidate"], "max_routes": [5, 0]},
    "depot_capacity": {"depot_capacity": [8, 8]},
    "fleet_capacity": {"max_routes": [1, 0]},
    "fleet_size": {"max_routes": [1, 1]},
    "fleet_time": {"max_routes": [1, 0], "demand": [[1, 1, 1]], "max_route_time": 2.5},
    "visit_over_vehicle": {"demand": [[11, 1, 1]]},
    "visit_over_depot": {"demand": [[9, 1, 1]], "depot_capacity": [8, 8]},
    "cut_off": {"travel_cost": legs_with(np.inf, INTO_VISIT_0)},
    "no_backup": {"travel_cost": legs_with(np.inf, FROM_DEPOT_1)},
    "too_far": {"travel_time": legs_with(9, INTO_VISIT_0), "max_route_time": 8},
    "no_access": {"fleet": [VehicleType(10, 0, serves=[1, 0, 1])]},
    "out_of_range": {"fleet": [VehicleType(10, 0, max_route_time=1.5)]},
    "type_capacity": {"fleet": [VehicleType(10, 0, max_routes=1)]},
    "type_size": {"fleet": [VehicleType(10, 0, max_routes=2)]},
    "type_time": {"fleet": [VehicleType(2, 0, max_time=17)], "trips_as_needed": True},
    "assignable_no_depot": {"assignable": [[0, 1, 1], [0, 1, 1]]},
    "assignable_visit_over_depot": {
        "assignable": [[1, 1, 1], [0, 1, 1]],
        "depot_capacity": [5, 99],
    },
    "assignable_capacity": {"assignable": [[1, 1, 1], [0, 0, 1]], "depot_capacity": [11, 99]},
    "assignable_required": SECOND_REQUIRED | {"assignable": [[1, 1, 1], [0, 0, 0]]},
    "max_depots_required": {"max_depots": 1, "depot_status": ["required"] * 2},
    "max_depots_capacity": SECOND_REQUIRED | {"max_depots": 1, "depot_capacity": [99, 12]},
    "max_depots_cover": {"max_depots": 1, "assignable": [[1, 1, 0], [0, 1, 1]]},
    "required_count": {"visits": 1, "depot_status": ["required"] * 2},
    "required_no_vehicle": SECOND_REQUIRED | {"max_routes": [9, 0]},
    "required_too_small": SECOND_REQUIRED | {"depot_capacity": [99, 5]},
    "required_too_far": SECOND_REQUIRED
    | {"travel_time": legs_with(9, FROM_DEPOT_1), "max_route_time": 8},
    "required_out_of_range": SECOND_REQUIRED
    | {"travel_time": legs_with(9, FROM_DEPOT_1), "fleet": [VehicleType(10, 0, max_route_time=8)]},
    "required_cut_off": {
        "depots": 3,
        "visits": 2,
        "depot_status": ["candidate", "required", "candidate"],
        "travel_cost": legs_with(np.inf, FROM_DEPOT_1),
    },
}


@pytest.mark.parametrize("kind", CASES)
def test_each_obstacle_is_found_and_has_a_remedy(kind):
    (obstacle,) = find_obstacles(tiny(**CASES[kind]))
    assert obstacle.kind == kind
    assert ": " in str(NoPlanError([obstacle]))


def test_a_way_round_may_be_quicker_than_the_direct_leg():
    slow = legs_with(50, np.s_[:2, 2], np.s_[2, :2])
    problem = tiny(travel_time=slow, max_route_time=4, demand=[[1, 1, 1]])
    assert find_obstacles(problem) == ()
    assert evaluate(problem, Plan([Route(0, [1, 0, 2])], {0: 1})).feasible


def test_an_exact_fit_is_no_obstacle():
    assert find_obstacles(tiny(demand=[[0.1] * 3], depot_capacity=[0.3, 0])) == ()


def test_unticking_is_only_suggested_when_a_scenario_would_fit():
    error = NoPlanError(find_obstacles(tiny(**CASES["depot_capacity"])))
    assert "untick" not in str(error)


def test_large_problems_search_from_all_depots_at_once(monkeypatch):
    monkeypatch.setattr(obstacles, "_MOST_STEPS", 0)
    (obstacle,) = find_obstacles(tiny(**CASES["too_far"]))
    assert (obstacle.visits, obstacle.amount) == ((0,), 10)


def test_no_feasible_problem_is_refused():
    rng, kinds = np.random.default_rng(1), set()
    for _ in range(80):
        problem = tiny(
            demand=rng.integers(0, 8, (2, 3)),
            scenario_probability=[0.5, 0.5],
            must_cover=[True, rng.random() < 0.5],
            depot_capacity=rng.integers(4, 20, 2),
            depot_status=rng.choice(["candidate", "required", "excluded"], 2, p=[0.6, 0.3, 0.1]),
            max_routes=rng.integers(1, 3, 2),
            travel_cost=np.where(rng.random((5, 5)) < 0.15, np.inf, 1),
            travel_time=rng.choice([0, 1, 2, 9], (5, 5)),
            service_time=rng.integers(0, 3, 3),
            max_route_time=rng.integers(4, 14),
        )
        if obstacles := find_obstacles(problem):
            kinds |= {obstacle.kind for obstacle in obstacles}
            assert not any(evaluate(problem, plan).feasible for plan in every_plan(problem))
    assert len(kinds) >= 6


def test_a_shuttle_carries_what_one_load_cannot():
    assert find_obstacles(tiny(**CASES["visit_over_vehicle"], trips_as_needed=True)) == ()


def test_the_type_that_alone_can_reach_a_place_is_named():
    truck, helicopter = VehicleType(10, 0, serves=[1, 1, 0]), VehicleType(2, 0, max_time=5)
    problem = tiny(fleet=[truck, helicopter], trips_as_needed=True)
    names = Names(visits=("a", "b", "Peak"), vehicles=("Truck", "Helicopter"), time_unit="h")
    text = NoPlanError(find_obstacles(problem), names=names).describe(names)
    assert "for Peak take at least 6 h by Helicopter, and those vehicles have 5 h" in text


def test_no_feasible_problem_with_trips_and_a_fleet_is_refused():
    rng, kinds = np.random.default_rng(2), set()

    def kind():
        return VehicleType(
            rng.integers(3, 12),
            0,
            travel_time=rng.choice([0.5, 1]),
            serves=rng.random(2) < 0.85,
            depots=rng.random(2) < 0.8,
            max_routes=rng.choice([0, 1, 2, np.inf, np.inf]),
            max_time=rng.choice([3, 6, 10, np.inf]),
            max_route_time=rng.choice([None, 3]),
        )

    for _ in range(50):
        problem = tiny(
            visits=2,
            demand=rng.integers(0, 12, (2, 2)) * (rng.random((2, 2)) < 0.7),
            scenario_probability=[0.5, 0.5],
            must_cover=[True, rng.random() < 0.5],
            depot_status=rng.choice(["candidate", "required"], 2, p=[0.8, 0.2]),
            max_routes=rng.integers(0, 4, 2),
            travel_cost=np.where(rng.random((4, 4)) < 0.1, np.inf, 1),
            travel_time=rng.choice([0, 1, 2, 5], (4, 4)),
            service_time=rng.integers(0, 3, 2),
            max_route_time=rng.integers(4, 14),
            trips_as_needed=bool(rng.random() < 0.8),
            fleet=[kind(), kind()],
        )
        if obstacles := find_obstacles(problem):
            kinds |= {obstacle.kind for obstacle in obstacles}
            assert not any(evaluate(problem, plan).feasible for plan in every_plan(problem))
    assert len(kinds) >= 7


def test_depots_that_cannot_hold_their_visits_only_together_are_named():
    reach = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]]
    problem = tiny(3, 4, assignable=reach, depot_capacity=[8, 8, 99])
    names = Names(("North", "South", "East"), tuple("abcd"), ("flood",), "t")
    assert str(NoPlanError(find_obstacles(problem), names=names)).startswith(
        "No plan exists, because the flood scenario needs 18 t for a, b and c, and only North and "
        "South are near enough, with room for 16 t: add capacity there"
    )


def test_the_least_number_of_depots_is_that_of_trying_every_set():
    rng, counts = np.random.default_rng(3), set()
    for _ in range(30):
        reach = rng.random((7, 12)) < 0.25
        reach[rng.integers(7, size=12), range(12)] = True
        sets = (at for size in range(1, 8) for at in combinations(range(7), size))
        least = next(len(at) for at in sets if reach[list(at)].any(axis=0).all())
        problem = tiny(7, 12, assignable=reach, max_depots=least)
        assert find_obstacles(problem) == ()
        (obstacle,) = find_obstacles(problem.changed(max_depots=1))
        assert (obstacle.kind, obstacle.amount) == ("max_depots_cover", least)
        assert np.delete(reach, obstacle.visits, axis=1).all(axis=1).any()
        counts.add(least)
    assert len(counts) >= 3


def test_a_cover_that_is_not_settled_quickly_claims_only_a_bound(monkeypatch):
    monkeypatch.setattr(siting, "_MOST_BRANCHES", 0)
    problem = tiny(3, 3, assignable=np.eye(3), max_depots=1)
    assert "it takes at least 3 depots" in str(NoPlanError(find_obstacles(problem)))
    assert find_obstacles(problem.changed(assignable=1 - np.eye(3))) == ()


def test_one_depot_may_cover_everyone_by_a_way_round():
    slow = legs_with(50, (0, 2), (2, 0), (1, 4), (4, 1), (1, 3), (3, 1))
    problem = tiny(travel_time=slow, max_route_time=4, demand=[[1, 1, 1]], max_depots=1)
    problem = problem.changed(assignable=[[1, 1, 1], [1, 0, 0]])
    assert find_obstacles(problem) == ()
    assert evaluate(problem, Plan([Route(0, [1, 0, 2])], {0: 1})).feasible


def sited(rng):
    """A random problem with extra trips and both limits on siting."""
    kind = VehicleType(
        rng.integers(4, 12),
        0,
        max_routes=rng.choice([4, np.inf, np.inf]),
        max_time=rng.choice([12, np.inf, np.inf]),
    )
    return tiny(
        demand=rng.integers(0, 9, (2, 3)) * [[1], [2]],
        scenario_probability=[0.5, 0.5],
        must_cover=[True, False],
        depot_capacity=rng.integers(5, 20, 2),
        depot_status=rng.choice(["candidate", "required"], 2, p=[0.75, 0.25]),
        max_routes=rng.choice([2, 4, np.inf], 2),
        travel_cost=np.where(rng.random((5, 5)) < 0.05, np.inf, 1),
        travel_time=rng.choice([0, 1, 2, 7], (5, 5)),
        max_route_time=rng.integers(6, 16),
        trips_as_needed=True,
        extra_trips=True,
        fleet=[kind],
        max_depots=rng.integers(1, 3),
        assignable=rng.random((2, 3)) < 0.7,
    )


def test_no_feasible_problem_with_extra_trips_and_siting_is_refused():
    rng, kinds = np.random.default_rng(4), set()
    for problem in (sited(rng) for _ in range(30)):
        if obstacles := find_obstacles(problem):
            kinds |= {obstacle.kind for obstacle in obstacles}
            assert not any(evaluate(problem, plan).feasible for plan in every_plan(problem))
    assert sum("assignable" in kind or "max_depots" in kind for kind in kinds) >= 5


def test_the_good_that_is_short_is_named():
    names = Names(goods=("Rice", "Tents"), quantity_unit="t")
    said = NoPlanError(find_obstacles(tiny(**CASES["depot_stock"]))).describe(names)
    assert "needs 6 t of Tents and the depots that can deliver have 5 t: add stock" in said


def test_stock_that_is_just_enough_is_no_obstacle():
    assert not find_obstacles(tiny(**TWO_GOODS, depot_stock=[[12, 0], [0, 6]]))


@pytest.mark.parametrize(
    ("limit", "kind"), [({"max_routes": 2}, "type_size"), ({"max_time": 3}, "type_time")]
)
def test_trips_and_hours_are_counted_by_volume_too(limit, kind):
    fleet = [VehicleType(99, 0, volume=10, **limit)]
    assert not find_obstacles(tiny(fleet=fleet))
    assert [each.kind for each in find_obstacles(tiny(fleet=fleet, bulk=[1] * 3))] == [kind]
