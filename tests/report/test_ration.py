"""A ration is claimed only for the customers whose demand it gives."""

from gclrp.case import Good, Hazard, Scenario, SearchSettings, solve_case
from gclrp.case.settings import Ration
from gclrp.report.explain import explain_study
from gclrp.report.explain.assumed import basis, ration_account
from tests.case.lines import SQUARE, line_case, with_towns

FED = {"people": 1000, "demand": 4}
TWO = (Scenario(name="base"), Scenario(name="flood"))


def case_of(*towns, **settings):
    case = line_case(search=SearchSettings(generations=1), **settings)
    return with_towns(case, *towns).changed(ration=Ration(kg_per_person=4))


def said(case):
    return basis(explain_study(solve_case(case, threads=1)))


def test_where_it_holds_for_all_it_takes_one_sentence():
    assert said(case_of(FED, FED)).endswith("with 2,000 people at 4 kg each. They need 8 t.")


def test_a_demand_that_was_typed_over_is_accounted_for():
    assert said(case_of(FED, FED, FED | {"demand": 15})).endswith(
        "3 customers, with 3,000 people. 2,000 people at 2 customers get 4 kg each, which is 8 t. "
        "T2 has a demand that does not follow the ration: 15 t. They need 23 t."
    )


def test_people_who_were_rounded_to_whole_ones_are_still_on_the_ration():
    assert "does not follow" not in said(case_of(FED, {"people": 83, "demand": 0.333}))


def test_where_it_holds_for_none_it_is_not_claimed():
    assert "kg" not in said(case_of(FED | {"demand": 5}))


def test_customers_with_no_count_or_another_figure_in_a_scenario_are_the_rest():
    towns = FED, {"demand": 2}, FED | {"scenario_demand": {"flood": 9}}, FED | {"left_out": True}
    assert ration_account(case_of(*towns, scenarios=TWO)) == (
        "1,000 people at 1 customer get 4 kg each, which is 4 t. The other 2 customers have a "
        "demand that does not follow the ration: 6 t to 11 t, by scenario."
    )


def test_people_counted_by_scenario_get_it_on_average():
    case = case_of(FED | {"scenario_demand": {"base": 2, "flood": 6}}, scenarios=TWO)
    assert "1,000 people on average at 4 kg each" in said(case)


def test_a_basket_replaces_a_typed_demand():
    case = case_of(FED | {"demand": 15}, goods=[Good(name="Rice", kg=1, per_person=6)])
    assert ration_account(case) == "1,000 people at 1 customer get 6 kg each (rice), which is 6 t."


def test_what_a_hazard_adds_is_said():
    flood = Hazard(name="Flood", geometry=SQUARE, demand_factor=1.5)
    case = case_of(FED | {"x": 5}, FED, hazards=[flood])
    assert said(case).endswith("They need 10 t (with 2 t more where hazards strike).")
