from playwright.sync_api import expect

from tests.analysis.plans import fixed_study
from tests.browser.steps import go_to, settle


def test_the_biggest_depot_is_lost_and_demand_rises_by_half(server, page):
    page.goto(server.link("what_if", study=fixed_study()))
    settle(page)
    page.get_by_role("combobox", name="Depots lost").click()
    biggest = page.get_by_role("option").first
    expect(biggest).to_have_text("Airfield · 120 t · unused")
    biggest.click()
    page.keyboard.press("Escape")
    expect(page.get_by_text("This plan does not use Airfield.")).to_be_visible()

    demand = page.locator(".st-key-what_if_demand").get_by_role("slider")
    while demand.get_attribute("aria-valuetext").replace("\\", "") != "+50%":
        demand.press("ArrowRight")
    expect(page.get_by_text("carries 15 t in the pessimistic scenario").first).to_be_in_viewport()
    expect(page.get_by_test_id("stMetric").last).to_be_in_viewport()

    page.get_by_role("button", name="Re-plan").click()
    expect(page.get_by_text("Keeping the old plan would run")).to_be_in_viewport()
    expect(page.get_by_text("Baseline plans")).to_be_visible()

    page.get_by_role("button", name="Adopt as baseline").first.click()
    expect(page.get_by_role("button", name="Undo")).to_be_visible()
    go_to(page, "Plans")
    expect(page.get_by_text("have changed since")).to_have_count(0)


def test_failed_depots_are_taken_over_or_cut_off_on_the_map(server, page):
    page.goto(server.link("what_if", study=fixed_study()))
    settle(page)
    page.get_by_text("Stress test", exact=True).click()
    legend = page.frame_locator("iframe").first
    page.get_by_text("Northgate", exact=True).first.click()
    expect(legend.get_by_text("Route taken over by a backup")).to_be_attached()
    expect(legend.get_by_text("Customer cut off")).to_have_count(0)
    page.get_by_text("Şehir Deposu", exact=True).first.click()
    expect(page.get_by_text("Cut off: 5 customers")).to_be_visible()
    expect(legend.get_by_text("Customer cut off")).to_be_attached()
