from gclrp.case import Case, Customer
from gclrp.case.case import same_inputs
from gclrp.case.edits.groups import grouped
from gclrp.case.saved import read_saved, write_saved
from gclrp.readers.places.case_rows import rows_of, with_rows
from gclrp.readers.places.flags import find_flags
from gclrp.readers.places.rows import amended
from gclrp.ui.data.places_map import with_depot_at
from gclrp.ui.data.uploads import TEMPLATES
from tests.cases import small_case
from tests.dashboard import open_page, workspace_of
from tests.readers.helpers import read
from tests.readers.test_data_page import click, upload, widget

NEAR = [Customer(id=f"N{n}", x=37 + n / 100, y=37) for n in range(20)]
FAR = Case(customers=(*NEAR, Customer(id="A", x=80, y=10), Customer(id="B", x=-60, y=-20)))


def test_a_file_asks_before_it_replaces_rows_that_await_positions():
    app = open_page("data", case=read("name,demand\nAsh,1\nElm,2").case)
    upload(app, "customers", TEMPLATES["customers"])
    assert "the 2 customers set aside" in widget(app.radio, "**Where does").options[1]


def test_read_again_keeps_an_edit_and_asks_nothing():
    app = open_page("data", case=Case())
    upload(app, "customers", TEMPLATES["customers"])
    case = click(app, "Use 3").without(["C2"])
    workspace_of(app).replace_case(case)
    click(app.run(), "Read again")
    assert not any(radio.label.startswith("**Where does") for radio in app.radio)
    assert click(app, "Use 3") == case


def test_the_customers_name_a_case_that_began_with_depots():
    app = open_page("data")
    upload(app, "depots", TEMPLATES["depots"], "depots.csv")
    assert click(app, "Use 2").name == Case().name
    upload(app, "customers", TEMPLATES["customers"])
    assert click(app, "Use 3").name == "Flood sites"


def test_a_dismissal_is_saved_and_outlasts_other_edits():
    case = read_saved(write_saved(click(open_page("data", case=FAR), "It is right")), "case")[0]
    assert same_inputs(case, FAR)
    rows = rows_of(case, "customers")
    rows[-2] = amended(rows[-2], {"name": "Renamed"})
    (flag,) = find_flags(with_rows(case, "customers", [*rows[:10], *rows[-2:]]))
    assert "'B'" in flag.text


def test_the_next_warning_does_not_get_the_buttons_of_the_last():
    app = open_page("data", case=FAR)
    key = widget(app.button, "Set aside").key
    click(app, "Set aside")
    assert widget(app.button, "Set aside").key != key


def test_adding_by_a_click_goes_off_once_a_depot_is_added():
    app = open_page("data", case=small_case())
    assert widget(app.toggle, "Add depots").set_value(True).run().toggle[0].value
    workspace = workspace_of(app)
    workspace.replace_case(with_depot_at(workspace.case, (37, 37)))
    assert not widget(app.run().toggle, "Add depots").value


def test_the_fold_shows_the_walk_that_the_sites_were_grouped_with():
    app = open_page("data", case=read_saved(write_saved(grouped(FAR, 7.5)), "case")[0])
    app.session_state["grouping_fold"] = True
    assert widget(app.run().text_input, "Longest walk").value == "7.5"


def test_the_boxes_follow_changes_made_elsewhere_and_read_a_decimal_comma():
    app = open_page("data", case=small_case())
    workspace = workspace_of(app)
    workspace.set_case(workspace.case.changed(name="Floods"))
    assert widget(app.run().main.text_input, "Name of the case").value == "Floods"
    widget(app.text_input, "Detour").set_value("1,5").run()
    assert (workspace.case.roads.detour, workspace.case.name) == (1.5, "Floods")
