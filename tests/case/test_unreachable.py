"""Customers that nothing can reach: their share, their sheets, and what would reach them."""

import io
import json
from dataclasses import replace

import pytest
from pypdf import PdfReader

from gclrp import NoPlanError, Plan, Route
from gclrp.analysis.parameters import parameters_of
from gclrp.analysis.what_if import WhatIf, keep_plan
from gclrp.case import (
    VEHICLE_PRESETS,
    Case,
    Customer,
    Depot,
    SearchSettings,
    Settings,
    Vehicle,
    build,
    solve_case,
)
from gclrp.case.edits.happened import after_scenario
from gclrp.case.saved import read_saved, write_saved
from gclrp.exact import ExactFront
from gclrp.readers.legs.road_source import apply_roads
from gclrp.readers.routes import read_routes
from gclrp.report.explain import explain_study, headline_figures, say
from gclrp.report.map import plan_scene
from gclrp.report.pdf import report_pdf
from gclrp.roads import Closure
from tests.case.lines import ONE_SCENARIO, line_case, with_towns
from tests.case.test_network_risk import HEAVY, case_on, over
from tests.report.studies import study_of
from tests.roads.maps import river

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
    assert "No demand" not in " ".join(built.notes)


@pytest.mark.parametrize("limit", [{}, {"stock": 10}, {"trips": "fixed"}])
def test_it_is_on_no_route_and_is_no_shortage(limit):
    study = solve_case(town_and_peak(**limit), threads=1)
    plan = explain_study(study)
    assert study.built.rationing is None and list(plan.stops.customer) == ["Town"]
    assert (plan.headline.dispatched.tonnes, plan.headline.unreachable_t) == (10, 10)
    assert list(plan.customers.would_take) == ["", "an aircraft"]
    assert say.warnings(study, plan)[0] == (
        "Not reachable, and on no route: 1 customer, needing 10 t. Peak: the access is 'air'. "
        "It would take an aircraft."
    )
    said = " ".join([*say.sentences(study), *(f.note for f in headline_figures(plan.headline))])
    assert "10 t not reachable" in said and "shortage" not in said and "ration" not in said


@pytest.mark.parametrize("limit", [{}, {"stock": 5}, {"trips": "fixed"}])
def test_when_nobody_can_be_reached_there_is_no_plan(limit):
    case = with_towns(line_case(search=QUICK, **limit), PEAK, TOWN | {"demand": 0})
    with pytest.raises(NoPlanError, match=r"nothing can reach any place in need\. Peak: the acc"):
        solve_case(case, threads=1)


def marked_since(study, *customers):
    """Its saved file, as a release wrote it that drove to customers whose access is by air."""
    saved = json.loads(write_saved(study.built.case, study))
    for at in customers:
        saved["case"]["customers"][at]["access"] = ["air"]
    return read_saved(json.dumps(saved).encode(), "saved")[1]


def test_a_saved_plan_opens_without_its_stops_there_and_without_a_proof():
    exact = SearchSettings(method="exact", seconds=5)
    case = with_towns(line_case(search=exact), PEAK | {"access": ()}, TOWN)
    study = solve_case(case, threads=1)
    reopened = marked_since(study.with_own(study.solution.plan), 0)
    assert isinstance(study.front, ExactFront) and not isinstance(reopened.front, ExactFront)
    assert reopened.front and not reopened.broken and reopened.own.evaluation.feasible
    assert list(explain_study(reopened).stops.customer) == ["Town"]
    assert "Those are taken off" in reopened.built.notes[-1]
    assert marked_since(study, 0, 1) is None


def test_own_routes_lose_their_stop_there():
    read = read_routes(b"depot,customer\nA,Town\nB,Peak", "own.csv", build(town_and_peak()))
    assert read.plan.routes == (Route(0, [0]),)
    assert "Taken off their routes, as no vehicle can reach them: Peak." in read.notes


@pytest.mark.parametrize(
    ("access", "bases", "doubted"),
    [((), None, "Quay and Hamlet"), (("boat",), None, "Quay"), (("boat",), ("Quay",), "")],
)
def test_a_boat_inland_is_doubted_unless_the_planner_said_it_can_go(access, bases, doubted):
    case = Case(
        depots=[Depot(id="Quay", x=20, y=10)],
        customers=[Customer(id="Hamlet", x=20.1, y=10, demand=2, access=access)],
        settings=Settings(vehicles=[VEHICLE_PRESETS["Boat"].changed(depots=bases)]),
    )
    study = study_of(case, Plan([Route(0, [0])], {0: None}))
    said = [w for w in say.warnings(study, explain_study(study)) if w.kind == "unseen_water"]
    assert [w.partition(":")[0] for w in said] == (
        [f"Check that a boat can get to {doubted}"] if doubted else []
    )


def test_shares_that_are_cut_for_all_name_the_one_boat_that_some_depend_on():
    fleet = [Vehicle(count=2), VEHICLE_PRESETS["Boat"].changed(count=1)]
    case = Case(
        depots=[Depot(id="Quay", x=20, y=10)],
        customers=[
            Customer(id="Dry", x=20.1, y=10, demand=2),
            Customer(id="Wet", x=20, y=10.1, demand=6, access=["boat"]),
        ],
        settings=Settings(scenarios=ONE_SCENARIO, vehicles=fleet, days=1, share=0.5),
    )
    study = study_of(case, Plan([Route(0, [0]), Route(0, [1], 1)], {0: None}))
    assert "Only the Boat can reach 1 customer, needing 6 t." in say.rationing(explain_study(study))


