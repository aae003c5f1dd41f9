from gclrp.ui.plans.view import Choices
from tests.report.studies import RELIEF_PLANS, relief_case, relief_study, study_of


def test_a_plan_with_many_marks_leaves_its_money_to_the_card():
    only = study_of(relief_case(), next(iter(RELIEF_PLANS)))
    assert Choices(only, None).names == {0: "Plan 1 · cheapest, recommended, safest, greenest"}
    assert Choices(relief_study(), None).names[1] == "Plan 2 · 2,550 USD · safest"
