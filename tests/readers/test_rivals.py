"""Files that could be misread in silence: each is read rightly, or its rivals are named."""

import json
import shlex

import pytest
from typer.testing import CliRunner

from gclrp.cli import app
from gclrp.errors import InputError
from gclrp.readers.places import Choices, read_places
from gclrp.readers.places.reader import clean_table
from tests.readers.helpers import outcomes, read, sites, workbook

BY_STATUS = """site,lat,lon,status,population
A,10.1,20.1,INN,100
A,10.1,20.1,TGT,80
B,10.2,20.2,INN,200
B,10.2,20.2,TGT,140"""
BY_LEVEL = (
    "level,name,lat,lon,people\n1,North,10.15,20.15,300\n2,A,10.1,20.1,100\n2,B,10.2,20.2,200"
)
SPARSE = "scenario,name,lat,lon,demand\nflood,A,36,37,5\n,B,35,37,8\nquake,A,36,37,15\n,B,35,37,24"


@pytest.mark.parametrize(
    ("content", "taken", "rival"),
    [
        (sites("Population,Waathirika", "9000,100", "7000,250"), "16,000 people", "350 people"),
        (sites("Population,IPC Phase 3+", "9000,100", "7000,250"), "16,000 people", "350 people"),
        (sites("Households,Wakazi", "20,130", "30,220"), "250 people", "350 people"),
        (sites("capacity", "100", "250"), "no demand", "350 people"),
        (sites("Persons inside,Persons outside", "10,20", "30,45"), "65 people", "105 people"),
        (sites("Men,Women,Children under 5", "100,120,30"), "220 people", "250 people"),
        (sites("People in need (M)", "2.4", "1.2"), "4 people", "3,600,000 people"),
        (sites("População (mil)", "24", "10"), "34 people", "34,000 people"),
        (sites("Population", "24", "10") + "\nNote: in thousands", "34,000 people", "34 people"),
        ("Households by site\n" + sites("Beneficiaries", "20"), "20 people", "100 people"),
        (sites("Households,HH size", "100,7", "100,6"), "1,000 people", "1,300 people"),
        (sites("Daily need (kg),Monthly need (kg)", "100,3000"), "0.1 t", "3 t"),
        (sites("Teff demand (kg),Ghee demand (kg)", "900,100"), "1 t", "Teff 0.9 t"),
        (sites("People,Type", "100,Camp", "250,Warehouse"), "350 people", "100 people"),
        (sites("People", "10", "20", "40") + "\nEverywhere,,,70", "3 sites", "3 sites"),
        (sites("People", *"123456", "21"), "42 people", "21 people"),
        (sites("demand,unit", "1,t", "1,t", "500,kg", "2,"), "4.5 t", "2.5 t"),
        (BY_STATUS, "520 people", "300 people"),
        (BY_LEVEL, "600 people", "2 sites, 300 people"),
        (SPARSE, "flood 13 t, quake 39 t", "unnamed 32 t"),
    ],
)
def test_a_rivals_option_gives_its_total(tmp_path, content, taken, rival):
    def check(*options):
        said = CliRunner().invoke(app, ["check", "--customers", str(path), *options]).stderr
        return said.splitlines()

    (path := tmp_path / "sites.csv").write_text(content, encoding="utf-8")
    *lines, total = check()
    assert f" {taken}" in total
    offered = next(line for line in lines if line.split()[0] == "or" and f" {rival}" in line)
    assert f" {rival}" in check(*shlex.split(offered.partition(".  ")[2]))[-1]


@pytest.mark.parametrize(
    ("headers", "row", "tonnes"),
    [
        ("Rice (kg),Rice (MT)", "3000,3", 3),
        ("Mil (kg),Riz (kg)", "3000,1000", 4),
        ("Rice (bags),Rice (MT)", "60,3", 3),
        ("Total food (MT),of which cereals (MT)", "4,3", 4),
        ("Cereals (MT),Oil (MT),Food total (MT),NFI (MT)", "3,1,4,2", 6),
        ("Rice (kg),Oil (kg),Total (MT)", "3000,500,3.5", 3.5),
    ],
)
def test_no_good_is_counted_twice(headers, row, tonnes):
    reading = read(sites(headers, row))
    assert (reading.places[0].demand, reading.guesses) == (pytest.approx(tonnes), [])


