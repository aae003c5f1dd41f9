from functools import cache

import pytest

from gclrp import InputError, evaluate
from gclrp.case import Customer, Scenario, Vehicle, build
from gclrp.readers.routes import read_routes
from tests.cases import small_case

FLEET = (Vehicle(name="Small truck", capacity=4), Vehicle(name="Large truck", capacity=10))


@cache
def built(fleet=FLEET[1:], more=()):
    case = small_case(scenarios=[Scenario(name="as given")], vehicles=fleet, trips="as_needed")
    extra = (Customer(id=key, name=name, x=37.3, y=37, demand=t) for key, name, t in more)
    return build(case.changed(customers=(*case.customers, *extra)))


def read(text, case=None):
    return read_routes(text.replace(" | ", "\n").encode(), "today.csv", case or built())


def routes(text, case=None):
    names = (case or built()).names
    return [
        (names.depots[route.depot], *(names.visits[stop] for stop in route.stops))
        for route in read(text, case).plan.routes
    ]


@pytest.mark.parametrize(
    "text",
    [
        "route,depot,customer | 1,Northgate,Ashford | 1,Northgate,Çamlık | 2,Harbour,Juniper",
        "Route,Warehouse,Site | A,northgate,ASHFORD | ,,camlik | B,D2,7",
        "Tournée;Entrepôt;Ordre;Client | 1;D1;2;C3 | 2;D2;1;007 | 1;D1;1;C1",
        "Truck,Day,From,Stop no,Village | T1,Mon,D1,1,C1 | T1,Mon,D1,2,C3 | T1,Tue,D2,1,Juniper",
        "route,stop | 1,Northgate | 1,Ashford | 1,Çamlık | 1,Northgate | 2,Harbour | 2,Juniper",
        "depot,stop,place | D1,1,C1 | D1,2,C3 | D2,1,007 | Total,,",
        'depot,stops | Northgate,"Ashford, Çamlık" | Harbour,Juniper',
        "depot,stops | Northgate,Ashford,Çamlık | Harbour,Juniper",
        "route,path | 1,Northgate → Ashford → Çamlık → Northgate | 2,Harbour - Juniper - Harbour",
        "Depot,Stop 1,Stop 2 | Northgate,Ashford,Çamlık | Harbour,Juniper,",
        "run,who,where | 1,Northgate,Ashford | 1,Northgate,Çamlık | 2,Harbour,Juniper",
    ],
)
def test_the_ways_in_which_routes_are_written(text):
    assert routes(text) == [("Northgate", "Ashford", "Çamlık"), ("Harbour", "Juniper")]


@pytest.mark.parametrize(
    "text",
    [
        "truck,stop | 1,D1 | 1,C1 | 1,C2 | 1,D1 | 1,C5",
        "truck,depot,stop,site | 1,D1,1,C1 | 1,D1,2,C2 | 1,D1,1,C5",
    ],
)
def test_a_truck_may_load_again(text):
    assert routes(text) == [("Northgate", "Ashford", "Brook"), ("Northgate", "Elm")]


def test_names_that_hold_a_comma_or_are_a_depots():
    case = built(more=(("X", "Elm, Upper", 1), ("Y", "Northgate", 1)))
    text = 'depot,stops | D1,"Elm, Upper, Elm" | D1,Northgate > Brook'
    assert routes(text, case) == [
        ("Northgate", "Elm, Upper", "Elm"),
        ("Northgate", "Northgate", "Brook"),
    ]


@pytest.mark.parametrize(
    "rows", ["1,D1,X", "1,D1,X | 2,D1,X | 3,D1,X | 4,D1,X", "1,D1,C1 | 1,D1,X"]
)
def test_a_large_customer_gets_its_demand_once_however_it_is_listed(rows):
    case = built(more=(("X", "Big", 35),))
    plan = read(f"route,depot,customer | {rows}", case).plan
    broken = evaluate(case.problem, plan).violations
    assert {violation.kind for violation in broken} == {"missed_visit"}
    assert "Big" not in {case.names.visits[violation.visit] for violation in broken}


@pytest.mark.parametrize(("rate", "cheapest"), [(0.01, 0), (50, 1)])
def test_a_route_with_no_type_gets_a_haulier_only_if_its_load_costs_less(rate, cheapest):
    case = built((Vehicle(name="Haulier", capacity=10, per_tonne_km=rate), FLEET[1]))
    assert read("depot,stops | D1,C1 C2", case).plan.routes[0].vehicle == cheapest


def test_vehicles_and_backups_are_read_or_else_assumed_aloud():
    case = built(FLEET)
    given = read("depot,stops,vehicle,backup | D1,C1,Large truck 2,D3 | D2,C2,small,none", case)
    assert [route.vehicle for route in given.plan.routes] == [1, 0]
    assert given.plan.backups == {0: 2, 1: None}
    bare = read("depot,stops | D1,C1 | D1,C2 C3 C6", case)
    assert [route.vehicle for route in bare.plan.routes] == [0, 1]
    for said in ("cheapest that can", "Şehir Deposu for Northgate", "On no route"):
        assert said in " ".join(bare.notes)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("route,depot,customer | 1,D1,Ashfrod", "row 2: .*'Ashfrod'. Did you mean 'Ashford'"),
        ("route,depot,customer | 1,D9,C1", "row 2: the case has no depot 'D9'"),
        ("route,depot,customer_id,customer | 1,D1,C1,Brook", "'C1' is Ashford, but the name"),
        ("route,customer | 1,C1", "row 2: this route has no depot"),
        ("depot,stops | D1,C1 > D2 > C2", "'D2' is a depot"),
        ("depot,stops,backup | D1,C1,D2 | D1,C2,D3", "row 3: Northgate is given two backups"),
        ("depot,stops,vehicle type | D1,C1,Boat", "no vehicle 'Boat'. It has Small truck and"),
        ("route,depot,order,site | 1,D1,1,C1 | 1,D1,last,C2", "row 3: 'last' .* not a number"),
        ("route,depot,customer,leg_km | 1,D1,C1,3 | 1,D2,C2,4 | 1,D1,C3,4", "row 3: its depot"),
        ("Northgate,Ashford,Brook | Harbour,Elm,Ford", "no row of headers"),
        ("a,b | 1,2", "no column of stops"),
        ("depot,stops | D1,Twin", "'Twin' is the name of X and Y"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(text, said):
    with pytest.raises(InputError, match=f"today.csv.*{said}"):
        read(text, built(FLEET, (("X", "Twin", 1), ("Y", "Twin", 1))))
