import io
import re
import sys
from dataclasses import replace
from itertools import combinations

import pypdf
import pytest
import shapely
from pypdf.generic import ContentStream

import gclrp
from gclrp import Plan
from gclrp.case import Depot, LegRule, Scenario
from gclrp.report.explain import explain_study, shortlist
from gclrp.report.explain.comparison import step_from
from gclrp.report.map import plan_scene
from gclrp.report.pdf import Briefing, briefing_pdf, report_pdf
from gclrp.report.pdf.blocks import aligned, text_widths
from gclrp.report.pdf.choice import options
from gclrp.report.pdf.letters import missing_letters, shortened, tidier
from gclrp.report.pdf.map_figure import map_figure
from gclrp.report.pdf.route_sheets import named_routes
from tests.cases import small_case, small_study
from tests.report.export.studies import (
    CRISIS_ROUTES,
    LOOKS_LIKE_CODE,
    crisis_case,
    files_of,
    moved,
    odd_files,
    own_study,
    pdf_pages,
    renamed,
    study_of,
)

SCRIPTS = (
    "İğdır Şişli",
    "انبار کرمان ۲",
    "مستودع حلب",
    "Запоріжжя",
    "काठमाडौं क्षेत्र",
    "船橋市センター",
    *("አዲስ አበባ", "কক্সবাজার", "ရန်ကုန်", "เชียงใหม่", "ភ្នំពេញ", "யாழ்ப்பாணம்", "කොළඹ"),
    *("ירושלים", "Երևան", "თბილისი", "서울특별시"),
)


def map_of(study):
    scene = plan_scene(study.built, study.solution.plan)
    return map_figure(scene, [depot.id for depot in study.built.case.depots])


def with_depots(count):
    """All in a few hundred metres of each other."""
    depots = [
        Depot(id=f"D{i}", name=f"Warehouse {i}", x=37 + i / 2000, y=37.1) for i in range(count)
    ]
    return small_case().changed(depots=tuple(depots))


def test_a_plan_off_the_shortlist_is_set_against_the_recommended_as_its_column_says():
    study = small_study()
    listed = {option.index for option in shortlist(study)}
    other = study.choosing(max(set(range(len(study.front))) - listed))
    plan, best = explain_study(other), explain_study(study)
    *_, table = options(other, plan)
    assert table.rows[-1][-1] == step_from(plan, best)


def test_it_has_every_part():
    study = small_study()
    briefing = Briefing(study)
    content = report_pdf(study, briefing=briefing)
    pages, alone = pdf_pages(content), pdf_pages(briefing_pdf(briefing))
    assert [page.removesuffix("2") + str(len(pages)) for page in alone] == pages[:2]
    text = " ".join(pages)
    for part in ("Pay now", "The goods themselves", "Rent", "Who goes without", "Approved by"):
        assert part in pages[0]
    for part in ("Open depot", "The options passed over", "matters most to", "Planned with λ"):
        assert part in pages[1]
    assert study.built.travel.description in pages[1] and re.search(r" \d+ km", pages[1])
    for part in ("Emissions", "simulated crises", "Extra trips", "Limits", "The search settled"):
        assert part in text
    assert "seed 1" in text and f"gclrp {gclrp.__version__}" in text
    assert not re.search(r"\b(nan|inf|None)\b|_", text)
    for customer in study.built.case.customers:
        assert re.search(rf"{customer.name} id {customer.id}\b.*? {customer.y:.5f}", text)
    assert not pypdf.PdfReader(io.BytesIO(content)).pages[1].images


def test_full_loads_to_one_customer_share_a_sheet():
    case = small_case(trips="fixed", days=5)
    case = case.changed(customers=[c for c in case.customers if c.name in ("Ashford", "Dale")])
    text = " ".join(pdf_pages(report_pdf(study_of(case, depots=1))))
    assert re.search(r"Ashford id C1 2\.4 [\d.]+ \d\d:\d\d \d\d:\d\d 37\.45000 36\.85000", text)
    assert re.search(r"routes 2 and 3 2 trips, each: 1 stop", text)


@pytest.mark.parametrize(("scenario", "factor"), [(0, 1), (1, 1.5)])
def test_sheets_go_by_vehicle_and_day_with_the_goods_of_the_scenario_dispatched(scenario, factor):
    study = own_study(crisis_case(days=3)).dispatching(scenario)
    text = " ".join(pdf_pages(report_pdf(study)))
    load = f"Load at Northgate Rice: {2800 * factor:,.0f} kg · Blankets: {350 * factor:.0f}"
    assert load in text and "for Brook and Brookside" in text
    sheets = re.findall(r"(Lorry|Helicopter) (\d) · days? (\d)", text)
    assert sheets == [*sorted(sheets[:-1]), ("Helicopter", "1", "1")] and len(sheets) > 2


