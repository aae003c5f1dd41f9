import pytest

from gclrp.case import Case, Customer, Depot, LegRule, Study, build
from gclrp.model import Front
from gclrp.report.changes import setting_changes
from gclrp.roads import StraightLine
from gclrp.ui.data import closures, roads
from gclrp.ui.data.places_map import with_depot_at
from gclrp.ui.map_view import MapEvents
from tests.case.test_network_risk import PLAN, case_on
from tests.cases import small_case
from tests.dashboard import keyed, open_page, workspace_of
from tests.roads.maps import STEP, river
from tests.roads.test_extract import DIRECT, ROUND, river_case
from tests.roads.test_sea import GONAIVES, LA_GONAVE, PORT_AU_PRINCE
from tests.ui.test_assumptions_page import on_tab

ISLAND = Case(
    depots=[Depot(id="Port", x=PORT_AU_PRINCE[0], y=PORT_AU_PRINCE[1])],
    customers=[
        Customer(id=name, x=x, y=y, demand=1)
        for name, (x, y) in (("Gonaïves", GONAIVES), ("Gonâve", LA_GONAVE))
    ],
)


def labelled(widgets, start):
    return [widget for widget in widgets if widget.label.startswith(start)]


def unfolded(app, section):
    """AppTest forgets an open expander after each run."""
    app.session_state[section] = True
    return app.run()


def test_a_click_closes_the_bridge_and_a_button_reopens_it(tmp_path, monkeypatch):
    clicks = [MapEvents(click=(2 * STEP, 0.001))]
    monkeypatch.setattr(closures, "show_map", lambda *_, **__: (clicks or [MapEvents()]).pop())
    app = unfolded(open_page("assumptions", case=river_case(tmp_path)), "closures")
    assert workspace_of(app).built.travel.km[0, 2] == ROUND
    labelled(app.button, "Reopen road")[0].click().run()
    assert workspace_of(app).built.travel.km[0, 2] == DIRECT


def clicking(monkeypatch):
    """Gives a list for the clicks to come, and one of the scenes that were drawn."""
    clicks, scenes = [], []

    def show_map(scene, **_):
        scenes.append(scene)
        return MapEvents(click=clicks.pop() if clicks else None)

    monkeypatch.setattr(closures, "show_map", show_map)
    return clicks, scenes


def test_a_click_picks_a_bridge_and_closes_nothing(tmp_path, monkeypatch):
    clicks, scenes = clicking(monkeypatch)
    case = case_on(tmp_path, river(bridge="yes", name="Mill Lane", maxweight="30"))
    app = unfolded(open_page("assumptions", case=case), "closures")
    workspace = workspace_of(app)
    assert scenes[-1].dots[-1].tip == ("Bridge (Mill Lane)", "Mapped limit: 30 t")
    keyed(app.button_group, "roads_tool_choice").set_value("bridge")
    clicks.append((1.5 * STEP, 0.001))
    unfolded(app, "closures")
    assert workspace.case == case
    for box, text in (("bridge_limit", "0"), ("bridge_limit", "7.5"), ("bridge_chance", "20")):
        keyed(unfolded(app, "closures").text_input, box).set_value(text)
        unfolded(app, "closures")
    (rule,) = workspace.case.roads.bridges
    assert (rule.max_tonnes, rule.failure_probability) == (7.5, 0.2)
    assert workspace.built.travel.km[0, 2] == ROUND
    assert workspace.opened.history.done[-1].label == "changing bridge (Mill Lane) near Village"
    labelled(app.button, "Remove")[0].click()
    labelled(unfolded(app, "closures").button, "Close this bridge")[0].click()
    unfolded(app, "closures")
    assert not workspace.case.roads.bridges and workspace.built.travel.km[0, 2] == ROUND


def test_a_closed_leg_is_offered_its_road_at_a_spot_that_can_be_moved(tmp_path, monkeypatch):
    clicks, scenes = clicking(monkeypatch)
    case = case_on(
        tmp_path, river(), legs=[LegRule(origin="A", destination="Village", closed=True)]
    )
    app = unfolded(open_page("assumptions", case=case), "closures")
    workspace = workspace_of(app)
    assert "closed_leg_open_road" in [getattr(note, "kind", "") for note in workspace.built.notes]
    assert scenes[-1].dots[-1][:3] == ("picked", pytest.approx(2 * STEP), 0)
    labelled(app.button, "Move the ring")[0].click()
    clicks.append((2.5 * STEP, 0.4 * STEP))
    labelled(unfolded(app, "closures").button, "Close the road instead")[0].click()
    unfolded(app, "closures")
    (closure,) = workspace.case.roads.closures
    assert closure.geometry["coordinates"] == pytest.approx([2.5 * STEP, 0], abs=1e-6)
    assert not workspace.case.settings.legs and workspace.built.travel.km[0, 2] == ROUND


