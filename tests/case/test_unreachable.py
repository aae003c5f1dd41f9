"""Customers that nothing can reach: under rationing, and with rules for their legs."""

import pytest

from gclrp import Plan, Route, evaluate
from gclrp.case import (
    Case,
    Customer,
    Depot,
    LegRule,
    SearchSettings,
    Settings,
    Vehicle,
    build,
    solve_case,
)
from gclrp.case.saved import read_saved, write_saved
from gclrp.readers.legs.road_source import apply_roads
from tests.case.lines import ONE_SCENARIO, line_case, with_towns

TOWN, PEAK = {"id": "Town", "demand": 10}, {"id": "Peak", "demand": 10, "access": ("air",)}
QUICK = SearchSettings(generations=1)


def town_and_peak(**settings):
    return with_towns(line_case(search=QUICK, **settings), TOWN, PEAK)


def on_roads(*closed, **settings):
    """A port and three villages, with these legs closed in a table of distances."""
    places = {"Alder": (20.1, 10.2), "Birch": (20.3, 10.1), "Cedar": (20.2, 10)}
    case = Case(
        depots=[Depot(id="Port", x=20, y=10)],
        customers=[Customer(id=name, x=x, y=y, demand=2) for name, (x, y) in places.items()],
        settings=Settings(scenarios=ONE_SCENARIO, **settings),
    )
    legs = ["Port,Alder", "Port,Birch", "Port,Cedar", "Alder,Birch", "Alder,Cedar", "Birch,Cedar"]
    rows = (f"{leg},{'closed' if leg in closed else 30}" for leg in legs)
    return apply_roads(case, "\n".join(["from,to,km", *rows]).encode(), "legs.csv")


ALDER_CUT_OFF = ("Port,Alder", "Alder,Birch", "Alder,Cedar")


@pytest.mark.parametrize("trips", ["as_needed", "fixed"])
@pytest.mark.parametrize(
    ("limit", "town", "bottleneck"),
    [
        ({"stock": 10}, 10, "access, as nothing can reach Peak"),
        ({"stock": 8}, 8, "the stock of 8 t"),
        ({"share": 0.6}, 6, "the share that was set, enough for about 6 t"),
    ],
)
def test_the_rest_share_all_that_there_is(limit, town, bottleneck, trips):
    built = build(town_and_peak(trips=trips, **limit))
    assert built.need.tolist() == [[10, 10]]
    assert built.demand[0] == pytest.approx([town, 0])
    assert built.rationing.met == pytest.approx([town / 20])
    assert built.rationing.bottleneck == bottleneck
    assert built.customer_of_visit.tolist() == [0]
    notes = " ".join(built.notes)
    assert "Allotted nothing, as nothing can get there: Peak." in notes
    assert "No demand" not in notes and "still list" not in notes


def test_with_enough_for_all_plans_still_list_it():
    built = build(town_and_peak(stock=20))
    assert built.rationing is None and built.customer_of_visit.tolist() == [0, 1]
    assert "Nothing can get to Peak. Plans still list them" in " ".join(built.notes)


def test_when_nobody_can_be_reached_nothing_is_sent():
    case = with_towns(line_case(stock=5, search=QUICK), PEAK)
    study = solve_case(case, threads=1)
    assert study.built.rationing.met.tolist() == [0] and not study.built.demand.any()


def test_a_saved_plan_opens_with_or_without_a_visit_there():
    case = town_and_peak(stock=10)
    for built in (build(case), build(case, split_like=build(town_and_peak()))):
        study = solve_case(built, threads=1)
        reopened = read_saved(write_saved(case, study), "saved")[1]
        assert reopened.solution.evaluation == study.solution.evaluation


@pytest.mark.parametrize(
    ("closed", "unreachable"),
    [
        (("Port,Alder",), []),
        (("Port,Alder", "Port,Birch", "Alder,Cedar"), []),
        (ALDER_CUT_OFF, [0]),
        (("Port,Alder", "Port,Birch", "Alder,Cedar", "Birch,Cedar"), [0, 1]),
    ],
)
def test_a_way_by_other_stops_reaches_a_customer(closed, unreachable):
    built = build(on_roads(*closed, stock=3))
    assert built.transport.unreachable.nonzero()[0].tolist() == unreachable
    assert (built.demand[0] == 0).nonzero()[0].tolist() == unreachable
    assert ("Cut off" in " ".join(built.notes)) == bool(unreachable)


def test_an_aircraft_reaches_a_customer_with_no_road():
    fleet = (Vehicle(), Vehicle(name="Helicopter", travels="air"))
    built = build(on_roads(*ALDER_CUT_OFF, stock=3, vehicles=fleet))
    assert built.demand[0] == pytest.approx([1, 1, 1])


@pytest.mark.parametrize(
    "fleet",
    [
        (Vehicle(),),
        (Vehicle(), Vehicle(name="Pickup", capacity=5)),
        (Vehicle(name="Boat", travels="water"),),
    ],
)
def test_no_rule_and_no_vehicle_gets_to_a_stranded_customer(fleet):
    rule = LegRule(origin="A", destination="Peak", failure_probability=0.1)
    problem = build(
        with_towns(line_case(vehicles=fleet, legs=[rule]), PEAK | {"demand": 5})
    ).problem
    for vehicle in range(len(fleet)):
        assert evaluate(problem, Plan([Route(0, [0], vehicle)], {0: 1})).unserved == 1


def test_no_rule_opens_a_last_resort_or_a_leg_with_no_road():
    rules = [
        LegRule(origin=a, destination="Alder", failure_probability=0) for a in ("Port", "Birch")
    ]
    failure = build(on_roads(*ALDER_CUT_OFF, legs=rules)).problem.road_failure
    assert failure[[0, 2], 1].tolist() == [1, 1]
