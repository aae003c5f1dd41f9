import io

import openpyxl
import pytest
from typer.testing import CliRunner

from gclrp import Plan, Route
from gclrp.case.places import SetAsideRow
from gclrp.case.saved import write_saved
from gclrp.cli import app
from gclrp.report.explain import explain_study, say
from gclrp.report.export.files import Handover
from gclrp.report.pdf import report_pdf
from gclrp.report.what_if import answer_sentence
from gclrp.ui.text import plain
from tests.dashboard import open_page
from tests.report.export.studies import pdf_pages
from tests.report.studies import relief_case, relief_study, study_of

SAID = (
    "2 camps were set aside when the data was read, and are not counted in these figures: "
    "*Marsh* and row 7. Left out, and not counted in these figures: Hill. "
    "1 depot was set aside when the data was read, and is in no plan: Quay."
)


def rows(*names):
    return tuple(SetAsideRow(file="a.csv", row=7, name=name, cause="no position") for name in names)


@pytest.fixture(scope="module")
def study():
    case = relief_case().without(["Hill"])
    case = case.changed(set_aside_customers=rows("*Marsh*", ""), set_aside_depots=rows("Quay"))
    return study_of(case, Plan([Route(0, [0])], {0: 1}))


def test_a_case_with_every_place_in_its_plans_says_nothing():
    case = relief_study().built.case
    assert (say.omissions(case), say.not_counting(case)) == ("", "")


def test_a_long_list_is_counted_in_full_and_named_in_part():
    case = relief_case().changed(set_aside_customers=rows(*map(str, range(1200))))
    assert say.omissions(case).startswith("1,200 camps were set aside")
    assert say.omissions(case).endswith(": 0, 1, 2, 3, 4 and 1,195 more.")


def test_a_claim_about_all_says_who_is_not_counted(study):
    plan, but = explain_study(study), "(not counting 2 camps set aside and 1 camp left out)"
    assert say.weakest(plan) == f"Every camp is sure to be reached {but}."
    assert f"delivers everything {but}" in answer_sentence("It", plan, plan)


@pytest.mark.parametrize("page", ["plans", "what_if", "export"])
def test_the_pages_name_them(study, page):
    assert plain(SAID) in [warning.value for warning in open_page(page, study=study).warning]


def test_the_workbook_names_them(study):
    summary = openpyxl.load_workbook(io.BytesIO(Handover(study).file("plan.xlsx"))).worksheets[0]
    assert ("Warning", SAID) in [row[:2] for row in summary.values]


def test_the_command_and_the_reports_first_page_name_them(study, tmp_path):
    saved = tmp_path / "given.gclrp.json"
    saved.write_bytes(write_saved(study.built.case, study))
    result = CliRunner().invoke(app, ["solve", str(saved), "--export-only", "--out", str(tmp_path)])
    assert SAID in result.stdout.splitlines()
    first_page = pdf_pages((tmp_path / "report.pdf").read_bytes())[0]
    assert SAID in " ".join(first_page.split())


def test_long_lists_leave_the_briefing_on_one_page():
    names = [f"{number} {'Northern Riverside Settlement ' * 5}" for number in range(50)]
    case = relief_case().without(["Hill"])
    case = case.changed(set_aside_customers=rows(*names), set_aside_depots=rows(*names))
    first_page = pdf_pages(report_pdf(study_of(case, Plan([Route(0, [0])], {0: 1}))))[0]
    assert "50 depots were set aside" in first_page and "Approved by" in first_page
