from playwright.sync_api import expect

from tests.analysis.plans import fixed_study
from tests.browser.steps import settle


def lose(page, depot):
    page.get_by_role("combobox", name="Depots lost").click()
    page.get_by_role("option", name=depot).click()
    page.keyboard.press("Escape")
    settle(page)


def test_failed_depots_are_taken_over_or_cut_off_on_the_map(server, page):
    page.goto(server.link("what_if", study=fixed_study()))
    settle(page)
    page.get_by_text("Failures", exact=True).click()
    legend = page.frame_locator("iframe").first
    lose(page, "Northgate")
    expect(legend.get_by_text("Route taken over by a backup")).to_be_attached()
    expect(legend.get_by_text("Customer cut off")).to_have_count(0)
    lose(page, "Şehir Deposu")
    expect(page.get_by_text("On no route: 5 customers")).to_be_visible()
    expect(legend.get_by_text("Customer cut off")).to_be_attached()


def test_a_folded_slider_keeps_its_value_while_it_is_out_of_sight(server, page):
    page.goto(server.link("what_if", study=fixed_study()))
    settle(page)
    fold, slider = (
        page.get_by_text("λ, ω and scenario weights"),
        page.locator("[class*=st-key-what_if_omega]"),
    )
    fold.click()
    slider.get_by_role("slider").press("ArrowRight")
    expect(page.get_by_text("The plan still fits.").filter(visible=True)).to_be_visible()
    moved = slider.text_content()
    fold.click()
    expect(slider).to_have_count(0)
    fold.click()
    expect(slider).to_have_text(moved)
