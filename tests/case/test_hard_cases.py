"""Cases that break other routing tools, each solved from end to end."""

import pickle

import numpy as np
import pytest

from gclrp import NoPlanError
from gclrp.case import (
    LegRule,
    SearchSettings,
    Vehicle,
    build,
    customers_in_the_way,
    solve_case,
)
from gclrp.model import drive
from tests.cases import small_case


def varied(depots=None, customers=None, **settings):
    """The small case, with the same fields changed on every depot or on every customer."""
    case = small_case(search=SearchSettings(generations=1), **settings)
    return case.changed(
        depots=[depot.changed(**depots or {}) for depot in case.depots],
        customers=[customer.changed(**customers or {}) for customer in case.customers],
    )


def solved(case):
    study = solve_case(case, threads=1)
    assert np.isfinite(study.front.points).all()
    assert all(solution.evaluation.feasible for solution in study.front)
    return study


def refusal(case):
    with pytest.raises(NoPlanError) as caught:
        solve_case(case, threads=1)
    return caught.value


def test_demand_above_a_truckload():
    study = solved(varied())
    driving = drive(study.built.problem, study.solution.plan)
    at_dale = study.built.place_of_node[driving.destination] == 4 + 3
    assert sorted(driving.delivered[2, at_dale]) == pytest.approx([4, 20])


def test_zero_demand():
    study = solved(varied(customers={"demand": 0}))
    assert study.solution.evaluation.unserved == 0
    assert any("not driven to" in note for note in study.built.notes)


def test_many_customers_on_one_spot():
    study = solved(varied(customers={"x": 37, "y": 37, "demand": 0.4}))
    assert len(study.front[0].plan.routes) == 1


def test_every_customer_on_a_depot():
    study = solved(varied(customers={"x": 37.1, "y": 37.2, "demand": 1}))
    assert study.front[0].plan.open_depots == (3,)
    assert study.front[0].evaluation.terms["travel"] == 0


def test_one_depot():
    case = varied()
    assert solved(case.changed(depots=case.depots[:1])).solution.plan.backups == {0: None}


def test_one_customer():
    case = varied()
    (route,) = solved(case.changed(customers=case.customers[:1])).solution.plan.routes
    assert route.stops == (0,)


@pytest.mark.parametrize("measure", ["unserved", "failure_index"])
def test_nothing_can_fail(measure):
    safe = {"hazards": (), "road_failure_per_km": 0, "risk_measure": measure}
    (only,) = solved(varied({"failure_probability": 0}, **safe)).front
    assert only.evaluation.risk == 0


def test_everything_fails():
    (only,) = solved(varied({"failure_probability": 1}, road_failure_per_km=1)).front
    assert only.evaluation.unserved == pytest.approx(1)


def test_one_depot_is_sure_to_fail():
    case = varied()
    depots = (case.depots[0].changed(failure_probability=1, opening_cost=0), *case.depots[1:])
    assert solved(case.changed(depots=depots)).front[-1].evaluation.unserved < 0.1


@pytest.mark.parametrize("scale", [1e-6, 1 / 3, 1e9])
def test_fractional_and_very_large_quantities(scale):
    vehicle = Vehicle(capacity=10 * scale)
    study = solved(varied({"capacity": 40 * scale}, {"demand": 2.5 * scale}, vehicle=vehicle))
    assert study.built.problem.visits == 10
    assert len(study.front[0].plan.open_depots) >= 2


def test_a_region_across_the_180th_meridian():
    def moved(place):
        return place.changed(x=(place.x + 143 + 180) % 360 - 180)

    home = varied()
    line = {"type": "LineString", "coordinates": [[179.8, 37.0], [-179.7, 37.4]]}
    away = varied(hazards=(home.settings.hazards[0].changed(geometry=line),))
    away = away.changed(depots=[*map(moved, home.depots)], customers=[*map(moved, home.customers)])
    here, there = build(home).problem, solved(away).built.problem
    assert there.travel_cost == pytest.approx(here.travel_cost)
    assert there.road_failure == pytest.approx(here.road_failure, abs=1e-3)
    assert there.depot_failure == pytest.approx(here.depot_failure)


def test_depots_too_small():
    error = refusal(varied({"capacity": 12}))
    assert str(error) == (
        "No plan exists, because the pessimistic scenario needs 54 t and the depots hold 48 t: "
        "add capacity, or untick 'must be covered'."
    )
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_fleet_too_small():
    assert "vehicles can take out 40 t: add vehicles" in str(refusal(varied({"vehicles": 1})))


def test_a_customer_beyond_the_days_reach_is_named_and_can_be_left_out():
    case = varied(longest_day_hours=8)
    remote = case.customers[0].changed(id="far", name="Outpost", x=41)
    case = case.changed(customers=(remote, *case.customers))
    error = refusal(case)
    assert "round trip to Outpost takes" in str(error) and "working day is 8 h" in str(error)
    assert customers_in_the_way(build(case), error) == (remote,)

    study = solved(case.without(["far"]))
    assert study.built.case.customers[0].left_out and "Outpost" not in study.built.names.visits
    assert any("Left out" in note and "Outpost" in note for note in study.built.notes)


def test_leaving_out_every_customer_is_never_offered():
    case = varied(longest_day_hours=0.1)
    assert customers_in_the_way(build(case), refusal(case)) == ()


def test_a_customer_with_no_leg_to_a_depot_is_reached_through_others():
    closed = [LegRule(origin=f"D{i}", destination="Elm", closed=True) for i in (1, 2, 3, 4)]
    study = solved(varied(legs=closed))
    elm = study.built.names.visits.index("Elm")
    assert any(elm in route.stops[1:-1] for route in study.solution.plan.routes)


def test_when_the_search_finds_nothing_it_says_what_was_closest():
    # The totals fit, but a depot has room for only two deliveries of 4 t.
    error = refusal(varied({"capacity": 11}, {"demand": 2}))
    assert not error.obstacles
    assert "though one may exist" in str(error) and "add depot capacity" in str(error)


def test_a_study_starts_from_an_earlier_one():
    first = solved(varied())
    again = solve_case(varied().without(["C2"]), start=first, threads=1)
    assert again.front[0].evaluation.cost < first.front[0].evaluation.cost
    assert again.choosing(0).solution is again.front[0]


def test_the_exact_method_says_when_limits_conflict():
    case = varied({"capacity": 7}, {"demand": 2})
    exact = case.settings.changed(trips="fixed", search=SearchSettings(method="exact", seconds=5))
    error = refusal(
        case.changed(depots=case.depots[:2], customers=case.customers[:3], settings=exact)
    )
    assert "No plan exists, because the limits cannot all be kept" in str(error)
