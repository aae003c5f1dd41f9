import pytest

from gclrp.case import Case, Ration
from gclrp.case.edits.groups import grouped, ungrouped
from gclrp.case.edits.ration import with_ration
from gclrp.readers.loading import with_reading
from gclrp.readers.places.case_rows import rows_of, with_rows
from gclrp.readers.places.choices import Choices
from gclrp.readers.places.reader import read_places
from gclrp.readers.places.reload import read_again, reading_in
from gclrp.readers.places.rows import NO_LONGER_READ, amended, as_row

FILE = b"""name,other,lat,lon,demand,later,people
Ash,A,37,37,1,10,100
Elm,E,37.001,37,2,20,200
Oak,O,37.5,37,3,30,300
Yew,Y,,,4,40,400
"""


def reading(demand, content=FILE, name="name", **choices):
    columns = {"demand": demand, "name": name}
    return read_places(content, "sites.csv", "customers", Choices(columns=columns, **choices))


FIRST, SECOND = reading("demand"), reading("later")
CASE = with_reading(Case(), FIRST)


def edited(case, **by_name):
    rows = [(row, by_name.get(row.name, {})) for row in rows_of(case, "customers")]
    return with_rows(case, "customers", [amended(r, c) for r, c in rows if c is not None])


def demands(case):
    return {customer.name: customer.demand for customer in case.customers}


def test_without_edits_it_is_the_new_reading():
    assert read_again(CASE, FIRST, SECOND) == with_reading(Case(), SECOND)


def test_what_was_edited_added_deleted_and_positioned_stays():
    case = edited(CASE, Ash={"name": "Fir"}, Elm={"demand": "7"}, Oak=None)
    case = edited(case, Yew={"lat": "37.2", "lon": "37.2"})
    new = as_row({"name": "New", "lat": "37.3", "lon": "37.3", "demand": "5"})
    case = with_rows(case, "customers", [*rows_of(case, "customers"), new])
    again = read_again(case, FIRST, SECOND)
    assert demands(again) == {"Fir": 10, "Elm": 7, "Yew": 40, "New": 5}
    assert read_again(again, SECOND, FIRST) == case


def test_rows_are_known_when_their_names_are_read_from_another_column():
    second = reading("demand", name="other")
    case = read_again(edited(CASE, Yew={"lat": "37.2", "lon": "37.2"}), FIRST, second)
    assert demands(case) == {"A": 1, "E": 2, "O": 3, "Y": 4}


def test_groups_stay_with_their_edits():
    case = read_again(edited(grouped(CASE, 2), Elm={"priority": "3"}), FIRST, SECOND)
    assert demands(case) == {"Elm": 30, "Oak": 30}
    assert [site.priority for site in ungrouped(case).customers] == [3, 3, None]


def test_a_row_that_the_planner_set_aside_stays_so():
    rows = rows_of(CASE, "customers")
    case = with_rows(CASE, "customers", [rows[0].changed(cause="it is far"), *rows[1:]])
    row = next(r for r in read_again(case, FIRST, SECOND).set_aside_customers if r.name == "Ash")
    assert (row.cause, float(row.cells["demand"])) == ("it is far", 10)


def test_an_edited_row_that_is_no_longer_read_is_set_aside():
    shorter = reading("demand", b"\n".join(FILE.splitlines()[:3]))
    case = read_again(edited(CASE, Oak={"priority": "2"}), FIRST, shorter)
    assert [(r.name, r.cause) for r in case.set_aside_customers] == [("Oak", NO_LONGER_READ)]


def test_tonnes_that_only_followed_the_ration_are_no_edit():
    first, second = (reading(c, unit="people") for c in ("people", "later"))
    case = with_ration(with_reading(Case(), first), Ration(kg_per_person=10))
    again = read_again(case, first, second)
    assert again.ration == case.ration
    assert demands(again) == pytest.approx({"Ash": 0.1, "Elm": 0.2, "Oak": 0.3})


def test_after_an_undo_the_earlier_reading_is_the_one_in_the_case():
    assert reading_in(CASE, [FIRST, SECOND]) is FIRST
    assert reading_in(read_again(CASE, FIRST, SECOND), [FIRST, SECOND]) is SECOND
    assert reading_in(Case(), [FIRST]) is None
