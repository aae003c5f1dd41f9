from gclrp.case import AS_GIVEN, PLAIN_SCENARIOS, VEHICLE_PRESETS, Case, Ration
from gclrp.readers.places.case_rows import rows_of, with_rows
from gclrp.ui.data.frames import as_csv, edited_rows, editor_frame, rows_frame
from gclrp.ui.data.places_map import with_depot_at
from gclrp.ui.data.uploads import TEMPLATES
from tests.cases import small_case
from tests.dashboard import open_page, workspace_of
from tests.readers.helpers import FILES, read, sites


def upload(app, kind, content, name="flood_sites.csv"):
    box = next(box for box in app.file_uploader if box.label == f"Upload {kind}")
    content = content.encode() if isinstance(content, str) else content
    box.set_value((name, content, "text/csv")).run()
    assert not app.exception


def widget(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def click(app, label):
    widget(app.button, label).click().run()
    assert not app.exception
    return workspace_of(app).case


def test_two_uploads_replace_the_whole_sample():
    app = open_page("data")
    sample = workspace_of(app).case
    upload(app, "customers", TEMPLATES["customers"])
    assert workspace_of(app).case == sample
    case = click(app, "Use 3 customers")
    assert (case.name, case.depots, case.settings.hazards) == ("Flood sites", (), ())
    assert widget(app.toggle, "Add depots").value
    upload(app, "depots", TEMPLATES["depots"], "hubs.csv")
    case = click(app, "Use 2 depots")
    assert (case.name, len(case.places)) == ("Flood sites", 5)
    assert "Ready" in app.success[0].value


def test_a_deadline_s_date_with_no_first_day_is_the_next_step():
    case = small_case()
    due = case.customers[0].changed(deadline="2027-03-01")
    app = open_page("data", case=case.changed(customers=(due, *case.customers[1:])))
    assert not app.success and "Give the date of day 1" in app.warning[0].value


def test_the_preview_asks_and_can_be_changed_also_afterwards():
    app = open_page("data", case=read(TEMPLATES["depots"], "depots").case)
    upload(app, "customers", "name;lat;lon;demand;tents\nA;37;37;1,250;30")
    assert not any(button.label.startswith("Use") for button in app.button)
    widget(app.radio, "**What does").set_value(0).run()
    assert click(app, "Use 1 customer").customers[0].demand == 1250
    click(app, "Read again")
    widget(app.multiselect, "Demand").set_value(["tents"]).run()
    widget(app.selectbox, "Demand is in").set_value("people").run()
    widget(app.text_input, "Ration").set_value("50").run()
    case = click(app, "Use 1 customer")
    assert (case.customers[0].demand, len(case.depots)) == (1.5, 2)


def test_customers_in_an_empty_case_name_it_and_turn_on_the_maps_clicks():
    app = open_page("data", case=Case())
    upload(app, "customers", TEMPLATES["customers"])
    assert click(app, "Use 3 customers").name == "Flood sites"
    assert widget(app.toggle, "Add depots").value


def test_a_file_that_cannot_be_read_changes_nothing():
    app = open_page("data", case=small_case())
    upload(app, "depots", bytes(range(256)))
    assert "not a table" in app.error[0].value
    assert workspace_of(app).case == small_case()


def test_a_mend_and_its_undoing():
    before = read((FILES / "made_outliers.csv").read_bytes()).case
    app = open_page("data", case=before)
    assert click(app, "Move the decimal point").customers[-1].y == 37.07
    assert click(app, "Undo") == before


def test_edits_fix_add_and_delete_rows_and_keep_an_unfinished_one():
    case = read("id,lat,lon,failure\nA,1,2,0.07\nB,3,4,0.2\nC,,,0.3", "depots").case
    rows = rows_of(case, "depots")
    assert rows_frame(rows, "depots", planar=False)["failure_probability"].tolist() == [7, 20, 30]
    edits = {
        "edited_rows": {2: {"lat": 5, "lon": 6, "failure_probability": 45}},
        "deleted_rows": [1],
        "added_rows": [{}, {"name": "Half typed"}],
    }
    case = with_rows(case, "depots", edited_rows(rows, edits))
    assert [(d.id, d.y, d.failure_probability) for d in case.depots] == [
        ("A", 1, 0.07),
        ("C", 5, 0.45),
    ]
    assert [row.name for row in case.set_aside_depots] == ["Half typed"]


def test_a_downloaded_table_reads_back_the_same():
    case = with_depot_at(small_case(), (37.123456, 37.5))
    assert case.depots[-1].x == 37.12346
    for kind in ("depots", "customers"):
        assert read(as_csv(case, kind), kind).places == getattr(case, kind)


def test_a_rival_is_a_choice_with_its_total_and_the_planner_says_what_to_plan_for():
    app = open_page("data", case=Case())
    upload(app, "customers", sites("Population,Affected people", "9000,500", "4000,250"))
    rivals = widget(app.radio, "**Which columns")
    assert list(rivals.proto.captions) == [
        r"2 sites\, 750 people\, 3 t",
        r"2 sites\, 13\,000 people\, 52 t",
    ]
    rivals.set_value(1).run()
    case = click(app, "Use 2")
    assert (case.customers[0].people, case.ration) == (9000, Ration(kg_per_person=4, days=7))
    assert case.settings.scenarios == PLAIN_SCENARIOS
    click(app, "Read again")
    widget(app.radio, "**What should the plan").set_value("given").run()
    assert click(app, "Use 2").settings.scenarios == AS_GIVEN


def test_items_wait_for_their_weight():
    app = open_page("data", case=Case())
    upload(app, "customers", sites("Tents", 10, 20))
    assert widget(app.button, "Use 2").disabled
    widget(app.text_input, "kg for each item").set_value("50").run()
    case = click(app, "Use 2")
    assert (case.customers[1].goods, case.settings.goods[0].kg) == ({"Tents": 1}, 50)


def test_the_ration_and_the_word_for_customers_can_be_changed():
    app = open_page("data", case=read(sites("People", 500)).case)
    widget(app.text_input, "kg a person").set_value("10").run()
    widget(app.selectbox, "Call the places").set_value("camp").run()
    assert workspace_of(app).case.customers[0].demand == 5
    assert "Camps" in [tab.label for tab in app.tabs]


def edited(case, fleet=(), **changes):
    edits = {"edited_rows": {0: changes}, "deleted_rows": [], "added_rows": []}
    rows = edited_rows(rows_of(case, "customers"), edits, fleet, case.ration)
    return with_rows(case, "customers", rows).customers[0]


def test_demand_people_and_goods_keep_in_step():
    assert edited(read(sites("People", 500)).case, people=750).demand == 3
    case = read(sites("Rice (t),Oil (t)", "3,1")).case
    assert edited(case, demand=8).goods == {"Rice": 6, "Oil": 2}
    assert edited(case, **{"good:Oil": 2}).demand == 5


def test_access_is_a_tick_for_each_type_of_vehicle():
    case = read(sites("demand,access", "1,air", "2,")).case
    fleet = [VEHICLE_PRESETS[name] for name in ("Medium truck", "Helicopter")]
    frame = editor_frame(rows_of(case, "customers"), "customers", False, fleet, in_full=False)
    assert frame["reach:Medium truck"].tolist() == [False, True] and "elevation" not in frame
    assert edited(case, fleet, demand=4).access == ("air",)
    assert edited(case, fleet, **{"reach:Medium truck": True}).access == ()
    ticks = {"reach:Medium truck": True, "reach:Helicopter": False}
    assert edited(case, fleet, **ticks).access == ("Medium truck",)
