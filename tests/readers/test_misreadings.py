"""Negations, named subtotals, times in days, lists that are no legs, and blank counts."""

import pytest

from gclrp.case import Case, Customer, Depot, Settings
from gclrp.case.building.demand import assumed_demand
from gclrp.case.building.notes import default_notes
from gclrp.case.edits.groups import grouped, grouping
from gclrp.case.settings import Defaults
from gclrp.errors import InputError
from gclrp.readers.cells.numbers import read_priority
from gclrp.readers.cells.vocabulary import field_of, meanings
from gclrp.readers.legs.road_source import apply_roads
from gclrp.readers.places.totals import total_in
from tests.readers.helpers import read, sites

CASE = Case(
    depots=(Depot(id="Port", x=20, y=10),),
    customers=(Customer(id="150", x=20.1, y=10.2), Customer(id="80", x=20.3, y=10.1)),
    settings=Settings(longest_day_hours=9),
)


@pytest.mark.parametrize(
    "cell",
    [
        *("Not urgent", "non-critical", "NotUrgent", "No priority", "Not a priority"),
        *("not very high", "No longer urgent", "Not an immediate emergency", "Urgent: no"),
        *("pas urgent", "no es urgente", "não urgente", "nicht kritisch", "acil değil", "非緊急"),
        "Less urgent",
    ],
)
def test_what_is_not_urgent_has_a_low_priority(cell):
    assert read_priority(cell) == 0.5


def test_a_negation_ends_with_its_clause():
    assert read_priority("Urgent, no water") == read_priority("No water - urgent") == 4
    assert read_priority("Not urgent but important") == 2
    assert read_priority("Not low") is None


@pytest.mark.parametrize(
    "header", ["No. of people", "No people", "no_idps", "Nº afectados", "No. afectados"]
)
def test_no_may_be_short_for_number(header):
    assert field_of(header) == "people"


def test_a_header_never_means_what_it_negates():
    assert "displaced" not in meanings("Non-displaced population", "people")
    assert "served" not in meanings("People not yet reached", "people")
    assert "food" not in meanings("Non-food items", "goods")
    assert field_of("Site no") == "place"


@pytest.mark.parametrize(
    "header", ["Not affected", "People not affected", "Población no afectada", "Not in need"]
)
def test_those_who_are_not_affected_are_no_demand(header):
    beside = read(sites(f"{header},Population", "900,1000", "800,1000"))
    assert beside.layout.columns["demand"] == "Population"
    assert "demand" not in read(sites(header, "900", "800")).layout.columns


@pytest.mark.parametrize(
    "row",
    [
        "Gaziantep,Total Gaziantep,520",
        "Gaziantep,Gaziantep Subtotal,520",
        ",Total for Gaziantep province,525",
        "Gaziantep total,,520",
        "Gaziantep,Sous-total Sud,999",
        "Gaziantep,Southern towns total,520",
    ],
)
def test_a_subtotal_may_have_a_name(row):
    text = "Province,Town,People\nHatay,Antakya,1200\nHatay,Iskenderun,800\nHatay,Subtotal,2000\n"
    text += f"Gaziantep,Nurdagi,250\nGaziantep,Islahiye,270\n{row}"
    assert read(text).total == "4 sites, 2,520 people, 10.08 t"


def test_a_subtotal_with_a_position_is_known_by_its_sum():
    text = "Site,Lat,Lon,People\nA,10.1,20.1,10\nB,10.2,20.2,20\n"
    text += "Total North,10.15,20.15,{}\nC,10.3,20.3,5"
    assert [len(read(text.format(people)).places) for people in (30, 31)] == [3, 4]


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Travel time (days)", "2", 18),
        ("Days", "0.5", 4.5),
        ("Durée (jours)", "2", 18),
        ("Time", "2 days", 18),
        ("Time", "1d 4h", 13),
        ("Time (days)", "3 h", 3),
    ],
)
def test_a_day_is_the_working_day(header, cell, hours):
    roads = apply_roads(CASE, f"From,To,km,{header}\nPort,150,30,{cell}".encode(), "r.csv").roads
    assert roads.unpacked().hours.tolist() == [hours]
    assert any("the working day, 9 h" in note for note in roads.notes)


@pytest.mark.parametrize(
    "text",
    [
        "Warehouse;Lat;Long;Capacity;Opening cost\nPort;10,1;20,1;150;500\nHill;10,2;20,2;80;400",
        "Warehouse,Staff,Opening cost\nPort,150,5000\nHill,80,4000",
        "id,lat,lon,demand,service time\nPort,10,20,80,1\n150,10.2,20.1,80,2",
        "id,name,service time\n150,150,1\n80,80,2",
    ],
)
def test_a_list_of_places_is_no_table_of_distances(text):
    with pytest.raises(InputError, match=r"nothing in it is a leg|No leg in"):
        apply_roads(CASE, text.encode(), "depots.csv")


def test_a_blank_count_of_people_is_in_every_total():
    reading = read(sites("People", "500", "", ""))
    total = "3 sites, 500 people, {} t ({} t of it assumed, for 2 sites with no figure)"
    assert reading.total == total.format(4, 2)
    case = reading.case.changed(settings=Settings(defaults=Defaults(demand=0.2)))
    assert total_in(case, reading.layout) == total.format(2.4, 0.4)
    assert "includes 0.4 t assumed for 2 sites" in grouping(case, 100).text
    for each in (case, grouped(case, 100)):
        assert assumed_demand(each) == pytest.approx((2, 0.4))
        assert "assumed 0.2 t each, the ration of 50 people" in "".join(default_notes(each))
