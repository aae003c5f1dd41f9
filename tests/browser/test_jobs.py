"""Three jobs, each done from start to end as a new planner would."""

import re
import zipfile

from playwright.sync_api import expect

from tests.analysis.plans import fixed_study
from tests.browser.steps import (
    button,
    download,
    find_some_plans,
    go_to,
    settle,
    type_in_cell,
    upload_places,
)

# As agencies publish them: people in place of tonnes, no ids, and old line ends.
CAMPS = b"name,lat,lon,idps\rRamadi,33.42,43.3,500\rHit,33.64,42.83,250\rHaditha,34.14,42.38,750\r"


def test_a_plan_for_the_sample_is_chosen_and_exported(server, page, tmp_path):
    page.goto(server.link())
    settle(page)
    find_some_plans(page)
    cost = page.get_by_test_id("stMetricValue").first.inner_text()

    page.get_by_role("link", name="Export").last.click()
    expect(page.get_by_text(f"{cost} spent")).to_be_visible()
    settle(page)
    report = download(page, "Report (PDF)")
    assert report.suggested_filename == "report.pdf"
    assert report.path().read_bytes().startswith(b"%PDF")
    with zipfile.ZipFile(download(page, "Download everything").path()) as archive:
        assert {"report.pdf", "routes.csv", "map.html"} <= set(archive.namelist())
        archive.extract("map.html", tmp_path)
    page.goto((tmp_path / "map.html").as_uri())
    expect(page.locator(".depot.is-open").first).to_contain_text("Airport")


def test_customers_from_a_file_are_served_from_depots_clicked_on_the_map(server, page):
    page.goto(server.link())
    settle(page)
    upload_places(page, "customers", CAMPS)
    expect(
        page.get_by_text("0 depots · 3 customers · 1,500 people · 6 t of demand")
    ).to_be_visible()

    drawn = page.frame_locator("iframe").first
    for depots, x in enumerate((200, 450), start=1):
        if depots > 1:  # it came on by itself for the first, and went off after it
            expect(drawn.locator(".takes-clicks")).to_have_count(0)
            page.get_by_text("Add depots by clicking on the map").click()
        drawn.locator(".takes-clicks").click(position={"x": x, "y": 120})
        expect(drawn.locator(".depot")).to_have_count(depots)
        settle(page)

    page.get_by_role("tab", name="Customers").click()
    for row, (tonnes, total) in enumerate((("12", 16), ("11", 26))):
        type_in_cell(page, 5, row, tonnes)
        expect(
            page.get_by_text(re.compile(f"2 depots · 3 customers .* {total} t of"))
        ).to_be_visible()
        settle(page)

    button(page, "Find plans").click()
    expect(page.get_by_text(re.compile(r"Opens \d depots?: .* depot"))).to_be_visible()
    expect(drawn.locator(".depot.is-open").first).to_be_visible()
    go_to(page, "Data")
    expect(page.get_by_text("26 t of demand")).to_be_visible()
    expect(page.get_by_text("The plans are up to date")).to_be_visible()


def test_the_biggest_depot_is_lost_and_demand_rises_by_half(server, page):
    page.goto(server.link("what_if", study=fixed_study()))
    settle(page)
    page.get_by_text("Failures", exact=True).click()
    page.get_by_role("combobox", name="Depots lost").click()
    page.get_by_role("option", name="Airfield · unused · 120 t").click()
    page.keyboard.press("Escape")
    expect(page.get_by_text("This plan does not use Airfield.")).to_be_visible()
    page.get_by_text("Sliders", exact=True).click()

    demand = page.locator("[class*=st-key-what_if_demand]").get_by_role("slider")
    settle(page)
    while "+50" not in (shown := demand.get_attribute("aria-valuetext")):
        demand.press("ArrowRight")
        expect(demand).not_to_have_attribute("aria-valuetext", shown)
        settle(page)
    expect(page.get_by_text("carries 15 t in the pessimistic scenario").first).to_be_in_viewport()
    expect(page.get_by_test_id("stMetric").last).to_be_in_viewport()

    page.get_by_role("button", name="Re-plan").click()
    expect(page.get_by_text("Planned again.").filter(visible=True)).to_be_in_viewport()
    expect(page.get_by_text("it is the recommended one")).to_be_visible()

    page.get_by_role("button", name="Adopt as baseline").first.click()
    expect(page.get_by_role("button", name="Undo")).to_be_visible()
    go_to(page, "Plans")
    expect(page.get_by_text("have changed since")).to_have_count(0)
