"""A name finds the same place in a rule as it does in a table of distances."""

import pytest

from gclrp.case import Case, Customer, Depot, LegRule, Settings, build
from gclrp.case.building.legs import end_finder

CASE = Case(
    planar=True,
    depots=[Depot(id="007", name="North", x=0, y=0), Depot(id="D2", name="Hill", x=9, y=0)],
    customers=[
        Customer(id=f"C{at}", name=name, x=at, y=5, demand=1)
        for at, name in enumerate(["Búzi", "Mafambísse", "Depot North", "Sé", "Se"])
    ],
)


def test_a_leg_named_without_its_accents_is_closed():
    rule = LegRule(origin="Buzi", destination="mafambisse", closed=True)
    problem = build(CASE.changed(settings=Settings(legs=[rule]))).problem
    assert problem.travel_cost[2, 3] == float("inf")


@pytest.mark.parametrize(
    ("name", "found"),
    [("7", [0]), ("customer:Buzi", [2]), ("Se", [6]), ("Sé", [5]), ("depot:North", [0]), ("X", [])],
)
def test_a_name_as_spelt_and_a_stated_kind_come_before_a_loose_match(name, found):
    assert end_finder(CASE)(name) == found


def test_a_condition_finds_its_place_without_accents():
    case = CASE.changed(settings=Settings(customers={"Buzi": {"priority": 3}}))
    assert (case.customers[0].priority, case.settings.customers) == (3, {})
