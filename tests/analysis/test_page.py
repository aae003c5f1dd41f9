import pytest

from gclrp.analysis.what_if import WhatIf
from gclrp.case import Scenario, SearchSettings
from gclrp.case.case import with_inputs_of
from gclrp.case.study import money_spent
from gclrp.model import Plan, Route
from gclrp.report.links import Links
from gclrp.roads import StraightLine
from gclrp.ui.what_if.desk import desk_of
from tests.analysis.plans import PLAN, fixed_case, fixed_study, story_study, with_depots
from tests.analysis.test_links import valley
from tests.cases import small_study
from tests.dashboard import keyed, open_page, workspace_of

SECTIONS = ("Sliders", "Sweeps", "What matters most", "Failures")


@pytest.fixture
def app():
    return open_page("what_if", study=fixed_study())


def press(app, label):
    next(
        button for button in app.button if button.label.replace("\\", "") == label.replace("\\", "")
    ).click().run()
    for job in list(workspace_of(app).jobs.values()):
        job.wait()
    assert not app.run().exception


def show(app, section):
    app.segmented_control(key="what_if_section").set_value(section).run()
    for job in list(workspace_of(app).jobs.values()):
        job.wait()
    assert not app.run().exception


def lose(app, *ids):
    show(app, "Failures")
    keyed(app.multiselect, "what_if_lost").set_value(list(ids)).run()


def move_folded(app, group, name, value):
    """An AppTest forgets what is unfolded at each run."""
    app.session_state[f"what_if.{group}"] = True
    keyed(app.run().select_slider, f"what_if_{name}").set_value(value).run()


def read(elements):
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def test_a_slider_is_answered_kept_across_pages_and_reset(app):
    baseline = app.metric[0].value
    keyed(app.select_slider, "what_if_demand").set_value(1.5).run()
    assert "no longer fits" in read(app.warning) and "carries 15 t" in read(app.warning)
    app.switch_page("pages/data.py").run().switch_page("pages/what_if.py").run()
    assert keyed(app.select_slider, "what_if_demand").value == 1.5
    assert app.metric[0].value != baseline
    show(app, "Failures")
    assert "As set under Sliders: Demand +50%." in read(app.caption)
    show(app, "Sliders")
    press(app, "Reset")
    assert keyed(app.select_slider, "what_if_demand").value == 1
    assert app.metric[0].value == baseline


def test_depots_in_use_come_first_and_every_section_takes_a_story():
    app = open_page("what_if", study=story_study())
    show(app, "Failures")
    listed = [option.split(" · ")[:2] for option in keyed(app.multiselect, "what_if_lost").options]
    assert listed[:3] == [["Northgate", "open"], ["Harbour", "open"], ["Airfield", "unused"]]
    show(app, "Sliders")
    move_folded(app, "fleet", "vehicles:Helicopter", 1)
    assert "2 days (was 1 day)" in read(app.warning)
    for section in SECTIONS:
        show(app, section)


def test_an_idle_preference_says_so(app):
    move_folded(app, "preferences", "omega", 2.0)
    assert "cannot change the plan" in read(app.caption)


def test_weights_that_are_all_zero_can_be_reset(app):
    for name in ("optimistic", "likely", "pessimistic"):
        move_folded(app, "preferences", f"weight:{name}", 0.0)
    assert "weight" in read(app.error)
    press(app, "Reset")
    assert not app.error


def test_a_what_if_with_no_plan_is_mended_adopted_and_undone(app):
    before = workspace_of(app).case
    lose(app, "D3", "D1")
    show(app, "Sliders")
    keyed(app.select_slider, "what_if_demand").set_value(3.0).run()
    press(app, "Re-plan")
    assert "needs 162 t" in read(app.error) and workspace_of(app).case == before

    for job in list(workspace_of(app).jobs.values()):
        job.wait()
    press(
        app, next(b.label for b in app.run().button if "pessimistic scenario run short" in b.label)
    )
    assert "Planned again" in read(app.success) and workspace_of(app).case == before
    assert not app.warning and not app.error

    press(app, "Adopt as baseline")
    workspace = workspace_of(app)
    assert workspace.built.problem.usable.tolist() == [False, True, False, True]
    assert workspace.built.problem.must_cover.tolist() == [True, True, False]
    assert not workspace.is_stale and keyed(app.select_slider, "what_if_demand").value == 1

    press(app, "Undo adopting the what-if")
    assert workspace.case == before and workspace.study.solution.plan == PLAN


