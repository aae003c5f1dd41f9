"""Transfers: their hauls, their place in a plan's figures, and when their goods can go on."""

import pytest
from pytest import approx

from gclrp import Plan, Route, evaluate
from gclrp.case import GOOD_PRESETS, Inbound, LegRule, Study, Transfer, Vehicle, build
from gclrp.case.case import with_settings
from gclrp.case.study import limits_broken, money_spent
from gclrp.case.vehicle import VEHICLE_PRESETS
from gclrp.errors import InputError
from gclrp.model import Front, Solution
from gclrp.readers.places.case_rows import rows_of, with_rows
from gclrp.readers.places.rows import amended
from gclrp.report.changes import change_label, setting_changes
from gclrp.report.explain import explain_study
from gclrp.report.export.files import Handover
from gclrp.report.map import plan_scene
from tests.case.test_stock import two_stores
from tests.report.export.studies import csv_rows, pdf_pages
from tests.roads.test_table import loaded

TRUCK = Vehicle(litres_per_km=0.2, litres_per_tonne_km=0.01, volume_m3=40)


def move(origin, destination, good, tonnes):
    return Transfer(origin=origin, destination=destination, good=good, tonnes=tonnes)


TENTS_UP = move("Tent store", "Granary", "Tents", 6)


def built_with(*transfers, **settings):
    return build(two_stores(transfers=transfers, **{"vehicles": [TRUCK]} | settings))


def from_its_stock(built):
    routes = [Route(int(depot), [visit]) for visit, depot in enumerate(built.problem.stocked_at)]
    plan = Plan(routes, {route.depot: 2 if route.depot != 2 else 0 for route in routes})
    front = Front([Solution(plan, evaluate(built.problem, plan))])
    return Study(built, front, 0, built.case.settings.search)


def expecting(day, **settings):
    case = two_stores(**settings)
    granary = case.depots[0].changed(
        goods={"Food": 10}, inbound=[Inbound(good="Food", tonnes=20, day=day)]
    )
    return case.changed(depots=[granary, *case.depots[1:]])


def test_goods_keep_the_supply_cost_of_the_depot_that_they_came_from():
    moves = move("Granary", "Shed", "Food", 24), move("Granary", "Tent store", "Food", 2.5)
    case = two_stores(transfers=moves)
    depots = [d.changed(supply_cost=c) for d, c in zip(case.depots, (100, 50, 0), strict=True)]
    assert build(case.changed(depots=depots)).problem.supply_cost == approx([100, 60, 100])


@pytest.mark.parametrize(("given", "km"), [("", 190), ("Granary,Shed,30", 30)])
def test_a_leg_that_the_table_lacks_is_no_short_cut(given, km):
    legs = "Granary,Alder,195\nShed,Alder,5\nShed,Birch,16\nShed,Cedar,16\nGranary,Cedar,6\n"
    case = two_stores(transfers=[move("Granary", "Shed", "Food", 5)])
    (haul,) = build(loaded(f"from,to,km\n{legs}{given}", case)).hauls
    assert haul.km == approx(2 * km)


def test_a_haul_is_whole_trips_there_and_back():
    times = {"loading_hours": 0.5, "unloading_hours_per_tonne": 0.1}
    built = built_with(move("Granary", "Tent store", "Food", 12), defaults=times)
    (haul,), km = built.hauls, built.travel.km[0, 1]
    litres = 4 * km * 0.2 + 12 * km * 0.01
    assert (haul.trips, haul.km, haul.hours) == approx((2, 4 * km, 0.5 + km / 50 + 0.6))
    assert haul.co2_t == approx(litres * 2.68 / 1000)
    assert haul.cost == approx(2 * 150 + 0.9 * 4 * km + 1.3 * litres + 50 * haul.co2_t)


def test_goods_share_vehicles_and_bulky_ones_fill_them():
    moves = TENTS_UP, move("Granary", "Shed", "Food", 3), move("Granary", "Shed", "Food", 4)
    assert [(h.moves, h.trips) for h in built_with(*moves).hauls] == [((0,), 1), ((1, 2), 1)]
    bulky = GOOD_PRESETS["Tent"].changed(kg=50, m3=0.5, per_person=0)
    assert built_with(TENTS_UP, goods=[bulky]).hauls[0].trips == 2


def test_the_cheapest_type_that_can_go_takes_it():
    fleet = [VEHICLE_PRESETS[name] for name in ("Pickup", "Heavy truck", "Helicopter")]
    closed = [LegRule(origin="Granary", destination="Tent store", closed=True)]
    assert built_with(TENTS_UP, vehicles=fleet).hauls[0].vehicle == 1
    assert built_with(TENTS_UP, vehicles=fleet, legs=closed).hauls[0].vehicle == 2
    with pytest.raises(InputError, match="No vehicle can make the transfer from Tent store to Gra"):
        built_with(TENTS_UP, legs=closed)


