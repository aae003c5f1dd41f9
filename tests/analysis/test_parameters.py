from dataclasses import replace

import pytest

from gclrp import InputError
from gclrp.analysis.parameters import parameters_of
from tests.cases import small_case

KNOWN = parameters_of(small_case())
DEMAND, STOCK = KNOWN["demand"], replace(KNOWN["stock"], span=(0, 3000))


@pytest.mark.parametrize(
    ("parameter", "text", "values"),
    [
        (STOCK, "1,000, 2,500", (1000, 2500)),
        (STOCK, "1 000, 2 500.5, 40 t", (40, 1000, 2500.5)),
        (STOCK, "1,000", (1000,)),
        (STOCK, "100,200,300", (100, 200, 300)),
        (STOCK, "50,100", (50, 100)),
        (STOCK, "0,1,2,3,", (0, 1, 2, 3)),
        (STOCK, "1,2,3, 4", (1, 2, 3, 4)),
        (DEMAND, "1,1.5", (1, 1.5)),
        (DEMAND, "1,10", (1, 10)),
        (DEMAND, "10x, 30×", (10, 30)),
        (DEMAND, "-25%,0%,+50%", (0.75, 1, 1.5)),
    ],
)
def test_values_are_read_as_they_are_meant(parameter, text, values):
    assert parameter.read(text) == values


@pytest.mark.parametrize(
    "text", ["2,500", "1,000,2,500", "1,500,2,500", "0,5, 1,5", "0,5,1,5", "0,5; 1", "100,200, 300"]
)
def test_a_comma_that_may_mean_two_things_is_refused(text):
    with pytest.raises(InputError, match="a space after each comma"):
        STOCK.read(text, strictly=True)


def test_a_multiple_that_may_be_a_percentage_is_refused():
    with pytest.raises(InputError, match=r"\+30% for 30% more, or 30x"):
        DEMAND.read("10, 30", strictly=True)


def test_a_scripts_plain_list_keeps_its_meaning():
    assert (DEMAND.read("5,10"), STOCK.read("2,500")) == ((5, 10), (2, 500))


def test_every_parameter_reads_the_values_that_it_offers():
    for parameter in KNOWN.values():
        offered = sorted(set(parameter.sweep))
        assert parameter.read(parameter.write(offered), strictly=True) == pytest.approx(offered)