def test_adopting_searches_in_full_and_ends_on_the_same_kind_of_plan():
    study = small_study().choosing(-1)
    app = open_page("what_if", study=study)
    keyed(app.select_slider, "what_if_demand").set_value(0.5).run()
    move_folded(app, "prices", "shortage_cost", 250.0)
    press(app, "Re-plan")
    assert "it is the safest one" in read(app.success)
    press(app, "Adopt as baseline")
    workspace = workspace_of(app)
    settings, found = workspace.case.settings, workspace.study
    assert (settings.scenarios[0].factor, settings.worth) == (0.5, 250) and not workspace.is_stale
    assert settings.search == found.search == study.built.case.settings.search
    assert found.settled is not False and found.chosen == len(found.front) - 1 != found.recommended
    assert "planned as 16.2 t (0.6 times)" in read(app.switch_page("pages/data.py").run().markdown)


def test_a_kept_plan_says_when_it_is_over_the_budget():
    study = fixed_study()
    budget = money_spent(study.built, study.solution.evaluation) + 1
    app = open_page("what_if", study=fixed_study(fixed_case(budget=budget)))
    move_folded(app, "prices", "opening_cost", 2.0)
    assert "over your limits" in read(app.warning) and "over the budget of" in read(app.warning)


def test_adopting_takes_the_roads_too_and_keeps_the_name():
    new = fixed_case(omega=3).changed(roads=StraightLine(detour=2))
    assert with_inputs_of(fixed_case().changed(name="Mine"), new) == new.changed(name="Mine")


def test_newer_edits_cannot_be_overwritten_by_adopting():
    app = open_page("what_if", case=fixed_case(omega=3), study=fixed_study())
    keyed(app.select_slider, "what_if_demand").set_value(0.5).run()
    press(app, "Re-plan")
    assert next(button for button in app.button if button.label == "Adopt as baseline").disabled


def test_a_sweep_marks_a_value_with_no_plan_and_refuses_a_bad_one(app):
    show(app, "Sweeps")
    key = "sweep_values_demand_1.0"
    app.text_input(key=key).set_value("half")
    press(app, "Run sweep")
    assert not workspace_of(app).jobs
    app.text_input(key=key).set_value("0%, +600%")
    press(app, "Run sweep")
    assert "At +600%: No plan exists" in read(app.markdown)


def test_every_section_takes_one_safe_depot_and_one_scenario():
    case = fixed_case(hazards=(), road_failure_per_km=0, scenarios=[Scenario(name="a", factor=2)])
    case = with_depots(case.changed(depots=case.depots[:1]), failure_probability=0, capacity=None)
    plan = Plan([Route(0, route.stops) for route in PLAN.routes], {0: None})
    app = open_page("what_if", study=fixed_study(case, plan))
    lose(app, "D1")
    assert "Northgate is lost and has no backup" in read(app.warning)
    for section in SECTIONS:
        show(app, section)
    assert "100% of the need goes without" in read(app.warning)
    assert "crises, **100%** goes without" in read(app.markdown)


def test_a_lost_road_is_shown_taken_back_and_adopted(tmp_path):
    study = valley(tmp_path, road_failure_per_km=0.01, search=SearchSettings(generations=1))
    app = open_page("what_if", study=study)
    app.session_state["what_if.weakest"] = True
    app.session_state["what_if_section"] = "Failures"
    assert app.run().dataframe[0].value["name"][0] == "Bridge on N1, near C2"
    workspace, closure = workspace_of(app), Links(study.built, study.solution.plan).closure(0)
    desk = desk_of(workspace, study)
    desk.what_if = WhatIf().closing([closure])  # an AppTest cannot click in a table
    assert "Some places are cut off" in read(app.run().warning)
    keyed(app.multiselect, "what_if_closed").set_value([]).run()
    assert not desk.what_if
    desk.what_if = WhatIf().closing([closure])
    press(app.run(), "Re-plan")
    assert "The old plan then cannot deliver 3 t" in read([*app.success, *app.warning])
    press(app, "Adopt as baseline")
    assert workspace.case.roads.closures == (closure,)
    assert 1 in workspace.study.solution.plan.open_depots
