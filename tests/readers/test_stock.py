"""Stock as agencies keep it, in the depots' file or a second one."""

from functools import partial

import pytest

from gclrp.case import Case, Customer, Depot, Good, Inbound, Transfer, write_settings
from gclrp.case.building.demand import usual_need
from gclrp.case.building.stock import stock_names
from gclrp.case.case import with_settings
from gclrp.case.settings_file import (
    read_settings_file,
    settings_with_conditions,
    with_settings_file,
)
from gclrp.cli.inputs import load_case
from gclrp.cli.options import CaseOptions
from gclrp.errors import InputError
from gclrp.readers.places import Choices, read_places
from gclrp.readers.places.case_rows import rows_of, with_rows
from gclrp.readers.places.reload import read_again
from gclrp.readers.places.stock.reader import read_stock, with_stock
from gclrp.readers.tables import read_tables
from gclrp.ui.data.frames import as_csv, edited_rows
from gclrp.ui.data.stock import with_figure
from tests.dashboard import open_page
from tests.readers.test_data_page import click, upload, widget

DEPOTS = tuple(
    Depot(id=f"D{n}", name=name, x=20, y=10 + n)
    for n, name in enumerate(("North", "South", "Toliary I", "Store 2"), 1)
)


def depots(headers, *rows, **choices):
    lines = (f"{name},10.{len(name)}{ord(name[0])},20,{rest}" for name, rest in rows)
    text = "\n".join([f"name,lat,lon,{headers}", *lines])
    return read_places(text.encode(), "depots.csv", "depots", Choices(**choices))


def second(text, **choices):
    tables = read_tables(text.replace("|", "\n").encode(), "stock.csv")
    return read_stock(tables, DEPOTS, Choices(**choices))


def held(places):
    """By "depot", "depot good" or "depot good @day"."""
    now = {f"{d.label} {good}".strip(): t for d in places for good, t in d.holds.items()}
    return now | {f"{d.label} {c.good} @{c.day}": c.tonnes for d in places for c in d.inbound}


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("stock", "7", {"A": 7}),
        ("capacity,Stock on hand (kg)", "50,7000", {"A": 7}),
        ("Existencias (t)", "7", {"A": 7}),
        ("Current inventory (MT)", "7", {"A": 7}),
        ("Available (t)", "7", {"A": 7}),
        ("Opening stock,Received,Issued,Closing stock", "5,4,2,7", {"A": 7}),
        ("Stock Jan 2026,Stock Dec 2025", "7,3", {"A": 7}),
        ("Food (t),Teff (t),Total (t),Max load (t)", "3,4,7,20", {"A Food": 3, "A Teff": 4}),
        ("Blankets,Rice stock (kg)", "2000,500", {"A Blankets": 3, "A Rice": 0.5}),
        ("stock,In transit (t),ETA", "7,2,3", {"A": 7, "A  @3": 2}),
        ("Rice (t),Rice pipeline (t)", "7,2", {"A Rice": 7, "A Rice @": 2}),
        ("Throughput (t),Staff,Fuel (l),Water,Medical staff,Food cost", "9,9,9,9,9,9", {}),
        ("Available,Available space (m3),Available trucks,Balance (USD)", "1,9,9,9", {}),
        ("Stock capacity,Stock value,Safety stock,Storage (t),Quantity", "9,9,9,9,9", {}),
        ("Opening,Closing,Pipeline km,Mobile storage tents", "8,17,9,9", {}),
        ("Capacity (t),Used (t),Available (t)", "50,30,20", {}),
        ("Demand (t),Rice (t)", "9,9", {}),
    ],
)
def test_the_stock_in_a_list_of_depots(headers, cells, expected):
    assert held(depots(headers, ("A", cells)).places) == pytest.approx(expected)


def test_stock_is_capacity_only_if_the_planner_says_so():
    (both,) = depots("capacity,stock", ("A", "50,7")).places
    (old,) = depots("stock", ("A", "7"), columns={"capacity": "stock"}).places
    assert (both.capacity, both.stock, old.capacity, old.stock) == (50, 7, 7, None)
    assert depots("stock", ("A", "7")).places[0].capacity is None


