import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gclrp import InputError, evaluate
from gclrp.case import Scenario, Vehicle, build
from gclrp.model import drive
from tests.case.lines import line_case, one_route_a_visit, with_depots, with_towns


def parts(case):
    return build(case).problem.demand[0].tolist()


@pytest.mark.parametrize(
    ("demand", "tonnes"),
    [(7, [7]), (10, [10]), (25, [20, 5]), (30, [30]), (10.001, [10, 0.001]), (90_005, [90_000, 5])],
)
def test_a_large_customer_is_a_shuttle_and_a_remainder(demand, tonnes):
    assert parts(line_case(demand)) == pytest.approx(tonnes)


def test_rounding_adds_no_trip():
    built = build(line_case(3 * 0.1, vehicle=Vehicle(capacity=0.1)))
    assert drive(built.problem, one_route_a_visit(built)).trips.tolist() == [[3]]


def test_a_customer_that_needs_nothing_is_not_driven_to():
    built = build(with_towns(line_case(), {"demand": 0, "name": "Idle"}, {"demand": 2}))
    assert built.customer_of_visit.tolist() == [1]
    assert any("not driven to: Idle" in note for note in built.notes)


def test_a_rare_peak_earns_no_remainder():
    scenarios = [Scenario(name="usual", weight=19), Scenario(name="cyclone", factor=105, weight=1)]
    built = build(line_case(1, scenarios=scenarios))
    assert drive(built.problem, one_route_a_visit(built)).trips.tolist() == [[1], [11]]


@pytest.mark.parametrize(
    ("demand", "capacities"), [(500, (300, 300)), (600, (350, 250)), (30, (15, 15)), (8, (5, 5))]
)
def test_depots_too_small_for_a_customer_can_share_it(demand, capacities):
    case = with_depots(line_case(demand), *({"capacity": size} for size in capacities))
    sums = {0.0}
    for part in parts(case):
        sums |= {total + part for total in sums}
    assert any(demand - capacities[1] - 1e-6 <= total <= capacities[0] + 1e-6 for total in sums)
    assert len(parts(case)) <= 12


@pytest.mark.parametrize("demand", [250_000, 1e12, 1e25])
def test_a_wrong_unit_is_refused(demand):
    with pytest.raises(InputError, match=r"trips, and the limit is 20,000.*Town.*tonnes, not kg"):
        build(line_case(demand))


def test_a_doubtful_unit_is_noted():
    assert any("not kg or people" in note for note in build(line_case(46_000)).notes)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.floats(0, 400), min_size=1, max_size=4),
    st.floats(0.3, 30),
    st.sampled_from([None, 200, 900]),
)
def test_the_visits_bring_all_the_demand(demands, payload, capacity):
    scenarios = [Scenario(name="low", factor=0.4), Scenario(name="high")]
    case = line_case(scenarios=scenarios, vehicle=Vehicle(capacity=payload))
    case = with_depots(case, {"capacity": capacity}, {"capacity": capacity})
    built = build(with_towns(case, *({"demand": demand} for demand in demands)))
    brought = np.bincount(built.customer_of_visit, built.problem.demand[1], len(demands))
    assert brought == pytest.approx(demands)
    broken = evaluate(built.problem, one_route_a_visit(built)).violations
    assert {violation.kind for violation in broken} <= {"depot_capacity"}
