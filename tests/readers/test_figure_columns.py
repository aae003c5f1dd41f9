"""Columns that look like the demand, the name or the places, and are not."""

import pytest

from gclrp.errors import InputError
from tests.readers.helpers import outcomes, read, sites, workbook


@pytest.mark.parametrize(
    ("headers", "row", "tonnes"),
    [
        ("Average demand (t),StDev of demand (t)", "4,0.8", 4),
        ("demand_std,demand_mean", "0.8,4", 4),
        ("Demand (t),Demand variance", "4,1", 4),
        ("Mean (kg),± (kg)", "4000,100", 4),
        ("Demande moyenne (t),Écart-type (t)", "4,1", 4),
        ("Avg rice (t),SD rice (t),Avg oil (t),SD oil (t)", "4,1,2,0.5", 6),
        ("Mean IDPs,IDPs std", "1000,10", 4),
        ("People,Mean weight (kg),Average age", "1000,60,30", 4),
        ("Pickup (kg),Delivery (kg)", "50,200", 0.2),
        ("Order no,People,Returns", "12,1000,4", 4),
        ("Weight (kg),Unit", "4000,boxes", 4),
        ("Wheat flour (t),Maize flour (t)", "10,9", 19),
        ("Hygiene kits (t),Dignity kits (t)", "10,9", 19),
        ("Rice (t),Rice (bags)", "1,20", 1),
    ],
)
def test_a_demand_with_no_rival(headers, row, tonnes):
    reading = read(sites(headers, row))
    assert (reading.places[0].demand, reading.guesses) == (pytest.approx(tonnes), [])


@pytest.mark.parametrize(
    ("headers", "row", "tonnes"),
    [
        ("Food requested (t),Food approved (t)", "10,8", [10, 8]),
        ("Food approved (t),Food requested (t)", "8,10", [10, 8]),
        ("Requested,Approved", "10,8", [10, 8]),
        ("Planned (t),Actual (t)", "10,8", [10, 8]),
        ("Rice 2024 (t),Rice 2023 (t)", "10,2", [10, 2]),
        ("Jan (t),Feb (t),Mar (t)", "1,2,4", [4, 2, 1]),
        ("Rice Q1 (t),Rice Q2 (t)", "1,5", [5, 1]),
        ("Rice week 1 (t),Rice week 2 (t)", "1,5", [5, 1]),
        ("Rice min (t),Rice max (t)", "1,9", [9, 1]),
        ("Rice 2023 (t),Rice 2024 (t),Oil 2023 (t),Oil 2024 (t),Salt (t)", "9,7,3,2,1", [10, 13]),
        ("Food assessed (t),Food agreed (t)", "10,8", [10, 8, 18]),
        ("Red beans (t),White beans (t)", "10,1", [11, 10, 1]),
    ],
)
def test_versions_of_one_figure_are_rivals(headers, row, tonnes):
    assert outcomes(read(sites(headers, row)), "demand") == [f"1 site, {t} t" for t in tonnes]


def test_men_and_women_are_added_within_a_year():
    reading = read(sites("Male 2023,Female 2023,Male 2024,Female 2024", "100,200,50,60"))
    assert [text.split(", ")[1] for text in outcomes(reading, "demand")] == [
        "110 people",
        "300 people",
    ]


def test_a_range_is_scenarios_unless_it_has_a_mean():
    assert read(sites("demand_min,demand_max", "1,9")).total == "1 site, min 1 t, max 9 t"
    assert read(sites("Min demand,Mean demand,Max demand", "1,4,9")).total == "1 site, 4 t"


@pytest.mark.parametrize(
    ("headers", "row"),
    [
        ("Unit,Amount,Total kg", "box,40,1000"),
        ("Quantity,UoM,Net weight (kg)", "40,pcs,1000"),
        ("Qty,Unit,kg per unit,Total kg", "40,box,25,1000"),
        ("Quantity,Unit,Total (MT)", "1000,kg,1"),
    ],
)
def test_a_weight_keeps_its_own_unit_beside_another_columns(headers, row):
    assert read(sites(headers, row)).total == "1 site, 1 t"


@pytest.mark.parametrize(
    ("headers", "row"),
    [
        ("Pickup amount,Delivery amount,Profit", "3,2,9"),
        ("Pickup,Delivery", "3,2"),
        ("To deliver", "2"),
    ],
)
def test_a_delivery_is_the_demand_and_its_unit_is_asked(headers, row):
    assert outcomes(read(sites(headers, row)), "unit")[:2] == ["1 site, 2 t", "1 site, 0.002 t"]


@pytest.mark.parametrize(
    ("headers", "row", "total"),
    [
        ("demand_kg", "1", "0.02 t"),
        ("Delivery amount", "1", "20 t"),
        ("Households", "1", "20 households, 100 people, 0.4 t"),
        ("demand_flood,demand_quake", "1,0", "flood 20 t, quake 0 t"),
        ("IDPs present,Need food,People", "1,1,50", "1,000 people, 4 t"),
    ],
)
def test_ones_are_amounts_where_the_header_says_of_what(headers, row, total):
    assert read(sites(headers, *[row] * 20)).total == f"20 sites, {total}"


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_line_breaks_inside_cells(separator, end):
    header = ["Clinic", "lat", "lon", '"Hours\nand days"', "Services", "People"]
    hours, services = '"weekdays\nweekends\nholidays"', "triage| vaccines| maternity"
    rows = ([f"Clinic {n}", f"12.{n}", "-1.5", hours, services, f"{n}00"] for n in range(1, 7))
    text = end.join(map(separator.join, [header, *rows]))
    assert read(text).total == "6 sites, 2,100 people, 8.4 t"


@pytest.mark.parametrize(
    ("full", "sparse"), [("name", "name:en"), ("Village", "Name"), ("Stop", "Name")]
)
def test_the_name_is_the_column_that_names_every_row(full, sparse):
    rows = (f"{'' if n % 10 else f'Other {n}'},Hall {n},12.{n},-1.5,1" for n in range(24))
    reading = read("\n".join([f"{sparse},{full},lat,lon,demand", *rows]))
    assert [place.name for place in reading.places] == [f"Hall {n}" for n in range(24)]
    assert reading.guesses == []


LEGS = (
    "From,To,Distance (km),Weight limit (t),Lat,Lon\n"
    "S1,S2,4,20,10.1,20.1\nS2,S1,4,20,10.2,20.1\nS1,S3,6,12,10.3,20.1\nS3,S2,5,12,10.4,20.1"
)


def test_a_sheet_of_legs_is_no_rival_to_the_places():
    reading = read(workbook(Matrix=LEGS, List=sites("Notes", "a", "b", "c")))
    assert (reading.layout.table.sheet, reading.guesses) == ("List", [])


@pytest.mark.parametrize("text", [LEGS, "km,A,B,C\nA,0,1,2\nB,1,0,3\nC,2,3,0"])
def test_a_file_of_legs_points_to_the_roads(text):
    with pytest.raises(InputError, match=r"lists distances between places.*--roads"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "From,To,km,Lat,Lon\nPort,A,4,10.1,20.1\nPort,B,5,10.2,20.1\nPort,C,6,10.3,20.1",
        "From,To,km,Lat,Lon,Rice (t)\nP,A,4,10.1,20.1,1\nQ,A,5,10.1,20.1,2\nP,C,6,10.3,20.1,3",
    ],
)
def test_places_with_their_distance_from_a_depot_are_still_places(text):
    assert len(read(text).places) == 3
