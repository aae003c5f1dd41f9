"""Edits on the Assumptions page reach the saved case, and stay there."""

import json
import time

from playwright.sync_api import expect

from gclrp.case import read_settings
from gclrp.case.saved import SUFFIX, peek_saved
from tests.browser.steps import download, go_to, open_cell, settle, type_in_cell, upload
from tests.cases import small_case

PATIENCE_SECONDS = 60


def opened(server, page, tab=None):
    """Opens the small case, and gives a function that waits until the saved case passes a test."""
    link = server.link("assumptions", case=small_case())
    file = server.folder / "cases" / (link.split("=")[-1] + SUFFIX)
    page.goto(link)
    expect(page.get_by_role("heading", name="Scenarios")).to_be_visible()
    settle(page)
    if tab:
        page.get_by_role("tab", name=tab).click()

    def saved(holds):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not holds(case := peek_saved(file.read_bytes(), file.name)[0]):
            assert time.monotonic() < deadline, case.settings
            page.wait_for_timeout(100)
        settle(page)
        return case

    return saved


def test_edits_survive_reruns_and_other_pages(server, page):
    saved = opened(server, page)
    type_in_cell(page, 2, 0, "0.5")
    saved(lambda case: case.settings.scenarios[0].factor == 0.5)
    type_in_cell(page, 3, 2, "1.25")
    expect(page.get_by_text("The scenario weights sum to 2")).to_be_visible()

    page.get_by_role("spinbutton", name="Cost stability").fill("3")
    page.keyboard.press("Enter")
    saved(lambda case: case.settings.lambda_ == 3)
    go_to(page, "Export")
    go_to(page, "Assumptions")
    expect(page.get_by_role("spinbutton", name="Cost stability")).to_have_value("3")
    type_in_cell(page, 1, 1, "expected")
    settings = saved(lambda case: case.settings.scenarios[1].name == "expected").settings
    assert [(s.factor, s.weight) for s in settings.scenarios] == [
        (0.5, 0.25),
        (1.2, 0.5),
        (2, 1.25),
    ]
    assert settings.lambda_ == 3


def test_hazards_are_drawn_uploaded_and_edited_offline(server, page):
    saved = opened(server, page, "Failures and hazards")
    frame = page.frame_locator("iframe")
    frame.get_by_title("Mark a point").click()
    frame.locator(".leaflet-container").hover()
    frame.locator(".leaflet-container").click()
    saved(lambda case: len(case.settings.hazards) == 2)
    # The save comes before the rerun that replaces the upload box.
    expect(page.get_by_test_id("stDataFrame").nth(1).locator("tbody tr")).to_have_count(2)
    settle(page)

    page.get_by_text("Upload hazard zones").click()
    point = json.dumps({"type": "Point", "coordinates": [36.6, 36.9]}).encode()
    upload(page, "flood.geojson", point)
    expect(page.get_by_text("Added 1 new zone")).to_be_visible()
    settle(page)

    type_in_cell(page, 1, 1, "12.5")
    case = saved(lambda case: case.depots[1].failure_probability == 0.125)
    assert [hazard.radius_km for hazard in case.settings.hazards] == [8, 5, 5]
    expect(page.get_by_test_id("glide-cell-2-1").first).to_have_text("38.75")


def test_the_settings_file_goes_both_ways(server, page):
    saved = opened(server, page, "Settings file")
    for content, answer in (
        (b"omga = 1", "did you mean omega?"),
        (b"longest_day_hours = 2\ndepots.Harbour.vehicles = 3", "No plan exists"),
    ):
        upload(page, "mine.toml", content)
        expect(page.get_by_text(answer)).to_be_visible()
    saved(lambda case: case.depots[1].vehicles == 3)
    content = download(page, "Download settings").path().read_bytes()
    assert read_settings(content, "s.toml").depots["D2"].vehicles == 3

    page.get_by_role("tab", name="Limits").click()
    expect(page.get_by_role("heading", name="Working day")).to_be_visible()
    settle(page)
    open_cell(page, 1, 0)
    page.get_by_role("option", name="Required").click()
    saved(lambda case: case.depots[0].status == "required")
    day = page.get_by_role("spinbutton", name="Longest working day")
    expect(day).to_have_value("2")
    day.fill("")
    day.press("Enter")
    saved(lambda case: case.settings.longest_day_hours is None)
    expect(page.get_by_text("No plan exists")).to_be_hidden()
