import pytest

from gclrp import Plan, Route
from gclrp.case import LegRule, Scenario, SearchSettings, build, solve_case
from gclrp.ui.plans.comparison import todays_case
from tests.cases import small_case, small_study
from tests.dashboard import keyed, open_page, workspace_of
from tests.report.studies import RELIEF_PLANS, fiji_study, relief_case, relief_study


def labelled(widgets, start):
    return next(widget for widget in widgets if widget.label.startswith(start))


def figure(app, label):
    return labelled(app.metric, label).value.replace("\\", "")


def text_of(elements):
    return " ".join(element.value for element in elements).replace("\\", "")


def on_tab(app, tab):
    """An AppTest forgets the open tab at each run."""
    app.session_state["plans.tab"] = tab
    app.run()
    assert not app.exception
    return app


def test_the_maps_scripts_are_not_sent_again_with_each_plan():
    (frame,) = open_page("plans", study=relief_study()).get("component_instance")
    assert len(frame.proto.json_args) < 20_000


def test_the_shortlist_and_the_picker_choose_a_plan():
    app = open_page("plans", study=relief_study())
    assert figure(app, "Money spent") == "1,590 USD"
    keyed(app.radio, "plans.option").set_value(1).run()
    assert figure(app, "Money spent") == "2,550 USD"
    assert keyed(app.selectbox, "plans.picker").options[1].startswith("Plan 2 · 2,550 USD · safest")
    keyed(app.selectbox, "plans.picker").set_value(0).run()
    assert workspace_of(app).study.chosen == keyed(app.radio, "plans.option").value == 0


def test_a_higher_worth_recommends_a_safer_plan_and_needs_no_new_search():
    app = open_page("plans", study=relief_study())
    keyed(app.text_input, "plans.worth").set_value("3 000").run()
    workspace = workspace_of(app)
    assert (workspace.study.chosen, workspace.case.settings.worth) == (1, 3000)
    assert workspace.case.settings.worth_per_tonne is None
    assert not workspace.is_stale and workspace.earlier is None


def test_the_scenario_dispatched_sets_the_trips():
    app = open_page("plans", study=relief_study())
    keyed(app.selectbox, "plans.scenario").set_value(1).run()
    assert figure(app, "Deliveries") == "1 truck, 4 trips, 1 day"


def test_a_rationed_plan_is_flagged_above_its_figures():
    app = open_page("plans", study=relief_study(stock=6, plans=RELIEF_PLANS[:1]))
    assert "meets 50% of the need" in text_of(app.warning)
    assert figure(app, "Need met") == "35%"


def test_the_plan_that_covers_a_shortage_is_offered():
    scenarios = (Scenario(name="calm"), Scenario(name="flood", must_cover=False))
    quick = SearchSettings(generations=1, greenest=False)
    study = relief_study(
        plans=RELIEF_PLANS[:1], scenarios=scenarios, extra_trips=False, search=quick
    )
    app = open_page("plans", study=study)
    labelled(app.button, "Find plans that cover").click().run()
    assert not app.exception and workspace_of(app).case.settings.scenarios[1].must_cover


def test_changes_are_scored_at_once_and_undone_one_by_one():
    def edit(_widget_that_was_set):
        return workspace_of(on_tab(app, "Change the plan")).study

    app = on_tab(open_page("plans", study=relief_study()), "Change the plan")
    assert (
        edit(keyed(app.selectbox, "plans.own.vehicle").set_value(1)).solution.plan
        == RELIEF_PLANS[1]
    )
    assert figure(app, "Money spent") == "2,550 USD"
    moves = labelled(app.selectbox, "Move it to")
    assert edit(moves.set_value("Route 1 (shuttle, 3 trips), from Base: Town")).own
    assert "carries 32 t" in text_of(app.warning)
    assert edit(labelled(app.button, "Later").click()).own.plan.routes == (Route(0, [0, 1]),)
    assert edit(labelled(app.button, "Discard").click()).own is None
    for _ in range(3):
        study = edit(labelled(app.button, "Undo").click())
    assert study.solution.plan == RELIEF_PLANS[1] and study.own_chosen
    assert edit(labelled(app.button, "Undo").click()).own is None
    assert not any(button.label.startswith("Undo") for button in app.button)


def test_compare_opens_on_the_plan_from_before_a_change():
    app = open_page("plans", study=relief_study())
    later = relief_study(rounds=2)
    workspace_of(app).replace_case(later.built.case, later)
    assert "costs 500 USD less than the plan from before" in text_of(
        on_tab(app, "Compare").markdown
    )


def test_a_change_of_preferences_is_summed_up():
    app = open_page("plans", study=relief_study())
    later = relief_study(omega=3)
    workspace_of(app).replace_case(later.built.case, later)
    assert "Raising ω from 0 to 3" in text_of(app.run().info)


def broken_study():
    closed = (LegRule(origin="Hill", destination="Town", closed=True),)
    return relief_study(plans=(), legs=closed).with_own(Plan([Route(0, [1, 0])], {}))


@pytest.mark.parametrize("study", [small_study, relief_study, fiji_study, broken_study])
def test_every_tab_shows_something_and_the_others_nothing(study):
    app = open_page("plans", study=study())
    for tab in [tab.label for tab in app.tabs]:
        assert [each.label for each in on_tab(app, tab).tabs if len(each.children)] == [tab]


@pytest.mark.parametrize("standby", [True, False])
def test_todays_network_opens_the_given_depots_and_no_others(standby):
    case = todays_case(small_case(search=SearchSettings(generations=1)), {0, 3}, standby)
    plans = solve_case(case, start=small_study(), threads=1).front.plans
    assert {plan.open_depots for plan in plans} == {(0, 3)}
    assert any(plan.standby_depots for plan in plans) == standby


def test_an_existing_depot_stays_paid_for_in_todays_network():
    case = relief_case(depots={"Base": {"status": "existing"}})
    assert build(todays_case(case, {0}, standby=True)).problem.opening_cost.tolist() == [0, 1000]
