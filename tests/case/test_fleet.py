import numpy as np
import pytest

from gclrp import InputError, Plan, Route, evaluate
from gclrp.case import (
    GOOD_PRESETS,
    VEHICLE_PRESETS,
    Case,
    Customer,
    Depot,
    Good,
    Hazard,
    LegRule,
    Settings,
    Vehicle,
    build,
)
from gclrp.case.building.fleet import read_access
from tests.case.lines import SQUARE, line_case, one_route_a_visit, with_towns

FLEET = [
    VEHICLE_PRESETS[name] for name in ("Heavy truck", "Light truck", "4x4", "Boat", "Helicopter")
]
HEAVY, LIGHT, JEEP, BOAT, HELICOPTER = FLEET


@pytest.mark.parametrize(
    ("words", "allowed"),
    [
        ([], "11111"),
        (["4x4 only"], "00100"),
        (["4WD or helicopter"], "00101"),
        (["Air"], "00001"),
        (["by boat"], "00010"),
        (["road"], "11100"),
        (["truck"], "11100"),
        (["light vehicles"], "01100"),
        (["no trucks"], "00111"),
        (["no road access"], "00011"),
        (["not accessible by road"], "00011"),
        (["on foot"], "00011"),
        (["all except heavy truck"], "01111"),
        (["Light truck", "Boat"], "01010"),
        (["any"], "11111"),
    ],
)
def test_access_words(words, allowed):
    assert read_access(words, FLEET) == (tuple(bit == "1" for bit in allowed), ())


def test_words_that_mean_nothing_limit_nothing_and_are_named():
    built = build(with_towns(line_case(vehicles=FLEET[:2]), {"access": ["seasonal"]}))
    assert built.problem.serves.all()
    assert any("'seasonal'" in note for note in built.notes)


def test_one_plain_type_is_the_papers_problem():
    assert build(line_case(vehicle=HEAVY.changed(count=3))).problem.fleet is None


def test_count_days_and_hours_are_a_types_time():
    problem = build(
        line_case(vehicles=[HEAVY.changed(count=3), LIGHT.changed(count=0)], days=2)
    ).problem
    assert problem.by_type("max_time").tolist() == [60, np.inf]
    assert problem.by_type("max_routes").tolist() == [np.inf, 0]


def test_a_type_costs_the_same_alone_and_second_in_a_fleet():
    light = LIGHT.changed(per_km=0.4, per_route=60, fuel_price=1)
    alone = build(line_case(3, vehicle=light)).problem
    second = build(line_case(3, vehicles=[HEAVY, light])).problem
    terms = evaluate(second, Plan([Route(0, [0], 1)], {0: 1})).terms
    assert terms == pytest.approx(evaluate(alone, Plan([Route(0, [0])], {0: 1})).terms, rel=0.005)
    assert second.legs("travel_time", 1, 0, 2) == pytest.approx(40 / 55)


def test_aircraft_fly_over_closed_and_failing_roads():
    flood = Hazard(name="F", geometry=SQUARE, depot_failure=0, scenarios=["only"])
    closed = LegRule(origin="depot:A", destination="Town", closed=True)
    case = line_case(4, vehicles=[HEAVY, HELICOPTER], hazards=[flood], legs=[closed])
    flown = evaluate(build(case).problem, Plan([Route(0, [0], 1)], {0: 1}))
    assert flown.feasible
    assert flown.unserved == pytest.approx(0.1 * 0.05)
    assert (flown.terms["travel"], flown.terms["vehicles"]) == pytest.approx((80 * 18, 500))


@pytest.mark.parametrize(("range_km", "broken"), [(80, []), (79, ["route_time"])])
@pytest.mark.parametrize("name", ["Helicopter", "Electric truck"])
def test_a_range_is_for_the_way_out_and_back(name, range_km, broken):
    built = build(line_case(vehicle=VEHICLE_PRESETS[name].changed(range_km=range_km)))
    assert [v.kind for v in evaluate(built.problem, one_route_a_visit(built)).violations] == broken


def test_a_helicopter_costs_about_what_operators_pay():
    built = build(with_towns(line_case(vehicle=HELICOPTER), {"x": 200, "demand": 4}))
    terms = evaluate(built.problem, one_route_a_visit(built)).terms
    assert (terms["vehicles"] + terms["travel"] + terms["fuel"]) / 4 == pytest.approx(
        2400, rel=0.05
    )


def test_bases_are_named_by_id():
    problem = build(line_case(vehicles=[HEAVY, HELICOPTER.changed(depots=["B"])])).problem
    assert problem.bases.tolist() == [[True, True], [False, True]]
    with pytest.raises(InputError, match="'Helicopter' is based at 'C'"):
        build(line_case(vehicle=HELICOPTER.changed(depots=["C"])))


def test_loads_are_sized_for_what_can_get_there():
    case = with_towns(line_case(vehicles=[HEAVY, JEEP]), {"demand": 2.5, "access": ["4x4 only"]})
    problem = build(case).problem
    assert problem.demand[0] == pytest.approx([2, 0.5])
    assert problem.serves.tolist() == [[False, False], [True, True]]


def test_a_basket_sets_demand_and_volume_can_fill_a_vehicle():
    goods = [GOOD_PRESETS["Blanket"], Good(name="Rice", m3=0.001, per_person=0.5)]
    built = build(with_towns(line_case(goods=goods), {"people": 2000, "demand": 99}))
    assert built.mixes.goods == ("Blanket", "Rice") and built.mixes.tonnes == pytest.approx([3, 1])
    assert built.problem.vehicle_capacity == pytest.approx(40 / (21 / 4))
    assert any("by volume" in note for note in built.notes)


def test_dense_goods_fill_a_vehicle_by_weight():
    case = line_case(goods=[Good(name="Flour", m3=0.0017)], vehicle=Vehicle(volume_m3=40))
    assert (
        build(with_towns(case, {"demand": 3, "goods": {"Flour": 3}})).problem.vehicle_capacity == 10
    )


def test_an_island_is_served_by_boat_and_a_boat_stays_off_the_hills():
    case = Case(
        depots=[Depot(id="Piraeus", x=23.64, y=37.94), Depot(id="Larissa", x=22.42, y=39.64)],
        customers=[
            Customer(id="Naxos", x=25.38, y=37.10),
            Customer(id="Trikala", x=21.77, y=39.56),
            Customer(id="Corinth", x=22.93, y=37.94),
        ],
        settings=Settings(vehicles=[HEAVY, BOAT]),
    )
    problem = build(case).problem
    assert problem.serves.tolist() == [[False, True, True], [True, False, True]]
    assert problem.bases.tolist() == [[True, True], [True, False]]


@pytest.mark.parametrize("lakes", [True, False])
def test_a_boat_is_based_on_a_lake_and_serves_its_ports_unless_lakes_count_as_land(lakes):
    case = Case(
        depots=[Depot(id="Mwanza", x=32.9, y=-2.52), Depot(id="Tabora", x=32.8, y=-5.02)],
        customers=[Customer(id="Bukoba", x=31.81, y=-1.33)],
        settings=Settings(vehicles=[HEAVY, BOAT], water={"lakes": lakes}),
    )
    problem = build(case).problem
    assert (problem.serves[1, 0], problem.bases[1].tolist()) == (lakes, [True, not lakes])
