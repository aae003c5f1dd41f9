"""The dashboard with a stand-in for its OSRM server, from asking for roads to the exports."""

import json

import pytest

from gclrp.case import AS_GIVEN, Case, Customer, Depot, SearchSettings, Settings
from gclrp.case.saved import read_saved
from gclrp.report.export.files import Handover
from gclrp.roads import server
from tests.dashboard import open_page, workspace_of

CASE = Case(
    depots=[Depot(id="Yard", x=0.1, y=0.1)],
    customers=[Customer(id="Mill", x=0.4, y=0.5, demand=1)],
    settings=Settings(scenarios=AS_GIVEN, search=SearchSettings(generations=1)),
)


def ask_button(app):
    (source,) = (radio for radio in app.radio if radio.label.startswith("Where distances"))
    source.set_value("server").run()
    return next(button for button in app.button if button.label.startswith("Ask the server"))


def ask(app):
    ask_button(app).click().run()
    if job := workspace_of(app).jobs.get("roads"):
        assert job.wait(300)
    assert not app.run().exception
    return workspace_of(app)


def test_the_servers_roads_reach_the_plan_and_its_files_and_outlast_the_server(osrm, monkeypatch):
    app = open_page("data", CASE)
    assert osrm.services == []  # nothing is sent until the planner asks
    workspace = ask(app)
    assert workspace.case.roads.kind == "server"
    app.button(key="find_plans").click().run()
    assert workspace.jobs["solve"].wait(300)
    assert not app.switch_page("pages/plans.py").run().exception
    saved = Handover(workspace.study, workspace.case).file("case.gclrp.json")
    assert not workspace.is_stale and osrm.url.encode() not in saved

    monkeypatch.delenv(server.ADDRESS_VARIABLE)
    server._shapes_by_answer.cache_clear()
    reopened = open_page("export", *read_saved(saved, "saved"))
    assert not reopened.exception and not reopened.warning
    handover = Handover(workspace_of(reopened).study)
    assert handover.plan.headline.km == pytest.approx(2 * (30 + 40))
    shapes = (each["geometry"] for each in json.loads(handover.file("plan.geojson"))["features"])
    (route,) = (shape for shape in shapes if shape["type"] == "LineString")
    assert [0.4, 0.1] in route["coordinates"]  # the road's corner


def test_a_failing_server_changes_nothing_and_can_be_asked_again(osrm):
    osrm.mishaps = [503] * 20
    app = open_page("data", CASE)
    assert ask(app).case == CASE
    (error,) = app.error
    assert "The OSRM server" in error.value and str(osrm.server_port) not in error.value
    osrm.mishaps = []
    assert ask(app).case.roads.kind == "server" and not app.error


def test_a_server_that_fails_after_giving_distances_does_not_cost_the_plans(osrm):
    app = open_page("data", CASE)
    workspace = ask(app)
    osrm.mishaps = [503] * 20
    app.button(key="find_plans").click().run()
    assert workspace.jobs["solve"].wait(300)
    assert not app.switch_page("pages/plans.py").run().exception and not app.error
    assert Handover(workspace.study).plan.headline.km == pytest.approx(140)


def test_with_no_server_named_there_is_nothing_to_press():
    assert ask_button(open_page("data", CASE)).disabled