def test_the_briefing_says_what_the_plan_rests_on_and_what_it_lacks():
    first, second, *rest = pdf_pages(report_pdf(own_study(crisis_case(stock=20))))
    briefing = f"{first} {second}"
    for said in (
        "meets 58% of the need",  # 20 t of 34.5
        "% of their need",
        "the stock of 20 t",
        "4 camps, with 3,450 people",
        "10 kg",
        "one round of deliveries",
        "Still defaults",
        "From shortage",
        "by priority",
    ):
        assert said in briefing
    text = " ".join([briefing, *rest])
    assert "capacity was not given" in text and "has the room" not in text
    assert "By type of vehicle" in text and "Without priority" in text
    assert not re.search(r"[Cc]ustomer(?!s\.csv)", " ".join(rest))


def test_an_own_plan_may_break_anything():
    closed = LegRule(origin="D1", destination="C1", closed=True)
    routes = CRISIS_ROUTES.replace(b"Northgate,Dale,Lorry,", b"")
    study = own_study(crisis_case(legs=[closed]), routes)
    plan = study.own.plan
    files = files_of(study.with_own(Plan([*plan.routes, plan.routes[-1]], plan.backups)))
    pages = pdf_pages(files["report.pdf"])
    assert "cannot be run as it is" in pages[0] and "Approved by" not in pages[0]
    for fault in ("closed leg from Northgate", "Dale is on no route", "served more than once"):
        assert fault in pages[0] + pages[2]
    assert not re.search(r"\b(nan|inf)\b", " ".join(pages))


def test_names_that_look_like_code_are_printed():
    content = odd_files()["report.pdf"]
    pages = pdf_pages(content)
    assert "#pagebreak() </title>" in pages[0] and "Distances:" in pages[1]
    assert all(name in " ".join(pages) for name in LOOKS_LIKE_CODE)
    assert not any("/Annots" in page for page in pypdf.PdfReader(io.BytesIO(content)).pages)


def test_every_script_is_set_in_the_packaged_fonts_with_no_missing_glyph():
    case = renamed(with_depots(len(SCRIPTS)), SCRIPTS)
    study = study_of(case)
    assert not missing_letters(case)
    assert set(SCRIPTS[:6]) <= {label.text for label in map_of(study).labels}
    reader = pypdf.PdfReader(io.BytesIO(report_pdf(study)))
    for page in reader.pages:
        assert b"\0\0" not in set(glyphs(page))
    fonts = {font.get_object()["/BaseFont"] for font in fonts_of(reader)}
    assert all("NotoSans" in font for font in fonts)


def test_a_letter_that_no_font_has_is_warned_of():
    warning = missing_letters(renamed(small_case(), ["Camp \U000f1234", "Plain"]))
    assert "print as boxes in Camp" in warning and "Plain" not in warning


@pytest.mark.parametrize("name", ["W" * 3000, "กา" * 300, "Long name " * 900])
def test_a_very_long_name_stays_on_the_page(name):
    case = renamed(with_depots(2), [name]).changed(name=name)
    case = case.changed(customers=case.customers[:2])
    for page in pypdf.PdfReader(io.BytesIO(report_pdf(study_of(case)))).pages:
        starts = []
        page.extract_text(visitor_text=lambda t, at, *_, into=starts: t.strip() and into.append(at))
        assert all(30 < at[4] < 565 and 20 < at[5] < 820 for at in starts)


def fonts_of(reader):
    return [font for page in reader.pages for font in page["/Resources"]["/Font"].values()]


def glyphs(page):
    """Two bytes each. Glyph 0 is the box that stands for a letter that no font has."""
    for operands, operator in ContentStream(page.get_contents(), page.pdf, "bytes").operations:
        if operator in (b"TJ", b"Tj"):
            runs = operands[0] if operator == b"TJ" else operands
            for run in (bytes(run) for run in runs if isinstance(run, bytes)):
                yield from (run[at : at + 2] for at in range(0, len(run), 2))


def test_right_to_left_names_keep_their_order_in_a_sentence():
    tidy = tidier(["بم", "بمپور 2", "Bam"])
    assert tidy("Opens بم, بمپور 2 and Bam.") == (
        "Opens \u2068بم\u2069, \u2068بمپور 2\u2069 and Bam."
    )