def test_a_case_without_ways_round_is_offered_them_with_its_plans_risk(tmp_path):
    built = build(case_on(tmp_path, river(), road_failure_per_km=0.05, ways_round=False))
    study = Study(built, Front.of(built.problem, [PLAN]), 0, built.case.settings.search)
    app = open_page("plans", study=study)
    assert "15% of the need goes without in the chosen plan, not 21%" in app.info[0].value.replace(
        "\\", ""
    )
    labelled(app.button, "Keep it so")[0].click().run()
    assert not app.info and not workspace_of(app).case.settings.ways_round
    app = open_page("plans", study=study)
    labelled(app.button, "Count ways round")[0].click().run()
    assert workspace_of(app).case.settings.ways_round
    assert not labelled(app.button, "Count ways round")


def test_a_vehicles_size_is_asked_for_on_a_network_and_shows_what_is_assumed(tmp_path):
    app = open_page("assumptions", case=case_on(tmp_path, river(maxweight="12")))
    before = workspace_of(app).case
    (box,) = labelled(on_tab(app, "Fleet and cargo").text_input, "Laden weight")
    assert box.placeholder == "17 is assumed"
    box.set_value("11.5")
    after = workspace_of(on_tab(app, "Fleet and cargo"))
    assert after.built.travel.km[0, 2] == DIRECT
    assert setting_changes(before, after.case) == [
        ("Fleet: Medium truck, laden weight (t)", "assumed", "11.5")
    ]


def test_a_leg_is_closed_and_reopened_in_the_same_place():
    app = unfolded(open_page("assumptions", case=small_case()), "closures")
    labelled(app.selectbox, "Close the leg")[0].set_value(0)
    labelled(app.selectbox, "and")[0].set_value(4)
    labelled(unfolded(app, "closures").button, "Close it")[0].click()
    unfolded(app, "closures")
    assert workspace_of(app).built.problem.travel_cost[4, 0] == float("inf")
    labelled(app.button, "Reopen Northgate")[0].click().run()
    assert workspace_of(app).case.settings.legs == ()


@pytest.mark.parametrize(
    "choice, travels",
    [("Trucks take a ferry", "road"), ("Add a boat", "water"), ("Add a helicopter", "air")],
)
def test_an_island_is_named_until_the_planner_chooses_a_way_there(choice, travels):
    app = open_page("data", case=ISLAND)
    assert any("Gonâve" in warning.value for warning in app.warning)
    labelled(app.button, choice)[0].click().run()
    assert not labelled(app.button, choice)
    built = workspace_of(app).built
    (vehicle,) = built.transport.serves[:, 1].nonzero()[0]
    assert built.fleet[vehicle].travels == travels
    assert built.problem.legs("road_failure", vehicle, 0, 2) < 0.1


def test_a_drawn_line_is_a_ferry(monkeypatch):
    lines = [MapEvents(drawn={"type": "LineString", "coordinates": [GONAIVES, LA_GONAVE]})]
    monkeypatch.setattr(roads, "show_map", lambda *_, **__: (lines or [MapEvents()]).pop())
    app = unfolded(open_page("data", case=ISLAND), "sea")
    assert workspace_of(app).built.travel.last_resorts is None
    assert labelled(app.button, "Remove Ferry Gona") and not labelled(app.button, "Add a boat")


def test_lakes_are_switched_on_for_a_case_that_took_them_for_land():
    case = Case(
        depots=[Depot(id="Kisumu", x=34.76, y=-0.09)],
        customers=[Customer(id="Bukoba", x=31.81, y=-1.33)],
        settings={"water": {"lakes": False}},
    )
    app = unfolded(open_page("data", case=case), "sea")
    across = workspace_of(app).built.travel.km[0, 1]
    labelled(app.toggle, "Large lakes")[0].set_value(True).run()
    assert workspace_of(app).built.travel.km[0, 1] > 1.25 * across


def test_a_depot_added_by_a_click_is_named_for_the_nearest_town():
    case = with_depot_at(with_depot_at(ISLAND, (-74.11, 18.64)), (-74.12, 18.64))
    names = [depot.name for depot in with_depot_at(case, (-40, 30)).depots[1:]]
    assert names == ["Jérémie depot", "Jérémie depot 2", "Depot 1"]


def test_a_path_is_read_only_on_the_planners_own_machine(tmp_path, monkeypatch):
    monkeypatch.setenv("GCLRP_SHARED", "0")
    app = open_page("data", case=river_case(tmp_path).changed(roads=StraightLine()))
    labelled(app.radio, "Where distances")[0].set_value("extract").run()
    labelled(app.text_input, "Or its path")[0].set_value(str(tmp_path / "river.osm.pbf"))
    labelled(app.button, "Read the roads")[0].click().run()
    for job in list(workspace_of(app).jobs.values()):
        job.wait()
    assert workspace_of(app.run()).case.roads.file == "river.osm.pbf"
    monkeypatch.setenv("GCLRP_SHARED", "1")
    app.run()
    assert not app.exception
    assert not labelled(app.text_input, "Or its path")
