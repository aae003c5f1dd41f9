import re

import pytest
from playwright.sync_api import expect

from gclrp.report.map import map_html, plan_scene
from tests.browser.steps import button, settle, upload
from tests.report.studies import NASTY, fiji_study, relief_study, square_study

OPEN_DEPOTS = ".depot.is-open"
POINTS = ".st-key-front_and_map .scatterlayer .point"
MARKED = f"""[...document.querySelectorAll("{POINTS}")]
    .filter(({{style}}) => style.fill === "rgb(213, 94, 0)" && style.opacity !== "0")
    .map((point) => Math.round(point.getBoundingClientRect().x))"""
LINES = "JSON.stringify(gclrp.shown.lines)"
VIEW = "[map.getZoom(), map.getCenter().lat, map.getCenter().lng]"


def map_frame(page):
    frame = page.locator("iframe").first.element_handle().content_frame()
    frame.wait_for_function("window.gclrp?.shown")
    return frame


def test_a_click_and_the_picker_change_the_map_and_keep_its_zoom(page, server):
    page.goto(server.link("plans", study=square_study()))
    frame = map_frame(page)
    settle(page)
    expect(frame.locator(OPEN_DEPOTS)).to_have_text(["West"])
    expect(page.locator("iframe")).to_be_in_viewport(ratio=1)
    expect(page.locator(".js-plotly-plot").first).to_be_in_viewport(ratio=1)
    expect(frame.locator(".leaflet-control-scale-line")).to_have_text("5 km")

    fitted = frame.evaluate(VIEW)
    frame.get_by_role("button", name="Zoom in").click()
    frame.wait_for_function(f"map.getZoom() === {fitted[0] + 1} && !map._animatingZoom")
    zoomed = frame.evaluate(VIEW)

    for _ in range(2):  # the same point must take a click again
        page.locator(POINTS).nth(1).click(force=True)
        expect(frame.locator(OPEN_DEPOTS)).to_have_text(["West", "East"])
        settle(page)
        page.get_by_role("combobox").first.focus()
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.type("cheapest")
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        expect(frame.locator(OPEN_DEPOTS)).to_have_text(["West"])
        settle(page)
    assert frame.evaluate(VIEW) == pytest.approx(zoomed)


def test_a_click_and_an_option_move_the_mark_and_the_map_does_not_wait(page, server):
    def marked_at():
        page.wait_for_function(f"{MARKED}.length === 1")
        return page.evaluate(MARKED)[0]

    page.goto(server.link("plans", study=relief_study()))
    settle(page)
    cheapest, frame = marked_at(), map_frame(page)
    first = frame.evaluate(LINES)

    def wait_for_lines(relation):
        frame.wait_for_function(f"(first) => {LINES} {relation} first", arg=first)

    # The server hears nothing of a press that is dragged away, so the map must go back.
    page.wait_for_timeout(500)  # for the scenes to be made
    page.locator(POINTS).nth(1).hover(force=True)
    expect(page.locator(".hovertext")).to_be_visible()
    page.mouse.down()
    wait_for_lines("!==")
    expect(page.locator(".st-key-plans_figures")).to_have_css("opacity", "0.35")
    page.mouse.move(5, 5, steps=3)
    page.mouse.up()
    wait_for_lines("===")

    page.locator(POINTS).nth(1).click(force=True)
    expect(page.get_by_test_id("stMetricValue").first).to_have_text("2,550 USD")
    assert marked_at() > cheapest
    wait_for_lines("!==")
    page.get_by_role("radiogroup").get_by_text("Recommended").click()
    page.wait_for_function(f"String({MARKED}) === '{cheapest}'")
    wait_for_lines("===")
    expect(page.locator(".st-key-plans_figures")).to_have_css("opacity", "1")


def test_todays_routes_are_scored_on_a_phone_and_can_be_undone(new_page, server):
    page = new_page(viewport={"width": 390, "height": 800})
    page.goto(server.link("plans", study=relief_study()))
    settle(page)
    page.get_by_role("tab", name="Change the plan").click()
    routes = b"route,depot,customer\n1,Base,Town\n1,Base,Hill\n"
    upload(page.get_by_test_id("stFileUploader"), "today.csv", routes)
    picker = page.get_by_role("combobox", name="Plan", exact=True)
    expect(picker).to_have_value("Your own plan")
    expect(page.locator(".annotation-text").filter(has_text="Your own plan")).to_be_attached()
    settle(page)
    assert page.get_by_test_id("stMain").evaluate("e => e.scrollWidth <= e.clientWidth")
    button(page, "Undo").click()
    expect(picker).to_have_value(re.compile("recommended"))


def test_names_stay_text_offline_in_the_dark_across_the_180th_meridian(new_page, server):
    page = new_page(color_scheme="dark")
    page.goto(server.link("plans", study=fiji_study()))
    frame = map_frame(page)
    settle(page)
    expect(frame.locator(".leaflet-container.dark")).to_be_visible()
    assert frame.evaluate("map.getZoom()") > 7
    frame.locator(OPEN_DEPOTS).hover()
    expect(frame.locator(".leaflet-tooltip")).to_contain_text(NASTY[0])
    expect(frame.locator(".leaflet-tooltip")).to_contain_text(NASTY[1])
    page.locator(POINTS).first.hover(force=True)
    expect(page.locator(".hoverlayer").first).to_contain_text(NASTY[0])
    expect(page.get_by_text(f"Opens 1 depot: {NASTY[0]}. {NASTY[1]} stands by")).to_be_visible()
    assert page.evaluate("window.hacked") is None
    assert set(page.blocked) <= {"https://tile.openstreetmap.org/0/0/0.png"}


def test_the_map_file_opens_with_no_request(page, tmp_path):
    study, file = fiji_study(), tmp_path / "map.html"
    file.write_text(map_html(plan_scene(study.built, study.solution.plan), NASTY[4]), "utf-8")
    page.goto(file.as_uri())
    expect(page.locator(".depot-label")).to_have_text(list(NASTY[:2]))
    expect(page.locator("path.land").last).to_be_in_viewport()
    tips = page.evaluate("gclrp.shown.dots.map((dot) => dot.tip[0])")
    assert (tips, page.title(), page.blocked) == (list(NASTY[2:]), NASTY[4], [])
