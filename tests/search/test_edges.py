"""Problems in which some quantity that the search scales by is zero, infinite or all alike."""

import numpy as np
import pytest

import gclrp
from gclrp import VehicleType
from tests.search.random_problems import random_problem, true_front

BASE = random_problem(5, depots=3, visits=3)
LEGS = ("travel_cost", "empty_fuel", "load_fuel")
MONEY = ("opening_cost", "holding_cost", "expansion_fixed", "expansion_unit", "vehicle_cost")


def zero(*names):
    return {name: 0 * getattr(BASE, name) for name in names}


def cut_off(chances):
    return {"risk_measure": "unserved", "cut_off": np.broadcast_to(chances, (3, 3))}


CHANGES = {
    "no demand": zero("demand"),
    "one spot": zero(*LEGS, "road_failure"),
    "everything free": zero(*LEGS, *MONEY, "omega"),
    "nothing at all": zero(*LEGS, *MONEY, "demand", "road_failure", "depot_failure"),
    "no limits": {"vehicle_capacity": np.inf, "depot_capacity": [np.inf] * 3},
    "certain failure": {"depot_failure": [1] * 3, "road_failure": np.ones((6, 6))},
    "safe roads": zero("road_failure") | {"risk_measure": "unserved"},
    "safe depots": zero("depot_failure"),
    "an empty depot": {"depot_capacity": [0, 500, 500]},
    "one usable depot": {
        "depot_status": ["excluded", "candidate", "excluded"],
        "depot_capacity": [500] * 3,
    },
    "all required": {"depot_status": ["required"] * 3},
    "a scenario that never happens": {"scenario_probability": [0.5, 0.5, 0]},
    "nothing needed, so no trips": zero("demand")
    | {"trips_as_needed": True, "max_routes": [0, 1, 0]},
    "one load of any size": {
        "trips_as_needed": True,
        "vehicle_capacity": np.inf,
        "demand": np.eye(3),
    },
    "nobody has priority": {"priority": [0, 0, 0], "risk_measure": "unserved"},
    "one event, always": {"event": [0] * 3, "event_road_failure": np.full((1, 6, 6), 0.5)},
    "a type that there is none of": {
        "fleet": [VehicleType(65, 40), VehicleType(99, 0, max_routes=0, max_time=0)],
        "travel_time": np.ones((6, 6)),
    },
    "a type that drives for nothing": {
        "fleet": [VehicleType(65, 40), VehicleType(30, 90, 0, 0, 0, road_failure=9)]
    },
    "an endless day": {"travel_time": np.ones((6, 6)), "max_route_time": np.inf},
    "only a cut-off is a risk": zero("depot_failure", "road_failure") | cut_off(np.eye(3) / 2),
    "cut off from every depot alike": zero("depot_failure") | cut_off([0.1, 0, 1]),
    "always a way round": zero("depot_failure") | cut_off(0),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", CHANGES)
def test_the_whole_front_is_found(name):
    problem = BASE.changed(**CHANGES[name])
    expected = true_front(problem)
    assert gclrp.solve(problem, generations=15).points == pytest.approx(expected.points)


def test_failures_too_rare_to_weigh_still_give_the_cheapest_plan():
    problem = BASE.changed(depot_failure=[1e-310] * 3, road_failure=BASE.road_failure * 1e-310)
    cheapest = true_front(problem).points[0, 0]
    assert gclrp.solve(problem, generations=5).points[0, 0] == pytest.approx(cheapest)
