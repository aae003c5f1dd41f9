import numpy as np
import pytest

from gclrp.case import Case, Customer, Depot, LegRule, Settings, Vehicle
from gclrp.case.building.legs import measured, place_rules
from gclrp.case.edits.groups import grouped, ungrouped
from gclrp.case.saved import read_saved, write_saved
from gclrp.readers.legs.road_source import apply_roads
from gclrp.readers.loading import with_reading
from gclrp.readers.places.case_rows import rows_of, with_rows
from gclrp.readers.places.rows import amended, as_row
from gclrp.ui.data.places_map import with_depot_at
from tests.readers.helpers import read

PLAIN = Case(
    planar=True,
    depots=(Depot(id="D1", name="Port", x=0, y=0), Depot(id="D2", name="Depot 1", x=0, y=30)),
    customers=(
        Customer(id="C1", name="Ash", x=10, y=0, demand=2),
        Customer(id="C2", name="Elm", x=11, y=0, demand=1),
        Customer(id="C3", name="Port", x=0, y=0, demand=1),
    ),
)
LEGS = b"from,to,km\nPort,Ash,12\nPort,Elm,15\nAsh,Elm,3\nDepot 1,Ash,44\nD2,Elm,47\nGone,Ash,99"
RULES = (
    LegRule(origin="Port", destination="Elm", closed=True),
    LegRule(origin="depot:D2", destination="C1", closed=True),
)
BASED = Settings(legs=RULES, vehicles=(Vehicle(depots=("Port", "D2")),))
CASE = apply_roads(PLAIN.changed(settings=BASED), LEGS, "legs.csv")


def edited(case, kind, changes, rows=None):
    rows = enumerate(rows or rows_of(case, kind))
    return with_rows(case, kind, [amended(r, changes[n]) if n in changes else r for n, r in rows])


def closed(case):
    return {leg for rule in place_rules(case) for leg in rule.legs()}


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("customers", {0: {"name": "Oak"}}),
        ("customers", {0: {"id": "X", "name": "Oak"}}),
        ("customers", {0: {"name": "Elm"}, 1: {"name": "Ash"}}),
        ("customers", {0: {"id": "C2"}, 1: {"id": "C1"}}),
        ("customers", {0: {"name": "Elm"}}),
        ("customers", {1: {"name": "Gone"}}),
        ("customers", {2: {"name": "Harbour"}}),
        ("depots", {0: {"name": "Harbour"}}),
        ("depots", {1: {"id": "North"}}),
        ("depots", {1: {"name": ""}}),
    ],
)
def test_a_renamed_place_keeps_its_distances_rules_and_vehicles(kind, changes):
    case = read_saved(write_saved(edited(CASE, kind, changes)), "case")[0]
    assert np.array_equal(measured(case).km, measured(CASE).km)
    assert closed(case) == closed(CASE)
    bases = zip(case.settings.vehicle.depots, case.depots, strict=True)
    assert all(key in (depot.id, depot.name) for key, depot in bases)


def test_an_editor_that_repeats_its_edits_renames_again_and_back():
    case, rows = CASE, rows_of(CASE, "customers")
    yew = {"name": "Yew", "id": "Y"}
    for changes in ({"name": "Oak"}, yew, yew | {"x": ""}, {"id": "Y", "x": ""}, {"id": "Y"}, {}):
        case = edited(case, "customers", {0: changes}, rows)
    assert case == CASE


def test_a_renamed_delivery_point_is_its_own_site_still():
    case = edited(grouped(CASE, 2), "customers", {0: {"id": "X", "name": "Oak"}})
    sites = ungrouped(case)
    assert [(c.id, c.name) for c in sites.customers[:2]] == [("X", "Oak"), ("C2", "Elm")]
    assert np.array_equal(measured(sites).km, measured(CASE).km)


@pytest.mark.parametrize("case", [CASE, PLAIN.changed(settings=BASED)])
def test_a_new_depot_inherits_nothing_from_a_deleted_one(case):
    case = with_depot_at(with_rows(case, "depots", rows_of(case, "depots")[:1]), (10, 5))
    assert case.depots[1].id == "D3"
    assert measured(case).km[1, 2] < 10
    assert not any(1 in leg for leg in closed(case))


def test_a_new_row_takes_no_grouped_sites_id_and_keeps_its_own():
    case = grouped(PLAIN, 2)
    rows, added = rows_of(case, "customers"), [as_row({"name": name}) for name in "AB"]
    case = with_rows(case, "customers", [*rows, *added])
    assert [row.cells["id"] for row in case.set_aside_customers] == ["C4", "C5"]
    assert (
        with_rows(case, "customers", [*rows, added[1]]).set_aside_customers[0].cells["id"] == "C5"
    )


def test_a_file_without_ids_gives_no_place_anothers_id():
    case = with_reading(CASE, read("name,x,y\nNew,500,500\nDepot 1,0,30", "depots", planar=True))
    assert [depot.id for depot in case.depots] == ["D3", "D2"]
