from contextlib import suppress

from playwright.sync_api import expect

from tests.browser.steps import button, open_cell, settle
from tests.readers.maps.helpers import read

TOWNS = b"""Town,Province,People
Daraga,Albay,100
Tiwi,Albay,100
Pilar,Sorsogon,100
Gubat,Sorsogon,100
Daet,Camarines Norte,100
Irosinn,Sorsogon,100
Libmanam,Camarines Sur,100
Paracalle,Camarines Norte,100
"""
DOT = """name => {
  const map = Object.values(window).find((value) => value instanceof L.Map);
  const dot = Object.values(map._layers).find((layer) =>
    layer.getTooltip?.()?.getContent()().textContent.startsWith(name));
  return dot && map.getSize().x && { ...map.latLngToContainerPoint(dot.getLatLng()) };
}"""


def click_dot(fold, name):
    """The map may still be finding its size, so the dot's tip must show before the click."""
    chart = fold.locator("iframe")
    frame = chart.element_handle().content_frame()
    for _ in range(10):
        point = frame.wait_for_function(f"window.L && ({DOT})({name!r})").json_value()
        position = {"x": point["x"] + 2, "y": point["y"] + 2}
        chart.hover(position=position)
        with suppress(AssertionError):
            expect(frame.locator(".leaflet-tooltip")).to_contain_text(name, timeout=2000)
            return chart.click(position=position)
    raise AssertionError(f"No dot for {name}")


def expect_ticked(page, count):
    expect(button(page, f"Use {count} position")).to_be_visible()
    settle(page)


def test_a_click_ticks_a_doubtful_dot_and_the_fold_stays_open_for_the_rest(page, server):
    page.goto(server.link("data", read(TOWNS).case))
    settle(page)
    fold = page.get_by_test_id("stExpander").filter(has_text="Find positions")
    fold.get_by_text("By the names of towns").click()
    expect_ticked(page, 5)
    click_dot(fold, "Libmanam")
    expect_ticked(page, 6)

    open_cell(page, 0, 3)  # unticks Daraga, the first that is sure
    expect_ticked(page, 5)
    fold.get_by_text("Tick the likeliest").click()
    expect_ticked(page, 7)
    click_dot(fold, "Paracalle")
    expect_ticked(page, 6)

    button(page, "Use 6 positions").click()
    expect(fold).to_contain_text("Find positions for 2 customers")
    expect_ticked(page, 0)
    click_dot(fold, "Paracalle")
    expect_ticked(page, 1)
