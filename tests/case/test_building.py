import math

import numpy as np
import pytest

from gclrp import InputError, Plan, Route, evaluate
from gclrp.analysis.parameters import why_no_effect
from gclrp.case import (
    Case,
    Customer,
    Depot,
    Hazard,
    LegRule,
    Prices,
    Scenario,
    Settings,
    build,
    carry_plans,
)
from tests.case.lines import SQUARE, line_case, one_route_a_visit
from tests.cases import small_case


def test_prices_become_costs():
    prices = Prices(per_km=0.51, fuel_per_litre=1, carbon_per_tonne=100)
    problem = build(line_case(prices=prices)).problem
    assert problem.travel_cost[0, 2] == pytest.approx(20.4)
    assert problem.fuel_price == pytest.approx(1.268)
    assert problem.travel_time[0, 2] == pytest.approx(0.8)
    rounded = build(line_case(prices=prices.changed(round_legs_up=True))).problem
    assert rounded.travel_cost[0, 2] == 21


def test_defaults_are_used_and_said():
    built = build(line_case(demand=None))
    assert built.problem.depot_failure.tolist() == [0.1, 0.05]
    assert np.isinf(built.problem.depot_capacity).all()
    assert "No failure probability for 1 depot: assumed 5%." in built.notes
    assert "No demand for 1 customer: assumed 1 t each." in built.notes


def test_a_hazard_raises_a_leg_by_its_length_inside_and_a_depot_by_its_position():
    flood = Hazard(name="Flood", geometry=SQUARE, road_failure_per_km=0.02, depot_failure=0.5)
    problem = build(line_case(hazards=(flood,), road_failure_per_km=0.001)).problem
    assert problem.road_failure[0, 2] == pytest.approx(1 - math.exp(-0.04 - 0.2))
    assert problem.road_failure[1, 2] == pytest.approx(1 - math.exp(-0.06))
    assert problem.depot_failure == pytest.approx([0.55, 0.05])


def test_a_line_without_a_radius_is_refused_by_name():
    line = Hazard(name="Fault", geometry={"type": "LineString", "coordinates": [[0, 0], [1, 1]]})
    with pytest.raises(InputError, match=r"'Fault' covers no area.*radius"):
        build(line_case(hazards=(line,)))


def test_changing_numbers_measures_no_road_again():
    case = small_case()
    worse = [
        h.changed(road_failure_per_km=3 * h.road_failure_per_km) for h in case.settings.hazards
    ]
    before, after = build(case), build(small_case(hazards=worse, omega=2))
    assert after.travel is before.travel
    assert after.problem.road_failure.sum() > before.problem.road_failure.sum()


def test_leg_rules_reach_every_visit_of_a_split_customer():
    rules = (
        LegRule(origin="depot:A", destination="town", failure_probability=0.7, both_ways=False),
        LegRule(origin="B", destination="customer:A", closed=True),
    )
    problem = build(line_case(demand=15, legs=rules)).problem
    assert problem.road_failure[0, 2:].tolist() == [0.7, 0.7]
    assert (problem.road_failure[2:, 0] < 0.1).all()
    assert np.isinf(problem.travel_cost[1, 2:]).all() and np.isinf(problem.travel_cost[2:, 1]).all()
    assert problem.travel_cost[2, 3] == problem.empty_fuel[2, 3] == problem.road_failure[2, 3] == 0


def test_a_misspelt_leg_is_refused_and_one_from_another_case_is_noted():
    with pytest.raises(InputError, match="'Twon'"):
        build(line_case(legs=(LegRule(origin="B", destination="Twon", closed=True),)))
    built = build(line_case(legs=(LegRule(origin="X", destination="Y", closed=True),)))
    assert any("name no place" in note for note in built.notes)


@pytest.mark.parametrize(
    ("demand", "loads"),
    [(10, [10]), (25, [10, 10, 5]), (30, [10, 10, 10]), (10.001, [10, 0.001]), (0, [0])],
)
def test_full_loads_and_a_remainder(demand, loads):
    assert build(line_case(demand, trips="fixed")).problem.demand[0] == pytest.approx(loads)


def test_rounding_neither_adds_a_trip_nor_overfills_one():
    vehicle = Settings().vehicle.changed(capacity=0.1)
    built = build(line_case(3 * 0.1, vehicle=vehicle, trips="fixed"))
    assert built.problem.visits == 3
    assert evaluate(built.problem, one_route_a_visit(built)).feasible


def test_only_covered_scenarios_size_the_loads():
    scenarios = (Scenario(name="usual"), Scenario(name="rare", factor=3, must_cover=False))
    demand = build(line_case(15, scenarios=scenarios)).problem.demand
    assert demand == pytest.approx(np.array([[10, 5], [30, 15]]))