def test_a_ledger_of_depots_gives_each_depot_once():
    rows = [("A", "50,Jan,Rice,9,MT"), ("A", "50,Feb,Rice,4,MT"), ("A", "50,Feb,Tent,100,pcs")]
    reading = depots("capacity,Month,Item,Balance,Unit", *rows, ("B", "60,Jan,rice,2000,kg"))
    assert [depot.capacity for depot in reading.places] == [50, 60]
    assert held(reading.places) == pytest.approx({"A Rice": 4, "A Tent": 4.15, "B Rice": 2})
    assert any("Took the latest" in note for note in reading.notes)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Item,Owner,Warehouse,Quantity,Unit weight (kg)|Blanket,A,North,2000,2|"
            "BLANKETS,B,north,1000,|Rice,B,South,240,25",
            {"North Blanket": 6, "South Rice": 6},
        ),
        ("city,drivingTime_hrs,Buckets|Toliara,3,1000", {"Toliary I Buckets": 0.91}),
        ("Depot,Stock|D1,4|South warehouse,5|Total,9", {"North": 4, "South": 5}),
        (
            "Depot,Item,Qty,Total weight (kg)|North,Soap,10,500|,Tent,10,400|,Subtotal,20,900",
            {"North Soap": 0.5, "North Tent": 0.4},
        ),
        (
            "Item,Unit,North,South,Total|Rice,MT,3,4,7|Tents,pcs,100,,100",
            {"North Rice": 3, "South Rice": 4, "North Tents": 4.15},
        ),
        (
            "Almacén,Mes,Producto,Saldo (t)|North,enero,Arroz,3|North,diciembre,Arroz,9",
            {"North Arroz": 3},
        ),
        (
            "Date,Depot,Item,In,Out,Balance (t)|2026-01-02,North,Oil,1,0,1|"
            "2026-01-05,North,Rice,9,0,9|2026-02-01,North,Rice,0,2,7|2026-02-01,North,Rice,0,1,6",
            {"North Oil": 1, "North Rice": 6},
        ),
        (
            "Depot,Item,Date received,Expiry date,Tonnes|North,Rice,2026-01-01,2027-01-01,3|"
            "North,Rice,2026-02-01,2027-02-01,4",
            {"North Rice": 7},
        ),
        (
            "Depot,Item,Quantity (t),Status,ETA|North,Rice,3,In stock,|North,Rice,4,In transit,"
            "2027-03-02|North,Rice,5,Expired,",
            {"North Rice": 3, "North Rice @2027-03-02": 4},
        ),
        ("Depot,Item,Qty|North,Family tent,100|North,Tent pegs,900", {"North Family tent": 4.15}),
        ("Depot,Item,On hand,Weight (kg)|North,Tent,10,400", {"North Tent": 0.4}),
        ("Depot,Item,Stock,Unit|North,Rice,100,50 kg bags", {"North Rice": 5}),
    ],
)
def test_the_stock_in_a_second_file(text, expected):
    assert held(with_stock(Case(depots=DEPOTS), second(text)).depots) == pytest.approx(expected)


def test_every_row_that_is_not_counted_is_named():
    reading = second("Depot,Stock|North,4|Store 3,5|South,lots|D4,-2|,7|Total,14")
    assert reading.total == "4 t in 1 depot"
    for row in range(3, 8):
        assert any(f"row {row}" in note.lower() for note in reading.notes), row
    answered = second("Depot,Stock|Store 3,5", answers={"depot:Store 3": "South"})
    assert list(answered.by_depot) == ["D2"]


def test_an_item_is_weighed_as_the_planner_or_the_case_says_or_else_asked_about():
    text, lamp = "Depot,Item,Qty,Unit|North,Lamps,500,pcs", Good(name="Lamp", unit="item", kg=2)
    assert second(text).by_depot == {}
    assert [guess.weighing.what for guess in second(text).guesses()] == ["Lamps"]
    assert second(text, goods=(lamp,)).total == "500 Lamps (1 t) in 1 depot"
    assert second(text, goods=(lamp,), weights={"lamp": 4}).total == "500 Lamps (2 t) in 1 depot"


def test_a_file_gives_volumes_and_one_of_inbound_stock_leaves_the_rest():
    text = "Depot,Item,Qty,Unit weight,Unit volume (m3)|North,Lamp,500,2,0.01"
    case = with_stock(Case(depots=DEPOTS), second(text))
    assert case.settings.goods == (Good(name="Lamp", unit="item", kg=2, m3=0.01),)
    case = with_stock(case, second("Depot,Item,Pipeline (t),Arrival day|South,Lamp,3,2"))
    assert held(case.depots) == {"North Lamp": 1, "South Lamp @2": 3}


