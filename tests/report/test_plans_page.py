import pandas as pd
import pytest

from gclrp.case import SearchSettings, solve_case
from gclrp.ui.plans.overview import next_that_differs
from gclrp.ui.plans.today import todays_case
from tests.cases import small_case, small_study
from tests.dashboard import open_page, workspace_of
from tests.report.studies import fiji_study, square_study


def labelled(widgets, start):
    return next(widget for widget in widgets if widget.label.startswith(start))


def test_the_picker_and_its_buttons_choose_a_plan():
    app = open_page("plans", study=square_study())
    assert labelled(app.metric, "Distance").value == "22 km"
    app.selectbox("plans.picker").set_value(1).run()
    assert labelled(app.metric, "Distance").value == "18 km"
    assert labelled(app.button, "Safer").disabled
    labelled(app.button, "Cheaper").click().run()
    assert workspace_of(app).study.chosen == app.selectbox("plans.picker").value == 0


def test_a_limit_narrows_the_front_and_moves_to_a_plan_within_it():
    app = open_page("plans", study=square_study())
    labelled(app.number_input, "Demand at risk").set_value(5.0).run()
    assert workspace_of(app).study.chosen == 1
    assert len(app.selectbox("plans.picker").options) == 1
    labelled(app.number_input, "Budget").set_value(1.0).run()
    assert any("No plan is within your limits" in caption.value for caption in app.caption)


@pytest.mark.parametrize("study", [small_study, square_study, fiji_study])
def test_every_tab_shows_something_and_the_others_nothing(study):
    app = open_page("plans", study=study())
    assert len(app.tabs) == 8
    for tab in [tab.label for tab in app.tabs]:
        app.session_state["plans.tab"] = tab
        app.run()
        assert not app.exception
        assert [each.label for each in app.tabs if len(each.children)] == [tab]


@pytest.mark.parametrize("standby", [True, False])
def test_todays_network_opens_the_given_depots_and_no_others(standby):
    case = todays_case(small_case(search=SearchSettings(generations=1)), {0, 3}, standby)
    plans = solve_case(case, start=small_study(), threads=1).front.plans
    assert {plan.open_depots for plan in plans} == {(0, 3)}
    assert any(plan.standby_depots for plan in plans) == standby


def test_a_step_passes_over_plans_that_are_nearly_the_same():
    table = pd.DataFrame({"cost": [100, 101, 102, 200, 201], "risk": [9, 8.99, 5, 1.01, 1]})
    assert next_that_differs(table, 0, [1, 2, 3, 4]) == 2
    assert next_that_differs(table, 3, [4]) == 4
