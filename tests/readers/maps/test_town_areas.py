"""A town is told from its namesakes by its province, its district and the other rows."""

import pytest

from gclrp.readers.geocode import find_towns, sure_spots, with_positions
from tests.dashboard import open_page
from tests.readers.maps.helpers import read
from tests.readers.maps.test_geocode import NEEDS, boundaries, check
from tests.readers.test_data_page import click, widget

BICOL = {
    ("Daraga", "Albay"): (123.71, 13.15),
    ("Tiwi", "Albay"): (123.68, 13.46),
    ("Santo Domingo", "Albay"): (123.78, 13.24),
    ("Naga City", "Camarines Sur"): (123.19, 13.62),
    ("Pili", "Camarines Sur"): (123.28, 13.55),
    ("San Jose", "Camarines Sur"): (123.52, 13.70),
    ("Mercedes", "Camarines Norte"): (123.01, 14.11),
    ("Pilar", "Sorsogon"): (123.67, 12.92),
    ("Magallanes", "Sorsogon"): (123.83, 12.83),
}
HATAY = ("Antakya", "İskenderun", "Samandağ", "Reyhanlı", "Kırıkhan")
PLACED = """Town,Region,lat,lon,demand
Site 1,Coast,12.92,123.60,1
Site 2,Coast,12.96,123.88,1
Site 3,Coast,12.87,123.80,1
Site 4,Coast,13.00,123.70,1
Site 5,Isles,9.86,126.05,1
Site 6,Isles,9.76,125.96,1
Site 7,Isles,9.87,125.97,1
Site 8,Isles,9.78,126.15,1
"""


def table(header, rows):
    return f"{header},demand\n" + "".join(f"{row},1\n" for row in rows)


def matches(text, country=None):
    return find_towns(read(text.encode()).case, "customers", country).matches


def assert_sure(found, positions):
    assert [match.doubt for match in found] == [""] * len(positions)
    assert [match.spots[0][1:] for match in found] == [
        pytest.approx(position, abs=0.05) for position in positions
    ]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Municipality,Province", "{},{}"),
        ("name,ADM2_EN", "{},Province of {}"),
        ("name,Lalawigan", "{},{}"),
        ("name,Region,Province", "{},Bicol,{}"),
        ("name", "{} ({})"),
        ("name", '"{}, {}"'),
    ],
)
def test_a_province_tells_which_town_is_meant(header, row):
    found = matches(table(header, (row.format(*names) for names in BICOL)), "PH")
    assert_sure(found, BICOL.values())


def test_without_it_near_namesakes_are_asked_about_and_each_shows_its_province():
    san_jose = matches(table("name", (name for name, _ in BICOL)), "PH")[5]
    assert san_jose.doubt and not san_jose.has_likeliest
    assert all("Province of" in spot.label for spot in san_jose.spots)


def test_the_only_town_of_a_name_is_in_doubt_when_it_is_in_another_province():
    rows = [f"{name},Hatay" for name in (*HATAY, "Elbistan")]
    *rest, elbistan = matches(table("name,İl", rows))
    assert all(match.is_sure for match in rest)
    assert (elbistan.doubt, elbistan.has_likeliest) == ("it is not in 'Hatay'", False)
    assert "Kahramanmaraş" in elbistan.spots[0].label


def test_a_town_far_from_a_close_list_is_in_doubt_with_no_province():
    *rest, kozan = matches(table("name", (*HATAY, "Kozan")))
    assert all(match.is_sure for match in rest)
    assert "km from the other places" in kozan.doubt and not kozan.has_likeliest


@pytest.mark.parametrize("province", ["Aleppo", "Halab", "حلب", "ALEPPO Governorate", "Alepo"])
def test_a_province_is_known_by_other_spellings(province):
    manbij, homs = matches(
        table("name,Governorate", (f"Manbij,{province}", f"Homs,{province}")), "SY"
    )
    assert manbij.is_sure and homs.doubt == f"it is not in '{province}'"


def test_a_column_that_only_happens_to_name_a_province_is_not_believed():
    found = matches(table("name,Served from", (f"{name},Adana" for name in HATAY)))
    assert [(match.is_sure, match.area) for match in found] == [(True, "")] * 5


def test_a_former_province_does_not_put_its_towns_in_doubt():
    names = ("Ambositra", "Manakara", "Farafangana", "Ihosy", "Mananjary")
    found = matches(table("name,Province", (f"{name},Fianarantsoa" for name in names)))
    assert all(match.is_sure for match in found)


def test_the_given_positions_of_a_planners_own_region_tell_which_town_is_meant():
    found = matches(PLACED + "Pilar,Coast,,,1\nPilar,Isles,,,1\n")
    assert [match.spots[0][1:] for match in found] == [
        pytest.approx((123.67, 12.92), abs=0.05),
        pytest.approx((126.10, 9.86), abs=0.05),
    ]


def test_a_doubt_outlasts_the_placing_of_the_rows_that_raised_it():
    north = ("Elbistan", "Afşin", "Göksun", "Nurhak", "Ekinözü")
    rows = [*(f"{n},Lot 1" for n in HATAY), *(f"{n},Lot 2" for n in (*north, "Belen"))]
    case = read(table("name,Region", rows).encode()).case
    case = with_positions(case, "customers", sure_spots(find_towns(case, "customers").matches))
    assert "other places of 'Lot 2'" in find_towns(case, "customers").matches[-1].doubt


def test_the_likeliest_is_never_in_another_province_and_the_rest_stay_in_sight():
    rows = [f"{name},Hatay" for name in (*HATAY, "Elbistan", "Dörtyoll")]
    app = open_page("data", case=read(table("name,Province", rows).encode()).case)
    widget(app.radio, "Where from").set_value("By the names of towns").run()
    widget(app.checkbox, "Tick the likeliest").check().run()
    assert [row.name for row in click(app, "Use 6 positions").set_aside_customers] == ["Elbistan"]
    assert widget(app.button, "Use 0 positions").disabled


def test_the_command_line_judges_alike(tmp_path):
    rows = [f"{name},Hatay" for name in (*HATAY, "Elbistan")]
    placed, said = check(tmp_path, table("name,Province", rows), "--find-towns")
    assert len(placed) == 5
    assert "it is not in 'Hatay'" in said and "Kahramanmaraş" in said


def test_rows_left_over_from_a_second_file_keep_its_columns_and_their_offers():
    app = open_page("data", case=read(NEEDS.encode()).case)
    second = ("areas.json", boundaries("ADM1", "ADM2"), "application/json")
    widget(app.file_uploader, "A table or map file").set_value(second).run()
    click(app, "Use 3 positions")
    widget(app.checkbox, "Tick the likeliest").check().run()
    assert [customer.x for customer in click(app, "Use 1 position").customers] == [1, 2, 3, 4]
