import math

import pytest

from gclrp import InputError, evaluate
from gclrp.case import Customer, Hazard, HazardZone, Member, Scenario, build
from gclrp.case.edits.scenarios import keeping_stories, with_hazard, with_scenarios
from tests.case.lines import SQUARE, line_case, one_route_a_visit, with_depots


def disc(radius, severity=1.0):
    centre = {"type": "Point", "coordinates": [0, 0]}
    return HazardZone(geometry=centre, radius_km=radius, severity=severity)


def test_two_depots_on_one_flood_plain_fail_together():
    plain = Hazard(name="Flood", zones=[disc(200)], depot_failure=1, road_failure_per_km=0)
    case = with_depots(line_case(road_failure_per_km=0), *[{"failure_probability": 0}] * 2)
    built = build(with_hazard(case, plain, might=True, chance=0.3))
    assert built.problem.event == (None, 0)
    assert evaluate(built.problem, one_route_a_visit(built)).unserved == pytest.approx(0.3)
    assert [built.hazards_in(scenario) for scenario in (0, 1)] == [(), (0,)]


def test_a_hazard_that_has_happened_is_no_event():
    problem = build(
        with_hazard(line_case(), Hazard(name="F", geometry=SQUARE), might=False)
    ).problem
    assert problem.event is None
    assert problem.depot_failure[0] == pytest.approx(1 - 0.9 * 0.7)


def test_scenarios_with_the_same_hazards_share_an_event():
    hazards = [
        Hazard(name="Flood", geometry=SQUARE, road_failure_per_km=0.01, scenarios=["a", "b", "c"]),
        Hazard(name="Slide", geometry=SQUARE, road_failure_per_km=0.02, scenarios=["c"]),
    ]
    problem = build(
        line_case(hazards=hazards, scenarios=[Scenario(name=n) for n in "abcd"])
    ).problem
    assert problem.event == (0, 0, 1, None)
    assert problem.event_road_failure[:, 0, 2] == pytest.approx(
        [1 - math.exp(-x) for x in (0.1, 0.3)]
    )
    assert problem.event_depot_failure.tolist() == [[0.3, 0], [pytest.approx(0.51), 0]]


def test_the_worst_zone_counts_and_raises_demand():
    zones = [disc(50, 0.2), disc(10)]
    quake = Hazard(name="Quake", zones=zones, road_failure_per_km=0.01, demand_factor=3)
    problem = build(with_hazard(line_case(2), quake, might=True)).problem
    assert problem.demand[:, 0] == pytest.approx([2, 2 * 1.4])
    assert problem.event_depot_failure[0] == pytest.approx([0.3, 0])
    assert problem.event_road_failure[0, 0, 2] == pytest.approx(1 - math.exp(-0.16))


def test_a_misspelt_scenario_is_refused():
    with pytest.raises(InputError, match=r"'Flood' strikes in 'flod'.*choose from only"):
        build(line_case(hazards=[Hazard(name="Flood", geometry=SQUARE, scenarios=["flod"])]))


def test_more_events_than_there_is_memory_for_are_refused():
    names = [str(number) for number in range(120)]
    case = line_case(
        scenarios=[Scenario(name=name) for name in names],
        hazards=[Hazard(name=name, geometry=SQUARE, scenarios=[name]) for name in names],
    )
    with pytest.raises(InputError, match=r"120 different sets of hazards.*600 stops.*for 110"):
        build(case.changed(customers=[Customer(id=str(n), x=n, y=1) for n in range(600)]))


def test_hazards_follow_their_scenarios():
    case = with_hazard(line_case(), Hazard(name="only", geometry=SQUARE), might=True)
    usual, story = case.settings.scenarios
    assert (usual.weight, story.name, story.weight) == (0.8, "only 2", 0.2)
    renamed = with_scenarios(case, [usual, story.changed(name="flood")], {"only 2": "flood"})
    assert renamed.settings.hazards[0].scenarios == ("flood",)
    picked = line_case(hazards=[Hazard(name="Flood", geometry=SQUARE, scenarios=["only"])])
    assert any("in no scenario" in note for note in build(with_scenarios(picked, [story])).notes)
    read = keeping_stories(case.settings, [Scenario(name="north"), Scenario(name="south")])
    assert [scenario.weight for scenario in read.scenarios] == [0.4, 0.4, 0.2]


def test_grouped_sites_follow_a_renamed_scenario():
    site = {"id": "A", "x": 1, "y": 1, "scenario_demand": {"only": 4}}
    case = line_case().changed(customers=[Customer(**site, members=[Member(**site)])])
    (point,) = with_scenarios(case, [Scenario(name="wet")], {"only": "wet"}).customers
    assert point.scenario_demand == point.members[0].scenario_demand == {"wet": 4}
