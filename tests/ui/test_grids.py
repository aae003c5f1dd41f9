"""Edits as the browser sends them: all that was done since a table was drawn."""

import json

from gclrp.case import Customer, Member, Ration
from gclrp.case.edits.ration import with_ration
from gclrp.ui.data.frames import as_csv
from gclrp.ui.grid import figure_text
from tests.cases import small_case
from tests.dashboard import open_page, workspace_of
from tests.readers.helpers import read, sites


def grid(app, column):
    return next(table for table in app.dataframe if column in table.value)


def send(app, table, edited=None, added=(), deleted=()):
    states = app._tree.get_widget_states()
    edits = {"edited_rows": edited or {}, "added_rows": added, "deleted_rows": deleted}
    states.widgets.add(id=table.proto.id, string_value=json.dumps(edits))
    app._run(states)
    assert not app.exception
    return workspace_of(app).case


def said(elements):
    return " ".join(element.value for element in elements).replace("\\", "")


def assumptions(tab):
    app = open_page("assumptions", small_case())
    app.session_state["assumptions_tab"] = tab
    return app.run()


def test_figures_are_shown_tidily():
    figures = (1 / 3, 500.0, 12345678.9, 2e-7, None)
    assert list(map(figure_text, figures)) == ["0.333333", "500", "12345679", "0.0000002", None]
    assert figure_text(-123.4567891, decimals=5) == "-123.45679"


def test_a_paste_is_read_and_only_its_bad_cells_are_refused():
    app = open_page("data", read(sites("People", 500, 600, 700)).case)
    paste = {0: {"demand": "7,5", "lon": "34,6"}, 1: {"people": "1.200"}, 2: {"demand": "lots"}}
    first, second, third = send(app, grid(app, "demand"), paste).customers
    assert (first.demand, first.x, second.people, second.demand) == (7.5, 34.6, 1200, 4.8)
    assert "Row 3 (S3), Demand (t): 'lots' is not a number" in said(app.warning)
    assert (third.demand, grid(app, "demand").value["demand"][2]) == (2.8, "2.8")
    assert send(app, grid(app, "demand"), {2: {"demand": "500 kg"}}).customers[2].demand == 0.5
    assert "Not taken" not in said(app.warning)


def test_a_figure_that_is_entered_as_shown_keeps_its_digits():
    app = open_page(
        "data", small_case().changed(customers=(Customer(id="C", x=37, y=37, demand=1 / 3),))
    )
    case = send(app, grid(app, "demand"), {0: {"demand": "0.333333", "name": "New"}})
    assert (case.customers[0].name, case.customers[0].demand) == ("New", 1 / 3)


def test_people_set_a_demand_that_was_typed_earlier():
    app = open_page("data", read(sites("People", 500)).case)
    table = grid(app, "demand")
    send(app, table, {0: {"demand": "9"}})
    assert send(app, table, {0: {"demand": "9", "people": "1000"}}).customers[0].demand == 4


def test_a_new_row_keeps_its_id_and_its_figure_when_a_cell_is_refused():
    app = open_page("data", small_case())
    table, row = grid(app, "demand"), {"name": "New", "lat": "37", "lon": "37", "demand": "5"}
    added = send(app, table, added=[row]).customers[-1]
    assert send(app, table, added=[row | {"demand": "?"}]).customers[-1] == added
    assert "New row (New), Demand (t)" in said(app.warning)


def test_no_row_takes_anothers_id():
    app = open_page("data", small_case())
    assert send(app, grid(app, "demand"), {0: {"id": "C2"}}) == small_case()
    assert "Another row has 'C2'" in said(app.warning)


def test_an_edit_aimed_at_rows_that_have_moved_is_dropped_and_the_table_catches_up():
    app = assumptions("Depots and supply")
    table, fewer = grid(app, "supply_cost"), small_case().changed(depots=small_case().depots[1:])
    workspace_of(app).replace_case(fewer)
    assert send(app, table, {0: {"supply_cost": "9"}}) == fewer
    assert "make that edit again" in said(app.toast)
    assert len(grid(app, "supply_cost").value) == len(fewer.depots)


def test_deleting_a_grouped_row_says_what_went_with_it():
    members = tuple(Member(id=f"M{n}", x=37, y=37, demand=2) for n in range(20))
    point = Customer(id="M0", name="Camp", x=37, y=37, demand=40, members=members)
    app = open_page("data", small_case().changed(customers=(point, *small_case().customers)))
    send(app, grid(app, "demand"), deleted=[0])
    assert "Deleted 20 sites with 40 t, grouped as Camp. Undo" in said(app.toast)


def test_a_cell_that_the_case_refuses_blocks_no_other():
    app = assumptions("Fleet and cargo")
    edits = {0: {"capacity": "0", "speed_kmh": "12,5", "count": "2,5"}}
    vehicle = send(app, grid(app, "speed_kmh"), edits).settings.vehicle
    assert vehicle == small_case().settings.vehicle.changed(speed_kmh=12.5)
    assert "Payload (t): It must be above 0" in said(app.warning)
    assert "How many: '2,5' is not a whole number" in said(app.warning)
    assert send(app, grid(app, "speed_kmh"), {0: {"count": "3"}}).settings.vehicle.count == 3


def test_percentages_are_bounded_and_may_have_their_sign():
    app = assumptions("Depots and supply")
    edits = {0: {"failure_probability": "150"}, 1: {"failure_probability": "30%"}}
    depots = send(app, grid(app, "supply_cost"), edits).depots
    assert (depots[0], depots[1].failure_probability) == (small_case().depots[0], 0.3)
    assert "the most is 100" in said(app.warning)


def test_new_rows_that_are_half_filled_or_refused_block_nothing():
    app = open_page("assumptions", small_case())
    table, added = grid(app, "factor"), [{"factor": "2"}, {"name": "likely"}, {"name": "calm"}]
    send(app, table, added=added)
    scenarios = send(app, grid(app, "factor"), {0: {"factor": "0,5"}}, added).settings.scenarios
    assert (scenarios[0].factor, [s.name for s in scenarios[3:]]) == (0.5, ["calm"])
    assert "Fill in Scenario" in said(app.warning)
    assert "New row (likely): Two scenarios" in said(app.warning)


def test_the_tonnes_follow_the_days_of_the_ration():
    app = open_page("data", read(sites("People", 500)).case)
    next(box for box in app.text_input if box.label.startswith("Days")).set_value("3,5").run()
    case = workspace_of(app).case
    assert (case.customers[0].demand, case.ration) == (1, Ration(kg_per_person=2, days=3.5))


def test_downloaded_customers_come_back_with_their_ration():
    people = read(sites("People", 500, 1234)).case
    for case in (people, with_ration(people, Ration(kg_per_person=1.125))):
        back = read(as_csv(case, "customers"))
        assert (back.places, back.case.ration, back.notes) == (case.customers, case.ration, ())


def test_a_new_row_goes_back_to_the_figure_that_the_case_took():
    app = assumptions("Fleet and cargo")
    app.session_state["folded_goods"] = True
    table, soap = grid(app.run(), "m3"), {"name": "Soap", "unit": "item", "kg": "0,2", "m3": "0"}
    send(app, table, added=[soap])
    (good,) = send(app, table, added=[soap | {"kg": "0", "m3": "0,001"}]).settings.goods
    assert (good.kg, good.m3) == (0.2, 0.001)
    assert "New row (Soap), One weighs (kg): It must be above 0" in said(app.toast)
