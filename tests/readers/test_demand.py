"""Which columns give the demand, and in what unit."""

import pytest

from gclrp.case import Case, Good
from gclrp.readers.loading import clashes, with_reading
from tests.readers.helpers import outcomes, read, sites

TAGS = "\n#loc+name,#geo+lat,#geo+lon,"


@pytest.mark.parametrize(
    ("headers", "row", "people"),
    [
        ("Male IDPs,Female IDPs", "100,120", 220),
        ("M 0-4,F 0-4,M 5-59,F 5-59,M 60+,F 60+", "1,2,3,4,5,6", 21),
        ("Men,Women,Boys,Girls,Total", "1,2,3,4,10", 10),
        ("Male,Female,Children under 5,Pregnant women,Households", "10,20,3,2,6", 30),
        ("IDP households,IDP individuals,Male <1,Female <1,Male 1-5", "20,100,5,5,10", 100),
        ("Households,Household size", "20,5", 100),
        ("Population (HH)", "20", 100),
        ("Affected,Unit", "20,households", 100),
        ("Men,Women,Boys,Girls", "1,2,3,4", 10),
        ("Garçons (0-17),Filles (0-17),Hommes (18+),Femmes (18+)", "1,2,3,4", 10),
        ("Чоловіки,Жінки", "100,120", 220),
        ("0-17,18-59,60+", "40,50,10", 100),
        ("F_TL,M_TL,T_TL,F_00_04,M_00_04,T_00_04", "50,60,110,5,6,11", 110),
        ("T_TL,T_TF,T_TM", "110,50,60", 110),
        ("Schools affected,Population", "3,500", 500),
        ("Population ×10³", "24", 24_000),
        ("num_ind,needs/food,needs/water", "100,1,1", 100),
        ("Families,Family members", "10,62", 62),
        ("Deaths,Injured,Houses destroyed,Affected families", "1,2,3,40", 200),
        (f"Deaths,In need{TAGS}#affected+killed,#inneed", "3,5000", 5000),
        (f"Share,In need{TAGS}#inneed+pct,#inneed", "50,5000", 5000),
        (f"Population{TAGS}#population+hh", "100", 500),
        ("Population (thousands)", "24", 24_000),
        ("Pop (000s)", "1.5", 1500),
        ("人口（千人）", "15", 15_000),
    ],
)
def test_people_with_no_rival(headers, row, people):
    reading = read(sites(headers, row))
    assert (reading.places[0].people, reading.guesses) == (people, [])
    assert reading.places[0].demand == pytest.approx(people * 0.004)


@pytest.mark.parametrize(
    ("headers", "row", "people"),
    [
        ("Total population,Affected population", "9000,1200", [1200, 9000]),
        ("Population 2010,Population 2020", "900,800", [800, 900]),
        ("Population,People in need,People targeted,% reached", "900,500,300,33", [500, 300, 900]),
        ("idp_arrival_2016_ind,idp_hhs,idp_inds", "60,20,100", [100, 60]),
        ("IDPs in camps,IDPs in host families,IDP individuals total", "10,50,60", [60, 50, 10]),
        ("Refugees,Total IDPs residing in the settlement", "20,1000", [1000, 20]),
        ("IDPs,Returnees", "100,30", [100, 130, 30]),
        ("Hommes,Femmes,Enfants", "10,20,3", [33, 30]),
    ],
)
def test_people_with_rivals(headers, row, people):
    found = outcomes(read(sites(headers, row)), "demand")
    assert [text.split(", ")[1] for text in found] == [f"{count:,} people" for count in people]


@pytest.mark.parametrize(
    ("headers", "row", "tonnes"),
    [
        ("Tarpaulin demand (kg),Soap demand (kg),Total demand (kg)", "3000,300,3300", 3.3),
        ("Cereals (MT),Pulses (MT),Oil (MT),Total (MT)", "3,0.3,0.6,3.9", 3.9),
        ("Beneficiaries,Rice,Beans,Total (kg)", "90,1000,200,1200", 1.2),
        ("Total (MT)", "3.9", 3.9),
        ("Rice (t),Water (L)", "10,5000", 15),
        ("Water (m³)", "15", 15),
        ("Rice (50 kg bags)", "30", 1.5),
        ("Demand ('000 kg)", "1.5", 1.5),
        ("Demand (quintals)", "15", 1.5),
        ("Requirement (MT),Ration (g/person/day),Price per kg", "16,555,2", 16),
        ("Weight (kg),Volume (m3),Value (USD)", "100,2,300", 0.1),
        ("demand,unit", "30,50 kg bag", 1.5),
    ],
)
def test_weights_with_no_rival(headers, row, tonnes):
    reading = read(sites(headers, row))
    assert (reading.places[0].demand, reading.guesses) == (pytest.approx(tonnes), [])


