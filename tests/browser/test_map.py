from gclrp.case import load_sample
from gclrp.report.map import map_html, places_scene
from tests.cases import small_case

WRITTEN = "gclrp.written"


def opened(page, tmp_path, case):
    file = tmp_path / "map.html"
    file.write_text(map_html(places_scene(case), "Map"), "utf-8")
    page.goto(file.as_uri())
    page.wait_for_function(WRITTEN)
    return set(page.evaluate(WRITTEN))


def test_more_towns_are_named_as_one_zooms_in(page, tmp_path):
    first = opened(page, tmp_path, small_case())
    assert {"Dale", "Gaziantep"} <= first
    page.evaluate("gclrp.written = null")
    page.get_by_role("button", name="Zoom in").click()
    page.wait_for_function(WRITTEN)
    assert set(page.evaluate(WRITTEN)) - first


def test_real_roads_are_drawn_and_credited_with_no_request(page, tmp_path):
    assert "Pas de la Casa" in opened(page, tmp_path, load_sample("andorra"))
    assert page.locator(".leaflet-roads-pane canvas").count() == 1
    assert (
        "© OpenStreetMap contributors" in page.locator(".leaflet-control-attribution").inner_text()
    )
    assert page.blocked == []


def test_the_operators_own_tiles_are_asked_for(page, tmp_path, monkeypatch):
    monkeypatch.setenv("GCLRP_TILES_URL", "http://localhost:1/{z}/{x}/{y}.png")
    dot = '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>'
    page.route("**/*.png", lambda route: route.fulfill(body=dot, content_type="image/svg+xml"))
    opened(page, tmp_path, small_case())
    assert (
        page.locator(".leaflet-tile").first.get_attribute("src").startswith("http://localhost:1/")
    )
