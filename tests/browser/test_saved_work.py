import re
import time

from playwright.sync_api import expect

from gclrp.case import SearchSettings
from gclrp.case.saved import SUFFIX, read_saved, write_saved
from tests.browser.server import Server
from tests.browser.steps import button, download, go_to, settle, upload
from tests.cases import small_case, small_study

ENDLESS = SearchSettings(seconds=500)
CHEAPEST = re.compile("cheapest", re.IGNORECASE)


def open_menu(page):
    page.locator(".st-key-case_menu button").first.click()


def open_dialog(page):
    expect(page.get_by_test_id("stDialog")).to_have_count(0)  # the last one lingers for a rerun
    settle(page)
    open_menu(page)
    button(page, "Open a saved case").click()
    expect(page.get_by_test_id("stFileUploaderDropzone")).to_be_visible()
    return page.get_by_test_id("stDialog")


def expect_case(page, name):
    expect(page.locator(".st-key-case_menu").first).to_contain_text(name)


def pick_cheapest(page):
    page.get_by_role("combobox", name="Plan").focus()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type("cheapest")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")


def case_id(page):
    return page.url.partition("case=")[2]


def test_a_case_is_downloaded_uploaded_reopened_and_deleted(server, page):
    page.goto(server.link("export", small_case().changed(name="First"), small_study()))
    settle(page)
    first = case_id(page)
    saved = download(page, "Download the case")
    assert saved.suggested_filename == "first.gclrp.json"
    case, study = read_saved(saved.path().read_bytes(), "download")
    assert study.front == small_study().front

    dialog = open_dialog(page)
    name = "![](x) :red[*a*] :smile:"
    second = write_saved(case.changed(name=name), study)
    upload(dialog, "work.gclrp.json", second[:-99])
    expect(dialog).to_contain_text("work.gclrp.json is damaged")
    assert case_id(page) == first
    upload(dialog, "work.gclrp.json", second)
    expect_case(page, "![](x)")
    assert name in page.locator(".st-key-case_menu").first.inner_text().replace("\u2060", "")
    second_row = f".st-key-saved_{case_id(page)}"

    open_dialog(page).locator(f".st-key-open_{first} button").click()
    expect_case(page, "First")
    open_dialog(page).locator(second_row).get_by_role("button", name="Delete").click()
    button(page, "Delete for good").click()
    expect(page.locator(second_row)).to_have_count(0)
    assert case_id(page) == first


def test_a_shared_server_queues_hides_and_survives_being_killed(new_page, tmp_path):
    server = Server(tmp_path, GCLRP_SHARED="1").start()
    try:
        # The first visit of all is to a page's own URL.
        one, other = new_page(), new_page()
        link = server.link("plans", small_case(search=ENDLESS).changed(name="Floods"))
        one.goto(link)
        button(one, "Find plans").click()
        expect(one.get_by_text("so far")).to_be_visible()
        one.reload()
        expect(one.get_by_text("so far")).to_be_visible()

        other.goto(server.link("plans", small_case(search=ENDLESS).changed(name="Drought")))
        dialog = open_dialog(other)
        settle(other)
        assert "Floods" not in other.content() and "On this computer" not in dialog.inner_text()
        dialog.get_by_role("button", name="Close").click()
        button(other, "Find plans").click()
        expect(other.get_by_text("number 1 in the queue")).to_be_visible()

        button(one, "Stop").click()
        expect(one.get_by_role("combobox", name="Plan")).to_be_visible()
        settle(one)
        pick_cheapest(one)
        expect(one.get_by_role("combobox").first).to_have_value(CHEAPEST)
        expect(other.get_by_text("so far")).to_be_visible()

        file = tmp_path / "visitors" / f"{case_id(one)}{SUFFIX}"
        deadline = time.monotonic() + 60
        while read_saved(file.read_bytes(), file.name)[1].chosen:  # it is saved a moment later
            assert time.monotonic() < deadline
            one.wait_for_timeout(100)
        server.kill()
        server.start()
        one.goto(link)
        expect(one.get_by_role("combobox").first).to_have_value(CHEAPEST)
        go_to(one, "Assumptions")
        assert case_id(one) == link.partition("case=")[2]
        other.reload()
        expect(other.get_by_text("Drought has 4 depots and 10 customers")).to_be_visible()
    finally:
        server.kill()
