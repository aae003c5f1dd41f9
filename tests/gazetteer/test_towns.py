from gclrp.gazetteer import nearest_town, spellings_in, towns_named, towns_within
from gclrp.spelling import name_key


def test_the_largest_towns_in_a_box_come_first():
    towns = towns_within((-74.5, 18, -71.8, 20), 5)
    assert towns[0].name == "Port-au-Prince"
    assert [t.population for t in towns] == sorted((t.population for t in towns), reverse=True)
    assert len(towns) == 5
    assert towns_within((-30, 0, -29, 1), 5) == []


def test_a_box_may_span_the_180th_meridian():
    towns = {town.name: town.x for town in towns_within((177, -22, 190, -13), 50)}
    assert 178 < towns["Suva"] < 179 and 188 < towns["Apia"] < 189
    assert {town.name for town in towns_within((177, -22, -170, -13), 50)} == set(towns)


def test_the_nearest_town():
    town = nearest_town(45.5, 2.78)
    assert (town.name, town.country) == ("Jawhar", "SO")


def test_a_town_is_found_by_any_of_its_names():
    found = towns_named(["TAMATAVE", "حلب", "iskenderun", "No such town", ""])
    assert [towns[0].name for towns in found.values() if towns] == [
        "Toamasina",
        "Aleppo",
        "İskenderun",
    ]
    assert spellings_in(["MG"])[name_key("Tamatave")] == found["TAMATAVE"][:1]