@pytest.mark.parametrize(
    "content",
    [
        sites(
            "Population,Elevation,Year,Phone", "900,300,2020,771234567", "800,200,2021,771234568"
        ),
        sites("Population (est.),Type", "900,Camp", "800,Village"),
        "name,POINT_X,POINT_Y,demand\nA,20.1012,10.1034,1\nB,20.3045,10.1523,1",
        "Site,Lat,Lon,People\n1,2,3,4\nA,10.1,20.1,100\nB,10.2,20.2,200",
        workbook(Summary="Region,People\nNorth,300", Data=sites("People", "100", "200")),
    ],
)
def test_a_plain_file_asks_nothing(content):
    reading = read(content)
    assert (len(reading.places), reading.set_aside, reading.guesses) == (2, (), [])


def test_only_a_value_that_is_there_can_be_chosen():
    assert read(BY_STATUS, only={"Status": "tgt"}).total == "2 sites, 220 people, 0.88 t"
    with pytest.raises(InputError, match=r"no 'PIN' in column 'status'\. It has 'INN' and 'TGT'"):
        read(BY_STATUS, only={"status": "PIN"})


def test_a_second_table_on_a_sheet_has_its_own_header():
    both = "Warehouses\nname,lat,lon,capacity\nH,10.5,20.5,900\n\nCamps\n" + sites("People", "100")
    assert read(both).total == "1 site, 100 people, 0.4 t"
    assert read(both, "depots").total == "1 depot, 900 t of capacity"
    mixed = read(sites("People", "100") + "\nSite,Lat,Lon,Households\nB,11,21,30")
    assert outcomes(mixed, "sheet")[-1] == "2 sites, 250 people, 1 t"


@pytest.mark.parametrize(
    "names", [("Round_1", "Round_2"), ("Jan_2024", "Feb_2024"), ("Old", "Now")]
)
def test_the_latest_sheet_is_taken(names):
    sheets = dict(zip(names, (sites("People", "100"), sites("People", "130")), strict=True))
    assert outcomes(read(workbook(**sheets)), "sheet")[0] == "1 site, 130 people, 0.52 t"


def test_a_unit_may_be_in_the_sheets_name():
    assert read(workbook(Demand_in_kg=sites("Demand", "50"))).total == "1 site, 0.05 t"


def test_floor_space_is_asked_about_under_any_header():
    (guess,) = read(sites("Floor area (m²)", "240"), "depots").guesses
    assert "How many kg does one square metre hold" in guess.question


def test_a_row_of_nines_is_pointed_out():
    assert any("not known" in note for note in read(sites("People", "100", "99999")).notes)


def test_an_areas_code_and_name_in_camel_case():
    (place,) = read("admin4Pcode,admin4Name_eng,lat,lon\nUA0702021002,Ambukiv,50.79,23.98").places
    assert (place.id, place.name) == ("UA0702021002", "Ambukiv")


def test_a_utm_zone_is_a_coordinate_system_unless_it_could_be_a_band():
    table = "name,UTM X,UTM Y,UTM zone\nA,356000,4103000,{}"
    assert read(table.format("37N")).places[0].y == pytest.approx(37.06, abs=0.01)
    assert not read(table.format("37S")).places


def test_a_portals_records():
    record = {"name": "A", "location": {"lat": 14.42, "lng": 121.44}, "people": 40}
    reading = read(json.dumps({"result": {"total": 500, "records": [record]}}))
    assert (reading.places[0].y, reading.places[0].people) == (14.42, 40)
    assert "the server sent 1 of 500" in reading.notes[0]


def test_choices_and_columns_keep_their_released_order():
    choices = Choices(None, {}, "people", 15, None, None, None, True)
    camps = read_places(
        sites("demand,priority", "100,high").encode(), "a.csv", "customers", choices
    )
    assert camps.places[0].demand == 1.5
    assert clean_table(camps)[0][4:9] == ["demand", "service_hours", "elevation", "unit", "tonnes"]
    (depot,) = read(sites("failure_probability", "0.5"), "depots", percent=True).places
    assert depot.failure_probability == 0.005
