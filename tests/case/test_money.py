"""A rate converts every default price once, and none that the planner gave."""

import pytest

from gclrp import InputError
from gclrp.case import (
    VEHICLE_PRESETS,
    Prices,
    Settings,
    Source,
    read_settings,
    write_settings,
)
from gclrp.case.case import with_settings
from gclrp.case.money import default_prices, rate_warning, with_currency, with_rate
from gclrp.case.saved import read_saved, write_saved
from gclrp.case.settings import Afforded
from gclrp.case.settings_file import read_settings_file, with_settings_file
from gclrp.report.changes import setting_changes
from tests.cases import small_case

PESOS = Prices(currency="PHP", per_usd=58)
# The figures that it gives happen to equal the defaults in dollars.
FILE = b"""
prices = { currency = "PHP", per_usd = 58, per_route = 150 }
defaults = { holding_cost = 10 }
vehicles = [{ preset = "Boat", name = "Banca", per_route = 250 }]
sources = [{ id = "Port", x = 36.2, y = 36.6 }]
"""


def defaults_of(settings):
    return (
        settings.prices.fuel_per_litre,
        settings.omega,
        settings.defaults.opening_cost,
        settings.vehicle.per_km,
        settings.sources[0].cost_per_tonne_km,
    )


def given_of(settings):
    return settings.prices.per_route, settings.defaults.holding_cost, settings.vehicle.per_route


def loaded(case, content):
    return with_settings_file(case, read_settings_file(content, "f.toml"))


def test_a_file_and_python_convert_the_same_defaults():
    boat, port = VEHICLE_PRESETS["Boat"].changed(count=2), Source(id="Port", x=0, y=0)
    parts, read = {"vehicles": [boat], "sources": [port]}, read_settings(FILE, "f.toml")
    for settings in (
        read,
        Settings(prices=PESOS, **parts),
        Settings(**parts).changed(prices=PESOS),
    ):
        assert defaults_of(settings) == (75.4, 14.5, 290_000, 174, 7.54)
    assert given_of(read) == (150, 10, 250)
    assert VEHICLE_PRESETS["Boat"].per_km == 3


def test_nothing_is_converted_twice_and_a_new_rate_moves_only_the_defaults():
    case = loaded(small_case(), FILE).case
    assert read_settings(write_settings(case.settings).encode(), "f") == case.settings
    assert loaded(case, write_settings(case.settings).encode()).case == case
    assert read_saved(write_saved(case), "f")[0] == case
    later = with_rate(read_saved(write_saved(case), "f")[0], 100).settings
    assert defaults_of(later) == (130, 25, 500_000, 300, 13)
    assert given_of(later) == (150, 10, 250)


def test_a_preset_that_is_added_later_is_converted_once():
    helicopter = VEHICLE_PRESETS["Helicopter"].at_rate(PESOS.rate)
    for added in (helicopter, VEHICLE_PRESETS["Helicopter"]):
        assert (
            Settings(prices=PESOS).changed(vehicles=[added]).changed(days=2).vehicle.per_km == 1044
        )


def test_a_file_that_names_no_currency_is_in_that_of_the_case():
    case = with_currency(small_case(), "PHP")
    settings = loaded(case, b'prices.per_route = 150\nvehicle.preset = "Boat"').case.settings
    assert (settings.prices.per_route, settings.vehicle.per_km) == (150, 174)
    assert settings.prices.is_rough
    assert not loaded(case, b"prices.per_usd = 58").case.settings.prices.is_rough
    with pytest.raises(InputError, match="Name the other one"):
        loaded(small_case(), b"prices.per_usd = 58")


def test_a_file_in_another_currency_says_that_the_depots_costs_stay():
    case = with_currency(small_case(), "PHP")
    case = case.changed(depots=[depot.changed(opening_cost=9) for depot in case.depots])
    case, (note,) = loaded(case, b'prices = { currency = "EUR", per_usd = 2 }')
    assert "counts in EUR, but the case counted in PHP" in note
    assert case.settings.prices.per_route == 300


def test_the_defaults_in_use_are_listed_with_how_far_the_rate_can_be_trusted():
    case = with_settings(small_case(), prices=Prices(per_km=2))
    rough = default_prices(with_currency(case, "PHP"))
    assert rough.is_rough
    assert ("fuel", 75.4, "PHP per litre") in rough.prices
    assert "driving" not in [price.name for price in rough.prices]
    assert "still in US dollars" in rate_warning(with_currency(case, "VUV"))
    assert not rate_warning(case)
    assert with_currency(with_currency(case, "PHP"), "USD") == case


def test_what_a_budget_afforded_is_in_no_file_and_is_no_change():
    case = small_case(budget=10)
    found = with_settings(case, afforded=Afforded(budget=10, share=0.5, in_full=20))
    assert write_settings(found.settings) == write_settings(case.settings)
    assert setting_changes(case, found) == []
