import pytest

from gclrp import words
from gclrp.case import build
from gclrp.model import Names
from gclrp.readers.places.totals import tonnes_text
from gclrp.words import half_up, number, rounded
from tests.case.lines import line_case


@pytest.mark.parametrize("amount", [168.5, 168.50000000000003, 168.49999999999997])
def test_one_amount_is_written_alike_everywhere(amount):
    writers = (words.tonnes, words.rough_tonnes, tonnes_text, Names(quantity_unit="t").quantity)
    assert {write(amount) for write in writers} == {"169 t"}
    assert build(line_case(200, stock=amount)).rationing.bottleneck == "the stock of 169 t"


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (2.675, "2.68"),
        (-2.675, "-2.68"),
        (168.4999, "168"),
        (99.95, "100"),
        (0.01235, "0.0124"),
        (1234567890123456.0, "1,234,567,890,123,456"),
        (-1e-12, "0"),
        (float("nan"), "–"),
    ],
)
def test_halves_go_up(value, text):
    assert number(value) == text


def test_every_kind_of_figure_follows_the_rule():
    assert (half_up(0.5), rounded(2450, 2), rounded(0), rounded(float("inf"))) == (
        1,
        2500,
        0,
        float("inf"),
    )
    assert (words.percent(0.1225), words.rough_percent(0.125)) == ("12.3%", "13%")
    assert (words.trips(12.5), words.people(2.5)) == ("13 trips", "3 people")
    assert words.rough_tonnes(0.995) == words.rough_tonnes(0.9949999999999999) == "1 t"


def test_an_amount_is_told_apart_from_its_limit():
    assert Names().quantity(168.5, apart_from=169) == "168.5"