def two_banks(**far_store):
    """Each depot has a road to one village only, and the far one is dear."""
    case = Case(
        depots=[
            Depot(id="Near", x=20, y=10),
            Depot(id="Far", x=20.2, y=10, opening_cost=90_000, **far_store),
        ],
        customers=[
            Customer(id="Alder", x=20.05, y=10, demand=2),
            Customer(id="Birch", x=20.15, y=10, demand=2),
        ],
        settings=Settings(scenarios=ONE_SCENARIO, search=QUICK),
    )
    legs = "Near,Alder,9 Far,Birch,9 Near,Birch,closed Far,Alder,closed Alder,Birch,closed"
    return apply_roads(case, "\n".join(["from,to,km", *legs.split()]).encode(), "legs.csv")


def test_a_last_resort_is_only_for_backups_and_an_own_route_over_one_has_no_sheet():
    study = solve_case(two_banks(), threads=1)
    assert {solution.plan.open_depots for solution in study.plans} == {(0, 1)}
    own = study.with_own(Plan([Route(0, [0]), Route(0, [1])], {0: 1}))
    why = "Route 2 cannot be driven, and has no sheet: no open road joins Near to Birch."
    assert list(say.broken_rules(explain_study(own))) == [why]
    text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(report_pdf(own))).pages)
    sheets = " ".join(text.split()).partition("Route sheets: Near")[2]
    assert why in sheets and "Alder" in sheets and sheets.count("Birch") == 1
    plan = explain_study(own)
    assert (list(plan.schedule.route), list(plan.arrivals.customer)) == ([1], ["Alder"])


def test_a_saved_plan_over_a_last_resort_stays_among_the_plans():
    built = build(two_banks())
    study = solve_case(built, threads=1)
    loose = replace(study, built=built.with_last_resorts())
    old = loose.with_own(Plan([Route(0, [0]), Route(0, [1])], {0: 1})).own
    saved = write_saved(built.case, replace(loose, front=type(study.front)([old]), chosen=0))
    reopened = read_saved(saved, "saved")[1]
    assert reopened.front[0].evaluation == old.evaluation
    assert "Route 2 cannot be driven" in say.broken(explain_study(reopened))


def test_a_last_resort_is_kept_where_no_plan_does_without():
    study = solve_case(two_banks(status="excluded").without(["Birch"]), threads=1)
    assert not say.broken(explain_study(study))
    study = solve_case(two_banks(capacity=0.01), threads=1)
    assert "no open road joins Near to Birch" in say.broken(explain_study(study))
    kinds = [line.kind for line in plan_scene(study.built, study.solution.plan).lines]
    assert kinds.count("no_road") == len(study.built.made_up_legs(study.solution.plan)) > 0


def test_no_truck_takes_a_last_resort_from_a_depot_that_an_aircraft_serves_from():
    case = two_banks()
    fleet = Vehicle(), VEHICLE_PRESETS["Helicopter"]
    study = solve_case(case.changed(settings=case.settings.changed(vehicles=fleet)), threads=1)
    assert not any(study.built.made_up_legs(solution.plan) for solution in study.plans)


def test_a_kept_plan_loses_the_stops_of_a_type_that_is_gone():
    fleet = (Vehicle(), Vehicle(name="Helicopter", travels="air", count=1))
    study = solve_case(town_and_peak(vehicles=fleet), threads=1)
    (count,) = (
        p for p in parameters_of(study.built.case).values() if "Helicopter" in p.label and p.whole
    )
    kept = keep_plan(study, WhatIf().setting(count, 0))
    assert kept.grounded and kept.built.customer_of_visit.tolist() == [0]
    assert kept.built.barriers == {1: ("the count of the helicopter is 0", "one such vehicle")}


def helicopter(**figures):
    return Vehicle(), Vehicle(name="Helicopter", travels="air", **figures)


@pytest.mark.parametrize(
    ("access", "fleet", "remedy"),
    [
        ("4x4 only", (Vehicle(),), "a 4x4 or an aircraft"),
        ("light vehicles", (Vehicle(),), "a smaller vehicle or an aircraft"),
        ("boat", (Vehicle(),), "a boat or an aircraft"),
        ("air", helicopter(range_km=50), "a range of 80 km"),
        ("air", helicopter(range_km=90, depots=["B"]), "a base for the helicopter at A"),
    ],
)
def test_what_would_reach_it_follows_from_its_access_and_the_fleet(access, fleet, remedy):
    built = build(with_towns(line_case(vehicles=fleet), PEAK | {"access": (access,)}))
    assert built.barriers[0].remedy == remedy


def test_what_would_reach_it_follows_from_its_road(tmp_path):
    def barrier(case):
        return build(case).barriers[0]

    weak = case_on(tmp_path, river(bridge="yes", maxweight="3.5")[:3], vehicles=[HEAVY])
    assert barrier(weak).remedy == "a smaller vehicle or an aircraft"
    flood = over(3.1, 3.9, kind="flood", scenarios=["storm"])
    case = case_on(tmp_path, river(), hazards=[flood], search=QUICK)
    study = solve_case(case, threads=1)
    assert not study.built.barriers
    assert barrier(after_scenario(case, 1, study)).cause == "the road is flooded or broken"
    cut = Closure(name="Cut", geometry=flood.zones[0].geometry)
    closed = barrier(case.changed(roads=case.roads.changed(closures=(cut,))))
    assert closed.cause == "the road is closed" and closed.remedy.startswith("a reopened road")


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
