"""What a file says besides its figures: its currency, its areas, and the case's title."""

import pytest

from gclrp.case.edits.groups import grouped, ungrouped
from gclrp.cli.inputs import load_case
from gclrp.cli.options import CaseOptions
from gclrp.errors import InputError
from gclrp.readers.loading import empty_case, with_reading
from gclrp.readers.places.choices import Choices
from gclrp.readers.places.reader import clean_table, read_places
from gclrp.readers.titles import title_for

TOWNS = """Site,Address,Region,Province,Municipality,lat,lon,Rice (t),Beans (t)
A,Main St,V,Albay,Daraga,13.15,123.71,1,1
B,Main St,V,Albay,Daraga,13.16,123.72,1,1
C,Port Rd,V,Albay,Ligao,13.24,123.54,1,1
D,Port Rd,V,Sorsogon,Pilar,12.92,123.67,1,1
E,Hill Rd,V,Masbate,Claveria,12.90,123.24,1,1
"""


def depots(header, cell="900"):
    return f'name,lat,lon,{header}\nShed,13.16,123.73,"{cell}"\n'


def towns(**columns):
    return read_places(TOWNS.encode(), "f.csv", "customers", Choices(columns=columns))


@pytest.mark.parametrize(
    ("header", "cell", "currency", "rate"),
    [
        ("Rent (PHP)", "900", "PHP", 58),
        ("rent_php", "900", "PHP", 58),
        ("Rent", "₱900", "PHP", 58),
        ("Rent", "PHP 900", "PHP", 58),
        ("Rent (pesos)", "900", "PHP", 58),  # in the Philippines
        ("Rent (shillings)", "900", "shillings", None),
        ("Rent (VUV)", "900", "VUV", None),
        ("Opening cost (first try)", "$900", "USD", None),
    ],
)
def test_the_currency_is_taken_from_the_file(header, cell, currency, rate):
    case = with_reading(empty_case(), read_places(depots(header, cell).encode(), "f.csv", "depots"))
    assert (case.settings.prices.currency, case.settings.prices.per_usd) == (currency, rate)
    assert case.depots[0].opening_cost == 900


@pytest.mark.parametrize(
    ("settings", "per_usd", "fuel", "warning"),
    [
        ("", None, 75.4, "a rough rate, 58 PHP"),
        ("", 100, 130, ""),
        ("prices.per_route = 150", 100, 130, ""),
        ('prices = { currency = "PHP", per_usd = 10 }', None, 13, ""),
        ('prices = { currency = "PHP", per_usd = 10 }', 100, 130, ""),
        ('prices = { currency = "EUR", per_usd = 2 }', None, 2.6, "but the case counts in EUR"),
    ],
)
def test_the_command_line_takes_a_rate(tmp_path, capsys, settings, per_usd, fuel, warning):
    texts = {"depots": depots("Rent (PHP)"), "customers": TOWNS, "settings": settings}
    files = {name: tmp_path / f"bicol_{name}.csv" for name, text in texts.items() if text}
    for name, path in files.items():
        path.write_text(texts[name], encoding="utf-8")
    case = load_case(CaseOptions(**files, per_usd=per_usd))
    assert (case.name, case.settings.prices.fuel_per_litre) == ("Bicol", fuel)
    assert (case.settings.prices.per_route == 150) == ("per_route" in settings)
    said = capsys.readouterr().err
    assert warning in said if warning else "PHP" not in said.replace("Rent (PHP)", "")


def test_a_rate_needs_a_currency():
    with pytest.raises(InputError, match="another currency than US dollars"):
        load_case(CaseOptions(case="kerman", per_usd=58))


def test_the_area_is_the_coarsest_column_that_parts_the_places_unless_one_is_chosen():
    assert [c.area for c in towns().places] == ["Albay"] * 3 + ["Sorsogon", "Masbate"]
    assert towns(area="Municipality").places[0].area == "Daraga"
    assert towns(area="").places[0].area == ""
    assert clean_table(towns())[0] == [*clean_table(towns(area=""))[0], "area"]


def test_grouped_sites_keep_their_own_areas():
    case = towns().case
    assert set(map(str, ungrouped(grouped(case, 30)).customers)) == set(map(str, case.customers))


@pytest.mark.parametrize(
    ("customers", "depots_file", "title"),
    [
        ("bicol_towns.csv", "Bicol warehouses.xlsx", "Bicol"),
        ("flood_sites_2024.csv", "depots_2024.csv", "Flood sites 2024"),
        ("Depots.xlsx", "Depots.xlsx", "Albay, Sorsogon and Masbate"),
        ("Hoja1 (2).csv", "", "Albay, Sorsogon and Masbate"),
    ],
)
def test_a_generic_file_name_gives_no_title(customers, depots_file, title):
    assert title_for(towns().case, customers, depots_file) == title


def test_without_areas_a_case_is_named_after_a_large_town():
    assert title_for(towns(area="").case, "data.csv").startswith("Around Legas")