def test_goods_go_on_only_once_they_have_arrived():
    built = built_with(move("Tent store", "Shed", "Tents", 10), move("Shed", "Granary", "Tents", 9))
    first, second = built.hauls
    assert (first.leaves, second.leaves) == (0, first.arrives)
    depot, _, amount, arrives = built.problem.clock.inbound
    assert (depot.tolist(), amount.tolist()) == ([2, 0], [1, 9])
    assert arrives.tolist() == [first.arrives, second.arrives]
    timed = explain_study(from_its_stock(built)).timetable.trips
    assert max(trip.start_hour for trip in timed if trip.depot == 0) >= second.arrives - 1e-6


@pytest.mark.parametrize("day", ["3", "2027-03-03"])
def test_a_move_waits_only_for_inbound_stock_that_it_needs(day):
    moves = [move("Granary", "Shed", "Food", 8), move("Granary", "Shed", "Food", 5)]
    built = build(expecting(day, start="2027-03-01", transfers=moves))
    assert [haul.leaves for haul in built.hauls] == [0, 20]
    inbound = built.problem.clock.inbound
    assert inbound.amount[inbound.depot == 0].tolist() == [17]


def test_stock_that_comes_too_late_is_not_planned_on():
    built = build(expecting("3", days=2))
    assert built.problem.depot_stock[0, 0] == 10 and built.problem.clock.inbound is None
    assert any("20 t of Food for Granary" in note for note in built.notes)
    with pytest.raises(InputError, match="Granary: inbound stock has a date"):
        build(expecting("2027-03-03"))
    slow = built_with(TENTS_UP, days=1, defaults={"loading_hours": 9.5})
    assert any("arrive after the last day: Tent store to Granary" in n for n in slow.notes)


def test_their_cost_and_co2_are_in_each_figure_once():
    study = from_its_stock(built := built_with(TENTS_UP))
    plan, (haul,), scored = explain_study(study), built.hauls, study.solution.evaluation
    spent, co2 = scored.expected_cost + haul.cost, 2.68e-3 * scored.fuel[0] + haul.co2_t
    assert [money_spent(built, scored), plan.headline.spent] == approx([spent] * 2)
    assert plan.spending["amount"].sum() == approx(spent)
    assert plan.costs.set_index("term")["amount"]["transfers"] == approx(haul.cost)
    assert plan.headline.carbon == approx(50 * co2)
    tables = (plan.emissions_by_depot, plan.emissions_by_vehicle, plan.emissions_by_load)
    totals = [table["co2_t"].sum() for table in (*tables, plan.emissions_by_scenario)]
    assert [built.co2_t(study.solution), plan.headline.co2_t, *totals] == approx([co2] * 6)
    tight = built_with(TENTS_UP, budget=spent - haul.cost / 2, max_co2_t=co2 - haul.co2_t / 2)
    assert list(limits_broken(tight, study.solution)) == ["budget", "max_co2_t"]


def test_they_are_on_the_map_and_in_the_files():
    study = from_its_stock(built_with(TENTS_UP))
    assert "transfer" in {line.kind for line in plan_scene(study.built, study.solution.plan).lines}
    (row,) = csv_rows(Handover(study).file("transfers.csv"))
    assert list(row.values())[:4] == ["Tent store", "Granary", "Tents", "6.0"]
    assert float(row["cost"]) == approx(study.built.hauls[0].cost, abs=0.01)
    assert any("Tent store to Granary" in p for p in pdf_pages(Handover(study).file("report.pdf")))


def test_they_follow_a_depot_that_is_renamed_or_deleted():
    case = two_stores(transfers=[TENTS_UP, move("Granary", "Shed", "Food", 3)])
    granary, *others = rows_of(case, "depots")
    renamed = with_rows(case, "depots", [amended(granary, {"id": "Silo"}), *others])
    assert renamed.settings.transfers[0] == TENTS_UP.changed(destination="Silo")
    assert with_rows(case, "depots", [granary, others[0]]).settings.transfers == (TENTS_UP,)


def test_an_edit_of_them_is_named():
    before = two_stores()
    after = with_settings(before, transfers=[TENTS_UP])
    assert change_label(before, after) == "changing the transfers"
    change = ("Transfers: Tent store to Granary", "not there", "6 t of Tents")
    assert setting_changes(before, after) == [change]