def test_a_title_gives_the_unit_that_the_headers_lack():
    assert read("Plan (all in kg)\n" + sites("Rice,Oil", "1500,200")).total == "1 site, 1.7 t"
    assert read("People in thousands\n" + sites("Population", 15)).places[0].people == 15_000
    assert read("Thousands displaced\n" + sites("IDPs", 15)).places[0].people == 15


def test_goods_add_up_and_could_be_scenarios():
    reading = read(sites("Rice demand (kg),Oil demand (kg)", "3000,300", "6000,600"))
    assert reading.places[0].goods == {"Rice": 3, "Oil": 0.3}
    assert outcomes(reading, "demand") == ["2 sites, 9.9 t", "2 sites, Rice 9 t, Oil 0.9 t"]
    unknown = read(sites("Demand A,Demand B", "3,1"))
    assert outcomes(unknown, "demand")[:2] == ["1 site, A 3 t, B 1 t", "1 site, 4 t"]


def test_an_item_is_left_out_until_it_has_a_weight():
    text = sites("Rice (t),Tarpaulins,Water (L)", "10,200,5000")
    assert outcomes(read(text), "weight of Tarpaulins") == [
        "1 site, 15 t without 'Tarpaulins'",
        "1 site, 15.9 t",
    ]
    case = with_reading(Case(), read(text, weights={"tarpaulins": 5}))
    assert case.customers[0].goods == {"Rice": 10, "Tarpaulins": 1, "Water": 5}
    assert case.settings.goods[1] == Good(name="Tarpaulins", unit="item", kg=5, m3=0.013)
    assert with_reading(case, read(sites("demand", 1))).settings.goods == ()


def test_a_row_for_each_good():
    text = (
        "Site,Lat,Lon,Beneficiaries,Commodity,Quantity,Unit\n"
        "A,10,20,100,Rice,2,MT\nA,10,20,100,Oil,200,kg\nA,10,20,100,Nets,50,pcs\nB,11,20,300,Rice,3,MT"
    )
    assert read(text).total == "2 sites, 400 people, 5.2 t without 'Nets'"
    assert read(text, weights={"Nets": 2}).places[0].goods == {"Rice": 2, "Oil": 0.2, "Nets": 0.1}


@pytest.mark.parametrize("header", ["Storage capacity (m2)", "Capacity m³", "Capacity (pallets)"])
def test_space_is_no_weight(header):
    reading = read(sites(header, 240), "depots")
    assert reading.places[0].capacity is None and "not a weight" in reading.guesses[0].question
    assert read(sites(header, 240), "depots", weights={header: 500}).places[0].capacity == 120


@pytest.mark.parametrize("header", ["Quantity", "Demand (zakken)", "demand"])
def test_a_unit_that_is_not_said_or_not_believed_is_asked(header):
    assert outcomes(read(sites(header, 1500)), "unit")[:2] == ["1 site, 1,500 t", "1 site, 1.5 t"]


def test_an_amount_by_the_day_is_scaled_to_the_round():
    found = outcomes(read(sites("Demand (kg/day)", 1000)), "days")
    assert found == ["1 site, 1 t", "1 site, 7 t", "1 site, 30 t"]


def test_a_negative_cell_is_quoted_and_no_sum_hides_it():
    (row,) = read(sites("Men,Women", "2000,-999")).set_aside
    assert row.cause == "its demand is negative (-999)"


@pytest.mark.parametrize(
    ("header", "cells", "weights", "is_asked"),
    [
        ("Priority", ["High", "low", "Très élevée", ""], [2, 0.5, 4, None], False),
        ("priority", [1.5, 1], [1.5, 1], False),
        ("priority", [1, 3], [1, 3], True),
        ("Priority rank", [1, 3], [3, 1], True),
        ("Priority (1 = highest)", [1, 2], [2, 1], True),
        ("Priority", ["P1", "P2"], [2, 1], True),
    ],
)
def test_priorities(header, cells, weights, is_asked):
    reading = read(sites(f"demand,{header}", *(f"1,{cell}" for cell in cells)))
    assert ([c.priority for c in reading.places], bool(reading.guesses)) == (weights, is_asked)


def test_a_ranking_is_a_rival_that_names_who_comes_first():
    assert outcomes(read(sites("demand,priority", "1,1", "1,3")), "priority") == [
        "S2 first",
        "S1 first",
    ]


def test_a_depots_supply_status_and_money():
    headers = "Opening cost (thousand EUR),Existing,Supply cost (USD/kg)"
    reading = read(sites(headers, "5,yes,0.05", "8,no,"), "depots")
    assert [(d.opening_cost, d.status, d.supply_cost) for d in reading.places] == [
        (5000, "existing", 50),
        (8000, "candidate", None),
    ]
    (clash,) = clashes(Case(), reading)
    assert "is in EUR" in clash


def test_a_column_of_all_goods_is_not_one_more_good():
    content = sites("Sorghum MT,Lentils MT,All commodities MT", "3,0.3,3.3")
    assert read(content).total == "1 site, 3.3 t"
