"""Another ration, or another household, gives other tonnes."""

import pytest

from gclrp import InputError
from gclrp.case import Customer, Good, Hazard, Ration, Scenario, SetAsideRow, build
from gclrp.case.building.demand import given_need
from gclrp.case.edits.groups import grouped, ungrouped
from gclrp.case.edits.ration import on_the_ration, with_household, with_ration, with_ration_days
from gclrp.case.edits.scenarios import with_hazard, with_scenarios
from tests.case.lines import SQUARE, line_case

FED = {"people": 1000, "demand": 4}
COUNTED = FED | {"scenario_demand": {"dry": 2, "wet": 6}}
DRY, WET = Scenario(name="dry"), Scenario(name="wet")


def case_of(*sites, **settings):
    customers = [Customer(id=f"S{n}", x=5 + n / 10, y=0, **site) for n, site in enumerate(sites)]
    case = line_case(scenarios=[DRY, WET], **settings)
    return case.changed(customers=customers, ration=Ration(kg_per_person=4, days=7))


def need(case):
    return given_need(case).sum(axis=1).tolist()


def test_twice_the_days_is_twice_the_tonnes_and_goods():
    case = case_of(FED | {"goods": {"Rice": 3, "Oil": 1}}, COUNTED)
    longer = with_ration_days(case, 14)
    assert longer.ration == Ration(kg_per_person=8, days=14)
    assert need(longer) == [12, 20]
    assert longer.customers[0].goods == {"Rice": 6, "Oil": 2}
    assert with_ration_days(longer, 7) == case


def test_days_that_were_unknown_are_only_recorded():
    case = case_of(FED).changed(ration=Ration(kg_per_person=4))
    assert with_ration_days(case, 10) == case.changed(ration=Ration(kg_per_person=4, days=10))
    with pytest.raises(InputError, match="no ration"):
        with_ration_days(case.changed(ration=None), 10)


def test_what_was_typed_over_stays():
    case = case_of(FED | {"demand": 15}, FED | {"scenario_demand": {"wet": 9}}, {"demand": 2})
    typed, partly, plain = with_ration(case, Ration(kg_per_person=8)).customers
    assert (typed, plain) == (case.customers[0], case.customers[2])
    assert (partly.demand, partly.scenario_demand) == (8, {"wet": 9})


def test_a_delivery_point_needs_what_its_sites_would():
    case = case_of(COUNTED, FED, FED | {"demand": 15}, {"people": 83, "demand": 0.333}, {})
    longer = with_ration_days(grouped(case, 5), 21)
    assert len(longer.customers) == 1
    assert need(longer) == pytest.approx(need(with_ration_days(case, 21)))
    assert need(ungrouped(longer)) == pytest.approx(need(longer))


def test_a_point_of_many_rounded_counts_is_on_the_ration():
    assert on_the_ration(grouped(case_of(*[{"people": 83, "demand": 0.333}] * 9), 5)) == [0]


def test_rows_that_are_set_aside_follow_by_the_same_rule():
    def row(**cells):
        return SetAsideRow(file="f", row=2, name="A", cause="it has no position", cells=cells)

    def rows(tonnes, dry, wet):
        counted = {"demand": tonnes, "demand:dry": dry, "demand:wet": wet, "good:Rice": tonnes}
        others = row(people="1000", demand="15"), row(people="1000", demand="lots")
        return (row(people="1000", **counted), *others)

    case = case_of(FED).changed(set_aside_customers=rows("4", "2", "6"))
    assert with_ration_days(case, 14).set_aside_customers == rows("8", "4", "12")


@pytest.mark.parametrize("together", [False, True])
def test_people_counted_by_scenario_stay_on_the_ration_as_scenarios_come_and_go(together):
    case = grouped(case_of(COUNTED, COUNTED), 5) if together else case_of(COUNTED, COUNTED)
    struck = with_hazard(case, Hazard(name="Flood", geometry=SQUARE), might=True)
    assert need(with_ration_days(struck, 14)) == [8, 24, 8]
    wet = with_scenarios(case, [WET])
    assert (need(wet), sum(customer.people for customer in wet.customers)) == ([12], 3000)
    assert need(with_ration_days(wet, 14)) == need(with_ration_days(ungrouped(wet), 14)) == [24]


def test_larger_households_need_fewer_tents_only_if_the_amounts_are_theirs():
    tent = Good(name="Tent", kg=40, per_person=0.2)
    case = case_of(FED, goods=[tent], basket_for="household")
    assert build(with_household(case, 8)).need[0, 0] == pytest.approx(5)
    assert with_household(case_of(FED, goods=[tent]), 8).settings.goods == (tent,)
