import pytest

from gclrp.report.export.files import Handover
from tests.cases import small_case, small_study
from tests.dashboard import open_page


def buttons(app):
    assert not app.exception
    return [button.proto.label for button in app.get("download_button")]


def test_no_file_is_made_until_it_is_asked_for(monkeypatch):
    monkeypatch.setattr(Handover, "file", lambda *_: pytest.fail("A file was made."))
    assert "Report (PDF)" in buttons(open_page("export", study=small_study()))


def test_a_case_can_be_kept_before_it_has_plans():
    offered = buttons(open_page("export", case=small_case()))
    assert offered == ["Download the case"] * 2  # in the case's menu, and on the page


def test_the_scenario_to_load_for_is_chosen_on_the_page():
    app = open_page("export", study=small_study())
    app.selectbox(key="export_scenario").select_index(2).run()
    assert app.session_state.workspace.study.scenario == 2
