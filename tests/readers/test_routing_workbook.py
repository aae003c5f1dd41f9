"""A workbook from a routing tool: stops, a starting location and distances in one file."""

from itertools import product

import pytest

from gclrp.case import Case
from gclrp.case.building.legs import measured
from gclrp.cli.inputs import load_case
from gclrp.cli.options import CaseOptions
from tests.dashboard import open_page
from tests.readers.helpers import outcomes, read, sites, workbook
from tests.readers.test_commands import check
from tests.readers.test_data_page import click, upload, widget

NAMES = ["Yard", "Alder", "Birch", "Cedar"]
BOOK = workbook(
    Console="Sequence,Parameter,Value\n1.Locations,Number of depots,1",
    Locations=(
        "Location ID,Name,Latitude (y),Longitude (x),Time window start,Time window end,"
        "Must be visited?,Service time,Pickup amount,Delivery amount\n"
        "0,Yard,10,20,00:00,23:59,Starting location,0:00,0,0\n"
        "1,Alder,10.01,20.03,09:00,17:00,Must be visited,0:10,0,300\n"
        "2,Birch,10.03,20.04,09:00,17:00,Don't visit,0:10,0,200\n"
        "3,Cedar,10.05,20.02,09:00,17:00,May be visited,0:10,0,400"
    ),
    Distances="From,To,Distance,Duration,Break Latitude (y),Break Longitude (x)\n"
    + "\n".join(f"{a},{b},{9 * (a != b)},0:15,10.02,20.02" for a, b in product(NAMES, repeat=2)),
)


@pytest.fixture
def book(tmp_path):
    (tmp_path / "book.xlsx").write_bytes(BOOK)
    return tmp_path / "book.xlsx"


def test_the_stops_are_the_customers_and_the_start_is_the_depot():
    customers, depots = read(BOOK), read(BOOK, "depots")
    assert [place.name for place in customers.places] == ["Alder", "Cedar"]
    assert outcomes(customers, "unit")[:2] == ["2 sites, 700 t", "2 sites, 0.7 t"]
    assert [place.name for place in depots.places] == ["Yard"]
    assert [guess.topic for guess in depots.guesses] == ["other_rows"]


def test_a_row_named_depot_with_no_demand_is_the_start():
    text = "name,lat,lon,demand\nDepot,10,20,0\nAlder,10.1,20,3\nBirch,10.2,20,4"
    assert outcomes(read(text), "other_rows") == ["2 sites, 7 t", "3 sites, 7 t"]
    assert [place.name for place in read(text, "depots").places] == ["Depot"]


def test_a_base_among_depots_is_no_start():
    assert len(read(sites("Type", "Base", "Airport", "Port"), "depots").places) == 3
    stocks = "name,lat,lon,Rice (t)\nWarehouse 1,10,20,0\nPort,10.1,20,3\nAirport,10.2,20,4"
    assert len(read(stocks, "depots").places) == 3


def test_the_command_line_names_the_options_and_they_work(book):
    said = check("--customers", book)[0].stderr
    assert "give --depots" in said and "give --roads" in said
    case = load_case(CaseOptions(customers=book, depots=book, roads=str(book)))
    assert (len(case.depots), len(case.customers)) == (1, 2)
    assert measured(case).km[0, 1:].tolist() == [9, 9]


def test_the_preview_offers_the_depot_and_the_roads():
    app = open_page("data", case=Case())
    upload(app, "customers", BOOK, "book.xlsx")
    case = click(app, "Use 2 customers")
    assert ([depot.name for depot in case.depots], case.roads.kind) == (["Yard"], "table")


def test_the_offer_leaves_a_cases_own_depots_unless_it_is_ticked():
    app = open_page("data", case=read("name,lat,lon\nPort,10.1,20.1", "depots").case)
    upload(app, "customers", BOOK, "book.xlsx")
    widget(app.checkbox, "Use the distances").uncheck().run()
    case = click(app, "Use 2 customers")
    assert ([depot.name for depot in case.depots], case.roads.kind) == (["Port"], "straight")