def test_own_demand_by_scenario_and_weights_normalised_in_plain_sight():
    scenarios = (Scenario(name="north", weight=3, factor=2), Scenario(name="south", weight=1))
    case = line_case(scenarios=scenarios)
    town = case.customers[0].changed(scenario_demand={"north": 4, "east": 9})
    built = build(case.changed(customers=(town,)))
    assert built.problem.demand.tolist() == [[8], [1]]
    assert built.problem.scenario_probability.tolist() == [0.75, 0.25]
    assert any("sum to 4" in note and "north 75% and south 25%" in note for note in built.notes)
    assert any("'east' is not used" in note for note in built.notes)


def test_split_like_scores_a_plan_as_it_stands():
    before = build(line_case(25, trips="fixed"))
    after = build(line_case(50, trips="fixed"), split_like=before)
    assert after.problem.demand[0] == pytest.approx([20, 20, 10])
    broken = evaluate(after.problem, one_route_a_visit(before)).violations
    assert [violation.kind for violation in broken] == ["vehicle_capacity"] * 2


def test_plans_are_carried_by_id():
    old = build(small_case(trips="fixed"))
    case = old.case.without(["C1"])
    new = build(case.changed(depots=case.depots[:0:-1], customers=case.customers[::-1]))
    plan = Plan([Route(0, [2]), Route(1, [0, 1, 5]), Route(3, [11])], {0: 1, 1: 3, 3: 0})
    (carried,) = carry_plans([plan], old, new)
    named = [(new.names.depot(r.depot), [*map(new.names.visit, r.stops)]) for r in carried.routes]
    assert named == [("Harbour", ["Brook", "Dale"]), ("Şehir Deposu", ["Juniper"])]
    assert dict(carried.backups) == {2: 0, 0: None}
    assert new.problem.demand[2, carried.routes[0].stops[1]] == pytest.approx(4)


def test_every_fault_is_reported_together():
    twins = (Customer(id="1", x=0, y=95),) * 2
    scenarios = (Scenario(name="a", weight=0, must_cover=False),) * 2
    with pytest.raises(InputError) as refusal:
        build(Case(customers=twins, settings=Settings(scenarios=scenarios)))
    for words in ("no depots", "id '1'", "not on Earth", "called 'a'", "weight of 0", "covered"):
        assert words in str(refusal.value)


@pytest.mark.parametrize("demand", [50_001, 1e12, 1e25])
def test_too_many_visits_are_refused_with_the_usual_cause(demand):
    with pytest.raises(InputError, match=r"limit is 5,000.*Town.*tonnes, not kg"):
        build(line_case(demand, trips="fixed"))


def test_too_many_places_or_scenarios_are_refused():
    case = Case(
        depots=[Depot(id=str(i), x=0, y=0) for i in range(201)],
        customers=[Customer(id=str(i), x=0, y=0) for i in range(5001)],
        settings=Settings(scenarios=[Scenario(name=str(i)) for i in range(201)]),
    )
    with pytest.raises(InputError, match=r"(?s)201 depots.*5,001 customers.*201 scenarios"):
        build(case)


def mismatch_of_two_plans(problem):
    def mismatch(depots):
        routes = [Route(visit % depots, [visit]) for visit in range(problem.visits)]
        return evaluate(problem, Plan(routes, {0: 1, 1: 0})).terms["mismatch"]

    return mismatch(1), mismatch(2)


def test_omega_is_said_to_be_idle_exactly_when_it_is():
    problem = build(small_case()).problem
    assert "cannot change" in why_no_effect(problem, "omega")
    assert np.allclose(*mismatch_of_two_plans(problem))
    odd = np.arange(problem.visits) % 2
    local = problem.changed(demand=[odd, 1 - odd, odd])
    assert why_no_effect(local, "omega") is None
    assert not np.allclose(*mismatch_of_two_plans(local))


def test_lambda_matters_once_a_scenario_can_run_short():
    problem = build(small_case()).problem
    assert "hardly" in why_no_effect(problem, "lambda")
    assert "hardly" in why_no_effect(problem.changed(must_cover=[0, 1, 1]), "lambda")
    surge = problem.changed(must_cover=[1, 1, 0])
    assert "too small for a surge" in why_no_effect(surge, "lambda")
    assert why_no_effect(surge.changed(extra_trips=False), "lambda") is None
    assert why_no_effect(surge.changed(depot_capacity=[40] * 4), "lambda") is None
    assert "cannot change" in why_no_effect(build(line_case()).problem, "lambda")
