import pytest

from gclrp import InputError
from gclrp.readers.cells.typed import Bounds, typed_degrees, typed_number


@pytest.mark.parametrize(
    ("text", "label", "number"),
    [
        ("7,5", "Demand (t)", 7.5),
        ("1 500", "Demand (t)", 1500),
        ("1.234,5", "Demand (t)", 1234.5),
        ("٧٫٥", "Demand (t)", 7.5),
        ("500 kg", "Demand (t)", 0.5),
        ("3 tonnes", "Demand (t)", 3),
        ("550 g", "kg a person", 0.55),
        ("30%", "Failure (%)", 30),
        ("30 min", "Service time (h)", 0.5),
        ("1:30", "Service time (h)", 1.5),
        ("500 m", "Range (km)", 0.5),
        ("1,1k €", "Opening cost (EUR)", 1100),
        ("2x", "Demand (×)", 2),
        ("40 m³", "Volume (m³)", 40),
    ],
)
def test_a_number_is_read_in_the_unit_of_its_label(text, label, number):
    assert typed_number(text, locale="fr-FR", label=label) == number


@pytest.mark.parametrize(
    ("text", "label", "cause"),
    [
        ("many", "Demand (t)", "not a number"),
        ("5-10", "Demand (t)", "not a number"),
        ("-5", "Demand (t)", "too low"),
        ("1e30", "Demand (t)", "too large"),
        ("30%", "Demand (t)", "not the unit"),
        ("5 kg a day", "Demand (t)", "not the unit"),
        ("5 bags", "Demand (t)", "not the unit"),
        ("5 €", "Opening cost (USD)", "not the unit"),
        ("1,200", "Demand (t)", "Write 1200 or 1.2"),
    ],
)
def test_what_is_in_doubt_is_refused(text, label, cause):
    with pytest.raises(InputError, match=cause):
        typed_number(text, locale="fr-FR", label=label)


def test_thousands_are_told_from_decimals_by_the_bounds_or_the_browser():
    assert typed_number("1.200", Bounds(whole=True), "en-GB") == 1200
    assert typed_number("1,200", Bounds(high=100), "fr-FR") == 1.2
    assert typed_number("1,200", locale="en-GB") == 1200


def test_degrees_are_read_as_in_a_file():
    assert typed_degrees("34,6", is_latitude=False) == 34.6
    assert typed_degrees("34°36'S", is_latitude=True) == -34.6
    for text, cause in (("34°36'E", "is a longitude"), ("91", "too high"), ("x", "not in degrees")):
        with pytest.raises(InputError, match=cause):
            typed_degrees(text, is_latitude=True)
