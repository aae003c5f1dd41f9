"""Exports of plans whose case has changed since."""

import io
import zipfile

import openpyxl
import pytest

from gclrp.case import SearchSettings
from gclrp.case.saved import read_saved
from gclrp.report.export.files import Handover
from gclrp.ui import export
from tests.cases import small_case, small_study
from tests.dashboard import open_page
from tests.report.export.studies import pdf_pages

EARLIER = "These plans are for earlier inputs"


def first_page(handover):
    return pdf_pages(handover.file("report.pdf"))[0]


def summary(handover):
    sheet = openpyxl.load_workbook(io.BytesIO(handover.file("plan.xlsx")))["Summary"]
    return [row[1] for row in sheet.values]


@pytest.mark.parametrize(
    "case, is_stale",
    [(small_case(days=9), True), (small_case(search=SearchSettings(seed=5)), False)],
)
def test_the_report_and_the_workbook_say_when_the_inputs_have_changed(case, is_stale):
    handover = Handover(small_study(), case)
    assert (EARLIER in first_page(handover)) == is_stale
    assert (EARLIER in str(summary(handover))) == is_stale


def test_everything_holds_the_present_case_with_its_older_plans(monkeypatch):
    makers, present = [], small_case(days=9)
    monkeypatch.setattr(export, "explained", lambda make: makers.append(make) or make)
    open_page("export", present, small_study())
    everything = zipfile.ZipFile(io.BytesIO(makers[0]()))
    case, study = read_saved(everything.read("case.gclrp.json"), "case")
    assert case == present and study.front == small_study().front
    assert study.built.case.settings.days is None
    assert b"for earlier inputs" in everything.read("map.html")
