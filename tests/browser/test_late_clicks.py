"""Clicks that come before the page is drawn again, and a tab that outlives its server."""

import pytest
from playwright.sync_api import expect

from gclrp.case.saved import SUFFIX, read_saved
from gclrp.ui.navigation import PAGES
from gclrp.ui.open_cases import Store, create
from tests.browser.server import Server
from tests.browser.steps import button, download, go_to, settle
from tests.browser.test_saved_work import case_id, expect_case, open_menu
from tests.cases import small_case, small_study
from tests.report.studies import RELIEF_PLANS, relief_study

TWICE = "element => { element.click(); setTimeout(() => element.click(), 30); }"


def on_disk(server, page):
    file = server.folder / "cases" / f"{case_id(page)}{SUFFIX}"
    return read_saved(file.read_bytes(), file.name)


def test_a_double_click_on_undo_takes_back_one_change_on_every_page(server, page):
    opened = create(Store(server.folder / "cases"), small_case(), small_study())
    for number in range(len(PAGES) + 1):
        opened.set_case(opened.case.changed(name=f"Name {number}"))
    page.goto(f"{server.url}/?case={opened.id}")
    for undone, title in enumerate(PAGES, start=1):
        go_to(page, title)
        button(page, "Undo changing the case").evaluate(TWICE)
        expect_case(page, f"Name {len(PAGES) - undone}")
        settle(page)
        assert on_disk(server, page)[0].name == f"Name {len(PAGES) - undone}"


@pytest.mark.parametrize("gap_ms", [60, 500])
def test_two_quick_clicks_in_the_shortlist_leave_the_planners_own_plan(server, page, gap_ms):
    study = relief_study().with_own(RELIEF_PLANS[1])
    page.goto(server.link("plans", study=study))
    settle(page)
    page.get_by_role("tab", name="Change the plan").click()
    expect(button(page, "Discard your plan")).to_be_visible()
    settle(page)
    options = page.locator(".st-key-plans_options").get_by_test_id("stMarkdownContainer")
    options = options.filter(has_text="USD")
    options.filter(has_text="1,590").first.click()
    page.wait_for_timeout(gap_ms)
    options.filter(has_text="2,550").first.click()
    expect(page.get_by_test_id("stMetric").first).to_contain_text("2,550")
    expect(page.get_by_text("It replaces the one that you made before")).to_be_visible()
    settle(page)
    expect(page.get_by_role("button", name="Undo")).to_have_count(0)
    assert on_disk(server, page)[1].own.plan == RELIEF_PLANS[1]


def test_a_name_typed_just_before_the_download_is_in_it(server, page):
    page.goto(server.link("export", study=small_study()))
    settle(page)
    open_menu(page)
    page.get_by_label("Name of this case").fill("Floods")
    with page.expect_download() as started:
        page.locator(".st-key-menu_download_case button").click()
    assert started.value.suggested_filename == f"floods{SUFFIX}"
    assert read_saved(started.value.path().read_bytes(), "download")[0].name == "Floods"


def test_back_returns_to_the_case_before_and_a_tab_outlives_a_restart(page, tmp_path):
    server = Server(tmp_path).start()
    try:
        page.goto(server.link("", small_case().changed(name="Floods"), small_study()))
        settle(page)
        first = case_id(page)
        button(page, "New case").click()
        page.get_by_text("An empty case").click()
        expect_case(page, "Untitled case")
        page.wait_for_url(lambda url: first not in url)
        page.go_back()
        expect_case(page, "Floods")

        go_to(page, "Export")
        with page.expect_event("load"):
            server.kill()
            server.start()
        settle(page)
        saved = download(page, "Download the case")
        assert read_saved(saved.path().read_bytes(), "download")[0].name == "Floods"
        go_to(page, "Data")
        assert case_id(page) == first
    finally:
        server.kill()
