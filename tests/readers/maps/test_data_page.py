from gclrp.case import Case, Customer
from gclrp.case.case import MAX_VISITS
from tests.dashboard import open_page, workspace_of
from tests.readers.maps.helpers import read
from tests.readers.maps.test_geocode import NEEDS, TOWNS, boundaries
from tests.readers.test_data_page import click, widget


def test_positions_from_a_second_file_wait_to_be_accepted():
    app = open_page("data", case=read(NEEDS.encode()).case)
    second = ("areas.json", boundaries("ADM1", "ADM2"), "application/json")
    widget(app.file_uploader, "A table or map file").set_value(second).run()
    assert workspace_of(app).case.customers == ()
    assert [customer.x for customer in click(app, "Use 3 positions").customers] == [1, 2, 3]
    assert click(app, "Undo").customers == ()


def test_a_doubtful_town_is_used_only_when_ticked():
    app = open_page("data", case=read(TOWNS.encode()).case)
    widget(app.radio, "Where from").set_value("By the names of towns").run()
    assert widget(app.button, "Use 4 positions")
    widget(app.checkbox, "Tick the likeliest").check().run()
    assert len(click(app, "Use 5 positions").customers) == 5


def test_too_many_sites_are_grouped_at_one_click():
    sites = (Customer(id=str(n), x=n % 70 / 4, y=n // 70 / 4) for n in range(MAX_VISITS + 1))
    case = Case(planar=True, customers=tuple(sites))
    app = open_page("data", case=case)
    assert len(click(app, "Group into").customers) < MAX_VISITS / 10
    assert click(app, "Undo") == case