STOCKED = Case(
    depots=(
        DEPOTS[0].changed(
            stock=8,
            goods={"Max: 5 items": 6, "Tarps": 2},
            inbound=(Inbound(good="Tarps", tonnes=1, day="3"), Inbound(tonnes=2, day="2027-03-01")),
        ),
        DEPOTS[1].changed(stock=5, inbound=(Inbound(good="Teff", tonnes=4), Inbound(tonnes=1))),
        DEPOTS[2],
    ),
    customers=(Customer(id="C", x=20.1, y=11, demand=2, goods={"Tarpaulin": 2}),),
)


def test_stock_comes_back_from_the_downloaded_table_and_settings():
    assert read_places(as_csv(STOCKED, "depots"), "d.csv", "depots").places == STOCKED.depots
    move = Transfer(origin="D1", destination="D2", good="Tarps", tonnes=1)
    case = with_settings(STOCKED, transfers=(move,), stock_names={"Tarps": "Tarpaulin", "Teff": ""})
    file = read_settings_file(write_settings(settings_with_conditions(case)).encode(), "s.toml")
    assert with_settings_file(STOCKED.changed(depots=DEPOTS[:3]), file).case == case


def test_a_stock_and_its_goods_stay_in_step():
    def typed(cells):
        edits = {"edited_rows": {0: cells}, "added_rows": [], "deleted_rows": []}
        rows = edited_rows(rows_of(STOCKED, "depots"), edits, total="stock")
        return with_rows(STOCKED, "depots", rows).depots[0]

    in_settings = with_settings(STOCKED, depots={"North": {"stock": 4}}).depots[0]
    assert typed({"stock": 4}) == in_settings and in_settings.goods["Tarps"] == 1
    assert (typed({"good:Tarps": 3}).stock, typed({"stock": None}).holds) == (9, {})
    assert with_figure(STOCKED, "D3", "TARP", 2, "day 4").depots[2].inbound == (
        Inbound(good="Tarps", tonnes=2, day="4"),
    )


def test_the_page_takes_a_second_file_and_asks_which_goods_are_the_same():
    app = open_page("data", case=STOCKED.changed(depots=DEPOTS))
    upload(app, "depots", "Depot,Item,Qty\nNorth,Plastic sheets,100\nSouth,Tent,100")
    widget(app.text_input, "kg for each").set_value("5").run()
    case = click(app, "Use the stock of 2 depots")
    assert held(case.depots) == {"North Plastic sheets": 0.5, "South Tent": 4.15}
    assert click(app, "Confirm").settings.stock_names == {"Plastic sheets": "Tarpaulin", "Tent": ""}


def test_the_command_line_gives_people_the_goods_in_stock(tmp_path, capsys):
    files = {
        "depots": "name,lat,lon\nNorth,10.2,20",
        "customers": "name,lat,lon,people\nCamp,10.1,20,1000",
        "stock": "Depot,Buckets,Tarps (t)\nNorth,100,1",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    options = partial(CaseOptions, **{name: tmp_path / name for name in files})
    load_case(options())
    assert "--basket Buckets" in capsys.readouterr().err
    case = load_case(options(basket=["Bucket=1/2.5", "Tarpaulin"], same_good=["tarp=Tarpaulins"]))
    assert usual_need(case) == pytest.approx([0.4 * (0.91 + 4.5)])
    assert stock_names(case) == {"Buckets": "Buckets", "Tarps": "Tarpaulin"}
    with pytest.raises(InputError, match="No good called 'Soap' is in stock"):
        load_case(options(same_good=["Soap="]))


def test_reading_again_keeps_what_was_typed_and_can_make_stock_capacity():
    first = depots("stock", ("A", "7"), ("B", "8"))
    case = with_figure(first.case, "D2", "Rice", 2, "3")
    second_time = depots("stock", ("A", "7"), ("B", "8"), columns={"capacity": "stock"})
    case = read_again(case, first, second_time)
    assert ([depot.capacity for depot in case.depots], held(case.depots)) == (
        [7, 8],
        {"B Rice @3": 2},
    )
