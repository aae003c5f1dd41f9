from gclrp.roads import StraightLine
from gclrp.ui.data import closures
from gclrp.ui.map_view import MapEvents
from tests.dashboard import open_page, workspace_of
from tests.roads.maps import STEP
from tests.roads.test_extract import DIRECT, ROUND, river_case


def labelled(widgets, start):
    return [widget for widget in widgets if widget.label.startswith(start)]


def test_a_click_closes_the_bridge_and_a_button_reopens_it(tmp_path, monkeypatch):
    clicks = [MapEvents(click=(2 * STEP, 0.001))]
    monkeypatch.setattr(closures, "show_map", lambda *_, **__: (clicks or [MapEvents()]).pop())
    app = open_page("data", case=river_case(tmp_path))
    app.toggle(key="roads_closing").set_value(True).run()
    assert workspace_of(app).built.travel.km[0, 2] == ROUND
    labelled(app.button, "Reopen closure")[0].click().run()
    assert workspace_of(app).built.travel.km[0, 2] == DIRECT


def test_a_path_is_read_only_on_the_planners_own_machine(tmp_path, monkeypatch):
    monkeypatch.setenv("GCLRP_SHARED", "0")
    app = open_page("data", case=river_case(tmp_path).changed(roads=StraightLine()))
    labelled(app.radio, "Where distances")[0].set_value("extract").run()
    labelled(app.text_input, "Or its path")[0].set_value(str(tmp_path / "river.osm.pbf"))
    labelled(app.button, "Read the extract")[0].click().run()
    for job in list(workspace_of(app).jobs.values()):
        job.wait()
    assert workspace_of(app).case.roads.file == "river.osm.pbf"
    monkeypatch.setenv("GCLRP_SHARED", "1")
    app.run()
    assert not app.exception
    assert not labelled(app.text_input, "Or its path")
