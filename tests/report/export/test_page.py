import pytest

from gclrp.report.export import files
from gclrp.report.export.files import Handover
from gclrp.report.export.tables import TABLES, Table
from gclrp.ui.text import plain
from tests.cases import small_case, small_study
from tests.dashboard import open_page


def buttons(app):
    assert not app.exception
    return [button.proto.label for button in app.get("download_button")]


def test_no_file_is_made_until_it_is_asked_for(monkeypatch):
    monkeypatch.setattr(Handover, "file", lambda *_: pytest.fail("A file was made."))
    assert {"Briefing (PDF)", "Report (PDF)"} <= {
        *buttons(open_page("export", study=small_study()))
    }


def test_a_case_can_be_kept_before_it_has_plans():
    offered = buttons(open_page("export", case=small_case()))
    assert offered == ["Download the case"] * 2  # in the case's menu, and on the page


def test_the_scenario_to_load_for_is_chosen_on_the_page():
    app = open_page("export", study=small_study())
    app.selectbox(key="export_scenario").select_index(2).run()
    assert app.session_state.workspace.study.scenario == 2


def test_a_new_file_or_table_takes_one_entry(monkeypatch):
    before = buttons(open_page("export", study=small_study()))
    monkeypatch.setitem(files._MAKERS, "notes", lambda handover: b"hello")
    monkeypatch.setitem(TABLES, "spending", Table("What is paid", lambda _, plan: plan.spending))
    after = buttons(open_page("export", study=small_study()))
    assert [label for label in after if label not in before] == ["notes", plain("spending.csv")]
    assert len(after) == len(before) + 2
    handover = Handover(small_study())
    made = {name: handover.file(name) for name in ("notes", "spending.csv", "plan.xlsx")}
    assert all(made.values()) and set(made) < set(handover.names)
