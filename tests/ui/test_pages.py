from pathlib import Path

import pytest

from gclrp.case import Case, Customer
from gclrp.ui import jobs
from gclrp.ui.open_cases import current_store, new_id
from tests.cases import small_case, small_study
from tests.dashboard import open_page, workspace_of

PAGES = {
    "data": "Data",
    "assumptions": "Assumptions",
    "plans": "Plans",
    "what_if": "What-if",
    "export": "Export",
}


def press_and_wait(app, key):
    app.button(key=key).click().run()
    assert workspace_of(app).jobs["solve"].wait(300)
    app.switch_page("pages/plans.py").run()
    assert not app.exception


def text_of(elements):
    return " ".join(element.value for element in elements).replace("\\", "")


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.parametrize("state", ["sample", "empty", "solved", "emptied since"])
def test_each_page_runs_and_changes_nothing(page, state):
    case = {"sample": None, "solved": small_case()}.get(state, Case())
    app = open_page(page, case, small_study() if state in ("solved", "emptied since") else None)
    assert not app.exception
    assert app.title[0].value == PAGES[page]
    assert app.button(key="find_plans").label == "Find plans"
    assert not current_store().saved_at()


def test_find_plans_gives_plans():
    app = open_page("data", small_case())
    press_and_wait(app, "find_plans")
    assert workspace_of(app).study.front == small_study().front


def test_old_plans_say_that_the_inputs_have_changed():
    assert "have changed" not in text_of(open_page("plans", study=small_study()).warning)
    assert "have changed" in text_of(open_page("plans", small_case(omega=3), small_study()).warning)


def advised(app):
    press_and_wait(app, "find_plans")
    assert workspace_of(app).jobs["advice_solve"].wait(300)
    return [text_of_label(b) for b in app.run().button if b.key and b.key.startswith("mend_")]


def text_of_label(button):
    return button.label.replace("\\", "")


def test_no_plan_is_explained_in_figures_until_the_case_changes():
    small = [depot.changed(capacity=10) for depot in small_case().depots]
    app = open_page("plans", small_case().changed(depots=small))
    assert advised(app)[0].startswith("Share out what there is")
    assert "pessimistic scenario needs 54 t and the depots hold 40 t" in text_of(app.error)
    workspace_of(app).set_case(small_case())
    assert not app.run().error


def test_a_customer_out_of_reach_can_be_left_out():
    case = small_case(longest_day_hours=10)
    far = Customer(id="far", name="Faraway", x=44, y=40)
    app = open_page("plans", case.changed(customers=(*case.customers, far)))
    press_and_wait(app, f"mend_solve_{advised(app).index('Plan without Faraway')}")
    workspace = workspace_of(app)
    assert [customer.id for customer in workspace.case.customers if customer.left_out] == ["far"]
    assert workspace.study and not workspace.is_stale


def test_a_stop_before_any_plan_keeps_the_old_ones(monkeypatch):
    def compiling(stop, report):
        stop.wait(300)

    monkeypatch.setattr(jobs, "wait_for_kernels", compiling)
    app = open_page("plans", study=small_study())
    app.button(key="find_plans").click().run()
    press_and_wait(app, "stop_solve")
    assert workspace_of(app).study is small_study()


@pytest.mark.parametrize(("content", "notice"), [(None, "Nothing is saved"), (b"{", "left as")])
def test_a_dead_link_opens_the_sample_under_a_new_id(content, notice):
    case_id = new_id()
    if content:
        current_store().write(case_id, content)
    app = open_page("plans", link=case_id)
    assert notice in text_of(app.warning)
    assert workspace_of(app).id != case_id
    assert current_store().read(case_id) == content


def test_work_goes_on_with_a_warning_when_it_cannot_be_saved(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GCLRP_DATA_DIR", str(tmp_path / "file"))
    app = open_page("plans", small_case())
    workspace_of(app).set_case(small_case(omega=3))
    assert "not being saved" in text_of(app.run().warning)
    assert workspace_of(app).case.settings.omega == 3


def test_a_format_1_case_keeps_its_rule_for_trips_until_the_new_one_is_taken():
    case_id, file = new_id(), Path(__file__).parents[1] / "case" / "formats" / "1.gclrp.json"
    current_store().write(case_id, file.read_bytes())
    app = open_page("data", link=case_id)
    assert workspace_of(app).case.settings.trips == "fixed"
    next(button for button in app.button if button.label == "Drive trips as needed").click().run()
    assert workspace_of(app).case.settings.trips == "as_needed"
    assert "earlier gclrp" not in text_of(app.info)
    assert "earlier gclrp" not in text_of(open_page("data", small_case(trips="fixed")).info)


def test_the_data_page_has_the_true_plural_of_the_customers_word():
    app = open_page("data", Case(customer_word="facility"))
    assert "Facilities" in [tab.label for tab in app.tabs]
    assert "upload the facilities" in text_of(app.info)