def test_labels_of_depots_on_one_spot_do_not_collide():
    labels = map_of(study_of(with_depots(12))).labels
    assert {f"Warehouse {i}" for i in range(12)} <= {label.text for label in labels}
    widths = text_widths([(label.text, label.size, label.weight) for label in labels])
    boxes = [
        shapely.box(a.x - width / 2, a.y - a.size / 2, a.x + width / 2, a.y + a.size / 2)
        for a, width in zip(labels, widths, strict=True)
    ]
    assert not any(a.intersects(b) for a, b in combinations(boxes, 2))


def test_the_map_is_the_same_across_the_180th_meridian():
    case = small_case(hazards=())
    # Both in the open sea, where there are no towns to name.
    here, there = (map_of(study_of(moved(case, dx, 0))).labels for dx in (133, 143))
    for a, b in zip(here, there, strict=True):
        assert (a.text, a.x, a.y) == (b.text, pytest.approx(b.x), pytest.approx(b.y))


EVENTS = tuple(Scenario(name=f"Event {i}", factor=0.1 + i / 100) for i in range(64))
LONG = tuple(f"{'Regional logistics base ' * 8}{i}" for i in range(14))
ODD_CASES = {
    "one depot": (with_depots(1), "No other depot can take over"),
    "64 scenarios": (small_case(scenarios=EVENTS), "All 64 scenarios are in stress.csv"),
    "long scenario names": (small_case(scenarios=[Scenario(name=n) for n in LONG[:4]]), "base 3"),
    "a plane": (small_case(hazards=()).changed(planar=True), "km Hours x y"),
    "long names": (renamed(with_depots(10), LONG).changed(name=LONG[0]), "base 9 Open · id D9"),
    "a customer left out": (small_case().without(["C1"]), "Customer left out"),
}


@pytest.mark.parametrize(("case", "expected"), ODD_CASES.values(), ids=ODD_CASES)
def test_the_briefing_stays_two_pages(case, expected):
    pages = pdf_pages(report_pdf(study_of(case)))
    assert "Distances:" in pages[1] and pages[2].startswith("One round in figures")
    assert expected in " ".join(pages)


def test_a_crowded_briefing_cuts_its_lists_and_stays_on_its_pages():
    case = renamed(with_depots(30), [f"{name * 9}{i}" for i, name in enumerate(SCRIPTS * 2)])
    town = case.customers[0]
    towns = [town.changed(id=f"T{i}", area=f"{LONG[0]} {i}", demand=1) for i in range(30)]
    case = case.changed(customers=tuple(towns), name=LONG[0]).without(["T0"])
    content = briefing_pdf(Briefing(study_of(case), is_stale=True))
    first, second = pdf_pages(content)
    assert "open 29 depots" in first and len(re.findall(r"and \d+ more", first)) == 2
    assert "Approved by" not in first and "Distances:" in second


@pytest.mark.parametrize("limit", [{"budget": 1}, {"max_co2_t": 1e-6}])
def test_a_plan_over_a_limit_cannot_be_signed(limit):
    first, _ = pdf_pages(briefing_pdf(Briefing(own_study(crisis_case(**limit)))))
    assert ", over the " in first and "Approved by" not in first


def test_a_greener_plan_may_be_the_one_reported():
    study = study_of(small_case(), depots=1)
    study = replace(study, greener=(study_of(small_case()).solution,)).choosing(1)
    pages = pdf_pages(report_pdf(study))
    assert "Plan 2" in pages[0] and "The green ones" in pages[2] and "Going without (t)" in pages[2]


def test_wording():
    assert named_routes([1, 2, 3, 7, 8, 10]) == "routes 1 to 3, 7, 8 and 10"
    assert shortened("Warehouse number 12", 12) == "Warehous…12"
    assert aligned([5.126, 0.86, 0.0878, float("nan")]) == ["5.13", "0.86", "0.09", "–"]
    assert aligned([14800, 28.7, -0.1]) == ["14,800", "29", "0"]


def test_a_report_set_in_parts_is_one_report(monkeypatch):
    study = study_of(small_case())
    at_once = " ".join(pdf_pages(report_pdf(study)))
    monkeypatch.setattr(sys.modules[text_widths.__module__], "_ROWS_AT_ONCE", 25)
    content = report_pdf(study)
    pages = pdf_pages(content)
    assert all(page.endswith(f"Page {number}") for number, page in enumerate(pages, start=1))
    assert re.findall(r"route \d+", " ".join(pages)) == re.findall(r"route \d+", at_once)
    assert pypdf.PdfReader(io.BytesIO(content)).outline[0].title.startswith("The decision")
