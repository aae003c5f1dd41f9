"""From two files to a clicked plan on a map, with no internet."""

import re
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.browser.steps import go_to, settle, upload_places
from tests.cases import CUSTOMERS, DEPOTS

FILES = {
    "depots": ("id,name,lat,lon,capacity,opening_cost,failure_probability", DEPOTS),
    "customers": ("id,name,lat,lon,demand", CUSTOMERS),
}
ROUTES_DRAWN = "JSON.stringify(window.gclrp?.shown?.lines ?? [])"


def upload(page, kind):
    header, rows = FILES[kind]
    text = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    upload_places(page, kind, text.encode())


def test_upload_solve_and_click_a_plan(server, page):
    page.goto(server.link("data"))
    expect(page.get_by_role("button", name="Find plans")).to_be_in_viewport()
    settle(page)
    upload(page, "depots")
    upload(page, "customers")

    page.get_by_role("button", name="Find plans").click()
    picker = page.get_by_role("combobox", name="Plan")
    expect(picker).to_have_value(re.compile("recommended"))
    settle(page)

    drawn = page.locator("iframe").element_handle().content_frame()
    drawn.wait_for_function(f"{ROUTES_DRAWN} != '[]'")
    before = drawn.evaluate(ROUTES_DRAWN)
    expect(drawn.get_by_text("Airfield").first).to_be_attached()
    page.get_by_role("radiogroup").get_by_text(re.compile("greenest", re.I)).click()
    expect(picker).to_have_value(re.compile("greenest"))
    drawn.wait_for_function(f"before => ![before, '[]'].includes({ROUTES_DRAWN})", arg=before)

    settle(page)
    page.locator(".st-key-front_and_map .scatterlayer .point").first.click(force=True)
    expect(picker).not_to_have_value(re.compile("greenest"))
    settle(page)

    link, clicked = page.url, picker.input_value()
    for title in ("What-if", "Export", "Assumptions"):
        go_to(page, title)
        assert urlsplit(page.url).query == urlsplit(link).query != ""
    page.goto(link)
    expect(picker).to_have_value(clicked)
    assert {urlsplit(url).hostname for url in page.blocked} <= {"tile.openstreetmap.org"}
    assert page.get_by_role("button", name="Deploy").count() == 0
